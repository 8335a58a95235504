"""Patterns made ready for a test: usable, on their lattices, and by subject."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cmmc_r.checks import Array
from cmmc_r.curves.summary import Summary
from cmmc_r.patterns.lattice import Lattice
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.pattern_set import PatternSet, large_enough
from cmmc_r.patterns.rounding import Recording, recording_of
from cmmc_r.patterns.subjects import subject_positions
from cmmc_r.settings import Settings


@dataclass(frozen=True, eq=False)
class Subject:
    """What gets one curve: a pattern, or the patterns that are pooled.

    `row` is its place among all subjects, those that were set aside included.
    """

    id: str
    row: int
    names: tuple[str, ...]
    patterns: tuple[PointPattern, ...]
    lattices: tuple[Lattice | None, ...]
    count: int


@dataclass(frozen=True, eq=False)
class Cohort:
    """The `ids` of all subjects, and the `subjects` that have a curve."""

    ids: tuple[str, ...]
    subjects: list[Subject]
    recording: Recording

    @classmethod
    def of(
        cls,
        patterns: PatternSet,
        summary: Summary,
        settings: Settings,
        role: str,
        snap: bool,
    ) -> Cohort:
        """Patterns that are too small are refused or set aside, under their `role`.

        With `snap`, points that lie only near their lattice are moved onto it.
        """
        usable = large_enough(patterns, settings.small, role, summary.types).tolist()
        chosen = patterns.take(usable)
        recording = recording_of(chosen, settings.resolution)
        if not snap and settings.resolution == "auto":
            recording = recording.keeping_noise(chosen)
        place = {position: i for i, position in enumerate(usable)}
        everyone, subjects = subject_positions(patterns, settings.pool_by), []
        for row, (name, positions) in enumerate(everyone.items()):
            own = [place[position] for position in positions if position in place]
            if own:
                names = tuple(recording.patterns.ids[i] for i in own)
                images = tuple(recording.patterns[i] for i in own)
                lattices = tuple(recording.lattices[i] for i in own)
                count = sum(map(summary.count, images))
                subjects.append(Subject(name, row, names, images, lattices, count))
        return cls(tuple(everyone), subjects, recording)

    @property
    def patterns(self) -> PatternSet:
        """The usable patterns, each exactly on its lattice if it has one."""
        return self.recording.patterns

    @property
    def counts(self) -> Array:
        """The number of points behind each curve."""
        return np.array([subject.count for subject in self.subjects])

    def __len__(self) -> int:
        return len(self.subjects)
