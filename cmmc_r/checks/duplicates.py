"""Points that lie on one another more often than rounding explains.

A null's points do that only by rounding, so such points alone can cause a rejection.
Each check looks at the pairs that the curve counts: those within one type, between two,
or among all points.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammainc

from cmmc_r import notices
from cmmc_r.checks.study import Study, checks
from cmmc_r.notices.base import Assumption, Notice
from cmmc_r.patterns.lattice import Lattice
from cmmc_r.patterns.neighbours import points_of, tree_of
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.rounding import Recording
from cmmc_r.validation import Array, listing

# Rounding explains any number of pairs that it gives with at least this chance.
LEVEL = 0.002

# Clustered points of one type share a site more often than they lie on adjacent ones.
# This many times as often is still put down to rounding.
CLUSTER_MARGIN = 1.5

ADJACENT_SITES = 8

_DROP = "Remove them, as duplicates='drop' (--duplicates drop) does when reading."


@dataclass(frozen=True)
class _Coinciding:
    """The pairs that lie in one place, in a pattern of so many `points`.

    Attributes:
        found, expected: their number, and the number that can be explained.
        squares: the sum over places of each one's pairs, squared. It is above `found`
            if pairs come several at a time.
    """

    points: int
    found: float
    expected: float
    squares: float

    def is_excessive(self, level: float) -> bool:
        """Whether so many have a chance of at most `level`, as a Poisson count."""
        if self.found <= self.expected:
            return False
        at_a_time = self.squares / self.found
        return gammainc(self.found / at_a_time, self.expected / at_a_time) <= level


@checks(Assumption.DISTINCT_POINTS)
def unlike_simulated_points(study: Study) -> Iterator[Notice]:
    """Duplicates that simulated or shifted points would not have."""
    if names := _with_excess(_counts(study.tested.recording, study.types)):
        yield notices.DuplicatePoints(_unexplained(names, study.types))
    if study.controls is not None:
        if names := _with_excess(_counts(study.controls.recording, study.types)):
            yield notices.DuplicatePoints(
                f"There are duplicate points in the controls "
                f"{listing(map(repr, names))}, which can mislead a fit. {_DROP}",
                "the null was fitted to patterns that have duplicate points",
            )


@checks(Assumption.MIXED_TYPES)
def unlike_labelled_points(study: Study) -> Iterator[Notice]:
    """Duplicates that have the tested types more often than random labelling gives."""
    patterns = study.tested.patterns
    piled = {name: _piled(p) for name, p in patterns.items() if p.repeats().any()}
    if not piled:
        return
    level = LEVEL / len(study.curve_types)
    in_excess = {}
    for types in study.curve_types:
        labelled = {
            n: _as_labelled(patterns[n], own, types) for n, own in piled.items()
        }
        # Rounding takes longer to allow for, and can only explain more.
        if not _with_excess(labelled, level):
            continue
        counts = _counts(study.tested.recording, types)
        for name in counts.keys() & labelled.keys():
            expected = max(counts[name].expected, labelled[name].expected)
            counts[name] = replace(counts[name], expected=expected)
        if names := _with_excess(counts, level):
            in_excess[types] = names
    if in_excess:
        names = list(dict.fromkeys(n for own in in_excess.values() for n in own))
        yield notices.DuplicatePoints(_unexplained(names, max(in_excess, key=len)))


@checks(Assumption.LIKE_CONTROLS)
def duplicates_unlike_controls(study: Study) -> Iterator[Notice]:
    """Duplicates that the test patterns have and the controls lack.

    The reverse counts too, if it is true of most controls.
    """
    assert study.controls is not None
    in_tested = _counts(study.tested.recording, study.types)
    in_controls = _counts(study.controls.recording, study.types)
    if names := _with_excess(_allowing_for(in_tested, in_controls)):
        yield notices.UnequalDuplicates(
            _unexplained(names, study.types), notices.DuplicatePoints.caveat
        )
    names = _with_excess(_allowing_for(in_controls, in_tested))
    if len(names) > len(in_controls) / 2:
        yield notices.UnequalDuplicates(
            f"There are duplicate points in the controls {listing(map(repr, names))}, "
            "and far fewer in the test patterns. That alone can cause a rejection. "
            f"{_DROP}",
            "the controls have duplicate points, and the others have fewer",
        )


@checks(Assumption.LIKE_GROUPS)
def duplicates_in_one_group(study: Study) -> Iterator[Notice]:
    """Duplicates that most patterns of one group have, and the other groups lack."""
    if not any(pattern.repeats().any() for pattern in study.tested.patterns):
        return
    types = () if study.is_screen else study.types
    groups = {n: _counts(own, types) for n, own in study.group_recordings.items()}
    everyone = {name: each for own in groups.values() for name, each in own.items()}
    for group, own in groups.items():
        others = {name: each for name, each in everyone.items() if name not in own}
        names = _with_excess(_allowing_for(own, others))
        if len(names) > len(own) / 2:
            yield notices.UnequalDuplicates(
                f"There are duplicate points in {listing(map(repr, names))}, of the "
                f"group {group}, and far fewer in the others. That alone can make the "
                f"groups differ. {_DROP}"
            )


def _piled(pattern: PointPattern) -> PointPattern:
    """The points that share their place with another."""
    places = pattern.xy[:, 0] + 1j * pattern.xy[:, 1]
    return pattern.subset(np.isin(places, places[pattern.repeats()]))


def _as_labelled(
    pattern: PointPattern, piled: PointPattern, types: Sequence[str]
) -> _Coinciding:
    """Count a pattern's coinciding pairs, and those that random labelling explains."""
    pairs = _pairs_by_place(points_of(piled, types))
    share = _all_pairs(pattern, types) / _all_pairs(pattern, ())
    expected = share * _pairs_by_place([piled.xy]).sum()
    points = sum(pattern.counts_of(types))
    return _Coinciding(points, pairs.sum(), expected, (pairs**2).sum())


