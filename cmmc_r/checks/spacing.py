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
    types = study.types
    counts = {name: each.tested for name, each in spacings.items()}
    cores = hard_cores(spacings)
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
    nulls = "a hardcore model"
    if types:
        nulls = RELABEL if len(types) == 2 else f"{RELABEL} or {nulls}"
    yield notices.PointsKeepApart(
        f"The {whose}points keep apart, as cells that cannot overlap do, in "
        f"{study.where(cores)}: within about {r:.2g} they have {found / expected:.0%} "
        "of the close neighbours that the null's points would have. That is a "
        "departure from this null, and alone can cause a rejection. To ask about more "
        f"than the cells' size, use {nulls}, or {USE_CONTROLS}."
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
    tested = _counted(sorted(groups, key=len), pattern, lattice)
    if len(groups) == 1:
        return Spacing(tested, tested)
    return Spacing(tested, _counted([np.vstack(groups)], pattern, lattice, tested.r))


def hard_cores(spacings: dict[str, Spacing]) -> dict[str, int]:
    """The patterns that have a hard core, each with the last of its `r` that shows it.

    A hard core may show in one pattern alone, or only in all together. Uniform patterns
    show one with a chance of at most about LEVEL.
    """
    # Alone or together, and at nested distances that amount to about four tests.
    level = LEVEL / 2 / 4
    tested = _total([each.tested for each in spacings.values()])
    either = _total([each.either for each in spacings.values()])
    in_all = tested.scarce & either.scarce & (tested.chance <= level)
    cores = {}
    for name, each in spacings.items():
        alone = each.tested.chance <= level / len(spacings)
        is_scarce = each.tested.scarce & each.either.scarce
        shown = np.flatnonzero(is_scarce & (alone | in_all))
        if len(shown):
            cores[name] = int(shown[-1])
    return cores


def _total(counts: Sequence[CloseNeighbours]) -> CloseNeighbours:
    """The sum over patterns, each at its own distances."""
    r = np.median([each.r for each in counts], axis=0)
    found = np.sum([each.found * (each.expected > 0) for each in counts], axis=0)
    expected = np.sum([each.expected for each in counts], axis=0)
    return CloseNeighbours(r, found, expected, max(each.together for each in counts))


def _counted(
    groups: Sequence[Array],
    pattern: PointPattern,
    lattice: Lattice | None,
    r: Array | None = None,
) -> CloseNeighbours:
    """Count close neighbours within one group of points, or from one to another.

    By default `r` is where uniform points have the EXPECTED numbers, or 0 for too many.
    """
    centres = sampled(groups[0], MOST_CENTRES)
    others, together = len(groups[-1]), 1
    if len(groups) == 1:
        # A point's nearest is then itself, so its neighbour is the second nearest.
        others, together = others - 1, 2
    if r is None:
        shares = together * EXPECTED / len(centres)
        shares[shares > MOST_SHARE] = 0
        r = np.sqrt(-np.log1p(-shares) * pattern.window.area / (math.pi * others))
    tree = tree_of(groups[-1])
    distances, _ = tree.query(centres, [together], distance_upper_bound=r.max())
    found = np.searchsorted(np.sort(distances[:, 0]), r)
    expected = len(centres) * _share_with_neighbour(others, r, pattern, lattice)
    return CloseNeighbours(r, found, expected, together)


def _share_with_neighbour(
    others: int, r: Array, pattern: PointPattern, lattice: Lattice | None
) -> Array:
    """The least chance that one of so many uniform `others` lies within each r.

    It allows for the window's edges and the lattice's steps.
    """
    window = pattern.window
    disc = math.pi * r**2
    if lattice is not None:
        # The sites within r cover a smaller disc, and a point's own site may be merged.
        inner = np.maximum(r - math.hypot(*lattice.step) / 2, 0)
        disc = math.pi * inner**2 - math.prod(lattice.step)
    inside = 1 - 2 * r * window.geometry.length / (3 * math.pi * window.area)
    reach = np.maximum(disc, 0) * np.maximum(inside, 0)
    return -np.expm1(-others * reach / window.area)
