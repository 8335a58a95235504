"""Points that keep a distance from one another: a hard core, or a grid of spots."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import pdtr

from cmmc_r import notices
from cmmc_r.checks.study import LEVEL, RELABEL, USE_CONTROLS, Study, checks
from cmmc_r.notices.base import Assumption, Notice
from cmmc_r.patterns.lattice import Lattice
from cmmc_r.patterns.neighbours import points_of, sampled, tree_of
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.validation import Array

# The neighbours of at most this many points are looked up: for a hard core, and a grid.
MOST_CENTRES = 50_000
GRID_CENTRES = 200

# On a grid of at least so many spots, this share of the nearest-neighbour distances are
# equal within this tolerance.
FEWEST_SPOTS = 16
GRID_SHARE = 0.9
GRID_TOLERANCE = 0.05

# Close neighbours are counted within the distances at which uniform points would have
# these many, but no further than where this share of the points would have one.
EXPECTED = 2.0 ** np.arange(1, 14, 0.5)
MOST_SHARE = 0.8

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


@dataclass(frozen=True, eq=False)
class Spacing:
    """The close neighbours that the summary counts, and those of `either` tested type.

    Two types may lack close neighbours merely by keeping to different places. Cells
    that cannot overlap lack those of their own type too.
    """

    tested: CloseNeighbours
    either: CloseNeighbours

    @property
    def scarce(self) -> Array:
        """At which distances both are as few as a hard core leaves."""
        return self.tested.scarce & self.either.scarce


@checks(Assumption.NO_HARD_CORE)
def points_that_keep_apart(study: Study) -> Iterator[Notice]:
    """Grids of spots, and hard cores in the other patterns."""
    grids = {}
    rest = {}
    for name, pattern, lattice in study.tested.recording.items():
        spacing = grid_spacing(pattern, lattice)
        if spacing is None:
            rest[name] = close_neighbours(pattern, lattice, study.types)
        else:
            grids[name] = spacing
    if grids:
        advice = f"Use {RELABEL}, which keeps the spots and permutes their types, or"
        if not study.tested.patterns.types:
            advice = f"Give the spots their types (--mark) and use {RELABEL}, or"
        yield notices.GridOfSpots(
            f"The points lie on a grid of spots in {study.where(grids)}: nearly all "
            f"are {np.median(list(grids.values())):.3g} from their nearest neighbour. "
            "The null's points leave that grid, and this alone causes a rejection. "
            f"{advice} {USE_CONTROLS}."
        )
    if rest:
        yield from _hard_core(study, rest)


def _hard_core(study: Study, spacings: dict[str, Spacing]) -> Iterator[Notice]:
    """The caution about those of these patterns that have a hard core."""
    names = list(spacings)
    types = study.types
    counts = {name: each.tested for name, each in spacings.items()}
    by_position = hard_cores(list(spacings.values()), LEVEL)
    cores = {names[i]: last for i, last in by_position.items()}
    # A curve that looks at one distance at a time can start beyond a core.
    if not study.summary.kind.is_cumulative:
        first = study.first_distance
        cores = {name: k for name, k in cores.items() if counts[name].r[k] > first}
    if not cores:
        return
    r = np.median([counts[name].r[k] for name, k in cores.items()])
    found = sum(counts[name].found[k] for name, k in cores.items())
    expected = sum(counts[name].expected[k] for name, k in cores.items())
    whose = " and ".join(map(repr, types)) + " " if types else ""
    if len(types) == 2:
        advice = f"use {RELABEL}, or {USE_CONTROLS}"
    elif types:
        advice = f"use {RELABEL} or a hardcore model, or {USE_CONTROLS}"
    else:
        advice = f"use a hardcore model, or {USE_CONTROLS}"
    yield notices.PointsKeepApart(
        f"The {whose}points keep apart, as cells that cannot overlap do, in "
        f"{study.where(cores)}: within about {r:.2g} they have {found / expected:.0%} "
        "of the close neighbours that the null's points would have. That is a "
        "departure from this null, and alone can cause a rejection. To ask about more "
        f"than the cells' size, {advice}."
    )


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
) -> Spacing:
    """Count close neighbours: among all points, within one type, or between two."""
    groups = points_of(pattern, types)
    if len(groups) == 1:
        counts = _within(groups[0], pattern, lattice)
        return Spacing(counts, counts)
    rarer, commoner = sorted(groups, key=len)
    centres = sampled(rarer, MOST_CENTRES)
    r = _distances(len(centres), len(commoner), pattern, 1)
    found = _with_neighbour(centres, commoner, 1, r)
    expected = _expected(len(centres), len(commoner), r, pattern, lattice)
    either = _within(np.vstack(groups), pattern, lattice, r)
    return Spacing(CloseNeighbours(r, found, expected, 1), either)


def hard_cores(spacings: Sequence[Spacing], level: float) -> dict[int, int]:
    """The patterns that have a hard core, each with the last distance that shows it.

    Both are given by position. A hard core may show in one pattern alone, or only in
    all together. Uniform patterns show one with a chance of at most about `level`.
    """
    # Alone or together, and at nested distances that amount to about four tests.
    level = level / 2 / 4
    total = Spacing(
        _total([each.tested for each in spacings]),
        _total([each.either for each in spacings]),
    )
    in_all = total.scarce & (total.tested.chance <= level)
    cores = {}
    for i, each in enumerate(spacings):
        alone = each.tested.chance <= level / len(spacings)
        shown = np.flatnonzero(each.scarce & (alone | in_all))
        if len(shown):
            cores[i] = int(shown[-1])
    return cores


def _total(counts: Sequence[CloseNeighbours]) -> CloseNeighbours:
    """The sum over patterns, each at its own distances."""
    r = np.median([each.r for each in counts], axis=0)
    found = np.sum([each.found * (each.expected > 0) for each in counts], axis=0)
    expected = np.sum([each.expected for each in counts], axis=0)
    return CloseNeighbours(r, found, expected, max(each.together for each in counts))


def _within(
    xy: Array, pattern: PointPattern, lattice: Lattice | None, r: Array | None = None
) -> CloseNeighbours:
    """Count the close neighbours that some of a pattern's points have among them."""
    centres = sampled(xy, MOST_CENTRES)
    others = len(xy) - 1
    if r is None:
        r = _distances(len(centres), others, pattern, 2)
    expected = _expected(len(centres), others, r, pattern, lattice)
    return CloseNeighbours(r, _with_neighbour(centres, xy, 2, r), expected, 2)


