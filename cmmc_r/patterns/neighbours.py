"""Looking up the neighbours of points, or of a sample of them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.validation import Array


def points_of(pattern: PointPattern, types: Sequence[str]) -> list[Array]:
    """The points of each of these types. With no types, or no marks, all together."""
    if not (types and pattern.levels):
        return [pattern.xy]
    return [pattern.xy[pattern.is_type(name)] for name in types]


def sampled(xy: Array, most: int) -> Array:
    """At most this many of the points, chosen at random but always the same."""
    if len(xy) <= most:
        return xy
    return xy[np.random.default_rng(0).choice(len(xy), most, replace=False)]


def tree_of(xy: Array) -> cKDTree:
    """A k-d tree that is quick to build, for a few queries."""
    return cKDTree(xy, balanced_tree=False, compact_nodes=False)
