"""Complete spatial randomness, with each pattern's own counts, as the null."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace

from cmmc_r.curves.summary import Summary
from cmmc_r.models.base import NullModel
from cmmc_r.models.poisson import Binomial, Poisson
from cmmc_r.models.rearranged import UniformWithTypes
from cmmc_r.nulls.base import Hypotheses, NullRecord
from cmmc_r.nulls.model import ModelNull
from cmmc_r.patterns.pattern import PointPattern


class CompleteRandomness(ModelNull):
    """Independent uniform points. Given their number, no intensity is needed."""

    def __init__(self) -> None:
        super().__init__(Poisson(1))

    def require_types(self, types: tuple[str, ...]) -> None:
        """Accept any types, since the null patterns get the test pattern's own."""

    def record(self, hypotheses: Hypotheses) -> NullRecord:
        label = "uniform points, as many as each test pattern has"
        return replace(super().record(hypotheses), label=label, model={"family": "csr"})

    def model_for(self, hypotheses: Hypotheses, pattern: PointPattern) -> NullModel:
        if _needs_marks(hypotheses.summary, pattern):
            return UniformWithTypes(pattern)
        return Binomial(hypotheses.summary.count(pattern))

    def fixed_counts(self, hypotheses: Hypotheses, pattern: PointPattern) -> Hashable:
        if _needs_marks(hypotheses.summary, pattern):
            return tuple(pattern.type_counts.items())
        return hypotheses.summary.count(pattern)


def _needs_marks(summary: Summary, pattern: PointPattern) -> bool:
    """Whether the summary may depend on the types of this pattern's points."""
    return bool(pattern.levels) and (len(summary.types) == 2 or not summary.built_in)
