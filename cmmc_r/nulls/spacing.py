"""Points that keep a distance from one another: a hard core, or a grid of spots."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import pdtr

from cmmc_r.checks import Array
from cmmc_r.patterns.lattice import Lattice
from cmmc_r.patterns.pattern import PointPattern

# The neighbours of at most this many points are looked up: for a hard core, and a grid.
MOST_CENTRES, GRID_CENTRES = 50_000, 200

# On a grid of at least so many spots, this share of the nearest-neighbour distances are
# equal within this tolerance.
FEWEST_SPOTS, GRID_SHARE, GRID_TOLERANCE = 16, 0.9, 0.05

# Close neighbours are counted within the distances at which uniform points would have
# these many, but no further than where half of the points would have one.
EXPECTED = 2.0 ** np.arange(1, 14, 0.5)

# A hard core leaves at most this share of them. Real cells do leave a few, since they
# lie at different depths, and are sometimes split in two.
MOST_LEFT = 0.25


@dataclass(frozen=True, eq=False)
class CloseNeighbours:
    """How many points have a neighbour within each distance `r`.

    Attributes:
        expected: the number for uniform points, or a little under it. It is 0 at the
            distances that say nothing.
        together: how many are counted at once: 2 if two points can count each other.
    """

    r: Array
    found: Array
    expected: Array
    together: int

    @property
    def scarce(self) -> Array:
        """At which distances there are as few as a hard core leaves."""
        return (self.expected > 0) & (self.found <= MOST_LEFT * self.expected)

    @property
    def chance(self) -> Array:
        """At each distance, the chance that uniform points have so few."""
        return pdtr(np.ceil(self.found / self.together), self.expected / self.together)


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


def grid_spacing(pattern: PointPattern, lattice: Lattice | None) -> float | None:
    """The distance between neighbours, if the points are the spots of a grid.

    Points that merely crowd the `lattice` that they were rounded to are not.
    """
    if len(pattern) < FEWEST_SPOTS:
        return None
    distances, _ = tree_of(pattern.xy).query(sampled(pattern.xy, GRID_CENTRES), [2, 3])
    spacing = float(np.median(distances[:, 0]))
    if spacing <= (0 if lattice is None else 1.1 * max(lattice.step)):
        return None
    nearest, second = np.mean(np.abs(distances / spacing - 1) <= GRID_TOLERANCE, axis=0)
    # Pairs of a fixed length have equal nearest distances too, but not second ones.
    return spacing if nearest >= GRID_SHARE and second >= 0.5 else None


def close_neighbours(
    pattern: PointPattern, lattice: Lattice | None, types: Sequence[str]
) -> CloseNeighbours:
    """Count among all points, among those of one type, or between two types.

    Two types may also lack close neighbours by keeping to different places. So a
    distance counts for them only if each point keeps it from its own type too.
    """
    groups = points_of(pattern, types)
    if len(groups) == 1:
        return _within(groups[0], pattern, lattice)
    rarer, commoner = sorted(groups, key=len)
    centres = sampled(rarer, MOST_CENTRES)
    r = _distances(len(centres), len(commoner), pattern, 1)
    found = _with_neighbour(centres, commoner, 1, r)
    expected = _expected(len(centres), len(commoner), r, pattern, lattice)
    either = _within(np.vstack(groups), pattern, lattice, r)
    return CloseNeighbours(r, found, np.where(_apart(either), expected, 0), 1)


def hard_cores(counts: Sequence[CloseNeighbours], level: float) -> dict[int, int]:
    """The patterns that have a hard core, each with the last distance that shows it.

    Both are given by position. A hard core may show in one pattern alone, or only in
    all together. Uniform patterns show one with a chance of at most about `level`.
    """
    # The distances are nested, and amount to about four separate tests.
    level = level / 2 / 4
    found = np.array([each.found for each in counts])
    expected = np.array([each.expected for each in counts])
    total = CloseNeighbours(
        EXPECTED,
        np.where(expected > 0, found, 0).sum(axis=0),
        expected.sum(axis=0),
        max(each.together for each in counts),
    )
    in_all = total.scarce & (total.chance <= level)
    cores = {}
    for i, each in enumerate(counts):
        alone = each.chance <= level / len(counts)
        shown = np.flatnonzero(each.scarce & (alone | in_all))
        if len(shown):
            cores[i] = int(shown[-1])
    return cores


def _apart(counts: CloseNeighbours) -> Array:
    """Where there are no more than a hard core leaves, give or take one pair."""
    return counts.found <= MOST_LEFT * counts.expected + 2


def _within(
    xy: Array, pattern: PointPattern, lattice: Lattice | None, r: Array | None = None
) -> CloseNeighbours:
    centres, others = sampled(xy, MOST_CENTRES), len(xy) - 1
    if r is None:
        r = _distances(len(centres), others, pattern, 2)
    expected = _expected(len(centres), others, r, pattern, lattice)
    return CloseNeighbours(r, _with_neighbour(centres, xy, 2, r), expected, 2)


def _distances(
    centres: int, others: int, pattern: PointPattern, together: int
) -> Array:
    """Where uniform points have the EXPECTED numbers; 0 where those are too many."""
    shares = together * EXPECTED / centres
    shares[shares > 0.5] = 0
    return np.sqrt(-np.log1p(-shares) * pattern.window.area / (math.pi * others))


def _with_neighbour(centres: Array, xy: Array, rank: int, r: Array) -> Array:
    """How many centres have their nearest, or second nearest, of `xy` within each r."""
    distances, _ = tree_of(xy).query(centres, [rank], distance_upper_bound=r.max())
    return np.searchsorted(np.sort(distances[:, 0]), r)


def _expected(
    centres: int, others: int, r: Array, pattern: PointPattern, lattice: Lattice | None
) -> Array:
    """A lower bound on that number for uniform points, given edges and rounding."""
    window, disc = pattern.window, math.pi * r**2
    if lattice is not None:
        # The sites within r cover a smaller disc, and a point's own site may be merged.
        inner = np.maximum(r - math.hypot(*lattice.step) / 2, 0)
        disc = math.pi * inner**2 - math.prod(lattice.step)
    inside = 1 - 2 * r * window.geometry.length / (3 * math.pi * window.area)
    reach = np.maximum(disc, 0) * np.maximum(inside, 0)
    return -centres * np.expm1(-others * reach / window.area)
