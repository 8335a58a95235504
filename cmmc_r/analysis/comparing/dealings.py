"""The ways to deal groups out again among subjects, within blocks.

A dealing is a row with each subject's group as a number from 0. The observed one always
comes first.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from cmmc_r.validation import Array


def dealing_count(groups: Array, blocks: Array) -> int:
    """How many distinct dealings keep each group's size in each block."""
    count = 1
    for sizes in _sizes(groups, blocks).tolist():
        count *= math.factorial(sum(sizes)) // math.prod(map(math.factorial, sizes))
    return count


def smallest_p_value(
    groups: Array, blocks: Array, n_sim: int, two_sided: bool
) -> float:
    """The least p-value that `dealings` can give.

    A two-sided test cannot tell a dealing from those that only swap groups of the same
    sizes, so all of those are as extreme as the observed one. Random dealings may miss
    them.
    """
    count = dealing_count(groups, blocks)
    if count > n_sim + 1:
        return 1 / (n_sim + 1)
    twins = 1
    if two_sided:
        alike = Counter(map(tuple, _sizes(groups, blocks).T.tolist()))
        twins = math.prod(map(math.factorial, alike.values()))
    return twins / count


def dealings(
    groups: Array, blocks: Array, n_sim: int, rng: np.random.Generator
) -> Array:
    """The observed dealing and `n_sim` random ones, or all if there are no more."""
    members = [np.flatnonzero(blocks == block) for block in np.unique(blocks)]
    count = dealing_count(groups, blocks)
    rows = np.tile(groups, (min(count, n_sim + 1), 1))
    if count > n_sim + 1:
        for own in members:
            rows[1:, own] = rng.permuted(rows[1:, own], axis=1)
        return rows
    orders = [list(_distinct_orders(groups[own].tolist())) for own in members]
    for row, chosen in zip(rows, itertools.product(*orders)):
        row[np.concatenate(members)] = np.concatenate(chosen)
    observed = np.flatnonzero((rows == groups).all(axis=1))[0]
    return np.roll(rows, -observed, axis=0)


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
