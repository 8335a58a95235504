"""The compiled ERL ranking of curves of whole numbers. Imported on first use.

Counting how often each value occurs takes the place of sorting. Ranks are doubled, and
a depth is a rank from the extreme end, as in `ranking.native`.
"""

from __future__ import annotations

import numpy as np

from cmmc_r.compute.compiled import compiled
from cmmc_r.ranking.kernels import is_as_extreme
from cmmc_r.validation import Array


@compiled
def _write_depths(values: Array, low: bool, high: bool, depths: Array) -> int:
    """Write each value's depth, and return the rank of the first.

    `low` and `high` say which ends are extreme.
    """
    least = values.min()
    tally = np.zeros(values.max() - least + 1, np.int32)
    for value in values:
        tally[np.uint32(value - least)] += 1
    end = 2 * len(values) + 2
    depth_of = np.empty(len(tally), np.int32)
    under = 0
    first_rank = 0
    for place in range(len(tally)):
        rank = 2 * under + tally[place] + 1
        depth_of[place] = min(rank if low else end, end - rank if high else end)
        under += tally[place]
        if place == values[0] - least:
            first_rank = rank
    for i in range(len(values)):
        depths[i] = depth_of[np.uint32(values[i] - least)]
    return first_rank


@compiled
def erl_p_values(counts: Array, low: bool, high: bool) -> Array:
    """For each test, its p-value and the levels at which it lies below and above.

    `counts` is indexed by test, distance and curve, with the test curve first. On the
    side where that is most extreme, the level is its p-value. On the other it is the
    share of curves that are anywhere as extreme as it is on that side.
    """
    tests, distances, curves = counts.shape
    end = 2 * curves + 2
    depths = np.empty((distances, curves), np.int32)
    found = np.ones((tests, 3))
    for test in range(tests):
        depth_below = end
        depth_above = end
        extremes = np.full(curves, end, np.int32)
        for at in range(distances):
            rank = _write_depths(counts[test, at], low, high, depths[at])
            depth_below = min(depth_below, rank if low else end)
            depth_above = min(depth_above, end - rank if high else end)
            for i in range(curves):
                extremes[i] = min(extremes[i], depths[at, i])
        own = np.sort(depths[:, 0])
        as_extreme = np.count_nonzero(extremes < own[0])
        for i in np.flatnonzero(extremes == own[0]):
            as_extreme += is_as_extreme(depths[:, i].copy(), own)
        found[test, 0] = as_extreme / curves
        for side, depth in enumerate((depth_below, depth_above)):
            reaching = np.count_nonzero(extremes <= depth)
            found[test, side + 1] = (
                as_extreme if depth == own[0] else reaching
            ) / curves
    return found
