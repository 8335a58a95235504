"""The permutations of groups, or of a predictor's values, within blocks.

A permutation is a row with each subject's group, or the place of its value among the
distinct ones, as a number from 0. The observed one always comes first.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from cmmc_r.inference.regression import Regression
from cmmc_r.validation import Array, counted


def permutation_count(groups: Array, blocks: Array) -> int:
    """How many distinct permutations keep each group's size in each block."""
    count = 1
    for sizes in _sizes(groups, blocks).tolist():
        count *= math.factorial(sum(sizes)) // math.prod(map(math.factorial, sizes))
    return count


def smallest_p_value(regression: Regression, n_sim: int, two_sided: bool) -> float:
    """The least p-value that `permutations` can give.

    A two-sided test cannot tell a permutation from those that only swap groups of the
    same sizes, so all of those are as extreme as the observed one. Random permutations
    may miss them.
    """
    _, observed = regression.permutable
    blocks = regression.blocks
    count = permutation_count(observed, blocks)
    if count > n_sim + 1:
        return 1 / (n_sim + 1)
    twins = 1
    if two_sided and regression.groups is not None and not regression.is_adjusted:
        alike = Counter(map(tuple, _sizes(observed, blocks).T.tolist()))
        twins = math.prod(map(math.factorial, alike.values()))
    elif two_sided and np.bincount(blocks).max() == 2:
        twins = 2
    return twins / count


def smallest_for_one_group(groups: Array, blocks: Array) -> float:
    """About the least p-value if one group differs from others that are alike.

    Each permutation that keeps that group together is then about as extreme as the
    observed one. This is for the group that fares worst.
    """
    sizes = list(map(tuple, _sizes(groups, blocks).T.tolist()))
    return max(
        sizes.count(own) / permutation_count((groups == group).astype(int), blocks)
        for group, own in enumerate(sizes)
    )


def announce(regression: Regression, n_sim: int, two_sided: bool) -> str:
    """A sentence on the subjects, their permutations and the smallest p-value."""
    count = permutation_count(regression.permutable[1], regression.blocks)
    used = f"all {count:,}" if count <= n_sim + 1 else f"{n_sim:,} random"
    noun = "values" if regression.groups is None else "groups"
    return (
        f"With {counted(len(regression.blocks), 'subject')} and {used} permutations of "
        f"their {noun}, the smallest possible p-value is "
        f"{smallest_p_value(regression, n_sim, two_sided):.2g}."
    )


def permutations(
    groups: Array, blocks: Array, n_sim: int, rng: np.random.Generator
) -> Array:
    """The observed permutation and `n_sim` random ones, or all if there are no more."""
    count = permutation_count(groups, blocks)
    if count > n_sim + 1:
        return np.vstack([groups, random_permutations(groups, blocks, n_sim, rng)])
    members = [np.flatnonzero(blocks == block) for block in np.unique(blocks)]
    rows = np.tile(groups, (count, 1))
    orders = [list(_distinct_orders(groups[own].tolist())) for own in members]
    for row, chosen in zip(rows, itertools.product(*orders)):
        row[np.concatenate(members)] = np.concatenate(chosen)
    observed = np.flatnonzero((rows == groups).all(axis=1))[0]
    return np.roll(rows, -observed, axis=0)


def random_permutations(
    groups: Array, blocks: Array, count: int, rng: np.random.Generator
) -> Array:
    """So many permutations, each drawn on its own."""
    rows = np.tile(groups, (count, 1))
    for block in np.unique(blocks):
        own = np.flatnonzero(blocks == block)
        rows[:, own] = rng.permuted(rows[:, own], axis=1)
    return rows


def _sizes(groups: Array, blocks: Array) -> Array:
    """The size of each group, in a row for each block."""
    width = groups.max() + 1
    return np.array(
        [np.bincount(groups[blocks == b], minlength=width) for b in np.unique(blocks)]
    )


def _distinct_orders(labels: list[int]) -> Iterator[list[int]]:
    """Every order of some labels, of which equal ones cannot be told apart."""
    first = labels[0]
    others = [label for label in labels if label != first]
    if not others:
        yield labels
        return
    for places in itertools.combinations(range(len(labels)), len(others)):
        for order in _distinct_orders(others):
            row = [first] * len(labels)
            for place, label in zip(places, order):
                row[place] = label
            yield row
