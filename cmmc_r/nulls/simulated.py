"""Null samples that are simulated in batches."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace

import numpy as np

from cmmc_r.checks import Array
from cmmc_r.compute.cache import Arrays
from cmmc_r.compute.runner import Task
from cmmc_r.curves import estimates
from cmmc_r.curves.summary import Summary
from cmmc_r.models.rearranged import Relabelled
from cmmc_r.models.simulation import Batch
from cmmc_r.nulls import pitfalls
from cmmc_r.nulls.base import Job, Plan, SampleCurves

SIMULATING = "Simulating"


@dataclass(frozen=True, eq=False)
class Simulation(Plan):
    """`images` has the batches for each of a subject's patterns, which are pooled."""

    images: list[list[Batch]]

    def curves(self, job: Job) -> SampleCurves:
        test = job.curves(self.members, self.r).values
        made: list[Arrays] = []

        def simulate(work: list[Batch]) -> tuple[Array, Array]:
            made.append(self._simulated(job, work))
            return made[-1].pop("curves"), made[-1]["weights"]

        if len(self.images) == 1:
            null, _ = simulate(self.images[0])
        else:
            null = job.summary.pooled(map(simulate, self.images), self.r)
        counts = np.sum([image["counts"] for image in made], axis=0)
        redrawn = sum(int(image["redrawn"].sum()) for image in made)
        return SampleCurves(self.r, null, test, counts, redrawn, made[0]["components"])

    def seconds(self, job: Job) -> float:
        total, engine = 0.0, job.ledger.engine
        for first, *_ in self.images:
            # The first call loads packages and kernels, and does not count.
            _null_curves(replace(first, size=1), job.summary, self.r, engine, 0)
            trial = replace(first, size=min(first.size, first.model.batch_size // 10))
            start = time.perf_counter()
            _null_curves(trial, job.summary, self.r, engine, 0)
            total += (time.perf_counter() - start) * self.size / trial.size
        return total

    def _simulated(self, job: Job, work: list[Batch]) -> Arrays:
        native = estimates.is_native(job.summary, self.r, job.ledger.engine)
        confirming = job.ledger.enter(self.size, native)
        tasks = [self._task(job, work[0], confirming)]
        tasks += [self._task(job, batch, 0) for batch in work[1:]]
        parts = job.runner.map(tasks, SIMULATING)
        joined = {
            name: np.concatenate([part.pop(name) for part in parts])
            for name in list(parts[0])
        }
        if len(joined["digests"]):
            pitfalls.repeated_patterns(joined["digests"], work[0].model)
        return joined

    def _task(self, job: Job, batch: Batch, confirming: int) -> Task:
        summary, engine, key = job.summary, job.ledger.engine, None
        if job.runner.cache and batch.model.cacheable and summary.built_in:
            native = estimates.is_native(summary, self.r, engine)
            key = ["curves", batch.key(), repr(summary), self.r, native, confirming]
        return Task(
            _null_curves, (batch, summary, self.r, engine, confirming), batch.size, key
        )


def _null_curves(
    batch: Batch, summary: Summary, r: Array, engine: str, confirming: int
) -> Arrays:
    patterns, redrawn = batch.draw()
    relabelled = isinstance(batch.model, Relabelled)
    curves = estimates.curves(summary, patterns, r, engine, relabelled=relabelled)
    for pattern, curve in zip(patterns[:confirming], curves):
        estimates.confirm(summary, pattern, r, curve)
    return {
        "curves": curves,
        "counts": np.array([summary.count(pattern) for pattern in patterns]),
        "weights": np.array([summary.weight(pattern) for pattern in patterns], float),
        "components": np.array([pattern.component for pattern in patterns]),
        "redrawn": np.array([redrawn]),
        "digests": pitfalls.digests([] if batch.model.cacheable else patterns),
    }
