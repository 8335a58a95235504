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
from typing import Any

import numpy as np

from cmmc_r.bridge.calls import call
from cmmc_r.bridge.geometry import plain_window
from cmmc_r.curves import polygon_weights
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.window import Window
from cmmc_r.validation import Array

# The most pairs that are kept, at 20 bytes each, to serve many labellings.
MOST_KEPT_PAIRS = 20_000_000


def k_functions(
    patterns: Sequence[PointPattern],
    r: Array,
    types: Sequence[str],
    isotropic: bool,
    relabelled: bool = False,
    geometric: bool = False,
) -> Array:
    """K at the even grid `r`, for patterns in one window.

    If they are `relabelled`, they differ only in their marks, and share their pairs.
    That sums in another order, so all curves that are ranked together need the same
    choice. A curve never depends on which other patterns come with it.

    `geometric` isotropic weights are the exact ones, even where spatstat's are not.
    """
    first, cross = patterns[0], len(types) == 2
    rule, geometry, limit = _edge_correction(first.window, isotropic, cross, geometric)
    how = (np.array(r, dtype=float), rule, geometry)
    sums = None
    if types and relabelled:
        sums = _of_labellings(patterns, types, how)
    if sums is None:
        sums = np.array([_of_pattern(pattern, types, how) for pattern in patterns])
    counts = np.array([pattern.counts_of(types) for pattern in patterns], dtype=float)
    area = first.window.area
    if cross:
        # Labellings often tie. Summing and dividing just as R does keeps its ties.
        k = np.cumsum(sums, axis=1, dtype=np.longdouble).astype(float)
        k /= (counts[:, :1] / area) * (counts[:, 1:] / area) * area
    else:
        k = np.cumsum(sums, axis=1)
        k /= counts * (counts - 1) / area
    k[:, r >= limit] = np.nan
    return k


def _of_pattern(pattern: PointPattern, types: Sequence[str], how: Any) -> Array:
    from cmmc_r.curves import pair_kernels

    if types and pattern.levels:
        parts = [pattern.xy[pattern.is_type(name)] for name in types]
    else:
        parts = [np.array(pattern.xy, order="C")]
    centres, points, same = parts[0], parts[-1], len(parts) == 1
    if _is_weighed_in_r(how):
        r = how[0]
        return polygon_weights.weight_sums(centres, points, same, r, pattern.window)
    return pair_kernels.weight_sums(centres, points, same, *how)


def _of_labellings(
    patterns: Sequence[PointPattern], types: Sequence[str], how: Any
) -> Array | None:
    """Patterns that differ only in their marks share their pairs."""
    from cmmc_r.curves import pair_kernels

    first = patterns[0]
    if not first.levels or any(p.levels != first.levels for p in patterns):
        return None
    pairs = pair_kernels.close_pairs(
        np.array(first.xy, order="C"), *how, MOST_KEPT_PAIRS
    )
    if pairs is None:
        return None
    own, other, bins, weights = pairs
    if _is_weighed_in_r(how):
        xy = first.xy
        weights = polygon_weights.pair_weights(xy, xy, own, other, first.window)
    codes = np.array([pattern.codes for pattern in patterns])
    is_own, is_other = (codes == first.levels.index(t) for t in (types[0], types[-1]))
    if is_own[0].sum() > is_other[0].sum():  # the work follows the rarer type
        order = np.argsort(other.astype(np.min_scalar_type(len(first))), kind="stable")
        own, other, bins, weights = (a[order] for a in (other, own, bins, weights))
        is_own, is_other = is_other, is_own
    starts = np.searchsorted(own, np.arange(len(first) + 1, dtype=own.dtype))
    size = len(how[0])
    return pair_kernels.labelled_sums(
        starts, other, bins, weights, is_own, is_other, size
    )


def _is_weighed_in_r(how: Any) -> bool:
    """Whether the kernels leave the pairs' weights to spatstat."""
    from cmmc_r.curves.pair_kernels import UNWEIGHTED

    _, (_, _, correction, _), _ = how
    return bool(correction == UNWEIGHTED)


@lru_cache(maxsize=16)
def _edge_correction(
    window: Window, isotropic: bool, cross: bool, geometric: bool
) -> tuple[Any, Any, float]:
    """The kernels' `rule` and `geometry`, and the distance at which K ends."""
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
    return rule, (table, axes, np.ascontiguousarray(window.edges)), limit
