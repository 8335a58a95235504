"""A point process model as the null."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from cmmc_r.checks import Array, check_cells, listing
from cmmc_r.compute.cache import Arrays
from cmmc_r.compute.runner import Task
from cmmc_r.curves.summary import Summary
from cmmc_r.errors import InputError, warn
from cmmc_r.models.base import NullModel
from cmmc_r.models.simulation import Batch, batches, expected_count
from cmmc_r.nulls import pitfalls
from cmmc_r.nulls.base import Job, Null, NullRecord, Plan, SampleCurves
from cmmc_r.patterns.lattice import Lattice
from cmmc_r.patterns.window import group_windows

# A model is taken to be in the wrong units if it expects more points than this, and
# more than this many times those of the largest test pattern.
SUSPECT_COUNT, SUSPECT_RATIO = 10_000, 100


class ModelNull(Null):
    """One simulated sample for each window and lattice, and each count if fixed."""

    def __init__(self, model: NullModel) -> None:
        self.model = model

    def plans(self, job: Job) -> list[Plan]:
        pitfalls.require_one_unit(job.tested, others=self.model.units)
        if job.recording.steps:
            warn(
                "The coordinates are rounded to steps of "
                f"{listing(job.recording.steps)}, so the null patterns are rounded "
                "likewise. resolution= (--resolution) sets the step, or turns this off."
            )
        groups = self._groups(job)
        plans = [self._plan(job, *group, number) for number, group in enumerate(groups)]
        check_cells(sum(plan.size for plan in plans), max(len(p.r) for p in plans))
        repeatable = self.model.cacheable and job.summary.function is None
        if job.runner.cache and not repeatable:
            warn("Nothing is cached, since your function's results may change unseen.")
        return plans

    def record(self, job: Job) -> NullRecord:
        label, caveats = str(self.model), [
            *pitfalls.estimated_windows(job.tested),
            *pitfalls.unexplained_rounding(job.recording),
            *pitfalls.excess_duplicates(job.recording),
        ]
        if job.settings.condition_on_count:
            label += ", with each test pattern's own count"
        if job.recording.steps:
            label += f", rounded to {listing(job.recording.steps, 3)}"
        if self.model.fitted:
            caveats.append(
                "the null is a fitted model, and the test is only as good as it"
            )
        for members, model in self._groups(job):
            caveat = model.caveat(job.tested[members[0]].window)
            if caveat is not None and caveat not in caveats:
                caveats.append(caveat)
        kind = "fitted" if self.model.fitted else "known"
        return NullRecord(kind, label, self.model.describe(), caveats=caveats)

    def _groups(self, job: Job) -> list[tuple[Array, NullModel]]:
        windows = [pattern.window for pattern in job.tested]
        fixed = job.settings.condition_on_count
        groups: dict[tuple[int, Lattice | None, int], list[int]] = defaultdict(list)
        for number, members in enumerate(group_windows(windows, self.model.stationary)):
            for member in members:
                count = len(job.tested[member]) if fixed else 0
                groups[number, job.recording.lattices[member], count].append(member)
        return [
            (np.array(members), self.model.given_count(count) if fixed else self.model)
            for (*_, count), members in groups.items()
        ]

    def _plan(self, job: Job, members: Array, model: NullModel, number: int) -> Plan:
        settings, window = job.settings, job.tested[members[0]].window
        size = settings.n_sim
        if settings.ranking == "naive":
            size = settings.score.n_null(size, len(job.tested)) * len(members)
        lattice = job.recording.lattices[members[0]]
        place = (settings.seed or 0, "null", number)
        work = batches(model, window, size, *place, lattice=lattice)
        expected = expected_count(work[0])
        _check_units(work[0], expected, int(job.tested.counts[members].max()))
        return _Simulation(
            members, job.grid(window, expected / window.area), size, work
        )


@dataclass(frozen=True, eq=False)
class _Simulation(Plan):
    work: list[Batch]

    def curves(self, job: Job) -> SampleCurves:
        test = job.curves(job.tested.take(self.members), self.r)
        tasks = [self._task(job, batch) for batch in self.work]
        parts = job.runner.map(tasks, "Simulating")
        null, counts, redrawn, digests = (
            np.concatenate([part.pop(name) for part in parts])
            for name in ("curves", "counts", "redrawn", "digests")
        )
        if not self.work[0].model.cacheable:
            pitfalls.repeated_patterns(digests, self.work[0].model)
        return SampleCurves(null, test, counts, int(redrawn.sum()))

    def _task(self, job: Job, batch: Batch) -> Task:
        summary, engine, key = job.summary, job.settings.engine, None
        if job.runner.cache and batch.model.cacheable and summary.function is None:
            native = summary.is_native(batch.window, self.r, engine)
            key = [
                "curves",
                batch.key(),
                summary.name,
                summary.correction,
                self.r,
                native,
            ]
        return Task(_null_curves, (batch, summary, self.r, engine), batch.size, key)


def _check_units(batch: Batch, expected: float, largest: int) -> None:
    if expected > max(SUSPECT_COUNT, SUSPECT_RATIO * largest):
        raise InputError(
            f"{batch.model} would put about {expected:,.0f} points in the "
            f"{batch.window}, where the test patterns have at most {largest:,}. "
            "Parameters are in the units of the coordinates: that count is an "
            f"intensity of {largest / batch.window.area:.3g}."
        )


def _null_curves(batch: Batch, summary: Summary, r: Array, engine: str) -> Arrays:
    patterns, redrawn = batch.draw()
    return {
        "curves": summary.curves(patterns, r, engine),
        "counts": np.array([len(pattern) for pattern in patterns]),
        "redrawn": np.array([redrawn]),
        "digests": pitfalls.digests([] if batch.model.cacheable else patterns),
    }