def _distances(
    centres: int, others: int, pattern: PointPattern, together: int
) -> Array:
    """Where uniform points have the EXPECTED numbers; 0 where those are too many."""
    shares = together * EXPECTED / centres
    shares[shares > MOST_SHARE] = 0
    return np.sqrt(-np.log1p(-shares) * pattern.window.area / (math.pi * others))


def _with_neighbour(centres: Array, xy: Array, rank: int, r: Array) -> Array:
    """How many centres have their nearest, or second nearest, of `xy` within each r."""
    distances, _ = tree_of(xy).query(centres, [rank], distance_upper_bound=r.max())
    return np.searchsorted(np.sort(distances[:, 0]), r)


def _expected(
    centres: int, others: int, r: Array, pattern: PointPattern, lattice: Lattice | None
) -> Array:
    """A lower bound on `_with_neighbour` for uniform points, given edges and steps."""
    window = pattern.window
    disc = math.pi * r**2
    if lattice is not None:
        # The sites within r cover a smaller disc, and a point's own site may be merged.
        inner = np.maximum(r - math.hypot(*lattice.step) / 2, 0)
        disc = math.pi * inner**2 - math.prod(lattice.step)
    inside = 1 - 2 * r * window.geometry.length / (3 * math.pi * window.area)
    reach = np.maximum(disc, 0) * np.maximum(inside, 0)
    return -centres * np.expm1(-others * reach / window.area)
