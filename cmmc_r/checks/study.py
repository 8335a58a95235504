"""What the checks look at, and running those that follow from some assumptions."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from cmmc_r.aliases import PoolBy
from cmmc_r.checks.filling import Filling
from cmmc_r.curves.summary import Summary
from cmmc_r.inference.regression import Regression
from cmmc_r.notices.base import Assumption, Notice
from cmmc_r.patterns.cohort import Cohort
from cmmc_r.patterns.design import Design
from cmmc_r.patterns.pattern import MIN_POINTS, PointPattern
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.rounding import Recording, recording_of
from cmmc_r.patterns.subjects import Subjects
from cmmc_r.patterns.window import UNKNOWN
from cmmc_r.settings import Settings
from cmmc_r.validation import Array, listing

# The advice that many cautions give.
RELABEL = "random labelling (--null random-labelling)"
USE_CONTROLS = "compare with controls (--reference)"

# A check of a null warns needlessly in at most about this share of runs, of any size.
LEVEL = 0.004


@dataclass(frozen=True, eq=False)
class Side:
    """The tested subjects or the controls. Each array has a row for each subject.

    Attributes:
        patterns: their patterns, of which supplied curves have none.
        counts: a column for each chosen type, or one for all points.
        areas: that of all their fields.
        totals: their points of all types, chosen or not.
        known_recording: the patterns' lattices, if the question has found them.
    """

    patterns: PatternSet
    subjects: Subjects
    counts: Array
    areas: Array
    totals: Array
    known_recording: Recording | None = None

    @classmethod
    def of_patterns(
        cls,
        patterns: PatternSet,
        types: Sequence[str],
        pool_by: PoolBy | None,
        recording: Recording | None = None,
    ) -> Side:
        """The subjects of patterns."""
        subjects = Subjects.of(patterns, pool_by)
        areas = subjects.total(np.array([field_area(each) for each in patterns]))
        counts = subjects.counts_of(patterns, types)
        totals = subjects.total(patterns.counts)
        return cls(patterns, subjects, counts, areas, totals, recording)

    @classmethod
    def of_cohort(cls, cohort: Cohort, settings: Settings) -> Side:
        """The subjects of a cohort that have a curve."""
        return cls.of_patterns(
            cohort.patterns, settings.types, settings.pool_by, cohort.recording
        )

    @classmethod
    def of_curves(cls, sizes: Array, subjects: Subjects) -> Side:
        """The subjects of supplied curves, from their `Curves.sizes`."""
        sizes = subjects.total(sizes)
        by_type = sizes[:, 3:] if sizes.shape[1] > 3 else sizes[:, :1]
        counts = np.rint(by_type).astype(int)
        return cls(PatternSet([]), subjects, counts, sizes[:, 1], counts.sum(axis=1))

    @cached_property
    def filling(self) -> Array:
        """The mean `Filling` of each subject's patterns, with a column for each."""
        each = np.array([Filling.of(pattern) for pattern in self.patterns])
        return self.subjects.total(each) / self.subjects.images[:, None]

    @cached_property
    def recording(self) -> Recording:
        """The patterns that have enough points, with their lattices."""
        if self.known_recording is not None:
            return self.known_recording
        usable = np.flatnonzero(self.patterns.counts >= MIN_POINTS)
        if not len(usable):
            return Recording(PatternSet([]), [], [])
        return recording_of(self.patterns.take(usable))


@dataclass(frozen=True, eq=False)
class Study:
    """The data of any question.

    Attributes:
        types: the chosen types, of which a screen has many.
        first_distance: the shortest distance that was asked for.
        controls, design: the controls of a test, and the groups of a comparison.
        compared: the rows of the subjects that the design compares.
        label: gives the words for one of its groups.
        columns: the subjects' other attributes, as numbers or the texts of a factor.
        allows_for_count: whether the question allows for the noise of few points.
        is_relative: whether curves are set against random labelling.
        is_screen: whether every pair of the types has a curve.
    """

    tested: Side
    summary: Summary
    types: tuple[str, ...] = ()
    pool_by: PoolBy | None = None
    first_distance: float = 0
    controls: Side | None = None
    design: Design = field(default_factory=lambda: Design([], [], []))
    compared: Array = field(default_factory=lambda: np.arange(0))
    label: Callable[[str], str] = str
    columns: Mapping[str, list[Any]] = field(default_factory=dict)
    allows_for_count: bool = True
    is_relative: bool = False
    is_screen: bool = False

    @property
    def curve_types(self) -> list[tuple[str, ...]]:
        """The types of each curve that a pattern gets."""
        if not self.is_screen:
            return [self.types]
        alone = [(name,) for name in self.types]
        return [*alone, *itertools.combinations(self.types, 2)]

    @cached_property
    def regression(self) -> Regression:
        """That of the subjects that are compared."""
        return self.design.regression(self.compared)

    @cached_property
    def group_recordings(self) -> dict[str, Recording]:
        """The recorded patterns of each group that has any."""
        side = self.tested
        subject_of = dict(zip(side.patterns.ids, side.subjects.of_pattern))
        positions: dict[str, list[int]] = {}
        for position, name in enumerate(side.recording.patterns.ids):
            group = self.design.groups[subject_of[name]]
            positions.setdefault(group, []).append(position)
        return {name: side.recording.take(own) for name, own in positions.items()}

    def where(self, names: Iterable[str]) -> str:
        """How many of the tested patterns these are, and the first few by name."""
        distinct = list(dict.fromkeys(names))
        total = len(self.tested.patterns)
        named = listing(map(repr, distinct), 6)
        return named if total == 1 else f"{len(distinct)} of {total} patterns ({named})"


def field_area(pattern: PointPattern) -> float:
    """The area of a pattern's window or, if it has none, of the frame of its points."""
    if pattern.window.estimated != UNKNOWN or len(pattern) < MIN_POINTS:
        return pattern.window.area
    return float(np.ptp(pattern.xy, axis=0).prod()) or pattern.window.area


CheckFunction = Callable[[Study], Iterable[Notice]]

_CHECKS: list[tuple[Assumption, CheckFunction]] = []


def checks(assumption: Assumption) -> Callable[[CheckFunction], CheckFunction]:
    """Decorate a function that yields a notice if a study breaks this assumption."""

    def register(check: CheckFunction) -> CheckFunction:
        _CHECKS.append((assumption, check))
        return check

    return register


def run_checks(study: Study, assumes: Assumption) -> None:
    """Issue a notice for each of these assumptions that the study seems to break."""
    for assumption, check in _CHECKS:
        if assumption in assumes:
            for notice in check(study):
                notice.issue()
