"""The mixture of models that were fitted to reference patterns, as the null."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cmmc_r.checks import Array
from cmmc_r.errors import CmmcError, collect_warnings, warn
from cmmc_r.models.fitting import Mixture
from cmmc_r.nulls import pitfalls
from cmmc_r.nulls.base import Job, NullRecord, Plan, overlap, reference_rows
from cmmc_r.nulls.model import ModelNull
from cmmc_r.patterns.pattern_set import PatternSet


class FittedNull(ModelNull):
    """A model null that knows the patterns behind its fits."""

    def __init__(self, mixture: Mixture, reference: PatternSet) -> None:
        super().__init__(mixture)
        self.fits, self.reference = mixture.components, reference
        self.notes = mixture.notes

    def plans(self, job: Job) -> list[Plan]:
        pitfalls.require_one_unit(job.tested, self.reference)
        if fault := overlap(job.tested, self.reference):
            warn(
                f"{fault} The null was fitted to them, so their p-values are too large."
            )
        return super().plans(job)

    def record(self, job: Job) -> NullRecord:
        record = super().record(job)
        caveats = [*pitfalls.estimated_windows(self.reference), *record.caveats]
        return replace(
            record,
            reference=reference_rows(self.reference, map(str, self.fits)),
            caveats=list(dict.fromkeys(caveats)),
        )

    def reference_curves(self, job: Job, r: Array) -> Array:
        step = np.diff(r).min() if len(r) > 1 else r[0] or 1
        from_zero = np.linspace(0, r[-1], min(round(r[-1] / step) + 1, 5000))
        curves = np.full((len(self.reference), len(r)), np.nan)
        for i, name in enumerate(self.reference.ids):
            try:
                with collect_warnings(silent=True):
                    curve = job.curves(self.reference.take([i]), from_zero)[0]
                curves[i] = np.interp(r, from_zero, curve)
            except CmmcError:
                warn(f"Reference pattern {name!r} has no curve on this grid.")
        return curves
