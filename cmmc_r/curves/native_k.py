"""Ripley's K and its cross-type form, with the translation or isotropic correction.

The conventions are spatstat's, so that rounded coordinates give the same answer:

- For one type in a rectangle, a pair counts from the first r at or above its distance,
  and only if it is strictly closer than the last r. In every other case it counts from
  the first r above its distance, or at the last r if it equals that.
- A weight is at most 100. In a polygon, translation weights come from spatstat's own
  pixel image of the set covariance, which is fetched once for each window.
  Isotropic weights in a polygon come from spatstat too, for every pattern.
- K is missing from the distance on at which the correction breaks down.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from cmmc_r.bridge.calls import call
from cmmc_r.bridge.geometry import plain_window
from cmmc_r.curves import polygon_weights
from cmmc_r.patterns.pattern import Labellings, PointPattern
from cmmc_r.patterns.window import Window
from cmmc_r.validation import Array

# The most pairs that are kept, at 20 bytes each, to serve many labellings.
MOST_KEPT_PAIRS = 20_000_000

# With more points than this, a batch of labellings comes in parts, which would each
# have to find the pairs again.
MOST_POINTS_TO_KEEP_PAIRS = 25_000

# In the time that a kept pair takes to look at, one can find and weigh this many pairs
# with a translation weight, or this many with an isotropic one.
TRANSLATED_PER_KEPT = 0.3
ISOTROPIC_PER_KEPT = 0.1

# Keeping the pairs takes each labelling of a batch as long as looking at this share.
KEEPING_SHARE = 0.03


class _EdgeCorrection(NamedTuple):
    """An edge correction in one window.

    Attributes:
        rule, geometry: the arguments of these names in `pair_kernels`.
        limit: the distance from which K is missing.
        is_weighted_in_r: whether the kernels leave the pairs' weights to spatstat.
    """

    rule: Any
    geometry: Any
    limit: float
    is_weighted_in_r: bool


def k_functions(
    patterns: Sequence[PointPattern],
    r: Array,
    types: Sequence[str],
    isotropic: bool,
    geometric: bool = False,
) -> Array:
    """K at the even grid `r`, for patterns in one window.

    `Labellings` share the work that depends on their points alone. That sums in
    another order, so all curves that are ranked together need the same choice. A curve
    never depends on which other patterns come with it.

    `geometric` isotropic weights are the exact ones, even where spatstat's are not.
    """
    window = patterns[0].window
    cross = len(types) == 2
    edge = _edge_correction(window, isotropic, cross, geometric)
    r = np.array(r, dtype=float)
    if types and isinstance(patterns, Labellings):
        from cmmc_r.curves.pair_kernels import accumulate

        k = _sums_of_labellings(patterns, types, r, edge)
        accumulate(k)
        counts = np.array([patterns.pattern.counts_of(types)], dtype=float)
    else:
        sums = np.array([_sums_of_pattern(p, types, r, edge) for p in patterns])
        # Cross-type curves often tie. Summing and dividing as R does keeps its ties.
        k = np.cumsum(sums, axis=1, dtype=np.longdouble if cross else float)
        k = k.astype(float, copy=False)
        counts = np.array([p.counts_of(types) for p in patterns], dtype=float)
    area = window.area
    if cross:
        k /= (counts[:, :1] / area) * (counts[:, 1:] / area) * area
    else:
        k /= counts * (counts - 1) / area
    k[:, r >= edge.limit] = np.nan
    return k


def _sums_of_pattern(
    pattern: PointPattern, types: Sequence[str], r: Array, edge: _EdgeCorrection
) -> Array:
    """Sum the edge weights of a pattern's pairs, by the first r at which they count."""
    from cmmc_r.curves import pair_kernels

    if types and pattern.levels:
        parts = [pattern.xy[pattern.is_type(name)] for name in types]
    else:
        parts = [np.array(pattern.xy, order="C")]
    centres, points = parts[0], parts[-1]
    same = len(parts) == 1
    if edge.is_weighted_in_r:
        return polygon_weights.weight_sums(centres, points, same, r, pattern.window)
    return pair_kernels.weight_sums(centres, points, same, r, edge.rule, edge.geometry)


