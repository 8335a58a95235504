"""Complete spatial randomness, with each pattern's own counts, as the null."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace

from cmmc_r.models.base import NullModel
from cmmc_r.models.poisson import Binomial, Poisson
from cmmc_r.models.rearranged import Scattered
from cmmc_r.nulls.base import NullRecord
from cmmc_r.nulls.hypotheses import Hypotheses
from cmmc_r.nulls.model import ModelNull
from cmmc_r.patterns.pattern import PointPattern


class CompleteRandomness(ModelNull):
    """Independent uniform points. Given their number, no intensity is needed."""

    def __init__(self) -> None:
        super().__init__(Poisson(1))

    def require_types(self, hypotheses: Hypotheses) -> None:
        """It gives whatever types the pattern has."""

    def record(self, hypotheses: Hypotheses) -> NullRecord:
        label = "uniform points, as many as each test pattern has"
        return replace(super().record(hypotheses), label=label, model={"family": "csr"})

    def suited(self, hypotheses: Hypotheses, pattern: PointPattern) -> NullModel:
        if _needs_marks(hypotheses, pattern):
            return Scattered(pattern)
        return Binomial(hypotheses.summary.count(pattern))

    def fixed_counts(self, hypotheses: Hypotheses, pattern: PointPattern) -> Hashable:
        if _needs_marks(hypotheses, pattern):
            return tuple(pattern.type_counts.items())
        return hypotheses.summary.count(pattern)


def _needs_marks(hypotheses: Hypotheses, pattern: PointPattern) -> bool:
    summary = hypotheses.summary
    return bool(pattern.levels) and (len(summary.types) == 2 or not summary.built_in)
