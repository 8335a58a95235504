"""A null that is fitted to the controls' curves, with no point process model."""

from __future__ import annotations

import math
import numbers
from dataclasses import dataclass, replace

import numpy as np

from cmmc_r import notices
from cmmc_r.compute.seeds import stream
from cmmc_r.curves.summarize import Curves
from cmmc_r.errors import InputError
from cmmc_r.inference.rotation import rotated
from cmmc_r.notices.base import Assumption, collect_notices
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
from cmmc_r.nulls.leave_one_out import Check, control_p_value, curves_for_each
from cmmc_r.nulls.reference import common_grid, with_reference
from cmmc_r.nulls.scales import scale_of
from cmmc_r.nulls.variances import variances_of
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.ranking.ranks import finite_distances
from cmmc_r.settings import Settings
from cmmc_r.validation import Array, counted

FEWEST_CONTROLS = 3
PREMISE = (
    "the curves of the controls and the true nulls, once transformed, scatter about "
    "one mean with {tails} and {counts}"
)

# The degrees of freedom of the tails, by default. Fewer make them heavier.
TAILS = 3.0


class CurveNull(Null):
    """The mean and spread of the controls' curves; `fit_null` makes one.

    `reference` has the controls: patterns for `cmmc_test`, or curves for
    `cmmc_test_curves`. `tails` is as for `fit_null`.
    """

    assumes = OF_CONTROLS | Assumption.LIGHT_TAILS

    def __init__(self, reference: PatternSet | Curves, tails: float = TAILS) -> None:
        _require_enough(len(reference))
        self.reference = reference
        self.tails = _checked_tails(tails)
        self.notices = reference.notices if isinstance(reference, PatternSet) else ()

    def prepare(self, hypotheses: Hypotheses, estimator: Estimator) -> PreparedNull:
        if not isinstance(self.reference, PatternSet):
            raise InputError("This null was fitted to curves. Use cmmc_test_curves.")
        controls = self.controls(self.reference, hypotheses)
        r = common_grid(hypotheses, controls.patterns)
        curves = estimator.observed_curves(controls.subjects, r)
        rotation = Rotation(curves, hypotheses.settings, self.tails)
        plans = [
            _Rotated([subject], r, hypotheses.null_size(1), rotation)
            for subject in hypotheses.subjects
        ]
        record = with_reference(rotation.record(), controls, {})

        def check(p_values: dict[str, float]) -> Check:
            return replace(rotation.check(), counts=controls.counts.tolist())

        return PreparedNull(plans, record, check, rotation.controls_at, controls)

    def __repr__(self) -> str:
        tails = _tails_text(self.tails)
        return f"the mean and spread of the controls' curves, with {tails}"


