"""Reference patterns, as they are, as the null sample."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cmmc_r.checks import Array
from cmmc_r.curves.native_ranks import RankedSample
from cmmc_r.errors import InputError
from cmmc_r.nulls.base import Job, Null, NullRecord, Plan, SampleCurves
from cmmc_r.nulls.check import Check
from cmmc_r.nulls.cohort import Cohort, Subject
from cmmc_r.nulls.reference import common_grid, comparison_caveats, reference_rows
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.window import group_windows

PREMISE = "the reference patterns are exchangeable with the true nulls"


class ObservedNull(Null):
    """One sample, which all test patterns share. Each pattern keeps its own window."""

    def __init__(self, reference: PatternSet) -> None:
        self.reference, self.notes = reference, reference.notes

    def plans(self, job: Job) -> list[Plan]:
        if job.settings.condition_on_count:
            raise InputError(
                "Observed patterns cannot be given other counts. Fit a model to them "
                "(--fit), or leave out condition_on_count (--condition-on-count)."
            )
        controls = job.reference(self.reference)
        r = common_grid(job, controls)
        return [_Observed(job.tested.subjects, r, len(controls), controls)]

    def record(self, job: Job) -> NullRecord:
        controls, premise = job.reference(self.reference), PREMISE
        windows = [p.window for p in (*job.tested.patterns, *controls.patterns)]
        if len(group_windows(windows)) > 1:
            premise += " and got their windows in the same way"
        noun = "patterns" if job.settings.pool_by is None else "subjects"
        return NullRecord(
            "observed",
            f"{len(controls)} observed reference {noun}",
            reference=reference_rows(controls, {}),
            caveats=comparison_caveats(job, controls, allows_for_count=False),
            premise=premise,
            drawn=False,
            filters=list(self.reference.filters),
        )

    def check(self, job: Job, known: dict[str, float]) -> Check:
        counts = job.reference(self.reference).counts.tolist()
        p_values = list(known.values())
        return Check(list(known), counts, p_values, job.settings.alpha, fitted=False)


@dataclass(frozen=True, eq=False)
class _Observed(Plan):
    controls: Cohort

    def curves(self, job: Job) -> SampleCurves:
        null = job.curves(self.controls.subjects, self.r)
        test = job.curves(self.members, self.r).values
        usable = np.isfinite(null.values).all(axis=0) & (
            self.r >= (job.settings.r_min or 0)
        )
        among_themselves = np.ones(len(null))
        if usable.any() and len(null) > 1:
            ranked = RankedSample.of(null.values[:, usable], job.settings.alternative)
            scores = ranked.among(len(null) - 1)[0].all_scores(job.settings.measure)
            among_themselves = np.searchsorted(np.sort(scores), scores, "right") / len(
                null
            )
        return SampleCurves(
            self.r,
            null.values,
            test,
            counts=_counts(job, self.controls.subjects),
            test_counts=_counts(job, self.members),
            control_p_values=dict(zip(null.ids, among_themselves.tolist())),
        )


def _counts(job: Job, subjects: list[Subject]) -> Array:
    return np.array([subject.counts_of(job.summary.types) for subject in subjects])