def _sums_of_labellings(
    labellings: Labellings, types: Sequence[str], r: Array, edge: _EdgeCorrection
) -> Array:
    """`_sums_of_pattern` for each labelling, in a row of its own.

    The way depends only on the points and the types' counts, which all of them share.
    """
    from cmmc_r.curves import pair_kernels

    pattern = labellings.pattern
    xy = np.array(pattern.xy, order="C")
    if _is_worth_keeping_pairs(pattern, types, edge):
        sums = _sums_of_kept_pairs(labellings, xy, types, r, edge)
        if sums is not None:
            return sums
    if edge.is_weighted_in_r:
        return np.array([_sums_of_pattern(p, types, r, edge) for p in labellings])
    own, other = pattern.levels.index(types[0]), pattern.levels.index(types[-1])
    return pair_kernels.sums_by_labelling(
        xy, labellings.codes, own, other, r, edge.rule, edge.geometry
    )


def _is_worth_keeping_pairs(
    pattern: PointPattern, types: Sequence[str], edge: _EdgeCorrection
) -> bool:
    """Whether to keep the close pairs of all points, or find the types' own each time.

    The first looks at every neighbour of the rarer type, and the second only at those
    of the other type. So the second is quicker where the types are rare.
    """
    from cmmc_r.curves.pair_kernels import RECTANGLE, TABLE

    if edge.is_weighted_in_r:
        return True
    if len(pattern) > MOST_POINTS_TO_KEEP_PAIRS:
        return False
    shares = [count / len(pattern) for count in pattern.counts_of(types)]
    is_translated = edge.rule[2] in (RECTANGLE, TABLE)
    speed = TRANSLATED_PER_KEPT if is_translated else ISOTROPIC_PER_KEPT
    return min(shares) + KEEPING_SHARE < shares[0] * shares[-1] / speed


def _sums_of_kept_pairs(
    labellings: Labellings,
    xy: Array,
    types: Sequence[str],
    r: Array,
    edge: _EdgeCorrection,
) -> Array | None:
    """`_sums_of_labellings` from one list of all close pairs; None if too long."""
    from cmmc_r.curves import pair_kernels

    pattern = labellings.pattern
    pairs = pair_kernels.close_pairs(xy, r, edge.rule, edge.geometry, MOST_KEPT_PAIRS)
    if pairs is None:
        return None
    own, other, bins, weights = pairs
    del pairs  # so that each array is freed as it is replaced
    if edge.is_weighted_in_r:
        weights = polygon_weights.pair_weights(xy, xy, own, other, pattern.window)
    is_own = labellings.codes == pattern.levels.index(types[0])
    is_other = labellings.codes == pattern.levels.index(types[-1])
    if is_own[0].sum() > is_other[0].sum():  # the work follows the rarer type
        order = np.argsort(other.astype(np.min_scalar_type(len(xy))), kind="stable")
        own, other = other[order], own[order]
        bins = bins[order]
        weights = weights[order]
        is_own, is_other = is_other, is_own
    starts = np.searchsorted(own, np.arange(len(xy) + 1, dtype=own.dtype))
    return pair_kernels.labelled_sums(
        starts, other, bins, weights, is_own, is_other, len(r)
    )


@lru_cache(maxsize=16)
def _edge_correction(
    window: Window, isotropic: bool, cross: bool, geometric: bool
) -> _EdgeCorrection:
    """Prepare the translation or the isotropic correction for a window."""
    from cmmc_r.curves import pair_kernels as kernels

    if not isotropic:
        correction = kernels.RECTANGLE if window.is_rectangle else kernels.TABLE
    elif geometric:
        correction = kernels.GEOMETRIC
    else:
        correction = kernels.ISOTROPIC if window.is_rectangle else kernels.UNWEIGHTED
    table, axes = np.zeros((1, 1)), np.zeros(4)
    limit = math.sqrt(window.width**2 + window.height**2) / 2
    if not window.is_rectangle:
        facts = call("cmmc_edge_facts", plain_window(window), isotropic, cross)
        limit = float(facts["limit"][0])
        if not isotropic:
            axes = facts["axes"]
            table = facts["weights"].reshape(-1, int(facts["rows"][0])).T.copy()
    inclusive = window.is_rectangle and not cross
    rule = (float(window.width), float(window.height), correction, inclusive)
    geometry = (table, axes, np.ascontiguousarray(window.edges))
    return _EdgeCorrection(rule, geometry, limit, correction == kernels.UNWEIGHTED)
