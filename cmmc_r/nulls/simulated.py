"""Null samples that are simulated in batches."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cmmc_r.compute.cache import Arrays
from cmmc_r.compute.runner import Task
from cmmc_r.curves.confirm_with_spatstat import CONFIRMED_IN_A_GROUP
from cmmc_r.errors import MismatchError
from cmmc_r.models.rearranged import Relabelled
from cmmc_r.models.simulation import Batch
from cmmc_r.nulls.base import SampleCurves, SamplePlan
from cmmc_r.nulls.cautions import recording as pitfalls
from cmmc_r.nulls.cohort import Subject
from cmmc_r.nulls.estimator import Estimator
from cmmc_r.nulls.route import Route
from cmmc_r.patterns.estimated import WindowEstimate
from cmmc_r.ranking.ties import rounded_for_ties
from cmmc_r.validation import Array

SIMULATING = "Simulating"


@dataclass(frozen=True, eq=False)
class Simulation(SamplePlan):
    """A null sample that is simulated.

    Attributes:
        images: the batches for each of a subject's patterns, whose curves are pooled.
        estimates: for each of those, how it got its window from its points, if it did.
    """

    images: list[list[Batch]]
    estimates: list[WindowEstimate | None]

    def curves(self, estimator: Estimator) -> SampleCurves:
        measured: list[Arrays] = []

        def each_image() -> Iterator[tuple[Array, Array]]:
            for image in range(len(self.images)):
                measured.append(self._measured(estimator, image))
                yield measured[-1].pop("curves"), measured[-1]["weights"]

        curves = self._pooled(estimator, each_image())
        counts = np.sum([image["counts"] for image in measured], axis=0)
        tested = len(self.members)
        return SampleCurves(
            self.r,
            null=curves[tested:],
            test=curves[:tested],
            counts=counts[tested:],
            test_counts=counts[:tested],
            redrawn=sum(int(image["redrawn"].sum()) for image in measured),
            components=measured[0]["components"],
        )

    def curve_of(self, estimator: Estimator, subject: Subject) -> Array:
        """The curve of a subject that is like the members, by the same route."""
        parts = []
        for image in range(len(self.images)):
            (found,) = _observed(self._route(estimator, image), [subject], image, 0)
            parts.append((found["curves"], found["weights"]))
        return self._pooled(estimator, parts)[0]

    def seconds(self, estimator: Estimator) -> float:
        total = 0.0
        for image, (first, *_) in enumerate(self.images):
            route = self._route(estimator, image)
            # The first call loads packages and kernels, and does not count.
            _drawn(route, replace(first, size=1), 0)
            trial = replace(first, size=min(first.size, first.model.batch_size // 10))
            start = time.perf_counter()
            _drawn(route, trial, 0)
            total += (time.perf_counter() - start) * self.size / trial.size
        return total

    def _route(self, estimator: Estimator, image: int) -> Route:
        work = self.images[image]
        keeps_window = all(batch.model.keeps_estimated_window for batch in work)
        estimate = None if keeps_window else self.estimates[image]
        relabelled = isinstance(work[0].model, Relabelled)
        how = (estimator.summary, self.r, estimator.engine)
        return Route(*how, work[0].window, relabelled, estimate)

    def _measured(self, estimator: Estimator, image: int) -> Arrays:
        """What the route gives for one image: the members' rows, then the null's."""
        route = self._route(estimator, image)
        first, *later = self.images[image]
        count = len(self.members) + self.size
        is_due = estimator.spot_check.is_due(count, route.is_native, estimator.engine)
        confirming = CONFIRMED_IN_A_GROUP if is_due else 0
        observed = _observed(route, self.members, image, confirming)
        tasks = [_task(estimator, route, first, confirming)]
        tasks += [_task(estimator, route, batch, 0) for batch in later]
        drawn = estimator.runner.map(tasks, SIMULATING)
        if is_due:
            _confirm_ranks(estimator, [*observed, drawn[0]])
        joined = {
            name: np.concatenate([p.pop(name) for p in observed + drawn if name in p])
            for name in list(drawn[0])
        }
        estimator.spot_check.confirmed += len(joined["confirmed"])
        if len(joined["digests"]):
            pitfalls.repeated_patterns(joined["digests"], first.model)
        return joined

    def _pooled(
        self, estimator: Estimator, images: Iterable[tuple[Array, Array]]
    ) -> Array:
        if len(self.images) > 1:
            return estimator.summary.pooled(images, self.r)
        ((curves, _),) = images
        return curves


def _observed(
    route: Route, subjects: Sequence[Subject], image: int, confirming: int
) -> list[Arrays]:
    """The route's arrays for one image of each subject."""
    return [
        route.measure(
            [subject.patterns[image]],
            f"pattern {subject.names[image]!r}",
            confirming=int(place < confirming),
        )
        for place, subject in enumerate(subjects)
    ]


def _task(estimator: Estimator, route: Route, batch: Batch, confirming: int) -> Task:
    key = None
    if estimator.runner.cache and batch.model.cacheable and estimator.summary.built_in:
        key = ["curves", batch.key(), route.key(), confirming]
    return Task(_drawn, (route, batch, confirming), batch.size, key)


def _drawn(route: Route, batch: Batch, confirming: int) -> Arrays:
    """The route's arrays for one batch of null patterns."""
    patterns, redrawn = batch.draw()
    return {
        **route.measure(patterns, "null patterns", confirming),
        "components": np.array([pattern.component for pattern in patterns]),
        "redrawn": np.array([redrawn]),
        "digests": pitfalls.digests([] if batch.model.cacheable else patterns),
    }


def _confirm_ranks(estimator: Estimator, parts: Sequence[Arrays]) -> None:
    """Require that spatstat's curves have the same order and ties as ours."""
    theirs = np.vstack([part["confirmed"] for part in parts])
    ours = np.vstack([part["curves"][: len(part["confirmed"])] for part in parts])
    finite = np.isfinite(theirs).all(axis=0)
    orders = []
    for curves in (ours[:, finite], theirs[:, finite]):
        if estimator.has_ties:
            curves = rounded_for_ties(curves)
        orders.append(curves[:, None] < curves[None, :])
    differing = (orders[0] != orders[1]).any(axis=(0, 1))
    if differing.any():
        raise MismatchError(
            f"The native {estimator.summary.name} differs from spatstat's in how test "
            f"and null patterns rank, at {differing.sum()} of {len(finite)} "
            "distances."
        )
