"""The mixture of models that were fitted to reference patterns, as the null."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cmmc_r.checks import Array, listing
from cmmc_r.compute.seeds import stream
from cmmc_r.errors import CmmcError, InputError, collect_warnings, warn
from cmmc_r.models.fitting import Mixture
from cmmc_r.models.mixture import EqualMixture
from cmmc_r.models.simulation import Batch
from cmmc_r.nulls import pitfalls
from cmmc_r.nulls.base import Job, NullRecord, Plan, SampleCurves
from cmmc_r.nulls.check import Check, control_p_value, curves_for_each
from cmmc_r.nulls.cohort import Cohort, Subject
from cmmc_r.nulls.model import ModelNull
from cmmc_r.nulls.reference import overlap, reference_rows
from cmmc_r.nulls.simulated import Simulation
from cmmc_r.nulls.subject_pitfalls import joined_subjects, warn_of_subjects_in_both
from cmmc_r.patterns.pattern_set import PatternSet


class FittedNull(ModelNull):
    """A model null that knows the patterns behind its fits, and is checked on them."""

    def __init__(self, mixture: Mixture, reference: PatternSet) -> None:
        super().__init__(mixture)
        self.fits = dict(zip(reference.ids, mixture.components))
        self.reference, self.notes = reference, mixture.notes
        self.types = mixture.types

    def plans(self, job: Job) -> list[Plan]:
        wanted = job.summary.types
        if len(wanted) < 2 and wanted != self.types and not self.model.may_have_types:
            fitted, tested = (
                listing(each) or "all points" for each in (self.types, wanted)
            )
            raise InputError(
                f"The null was fitted to {fitted}, but the test is of {tested}. Give "
                "fit_null and cmmc_test the same types=."
            )
        controls = job.reference(self.reference)
        pitfalls.require_one_unit(job.tested.patterns, controls.patterns)
        if fault := overlap(job, controls):
            warn(
                f"{fault} The null was fitted to them, so their p-values are too large."
            )
        else:
            sets = (job.tested.patterns, controls.patterns)
            warn_of_subjects_in_both(*sets, job.settings.pool_by)
        plans = self.simulations(job)
        if job.settings.pool_by is not None:
            return [*plans]
        # A control that is like some test patterns is checked on their null sample.
        groups = self.groups(job, [*job.tested.subjects, *controls.subjects])
        alike = {
            group[0]: [s for s in group if s in controls.subjects] for group in groups
        }
        return [
            _Checking(p.members, p.r, p.size, p, alike[p.members[0]], list(self.fits))
            for p in plans
        ]

    def plan(
        self, job: Job, members: list[Subject], size: int, *path: str | int
    ) -> Simulation:
        if job.settings.pool_by is None:
            return super().plan(job, members, size, *path)
        controls = job.reference(self.reference).subjects
        return self._by_subject(job, members, size, controls, *path)

    def record(self, job: Job) -> NullRecord:
        record, controls = super().record(job), job.reference(self.reference)
        caveats = [*pitfalls.estimated_windows(controls.patterns), *record.caveats]
        caveats += joined_subjects(controls.patterns, job.settings.pool_by)
        if len(controls) == 1:
            warn("With one control, the fitted null cannot be checked against others.")
        models = {name: str(fit) for name, fit in self.fits.items()}
        return replace(
            record,
            reference=reference_rows(controls, models),
            caveats=list(dict.fromkeys(caveats)),
            filters=list(self.reference.filters),
        )

    def check(self, job: Job, known: dict[str, float]) -> Check | None:
        controls = job.reference(self.reference)
        if len(controls) == 1:
            return None
        p_values = {}
        for control in controls.subjects:
            try:
                with collect_warnings(silent=True):
                    p_values[control] = known.get(control.id) or self._left_out(
                        job, control, controls
                    )
            except CmmcError as error:
                warn(f"Control {control.id!r} is left out of the check. {error}")
        if not p_values:
            return None
        ids = [control.id for control in p_values]
        counts: list[int | None] = [control.count for control in p_values]
        return Check(ids, counts, list(p_values.values()), job.settings.alpha)

    def reference_curves(self, job: Job, r: Array) -> Array:
        step = np.diff(r).min() if len(r) > 1 else r[0] or 1
        from_zero = np.linspace(0, r[-1], min(round(r[-1] / step) + 1, 5000))
        controls = job.reference(self.reference).subjects
        curves = np.full((len(controls), len(r)), np.nan)
        for i, control in enumerate(controls):
            try:
                with collect_warnings(silent=True):
                    curve = job.curves([control], from_zero).values[0]
                curves[i] = np.interp(r, from_zero, curve)
            except CmmcError:
                warn(f"Reference pattern {control.id!r} has no curve on this grid.")
        return curves

    def _left_out(self, job: Job, control: Subject, controls: Cohort) -> float:
        """A control's p-value in its own window, against the other controls' fits."""
        others = [other for other in controls.subjects if other is not control]
        size = curves_for_each(job.settings.n_sim, len(controls))
        path = ("check", control.row)
        if job.settings.pool_by is None:
            mixture = EqualMixture(self.fits[other.id] for other in others)
            plan = ModelNull(mixture).plan(job, [control], size, *path)
        else:
            plan = self._by_subject(job, [control], size, others, *path)
        curves = plan.curves(job)
        return control_p_value(curves.null, curves.test[0], curves.r, job.settings)

    def _by_subject(
        self,
        job: Job,
        members: list[Subject],
        size: int,
        controls: Sequence[Subject],
        *path: str | int,
    ) -> Simulation:
        """Each null subject takes all its images from the fits of one control subject.

        Mixing the controls within a null subject would average their differences away.
        """
        rng = stream(job.settings.seed or 0, *path, "controls")
        shares = rng.multinomial(size, np.full(len(controls), 1 / len(controls)))
        images: list[list[Batch]] = [[] for _ in members[0].patterns]
        for k in np.flatnonzero(shares).tolist():
            fits = EqualMixture(self.fits[name] for name in controls[k].names)
            more = ModelNull(fits).batches(
                job, members[0], int(shares[k]), *path, "from", k
            )
            for work, own in zip(images, more):
                work += own
        r = super().plan(job, members, 1, *path).r
        return _Shuffled(members, r, size, images, rng.permutation(size))


@dataclass(frozen=True, eq=False)
class _Shuffled(Simulation):
    """Naive ranking splits a sample in order, so that order must be random."""

    order: Array

    def curves(self, job: Job) -> SampleCurves:
        curves = super().curves(job)
        return replace(curves, null=curves.null[self.order])


@dataclass(frozen=True, eq=False)
class _Checking(Plan):
    """A plan whose null curves also test some `controls`, each without its own fit."""

    plan: Simulation
    controls: list[Subject]
    fitted_ids: list[str]

    def seconds(self, job: Job) -> float:
        return self.plan.seconds(job)

    def curves(self, job: Job) -> SampleCurves:
        curves, found = self.plan.curves(job), {}
        for control in self.controls:
            others = curves.components != self.fitted_ids.index(control.id)
            if np.any(others):
                own = self.plan.curve_of(job, control)
                found[control.id] = control_p_value(
                    curves.null[others], own, self.r, job.settings
                )
        return replace(curves, control_p_values=found)
