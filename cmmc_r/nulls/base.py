"""What a test asks of every kind of null."""

from __future__ import annotations

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np

from cmmc_r.checks import Array
from cmmc_r.compute.runner import Runner
from cmmc_r.curves.estimates import confirm, is_native, named_curves
from cmmc_r.curves.ledger import CONFIRMED_IN_A_LOT, Ledger
from cmmc_r.curves.summarize import Curves
from cmmc_r.curves.summary import Summary
from cmmc_r.nulls.check import Check
from cmmc_r.nulls.cohort import Cohort, Subject
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.window import ESTIMATES, Window
from cmmc_r.settings import Settings

Made = TypeVar("Made")


@dataclass(frozen=True, eq=False)
class Job:
    """The subjects to test, and how to test them. `ledger.engine` computes curves."""

    tested: Cohort
    summary: Summary
    settings: Settings
    runner: Runner
    ledger: Ledger
    snap: bool
    relabels: bool
    _made: dict[Hashable, Any] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        patterns: PatternSet,
        null: Null,
        summary: Summary,
        settings: Settings,
        runner: Runner,
        engine: str,
    ) -> Job:
        """The job of testing these patterns against this null."""
        cohort = Cohort.of(patterns, summary, settings, "Test", null.places_points)
        kind = (null.places_points, null.relabels)
        return cls(cohort, summary, settings, runner, Ledger(engine), *kind)

    @cached_property
    def has_ties(self) -> bool:
        """Whether sums over different pairs of points are often equal.

        They are on a lattice, where labellings share their points, and where many edge
        weights are the same: isotropic ones, and those from a polygon's pixels.
        """
        if self.summary.built_in not in ("K", "L"):
            return False
        patterns, correction = self.tested.patterns, self.summary.correction
        on_lattice = any(pattern.step for pattern in patterns)
        in_polygon = not all(pattern.window.is_rectangle for pattern in patterns)
        pixelated = in_polygon and correction == "translate"
        return on_lattice or self.relabels or pixelated or correction == "isotropic"

    def has_own_window(self, pattern: PointPattern) -> bool:
        """Whether a pattern's window was estimated, so that the null must follow suit.

        A window that is the same for all test patterns is no one pattern's own.
        """
        if self.settings.revision < 3 or pattern.window.estimated not in ESTIMATES:
            return False
        return not self.tested.shares_one_window

    def once(self, key: Hashable, make: Callable[[], Made]) -> Made:
        """What `make` gives, kept under `key` for as long as the job lasts."""
        if key not in self._made:
            self._made[key] = make()
        return self._made[key]

    def reference(self, patterns: PatternSet) -> Cohort:
        """Reference patterns, made ready just as the test patterns were."""
        how = (self.summary, self.settings, "Reference", self.snap)
        make = partial(Cohort.of, patterns, *how, self.tested.recording.lattices)
        return self.once(patterns, make)

    def null_size(self, members: Sequence[Subject]) -> int:
        """How many null curves to draw for the subjects that share a sample."""
        settings = self.settings
        if settings.ranking != "naive":
            return settings.score.sample_size(settings.n_sim)
        return settings.score.n_null(settings.n_sim, len(self.tested)) * len(members)

    def grid(self, windows: Sequence[Window], intensity: float) -> Array:
        """The distances that were asked for, or those that suit all these windows."""
        settings = self.settings
        if settings.r is not None:
            return self.summary.checked(settings.r, windows)
        return self.summary.grid(windows, intensity, settings.r_max, settings.n_r)

    def curves(self, subjects: Sequence[Subject], r: Array) -> Curves:
        """One curve for each observed subject, to compare with other observed ones."""
        summary, engine = self.summary, self.ledger.engine
        named = [item for each in subjects for item in zip(each.names, each.patterns)]
        found = named_curves(summary, named, r, engine)
        if self.ledger.enter(len(named), is_native(summary, r, engine)):
            confirming = min(len(named), CONFIRMED_IN_A_LOT)
            self.ledger.confirmed += confirming
            for i in np.linspace(0, len(named) - 1, confirming).astype(int):
                confirm(summary, named[i][1], r, found[i])
        rows, ends = [], np.cumsum([len(subject.patterns) for subject in subjects])
        for subject, curves in zip(subjects, np.split(found, ends[:-1])):
            if len(curves) > 1:
                weights = np.array([summary.weight(p) for p in subject.patterns])
                curves = summary.pooled(zip(curves[:, None], weights[:, None]), r)
            rows.append(curves[0])
        ids = tuple(subject.id for subject in subjects)
        sizes = np.array([summary.sizes(subject.patterns) for subject in subjects])
        return Curves(np.array(rows), r, ids, summary.label, summary.built_in, sizes)


