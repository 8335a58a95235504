"""The mixture of models that were fitted to reference patterns, as the null."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from cmmc_r import notices
from cmmc_r.checks.recording import require_one_unit
from cmmc_r.compute.seeds import stream
from cmmc_r.errors import CmmcError, InputError
from cmmc_r.models.base import NullModel
from cmmc_r.models.custom import warn_of_one_fit
from cmmc_r.models.fitting import Mixture
from cmmc_r.models.mixture import EqualMixture
from cmmc_r.models.simulation import Batch
from cmmc_r.notices.base import Assumption, collect_notices
from cmmc_r.nulls.base import (
    Hypotheses,
    Null,
    NullRecord,
    PreparedNull,
    SampleCurves,
    SamplePlan,
)
from cmmc_r.nulls.estimator import Estimator
from cmmc_r.nulls.leave_one_out import Check, control_p_value, curves_for_each
from cmmc_r.nulls.model import ModelNull
from cmmc_r.nulls.reference import reference_rows
from cmmc_r.nulls.simulated import Simulation
from cmmc_r.patterns.cohort import Cohort, Subject
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.settings import Settings
from cmmc_r.validation import Array, listing


class FittedNull(Null):
    """A mixture of models that knows the patterns behind its fits."""

    places_points = True

    def __init__(self, mixture: Mixture, reference: PatternSet) -> None:
        self.mixture = mixture
        self.reference = reference
        self.notices = mixture.notices
        self.assumes = ModelNull(mixture).assumes | Assumption.UNTESTED_CONTROLS

    def prepare(self, hypotheses: Hypotheses, estimator: Estimator) -> PreparedNull:
        types = hypotheses.types
        fitted = self.mixture.types
        if len(types) < 2 and types != fitted and not self.mixture.may_have_types:
            raise InputError(
                f"The null was fitted to {listing(fitted) or 'all points'}, but the "
                f"test is of {listing(types) or 'all points'}. Give fit_null and "
                "cmmc_test the same types=."
            )
        if len(self.mixture.components) == 1:
            warn_of_one_fit(self.mixture.components[0])
        controls = self.controls(self.reference, hypotheses)
        fits = dict(zip(self.reference.ids, self.mixture.components))
        null = _FitsToControls(self.mixture, fits, controls)
        return null.prepare(hypotheses, estimator)


class _FitsToControls(ModelNull):
    """A `FittedNull` whose `controls` are ready for one test. `fits` are by id."""

    def __init__(
        self, mixture: Mixture, fits: dict[str, NullModel], controls: Cohort
    ) -> None:
        super().__init__(mixture)
        self.fits = fits
        self.cohort = controls

    def prepare(self, hypotheses: Hypotheses, estimator: Estimator) -> PreparedNull:
        require_one_unit(hypotheses.tested.patterns, self.cohort.patterns)
        plans = self._with_controls(hypotheses, self.simulations(hypotheses, estimator))
        check = partial(self._check, hypotheses, estimator)
        reference_curves = partial(self._reference_curves, estimator)
        record = self.record(hypotheses)
        return PreparedNull(plans, record, check, reference_curves, self.cohort)

    def _with_controls(
        self, hypotheses: Hypotheses, plans: list[Simulation]
    ) -> Sequence[SamplePlan]:
        """Have each plan's null sample also test the controls that could share it."""
        if hypotheses.settings.pool_by is not None:
            return plans
        controls = self.cohort.subjects
        groups = self.groups(hypotheses, [*hypotheses.subjects, *controls])
        alike = {group[0]: [s for s in group if s in controls] for group in groups}
        ids = list(self.fits)
        settings = hypotheses.settings
        return [
            _Checking(p.members, p.r, p.size, p, alike[p.members[0]], ids, settings)
            for p in plans
        ]

    def plan(
        self,
        hypotheses: Hypotheses,
        members: list[Subject],
        size: int,
        *path: str | int,
    ) -> Simulation:
        if hypotheses.settings.pool_by is None:
            return super().plan(hypotheses, members, size, *path)
        return self._by_subject(hypotheses, members, size, self.cohort.subjects, *path)

    def record(self, hypotheses: Hypotheses) -> NullRecord:
        record = super().record(hypotheses)
        patterns = self.cohort.patterns
        if len(self.cohort) == 1:
            notices.IncompleteCheck(
                "With one control, the fitted null cannot be checked against others."
            ).issue()
        models = {name: str(fit) for name, fit in self.fits.items()}
        return replace(
            record,
            reference=reference_rows(self.cohort, models),
            filters=list(patterns.filters),
        )

    def _check(
        self, hypotheses: Hypotheses, estimator: Estimator, known: dict[str, float]
    ) -> Check | None:
        """Test each control whose p-value is not `known` against the others' fits."""
        if len(self.cohort) == 1:
            return None
        p_values = {}
        for control in self.cohort.subjects:
            try:
                with collect_notices(silent=True):
                    p = known.get(control.id)
                    p = p or self._left_out(hypotheses, estimator, control)
                p_values[control] = p
            except CmmcError as error:
                notices.IncompleteCheck(
                    f"Control {control.id!r} is left out of the check. {error}"
                ).issue()
        if not p_values:
            return None
        ids = [control.id for control in p_values]
        counts: list[int | None] = [control.count for control in p_values]
        return Check(ids, counts, list(p_values.values()), hypotheses.settings.alpha)

    def _reference_curves(self, estimator: Estimator, r: Array) -> Array:
        """The controls' curves, interpolated to `r`; NaN for any that has none."""
        step = np.diff(r).min() if len(r) > 1 else r[0] or 1
        from_zero = np.linspace(0, r[-1], min(round(r[-1] / step) + 1, 5000))
        curves = np.full((len(self.cohort), len(r)), np.nan)
        for i, control in enumerate(self.cohort.subjects):
            try:
                with collect_notices(silent=True):
                    curve = estimator.observed_curves([control], from_zero).values[0]
                curves[i] = np.interp(r, from_zero, curve)
            except CmmcError:
                notices.IncompleteCheck(
                    f"Reference pattern {control.id!r} has no curve on this grid."
                ).issue()
        return curves

    def _left_out(
        self, hypotheses: Hypotheses, estimator: Estimator, control: Subject
    ) -> float:
        """A control's p-value in its own window, against the other controls' fits."""
        others = [other for other in self.cohort.subjects if other is not control]
        settings = hypotheses.settings
        size = curves_for_each(settings.n_sim, len(self.cohort))
        row = control.row
        if settings.pool_by is None:
            mixture = EqualMixture(self.fits[other.id] for other in others)
            plan = ModelNull(mixture).plan(hypotheses, [control], size, "check", row)
        else:
            plan = self._by_subject(hypotheses, [control], size, others, "check", row)
        curves = plan.curves(estimator)
        return control_p_value(curves.null, curves.test[0], curves.r, settings)

    def _by_subject(
        self,
        hypotheses: Hypotheses,
        members: list[Subject],
        size: int,
        controls: Sequence[Subject],
        *path: str | int,
    ) -> Simulation:
        """Plan a sample whose null subjects each follow the fits of one control.

        Mixing the controls within a null subject would average their differences away.
        """
        rng = stream(hypotheses.settings.seed or 0, *path, "controls")
        shares = rng.multinomial(size, np.full(len(controls), 1 / len(controls)))
        images: list[list[Batch]] = [[] for _ in members[0].patterns]
        for k in np.flatnonzero(shares).tolist():
            null = ModelNull(EqualMixture(self.fits[n] for n in controls[k].names))
            share = int(shares[k])
            more = null.batches(hypotheses, members[0], share, *path, "from", k)
            for work, own in zip(images, more):
                work += own
        mixed = super().plan(hypotheses, members, 1, *path)
        order = rng.permutation(size)
        return _Shuffled(members, mixed.r, size, images, mixed.estimates, order)


@dataclass(frozen=True, eq=False)
class _Shuffled(Simulation):
    """A sample in a random `order`, since naive ranking splits it in order."""

    order: Array

    def curves(self, estimator: Estimator) -> SampleCurves:
        curves = super().curves(estimator)
        return replace(curves, null=curves.null[self.order])


@dataclass(frozen=True, eq=False)
class _Checking(SamplePlan):
    """A plan whose null curves also test some `controls`, each without its own fit."""

    plan: Simulation
    controls: list[Subject]
    fitted_ids: list[str]
    settings: Settings

    def seconds(self, estimator: Estimator, negligible: float) -> float:
        return self.plan.seconds(estimator, negligible)

    def curves(self, estimator: Estimator) -> SampleCurves:
        curves = self.plan.curves(estimator)
        found = {}
        for control in self.controls:
            others = curves.components != self.fitted_ids.index(control.id)
            if np.any(others):
                own = self.plan.curve_of(estimator, control)
                found[control.id] = control_p_value(
                    curves.null[others], own, self.r, self.settings
                )
        return replace(curves, control_p_values=found)
