"""Points that lie on one another more often than rounding explains.

A null's points do that only by rounding, so such points alone can cause a rejection.
Each function warns of them, and returns the caveats for the guarantee. It looks at the
pairs that the curve counts: those within one type, between two, or among all points.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammainc

from cmmc_r.errors import collect_warnings, warn
from cmmc_r.nulls.cautions.spacing import points_of, tree_of
from cmmc_r.patterns.lattice import Lattice
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.rounding import Recording, recording_of
from cmmc_r.validation import Array, listing

# Rounding explains any number of pairs that it gives with at least this chance.
LEVEL = 0.002

# Clustered points of one type share a site more often than they lie on adjacent ones.
# This many times as often is still put down to rounding.
CLUSTER_MARGIN = 1.5

ADJACENT_SITES = 8

_DROP = "Remove them, as duplicates='drop' (--duplicates drop) does when reading."
_CAVEAT = "some patterns have duplicate points, which the null may never give"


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

    def expecting(self, more: float) -> _Coinciding:
        """The same count, where `more` pairs can be explained."""
        return replace(self, expected=self.expected + more)


def for_simulation(recording: Recording, types: Sequence[str] = ()) -> list[str]:
    """Warn of duplicates that simulated or shifted points would not have."""
    return _warn(_with_excess(_counts(recording, types)), types)


def for_labelling(recording: Recording, types: Sequence[str]) -> list[str]:
    """Warn of duplicates that have the tested types more often than by chance."""
    counts = _counts(recording, types)
    for name, pattern, _ in recording.items():
        if counts[name].found:
            of_any_types = _pairs_by_place([pattern.xy]).sum()
            share = _all_pairs(pattern, types) / _all_pairs(pattern, ())
            expected = max(counts[name].expected, of_any_types * share)
            counts[name] = replace(counts[name], expected=expected)
    return _warn(_with_excess(counts), types)


def for_screen(patterns: PatternSet) -> list[str]:
    """Warn of duplicates of any types, since a screen tests every pair of those."""
    with_repeats = [i for i, p in enumerate(patterns) if p.repeats().any()]
    if not with_repeats:
        return []
    with collect_warnings(silent=True):
        recording = recording_of(patterns.take(with_repeats))
    return for_simulation(recording)


def for_controls(
    tested: Recording, controls: Recording, types: Sequence[str]
) -> list[str]:
    """Warn of duplicates that the test patterns have and the controls lack.

    The reverse counts too, if it is true of most controls.
    """
    in_tested = _counts(tested, types)
    in_controls = _counts(controls, types)
    caveats = _warn(_with_excess(_allowing_for(in_tested, in_controls)), types)
    names = _with_excess(_allowing_for(in_controls, in_tested))
    if len(names) > len(in_controls) / 2:
        warn(
            f"There are duplicate points in the controls {listing(map(repr, names))}, "
            "and far fewer in the test patterns. That alone can cause a rejection. "
            f"{_DROP}"
        )
        caveats.append("the controls have duplicate points, and the others have fewer")
    return caveats


def _warn(names: Sequence[str], types: Sequence[str]) -> list[str]:
    """Warn of the patterns with these `names`, if there are any."""
    if not names:
        return []
    advice = _DROP
    if len(types) == 2:
        advice = (
            f"{types[0]!r} lies on {types[1]!r} there, as when a cell is listed under "
            "both. Give each cell one type, with a new type for those that are both."
        )
    warn(
        f"There are duplicate points in {listing(map(repr, names))}, which rounding "
        "does not explain. If the null has none, they alone cause a rejection. "
        f"{advice}"
    )
    return [_CAVEAT]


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
    return {name: each.expecting(rate * each.points) for name, each in counts.items()}


def _with_excess(counts: dict[str, _Coinciding]) -> list[str]:
    """The patterns with too many coinciding pairs, alone or all together."""
    level = 1.0 if _total(counts).is_excessive(LEVEL) else LEVEL / len(counts)
    return [name for name, each in counts.items() if each.is_excessive(level)]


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
