"""Making a sample's null curves again, from what a result records of its null."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cmmc_r.analysis.samples import NullSample, Ranker
from cmmc_r.analysis.testing.preparation import estimator_for, hypotheses_of
from cmmc_r.compute.runner import Runner
from cmmc_r.curves.estimates import FORMAT_2_NATIVE
from cmmc_r.curves.summary import Summary
from cmmc_r.errors import MismatchError
from cmmc_r.models.catalogue import described_model
from cmmc_r.notices.base import collect_notices
from cmmc_r.nulls.base import Null, NullRecord
from cmmc_r.nulls.catalogue import NAMED
from cmmc_r.nulls.model import ModelNull
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.settings import Settings
from cmmc_r.validation import Array


@dataclass(frozen=True, eq=False)
class NullCurveRegenerator:
    """Plans the test again, and makes the one sample that is asked for."""

    patterns: PatternSet
    settings: Settings
    null: Null
    engine: str

    @classmethod
    def of(
        cls,
        patterns: PatternSet | None,
        settings: Settings,
        record: NullRecord,
        in_r: bool,
    ) -> NullCurveRegenerator | None:
        """A regenerator, or None if the record lacks something, as for a function.

        `in_r` says whether spatstat computed the curves.
        """
        own_summary = settings.correction is None
        by_subject = settings.pool_by is not None and bool(record.reference)
        if patterns is None or own_summary or by_subject or record.model is None:
            return None
        if record.model["family"] in NAMED:
            null = NAMED[record.model["family"]]()
        elif model := described_model(record.model):
            null = ModelNull(model)
        else:
            return None
        native = FORMAT_2_NATIVE if settings.revision < 3 else "native"
        return cls(patterns, settings, null, "r" if in_r else native)

    def __call__(self, sample: NullSample) -> Array:
        """The sample's null curves. Raises MismatchError if their mean has changed."""
        settings = self.settings
        summary = Summary(
            settings.summary,
            settings.correction,
            None,
            settings.types,
            settings.bandwidth,
        )
        with collect_notices(silent=True), Runner() as runner:
            hypotheses = hypotheses_of(self.patterns, self.null, summary, settings)
            estimator = estimator_for(hypotheses, self.null, self.engine, runner)
            plans = self.null.prepare(hypotheses, estimator).plans
            plan = next(p for p in plans if p.members[0].row == sample.rows[0])
            ids = hypotheses.tested.ids
            ranker = Ranker(ids, settings, "native", runner, estimator.has_ties)
            again = ranker.sample(sample.rows.tolist(), plan.curves(estimator))
        stored, redrawn = (
            each.ranking.envelope(0, each.r, 0) for each in (sample, again)
        )
        last_bits = 1e-9 * np.abs(stored.central).max()
        if len(stored.r) != len(redrawn.r) or not np.allclose(
            stored.central, redrawn.central, rtol=1e-6, atol=last_bits
        ):
            raise MismatchError(
                "The seed no longer gives the null curves of this result. Install the "
                "versions that it lists under `versions`."
            )
        return again.null_curves
