"""Split ranking: scoring each curve against a yardstick of further null curves.

A curve's score comes from its ranks among the yardstick and itself alone. Given the
yardstick, the scores of the null curves and the true nulls are then independent and
alike, which is what the theorems of Bates et al. (2023) need.
"""

from __future__ import annotations

import numpy as np

from cmmc_r.ranking.native import RankedSample, erl_order
from cmmc_r.validation import Array


def split_rows(n: int) -> tuple[Array, Array]:
    """Which of n null curves are counted in p-values, and which are the yardstick.

    The choice is arbitrary, since users' curves may come in some order. It is always
    the same: numpy promises that this older generator will never change.
    """
    shuffled = np.random.RandomState(0).permutation(n)
    return np.sort(shuffled[n // 2 :]), np.sort(shuffled[: n // 2])


def split_scores(yardstick: RankedSample, curves: Array, measure: str) -> Array:
    """A score for each of the curves, which is small for an extreme one."""
    if measure == "erl":
        return erl_order(_depths(yardstick, curves)).astype(float)
    return np.array(
        [each.own_score(measure) for each in yardstick.compare_added(curves)]
    )


def inner_edges(yardstick: RankedSample, test: Array) -> Array:
    """For each test curve, a lower and an upper edge that it is sure to cross.

    Curves that lie between the same two values of the yardstick tie in rank. So a null
    curve can lie further out than a test curve, and yet be less extreme. Where the test
    curve has its most extreme rank, the edge is the next value of the yardstick towards
    the middle. Everywhere else it is infinite.
    """
    under, up_to = yardstick.places_of(test)
    depths = _depths(yardstick, test)
    is_deepest = depths == depths.min(axis=1, keepdims=True)
    is_low = depths == under + up_to + 2
    distances = np.arange(yardstick.distances)
    next_above = yardstick.sorted[distances, up_to.astype(np.intp) + 1]
    next_below = yardstick.sorted[distances, under]
    lower = np.where(is_deepest & is_low & (up_to < yardstick.n), next_above, -np.inf)
    upper = np.where(is_deepest & ~is_low & (under > 0), next_below, np.inf)
    return np.stack([lower, upper], axis=1)


def _depths(yardstick: RankedSample, curves: Array) -> Array:
    """Each curve's depth at each distance, if it alone joined the yardstick."""
    under, up_to = yardstick.places_of(curves)
    ranks = under + up_to + under.dtype.type(2)
    return yardstick.depths(ranks, yardstick.n + 1)
