"""Computing subjects' curves with an engine, and estimating how long that takes."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cmmc_r.compute.cache import Arrays
from cmmc_r.compute.runner import Runner, Task
from cmmc_r.curves.confirm_with_spatstat import CONFIRMED_IN_A_GROUP, SpotCheck, confirm
from cmmc_r.curves.estimates import is_native, named_curves
from cmmc_r.curves.summarize import Curves
from cmmc_r.curves.summary import Summary
from cmmc_r.patterns.cohort import Subject
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.subjects import Subjects
from cmmc_r.validation import Array

# A trial grows until it takes this much longer than one pattern does.
TELLING_SECONDS = 0.2


@dataclass(frozen=True, eq=False)
class Estimator:
    """Computes the curves of one run.

    Attributes:
        has_ties: whether curves are rounded before they are ranked, to keep their ties.
        spot_check: says which curves spatstat confirms, and counts them.
    """

    summary: Summary
    engine: str
    runner: Runner
    has_ties: bool = False
    spot_check: SpotCheck = field(default_factory=SpotCheck)

    def observed_curves(self, subjects: Sequence[Subject], r: Array) -> Curves:
        """One curve for each subject, to compare with those of other observed ones."""
        summary = self.summary
        named = [item for each in subjects for item in zip(each.names, each.patterns)]
        found = self._curves_of(named, r)
        native = is_native(summary, r, self.engine)
        if self.spot_check.is_due(len(named), native, self.engine):
            confirming = min(len(named), CONFIRMED_IN_A_GROUP)
            self.spot_check.confirmed += confirming
            for i in np.linspace(0, len(named) - 1, confirming).astype(int):
                _, _, in_part = confirm(summary, named[i][1], r, found[i])
                self.spot_check.in_part += in_part
        owners = Subjects.named([each.id for each in subjects for _ in each.names])
        weights = np.array([summary.weight(pattern) for _, pattern in named])
        pooled = summary.pooled_by_subject(found, weights, owners, r)
        ids = tuple(subject.id for subject in subjects)
        sizes = np.array([summary.sizes(subject.patterns) for subject in subjects])
        return Curves(pooled, r, ids, summary.label, summary.built_in, sizes)

    def _curves_of(self, named: list[tuple[str, PointPattern]], r: Array) -> Array:
        """The curves of single patterns, each from the cache if there is one."""
        summary = self.summary
        if self.runner.cache is None or not summary.built_in:
            return named_curves(summary, named, r, self.engine)
        tasks = []
        for name, pattern in named:
            key = ["observed", self.cache_key(pattern, r)]
            tasks.append(Task(_curve, (summary, name, pattern, r, self.engine), 1, key))
        return np.vstack([each["curve"] for each in self.runner.map(tasks, "Curves")])

    def cache_key(self, pattern: PointPattern, r: Array) -> Any:
        """All that affects a pattern's curve."""
        points = [pattern.xy, pattern.codes, pattern.levels, pattern.step]
        native = is_native(self.summary, r, self.engine)
        return [repr(self.summary), points, pattern.window.to_dict(), r, native]

    def seconds_of_observed(
        self, subjects: Sequence[Subject], r: Array, negligible: float
    ) -> float:
        """Roughly how long `observed_curves` takes, from a trial of one pattern.

        Any upper limit will do that is under `negligible` seconds.
        """
        named = [item for each in subjects for item in zip(each.names, each.patterns)]
        place, share = typical([len(pattern) for _, pattern in named])
        one = [named[place]]

        def estimate() -> float:
            return timed(named_curves, self.summary, one, r, self.engine) / share

        first = estimate()  # this may load packages and kernels
        return first if first < negligible else min(estimate(), estimate())


def _curve(
    summary: Summary, name: str, pattern: PointPattern, r: Array, engine: str
) -> Arrays:
    return {"curve": named_curves(summary, [(name, pattern)], r, engine)}


def timed(work: Callable[..., object], *arguments: object) -> float:
    """The seconds that a call takes."""
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def typical(counts: Sequence[int]) -> tuple[int, float]:
    """The place of the pattern to try, and its share of all the patterns' points.

    Half of the points lie in patterns that are no larger.
    """
    order = np.argsort(counts, kind="stable")
    running = np.cumsum(np.take(counts, order))
    place = int(order[np.searchsorted(running, running[-1] / 2)])
    return place, float(counts[place] / running[-1])


def seconds_of_batches(
    seconds_of: Callable[[int], float], sizes: list[int], negligible: float
) -> float:
    """The time that batches of these sizes take, given a way to time one of any size.

    A batch takes some time for its first pattern, and often less for each other one.
    The trials stop at any estimate under `negligible`, which is then an upper limit.
    """
    total = sum(sizes)
    first = seconds_of(1)
    if first * total >= negligible:
        first = seconds_of(1)  # the first call may have loaded packages and kernels
    estimate = first * total
    size = 1
    extra = 0.0
    largest = min(sizes[0], max(total // 10, 2))
    while size < largest and extra < TELLING_SECONDS and estimate >= negligible:
        size = min(3 * size - 1, largest)
        taken = seconds_of(size)
        extra = max(taken - first, 0)
        estimate = taken / size * total
    if size == 1 or estimate < negligible:
        return estimate
    return first * len(sizes) + extra / (size - 1) * (total - len(sizes))
