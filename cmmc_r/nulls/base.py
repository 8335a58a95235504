"""What a test asks of every kind of null."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cmmc_r.checks import Array, listing
from cmmc_r.compute.runner import Runner
from cmmc_r.curves.summary import Summary
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.rounding import Recording
from cmmc_r.patterns.window import Window
from cmmc_r.settings import Settings


@dataclass(frozen=True, eq=False)
class Job:
    """The patterns to test, all of which have a curve, and how to test them."""

    recording: Recording
    summary: Summary
    settings: Settings
    runner: Runner

    @property
    def tested(self) -> PatternSet:
        """The patterns, each exactly on its lattice if it has one."""
        return self.recording.patterns

    def grid(self, window: Window, intensity: float) -> Array:
        """The distances that were asked for, or those that suit such patterns."""
        settings = self.settings
        if settings.r is not None:
            return self.summary.checked(settings.r, window)
        return self.summary.grid(window, intensity, settings.r_max, settings.n_r)

    def curves(self, patterns: PatternSet, r: Array) -> Array:
        """The curves of observed patterns."""
        return self.summary.of_patterns(patterns, r, self.settings.engine)


@dataclass(frozen=True, eq=False)
class SampleCurves:
    """The curves of one null sample and of its test patterns, one in each row.

    `counts` are the null patterns' numbers of points, and `redrawn` says how many
    were drawn again for having too few.
    """

    null: Array
    test: Array
    counts: Array | None = None
    redrawn: int = 0


@dataclass(frozen=True, eq=False)
class Plan(ABC):
    """One null sample before it is made.

    Attributes:
        members: the positions, in `job.tested`, of the patterns that share it.
        r: its distances.
        size: its number of null curves.
    """

    members: Array
    r: Array
    size: int

    @abstractmethod
    def curves(self, job: Job) -> SampleCurves:
        """Make the sample. One seed always gives the same curves."""


@dataclass(frozen=True)
class NullRecord:
    """What the null was.

    Attributes:
        kind: "known", "fitted", "observed" or, for curves made elsewhere, "supplied".
        label: a phrase that names it.
        model: its parameters in full.
        reference: for each reference pattern its `id`, `n_points` and fitted `model`.
        caveats: the reasons for which a guarantee is only approximate.
        premise: what the guarantee rests on, if that is more than the null itself.
        drawn: whether the null curves come from the seed, `n_sim` at a time.
    """

    kind: str
    label: str
    model: dict[str, Any] | None = None
    reference: list[dict[str, Any]] = field(default_factory=list)
    caveats: list[str] = field(default_factory=list)
    premise: str = ""
    drawn: bool = True


class Null(ABC):
    """A kind of null."""

    # The warnings already given while it was read or fitted.
    notes: tuple[str, ...] = ()

    @abstractmethod
    def plans(self, job: Job) -> list[Plan]:
        """Which test patterns share a sample. Refuses a job that cannot be done."""

    @abstractmethod
    def record(self, job: Job) -> NullRecord:
        """Describe this null, with its premise and its caveats."""

    def reference_curves(self, job: Job, r: Array) -> Array | None:
        """The curves of the patterns that it was fitted to, for the picture."""
        return None


def overlap(tested: PatternSet, reference: PatternSet) -> str | None:
    """A sentence that names the patterns which are in both sets, if any are."""
    twice = [
        repr(name)
        for name, pattern in tested.items()
        if any(np.array_equal(pattern.xy, other.xy) for other in reference)
    ]
    if not twice:
        return None
    return f"These patterns are both tested and in the reference: {listing(twice)}."


def reference_rows(
    reference: PatternSet, models: Iterable[str | None]
) -> list[dict[str, Any]]:
    """The `reference` of a NullRecord."""
    return [
        {"id": name, "n_points": len(pattern), "model": model}
        for (name, pattern), model in zip(reference.items(), models)
    ]
