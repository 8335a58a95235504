"""Patterns made ready for a test: usable, on their lattices, and by subject."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cmmc_r.aliases import PoolBy, Resolution
from cmmc_r.patterns.lattice import Lattice
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.pattern_set import PatternSet, large_enough
from cmmc_r.patterns.rounding import Recording, recording_of
from cmmc_r.patterns.subjects import Subjects
from cmmc_r.validation import Array


# Records patterns of these types as simulated ones will be: see `shared_sites`.
Snap = Callable[[Recording, tuple[str, ...]], Recording]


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

    def counts_of(self, types: tuple[str, ...]) -> Array:
        """Its number of points of each of these types or, with none, of all."""
        return np.sum([pattern.counts_of(types) for pattern in self.patterns], axis=0)


@dataclass(frozen=True, eq=False)
class Cohort:
    """The test subjects or the controls of one test.

    Attributes:
        ids: those of all subjects, including any that were set aside.
        subjects: those that have a curve.
        recording: their patterns, with the lattices that they were rounded to.
    """

    ids: tuple[str, ...]
    subjects: list[Subject]
    recording: Recording

    @classmethod
    def of(
        cls,
        patterns: PatternSet,
        *,
        types: tuple[str, ...],
        small: str,
        resolution: Resolution,
        pool_by: PoolBy | None,
        role: str,
        snap: Snap | None,
        known: Sequence[Lattice | None] = (),
    ) -> Cohort:
        """Find the patterns' lattices, and group the patterns by subject.

        Those that are too small are refused or set aside, and named by their `role`.
        With `snap`, all are recorded just as simulated patterns will be: points that
        lie only near their lattice are moved onto it, and those on one site may merge.
        `known` are the lattices of the patterns that these will be compared with.
        """
        usable = large_enough(patterns, small, role, types).tolist()
        originals = patterns.take(usable)
        recording = recording_of(originals, resolution, known)
        if snap is not None:
            recording = snap(recording, types)
        elif resolution == "auto":
            recording = recording.keeping_noise(originals)
        # Merging can leave a pattern with too few points.
        left = large_enough(recording.patterns, small, role, types)
        if len(left) < len(usable):
            usable = [usable[i] for i in left]
            recording = recording.take(left.tolist())
        place = {position: i for i, position in enumerate(usable)}
        by_subject = Subjects.of(patterns, pool_by)
        subjects = []
        for row, (name, positions) in enumerate(
            zip(by_subject.ids, by_subject.positions)
        ):
            own = [place[position] for position in positions if position in place]
            if own:
                names = tuple(recording.patterns.ids[i] for i in own)
                images = tuple(recording.patterns[i] for i in own)
                lattices = tuple(recording.lattices[i] for i in own)
                count = sum(sum(image.counts_of(types)) for image in images)
                subjects.append(Subject(name, row, names, images, lattices, count))
        return cls(tuple(by_subject.ids), subjects, recording)

    @property
    def patterns(self) -> PatternSet:
        """The usable patterns, each exactly on its lattice if it has one."""
        return self.recording.patterns

    @property
    def counts(self) -> Array:
        """The number of points behind each curve."""
        return np.array([subject.count for subject in self.subjects])

    @cached_property
    def shares_one_window(self) -> bool:
        """Whether there are several patterns, and all have the very same window."""
        first, *others = (pattern.window for pattern in self.patterns)
        return bool(others) and all(window.same_as(first) for window in others)

    def counts_of(self, types: tuple[str, ...]) -> Array:
        """`Subject.counts_of`, with a row for each subject."""
        return np.array([subject.counts_of(types) for subject in self.subjects])

    def __len__(self) -> int:
        return len(self.subjects)
