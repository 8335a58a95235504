"""Null samples that are simulated in batches."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cmmc_r.checks.copies import check_distinct, digests
from cmmc_r.compute.cache import Arrays
from cmmc_r.compute.runner import Task
from cmmc_r.curves.confirm_with_spatstat import CONFIRMED_IN_A_GROUP
from cmmc_r.curves.thinning import MOST_CONFIRMED_PAIRS
from cmmc_r.errors import MismatchError
from cmmc_r.models.rearranged import Relabelled
from cmmc_r.models.simulation import Batch
from cmmc_r.nulls.base import SampleCurves, SamplePlan
from cmmc_r.nulls.estimator import Estimator, seconds_of_batches, timed, typical
from cmmc_r.nulls.pipeline import Pipeline
from cmmc_r.patterns.cohort import Subject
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
        """The curve of a subject that is like the members, by the same pipeline."""
        parts = []
        for image in range(len(self.images)):
            pipeline = self._pipeline(estimator, image)
            (found,) = _observed(pipeline, [subject], image, 0)
            parts.append((found["curves"], found["weights"]))
        return self._pooled(estimator, parts)[0]

    def seconds(self, estimator: Estimator, negligible: float) -> float:
        image, share = typical([len(pattern) for pattern in self.members[0].patterns])
        pipeline = self._pipeline(estimator, image)
        work = self.images[image]

        def seconds_of(size: int) -> float:
            return timed(_drawn, pipeline, replace(work[0], size=size), 0)

        sizes = [batch.size for batch in work]
        return seconds_of_batches(seconds_of, sizes, negligible * share) / share

    def _pipeline(self, estimator: Estimator, image: int) -> Pipeline:
        work = self.images[image]
        keeps_window = all(batch.model.keeps_estimated_window for batch in work)
        estimate = None if keeps_window else self.estimates[image]
        relabelled = isinstance(work[0].model, Relabelled)
        summary = estimator.summary
        window = work[0].window
        return Pipeline(summary, self.r, estimator.engine, window, relabelled, estimate)

    def _measured(self, estimator: Estimator, image: int) -> Arrays:
        """The pipeline's arrays for one image: the members' rows, then the null's."""
        pipeline = self._pipeline(estimator, image)
        first, *later = self.images[image]
        count = len(self.members) + self.size
        spot_check = estimator.spot_check
        is_due = spot_check.is_due(count, pipeline.is_native, estimator.engine)
        confirming = CONFIRMED_IN_A_GROUP if is_due else 0
        observed = _observed(pipeline, self.members, image, confirming)
        has_cache = bool(estimator.runner.cache)
        tasks = [_task(pipeline, first, confirming, has_cache)]
        tasks += [_task(pipeline, batch, 0, has_cache) for batch in later]
        drawn = estimator.runner.map(tasks, SIMULATING)
        if is_due:
            _confirm_ranks(estimator, [*observed, drawn[0]])
        joined = {
            name: np.concatenate([p.pop(name) for p in observed + drawn if name in p])
            for name in list(drawn[0])
        }
        spot_check.confirmed += len(joined["confirmed"])
        spot_check.in_part += int(joined["in_part"].sum())
        if len(joined["digests"]):
            check_distinct(joined["digests"], first.model)
        return joined

    def _pooled(
        self, estimator: Estimator, images: Iterable[tuple[Array, Array]]
    ) -> Array:
        """Pool the curves of the `images`, which are pairs of curves and weights."""
        if len(self.images) > 1:
            return estimator.summary.pooled(images, self.r)
        ((curves, _),) = images
        return curves


def _observed(
    pipeline: Pipeline, subjects: Sequence[Subject], image: int, confirming: int
) -> list[Arrays]:
    """The pipeline's arrays for one image of each subject."""
    found = []
    for place, subject in enumerate(subjects):
        about = f"pattern {subject.names[image]!r}"
        pattern = subject.patterns[image]
        found.append(pipeline.measure([pattern], about, int(place < confirming)))
    return found


def _task(pipeline: Pipeline, batch: Batch, confirming: int, has_cache: bool) -> Task:
    """The task that draws a batch, with a key if its curves may be cached."""
    key = None
    if has_cache and batch.model.cacheable and pipeline.summary.built_in:
        key = ["curves", batch.key(), pipeline.key(), confirming, MOST_CONFIRMED_PAIRS]
    return Task(_drawn, (pipeline, batch, confirming), batch.size, key)


def _drawn(pipeline: Pipeline, batch: Batch, confirming: int) -> Arrays:
    """The pipeline's arrays for one batch of null patterns."""
    parts: list[Arrays] = []
    for patterns, redrawn in batch.parts():
        arrays = pipeline.measure(patterns, "null patterns", confirming)
        confirming -= len(arrays["confirmed"])
        if pipeline.relabelled:
            arrays["components"] = np.zeros(len(patterns), int)
        else:
            arrays["components"] = np.array([each.component for each in patterns])
        arrays["redrawn"] = np.array([redrawn])
        to_digest = [] if batch.model.cacheable or batch.model.fitted else patterns
        arrays["digests"] = digests(to_digest)
        parts.append(arrays)
    if len(parts) == 1:
        return parts[0]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _confirm_ranks(estimator: Estimator, parts: Sequence[Arrays]) -> None:
    """Require that spatstat's curves have the same order and ties as ours."""
    theirs = np.vstack([part["confirmed"] for part in parts])
    ours = np.vstack([part["compared"] for part in parts])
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