@dataclass(frozen=True, eq=False)
class SampleCurves:
    """The curves of one null sample and of its test subjects, one in each row.

    Attributes:
        counts, test_counts: the null and the test patterns' numbers of points, in a
            column for each type of a cross-type curve, or else in one.
        redrawn: how many were drawn again for having too few.
        components: for each null curve, the part of a mixture that it came from.
        central: the curve to draw as typical, if not the null curves' mean.
        control_p_values: by id, those of the controls that this sample could check.
    """

    r: Array
    null: Array
    test: Array
    counts: Array | None = None
    redrawn: int = 0
    components: Array | None = None
    central: Array | None = None
    control_p_values: dict[str, float] = field(default_factory=dict)
    test_counts: Array | None = None


@dataclass(frozen=True, eq=False)
class Plan(ABC):
    """One null sample before it is made.

    Attributes:
        members: the test subjects that share it.
        r: its distances, of which its curves may keep only some.
        size: its number of null curves.
    """

    members: list[Subject]
    r: Array
    size: int

    @abstractmethod
    def curves(self, job: Job) -> SampleCurves:
        """Make the sample. One seed always gives the same curves."""

    def seconds(self, job: Job) -> float:
        """Roughly how long `curves` takes, from a trial."""
        start = time.perf_counter()
        self.curves(job)
        return time.perf_counter() - start


@dataclass(frozen=True)
class NullRecord:
    """What the null was.

    Attributes:
        kind: "known", "fitted", "observed", "curves" for a null that is fitted to
            curves or, for null curves made elsewhere, "supplied".
        label: a phrase that names it.
        model: its parameters in full.
        reference: for each reference pattern its `id`, `n_points` and fitted `model`.
        caveats: the reasons for which a guarantee is only approximate.
        premise: what the guarantee rests on, if that is more than the null itself.
        drawn: whether the null curves come from the seed, `n_sim` at a time.
        independent: whether the p-values of different samples are independent.
        filters: the conditions that chose the reference, with what each left.
    """

    kind: str
    label: str
    model: dict[str, Any] | None = None
    reference: list[dict[str, Any]] = field(default_factory=list)
    caveats: list[str] = field(default_factory=list)
    premise: str = ""
    drawn: bool = True
    independent: bool = True
    filters: list[str] = field(default_factory=list)


class Null(ABC):
    """A kind of null."""

    # The warnings already given while it was read or fitted.
    notes: tuple[str, ...] = ()

    # Whether it gives points new places, which are then rounded as the data were.
    places_points = False

    # Whether its patterns keep the test pattern's points, and only permute their types.
    relabels = False

    @abstractmethod
    def plans(self, job: Job) -> list[Plan]:
        """Which test patterns share a sample. Refuses a job that cannot be done."""

    @abstractmethod
    def record(self, job: Job) -> NullRecord:
        """Describe this null, with its premise and its caveats."""

    def check(self, job: Job, known: dict[str, float]) -> Check | None:
        """Test its own controls, of which the samples gave the `known` p-values."""
        return None

    def reference_curves(self, job: Job, r: Array) -> Array | None:
        """The curves of the patterns that it was fitted to, for the picture."""
        return None