def _unexplained(names: Sequence[str], types: Sequence[str]) -> str:
    """The text of a caution about the patterns with these `names`."""
    advice = _DROP
    if len(types) == 2:
        advice = (
            f"{types[0]!r} lies on {types[1]!r} there, as when a cell is listed under "
            "both. Give each cell one type, with a new type for those that are both."
        )
    return (
        f"There are duplicate points in {listing(map(repr, names))}, which rounding "
        "does not explain. If the null has none, they alone cause a rejection. "
        f"{advice}"
    )


def _allowing_for(
    counts: dict[str, _Coinciding], others: dict[str, _Coinciding]
) -> dict[str, _Coinciding]:
    """The `counts`, where as many duplicates per point as in `others` are expected."""
    total = _total(others)
    excess = total.found - total.expected
    if excess <= 0:
        return counts
    # The rate is an estimate, so it is raised by two standard errors.
    rate = (excess + 2 * math.sqrt(total.squares)) / total.points
    return {
        name: replace(each, expected=each.expected + rate * each.points)
        for name, each in counts.items()
    }


def _with_excess(counts: dict[str, _Coinciding], level: float = LEVEL) -> list[str]:
    """The patterns with too many coinciding pairs, alone or all together."""
    in_all = _total(counts).is_excessive(level)
    return [
        name
        for name, each in counts.items()
        if each.is_excessive(1.0 if in_all else level / len(counts))
    ]


def _total(counts: dict[str, _Coinciding]) -> _Coinciding:
    return _Coinciding(
        points=sum(each.points for each in counts.values()),
        found=sum(each.found for each in counts.values()),
        expected=sum(each.expected for each in counts.values()),
        squares=sum(each.squares for each in counts.values()),
    )


def _counts(recording: Recording, types: Sequence[str]) -> dict[str, _Coinciding]:
    return {
        name: _coinciding(pattern, lattice, types)
        for name, pattern, lattice in recording.items()
    }


def _coinciding(
    pattern: PointPattern, lattice: Lattice | None, types: Sequence[str]
) -> _Coinciding:
    """Count one pattern's coinciding pairs, and those that rounding explains."""
    groups = points_of(pattern, types)
    pairs = _pairs_by_place(groups)
    expected = 0.0
    if lattice is not None:
        site_share = math.prod(lattice.step) / pattern.window.area
        expected = _all_pairs(pattern, types) * site_share
    if lattice is not None and pairs.any():
        # Clustered points share more sites than uniform ones, as adjacent sites show.
        sites = [np.rint((xy - pattern.xy[0]) / lattice.step) for xy in groups]
        adjacent = _pairs_within_a_step(sites) - pairs.sum()
        margin = CLUSTER_MARGIN if len(groups) == 1 else 1
        expected = margin * max(expected, adjacent / ADJACENT_SITES)
    points = sum(map(len, groups))
    return _Coinciding(points, pairs.sum(), expected, (pairs**2).sum())


def _all_pairs(pattern: PointPattern, types: Sequence[str]) -> int:
    """How many pairs the points of these types make, however far apart."""
    counts = pattern.counts_of(types)
    return counts[0] * counts[1] if len(counts) == 2 else math.comb(counts[0], 2)


def _pairs_by_place(groups: Sequence[Array]) -> Array:
    """For each distinct place, its pairs within one group of points or between two."""
    xy = np.vstack(groups)
    places, which = np.unique(xy[:, 0] + 1j * xy[:, 1], return_inverse=True)
    first = np.bincount(which[: len(groups[0])], minlength=len(places)).astype(float)
    if len(groups) == 1:
        return first * (first - 1) / 2
    return first * np.bincount(which[len(groups[0]) :], minlength=len(places))


def _pairs_within_a_step(sites: Sequence[Array]) -> int:
    """The pairs on the same or adjacent sites, within one group or between two."""
    first = tree_of(sites[0])
    if len(sites) == 2:
        return int(first.count_neighbors(tree_of(sites[1]), 1, p=np.inf))
    return int(first.count_neighbors(first, 1, p=np.inf) - first.n) // 2
