"""Reference patterns, as they are, as the null sample."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cmmc_r.errors import InputError
from cmmc_r.nulls.base import (
    OF_CONTROLS,
    Hypotheses,
    Null,
    NullRecord,
    PreparedNull,
    SampleCurves,
    SamplePlan,
)
from cmmc_r.nulls.estimator import Estimator
from cmmc_r.nulls.leave_one_out import Check
from cmmc_r.nulls.reference import common_grid, with_reference
from cmmc_r.patterns.cohort import Cohort
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.window import group_windows
from cmmc_r.ranking.native import RankedSample
from cmmc_r.settings import Settings
from cmmc_r.validation import Array

PREMISE = "the reference patterns are exchangeable with the true nulls"


class ObservedNull(Null):
    """Reference patterns, each in its own window, as one shared null sample."""

    assumes = OF_CONTROLS
    allows_for_count = False

    def __init__(self, reference: PatternSet) -> None:
        self.reference = reference
        self.notices = reference.notices

    def prepare(self, hypotheses: Hypotheses, estimator: Estimator) -> PreparedNull:
        settings = hypotheses.settings
        if settings.condition_on_count:
            raise InputError(
                "Observed patterns cannot be given other counts. Fit a model to them "
                "(--fit), or leave out condition_on_count (--condition-on-count)."
            )
        controls = self.controls(self.reference, hypotheses)
        r = common_grid(hypotheses, controls.patterns)
        plan = _Observed(hypotheses.subjects, r, len(controls), controls, settings)

        def check(p_values: dict[str, float]) -> Check:
            ids, values = list(p_values), list(p_values.values())
            counts = controls.counts.tolist()
            return Check(ids, counts, values, settings.alpha, fitted=False)

        premise = PREMISE
        windows = [p.window for p in (*hypotheses.tested.patterns, *controls.patterns)]
        if len(group_windows(windows)) > 1:
            premise += " and got their windows in the same way"
        noun = "patterns" if settings.pool_by is None else "subjects"
        label = f"{len(controls)} observed reference {noun}"
        record = NullRecord("observed", label, premise=premise, drawn=False, exact=True)
        record = with_reference(record, controls, {})
        return PreparedNull([plan], record, check, controls=controls)


@dataclass(frozen=True, eq=False)
class _Observed(SamplePlan):
    """The plan of the sample whose null curves are those of the `controls`."""

    controls: Cohort
    settings: Settings

    def curves(self, estimator: Estimator) -> SampleCurves:
        null = estimator.observed_curves(self.controls.subjects, self.r)
        test = estimator.observed_curves(self.members, self.r)
        types = self.settings.types
        return SampleCurves(
            self.r,
            null.values,
            test.values,
            counts=self.controls.counts_of(types),
            test_counts=np.array([each.counts_of(types) for each in self.members]),
            control_p_values=dict(zip(null.ids, self._among_themselves(null.values))),
        )

    def seconds(self, estimator: Estimator, negligible: float) -> float:
        subjects = [*self.controls.subjects, *self.members]
        return estimator.seconds_of_observed(subjects, self.r, negligible)

    def _among_themselves(self, curves: Array) -> list[float]:
        """Each control's p-value among all the controls."""
        usable = np.isfinite(curves).all(axis=0)
        usable &= self.r >= (self.settings.r_min or 0)
        if not usable.any() or len(curves) == 1:
            return [1.0] * len(curves)
        ranked = RankedSample.of(curves[:, usable], self.settings.alternative)
        scores = ranked.compare_members(len(curves) - 1)[0].all_scores(
            self.settings.score.plain_measure
        )
        as_extreme = np.searchsorted(np.sort(scores), scores, "right")
        return (as_extreme / len(curves)).tolist()
