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
from cmmc_r.models.custom import warn_of_one_fit
from cmmc_r.models.fitting import Mixture
from cmmc_r.models.mixture import EqualMixture
from cmmc_r.models.simulation import Batch
from cmmc_r.notices.base import Assumption, collect_notices
from cmmc_r.nulls.base import Hypotheses, PreparedNull, SampleCurves
from cmmc_r.nulls.estimator import Estimator
from cmmc_r.nulls.leave_one_out import Check, control_p_value, curves_for_each
from cmmc_r.nulls.model import ModelNull, image_batches, simulation
from cmmc_r.nulls.reference import with_reference
from cmmc_r.nulls.simulated import Simulation
from cmmc_r.patterns.cohort import Cohort, Subject
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.settings import Settings
from cmmc_r.validation import Array, listing


class FittedNull(ModelNull):
    """A mixture that knows the patterns behind its `fits`, which are by id."""

    model: Mixture

    def __init__(self, mixture: Mixture, reference: PatternSet) -> None:
        super().__init__(mixture)
        self.reference = reference
        self.fits = dict(zip(reference.ids, mixture.components))
        self.notices = mixture.notices
        self.assumes |= Assumption.UNTESTED_CONTROLS

    def prepare(self, hypotheses: Hypotheses, estimator: Estimator) -> PreparedNull:
        types = hypotheses.types
        fitted = self.model.types
        if len(types) < 2 and types != fitted and not self.model.may_have_types:
            raise InputError(
                f"The null was fitted to {listing(fitted) or 'all points'}, but the "
                f"test is of {listing(types) or 'all points'}. Give fit_null and "
                "cmmc_test the same types=."
            )
        if len(self.model.components) == 1:
            warn_of_one_fit(self.model.components[0])
        controls = self.controls(self.reference, hypotheses)
        require_one_unit(hypotheses.tested.patterns, controls.patterns)
        plans = self.simulations(hypotheses, estimator)
        if hypotheses.settings.pool_by is None:
            plans = self._checking(hypotheses, plans, controls.subjects)
        else:
            plans = [
                self._by_subject(hypotheses, plan, controls.subjects, "null", k)
                for k, plan in enumerate(plans)
            ]
        models = {name: str(fit) for name, fit in self.fits.items()}
        record = with_reference(self.record(hypotheses), controls, models)
        reference_curves = partial(_reference_curves, estimator, controls)
        if len(controls) == 1:
            notices.IncompleteCheck(
                "With one control, the fitted null cannot be checked against others."
            ).issue()
            return PreparedNull(plans, record, None, reference_curves, controls)
        check = partial(self._check, hypotheses, estimator, controls)
        return PreparedNull(plans, record, check, reference_curves, controls)

    def _checking(
        self, hypotheses: Hypotheses, plans: list[Simulation], controls: list[Subject]
    ) -> list[Simulation]:
        """Have each plan's null sample also test the controls that could share it."""
        groups = self.groups(hypotheses, [*hypotheses.subjects, *controls])
        ids = list(self.fits)
        alike = {
            group[0]: {s: ids.index(s.id) for s in group if s in controls}
            for group in groups
        }
        settings = hypotheses.settings
        return [
            _Checking(**vars(plan), controls=alike[plan.members[0]], settings=settings)
            for plan in plans
        ]

    def _by_subject(
        self,
        hypotheses: Hypotheses,
        plan: Simulation,
        controls: Sequence[Subject],
        *path: str | int,
    ) -> Simulation:
        """The plan, with null subjects that each follow the fits of one control.

        Mixing the controls within a null subject would average their differences away.
        """
        rng = stream(hypotheses.settings.seed or 0, *path, "controls")
        shares = rng.multinomial(plan.size, np.full(len(controls), 1 / len(controls)))
        subject = plan.members[0]
        images: list[list[Batch]] = [[] for _ in subject.patterns]
        for k in np.flatnonzero(shares).tolist():
            null = ModelNull(EqualMixture(self.fits[n] for n in controls[k].names))
            sources = null.sources(hypotheses, subject)
            share = int(shares[k])
            more = image_batches(hypotheses, subject, sources, share, *path, "from", k)
            for work, own in zip(images, more):
                work += own
        order = rng.permutation(plan.size)
        return _Shuffled(plan.members, plan.r, plan.size, images, plan.estimates, order)

    def _check(
        self,
        hypotheses: Hypotheses,
        estimator: Estimator,
        controls: Cohort,
        known: dict[str, float],
    ) -> Check | None:
        """Test each control whose p-value is not `known` against the others' fits."""
        settings = hypotheses.settings
        p_values = {}
        for control in controls.subjects:
            if control.id in known:
                p_values[control] = known[control.id]
                continue
            try:
                with collect_notices(silent=True):
                    plan = self._left_out(hypotheses, controls, control)
                    made = plan.curves(estimator)
                p_values[control] = control_p_value(
                    made.null, made.test[0], made.r, settings
                )
            except CmmcError as error:
                notices.IncompleteCheck(
                    f"Control {control.id!r} is left out of the check. {error}"
                ).issue()
        if not p_values:
            return None
        ids = [control.id for control in p_values]
        counts: list[int | None] = [control.count for control in p_values]
        return Check(ids, counts, list(p_values.values()), settings.alpha)

    def _left_out(
        self, hypotheses: Hypotheses, controls: Cohort, control: Subject
    ) -> Simulation:
        """Plan a sample in a control's own window, from the other controls' fits."""
        others = [other for other in controls.subjects if other is not control]
        size = curves_for_each(hypotheses.settings.n_sim, len(controls))
        path = ("check", control.row)
        if hypotheses.settings.pool_by is None:
            null = ModelNull(EqualMixture(self.fits[other.id] for other in others))
            sources = null.sources(hypotheses, control)
            return simulation(hypotheses, [control], sources, *path, size=size)
        sources = self.sources(hypotheses, control)
        plan = simulation(hypotheses, [control], sources, *path, size=size)
        return self._by_subject(hypotheses, plan, others, *path)


def _reference_curves(estimator: Estimator, controls: Cohort, r: Array) -> Array:
    """The controls' curves, interpolated to `r`; NaN for any that has none."""
    step = np.diff(r).min() if len(r) > 1 else r[0] or 1
    from_zero = np.linspace(0, r[-1], min(round(r[-1] / step) + 1, 5000))
    curves = np.full((len(controls), len(r)), np.nan)
    for i, control in enumerate(controls.subjects):
        try:
            with collect_notices(silent=True):
                curve = estimator.observed_curves([control], from_zero).values[0]
            curves[i] = np.interp(r, from_zero, curve)
        except CmmcError:
            notices.IncompleteCheck(
                f"Reference pattern {control.id!r} has no curve on this grid."
            ).issue()
    return curves


@dataclass(frozen=True, eq=False)
class _Shuffled(Simulation):
    """A sample in a random `order`, since naive ranking splits it in order."""

    order: Array

    def curves(self, estimator: Estimator) -> SampleCurves:
        curves = super().curves(estimator)
        return replace(curves, null=curves.null[self.order])


@dataclass(frozen=True, eq=False)
class _Checking(Simulation):
    """A sample that also tests some `controls`, each without its own component."""

    controls: dict[Subject, int]
    settings: Settings

    def curves(self, estimator: Estimator) -> SampleCurves:
        curves = super().curves(estimator)
        found = {}
        for control, component in self.controls.items():
            others = curves.components != component
            if np.any(others):
                null, own = curves.null[others], self.curve_of(estimator, control)
                found[control.id] = control_p_value(null, own, self.r, self.settings)
        return replace(curves, control_p_values=found)