@dataclass(frozen=True, eq=False)
class Rotation:
    """Makes a null sample for any curve, by rotating it with the `controls`' curves.

    `tails` is as for `fit_null`.
    """

    controls: Curves
    settings: Settings
    tails: float = TAILS

    def __post_init__(self) -> None:
        _require_enough(len(self.controls))

    def sample(self, test: Curves, size: int, *path: str | int) -> SampleCurves:
        """The sample of one test curve, from the stream at `path`."""
        rotated_curves = self._against(self.controls, test, size, *path)
        measured = SampleCurves(self.controls.r, self.controls.values, test.values)
        return replace(rotated_curves, measured=measured)

    def record(self) -> NullRecord:
        """Describe the null, apart from the patterns behind its curves."""
        tails = _tails_text(self.tails)
        label = (
            f"the mean and spread of the curves of {len(self.controls)} controls, "
            f"with {tails}"
        )
        counts = "with a variance that allows for their counts"
        if self.controls.sizes is None:
            counts = "rest on like numbers of points"
        premise = PREMISE.format(tails=tails, counts=counts)
        return NullRecord("curves", label, premise=premise, independent=False)

    def check(self) -> Check:
        """Test each control against the others."""
        controls = self.controls
        settings = self.settings
        size = curves_for_each(settings.n_sim, 1)
        p_values = []
        for k in range(len(controls)):
            others = controls.take(np.delete(np.arange(len(controls)), k))
            with collect_notices(silent=True):
                made = self._against(others, controls.take([k]), size, "check", k)
            p_values.append(control_p_value(made.null, made.test[0], made.r, settings))
        counts: list[int | None] = [None] * len(controls)
        if controls.sizes is not None:
            counts = controls.sizes[:, 0].astype(int).tolist()
        return Check(list(controls.ids), counts, p_values, settings.alpha)

    def controls_at(self, r: Array) -> Array:
        """The controls' curves at some of their distances."""
        return self.controls.values[:, np.searchsorted(self.controls.r, r)]

    def _against(
        self, controls: Curves, test: Curves, size: int, *path: str | int
    ) -> SampleCurves:
        """Transform the curves, rotate them, and transform the null curves back."""
        both = self._stacked(controls, test)
        scale = scale_of(both)
        varied = np.ptp(both.values[:-1], axis=0) > 1e-12 * np.abs(both.values).max(0)
        varied &= np.ptp(scale.values[:-1], axis=0) > 0  # the scale clips some values
        columns = np.flatnonzero(scale.usable & varied)
        if len(columns) == 0:
            notices.ConstantCurves(
                f"The controls' curves do not vary where {test.ids[0]!r} could be "
                "compared with them, so its p-value is 1. Try longer distances "
                "(--r-max)."
            ).issue()
            return SampleCurves(both.r, both.values[[-1] * size], both.values[-1:])
        if both.summary:
            columns = self.settings.thinned(columns, both.r)
        r = both.r[columns]
        values = scale.values[:, columns]
        variances, heavy = variances_of(values, scale.noise[:, columns], r, both.sizes)
        weights = 1 / variances
        rng = stream(self.settings.seed or 0, *path)
        null = rotated(values, weights, size, rng, self.tails, heavy)
        mean = np.average(values[:-1], axis=0, weights=weights[:-1])
        null = scale.back(null, columns)
        central = scale.back(mean, columns)
        return SampleCurves(r, null, both.values[-1:, columns], central=central)

    def _stacked(self, controls: Curves, test: Curves) -> Curves:
        """The controls and then the test curve, where all are wanted and finite."""
        wanted = self.settings.wanted(controls.r)
        r = controls.r[wanted]
        values = np.vstack([controls, test])[:, wanted]
        finite = finite_distances(values[:-1], values[-1:], r, test.ids)
        sizes = None
        if controls.sizes is not None and test.sizes is not None:
            sizes = np.vstack([controls.sizes, test.sizes])
        ids = controls.ids + test.ids
        values = values[:, finite]
        return Curves(values, r[finite], ids, test.label, test.summary, sizes)


@dataclass(frozen=True, eq=False)
class _Rotated(SamplePlan):
    """The plan of one subject's sample, which `rotation` makes."""

    rotation: Rotation

    def curves(self, estimator: Estimator) -> SampleCurves:
        test = estimator.observed_curves(self.members, self.r)
        return self.rotation.sample(test, self.size, "rotation", self.members[0].row)


def _checked_tails(tails: object) -> float:
    if isinstance(tails, numbers.Real) and float(tails) > 2:
        return float(tails)
    raise InputError(
        f"tails must be degrees of freedom above 2, or inf for Gaussian tails, not "
        f"{tails!r}. For a one-sided test, use alternative= (--alternative)."
    )


def _tails_text(tails: float) -> str:
    if tails == math.inf:
        return "Gaussian tails"
    return f"heavy tails ({tails:g} degrees of freedom)"


def _require_enough(controls: int) -> None:
    if controls < FEWEST_CONTROLS:
        raise InputError(
            f"A null that is fitted to curves takes at least {FEWEST_CONTROLS} "
            f"controls, and has {counted(controls, 'usable control')}. Add more, or "
            "fit a model."
        )
