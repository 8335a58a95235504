"""What a test does before it ranks by the adaptive measure."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cmmc_r.analysis.drop_null_curves import ALL_KEPT_VALUES
from cmmc_r.analysis.samples import Ranker
from cmmc_r.errors import InputError
from cmmc_r.nulls.base import SampleCurves, SamplePlan
from cmmc_r.nulls.estimator import Estimator
from cmmc_r.ranking.teachers import (
    Teachers,
    chosen_rows,
    pointwise_ranks,
    weighted_distances,
)
from cmmc_r.validation import Array


def refuse_fitted_null(measure: str) -> None:
    """Raise an InputError if the measure does not suit a null that was fitted."""
    if measure == "adaptive":
        raise InputError(
            "The adaptive measure cannot be used with a fitted null. All test patterns "
            "share the fit's error, and it would learn that error as a departure. Use "
            "measure='erl' (--measure erl), or many controls as they are (no --fit)."
        )


class TeachingSamples:
    """The null samples that have a teacher, which are made before any is ranked.

    The first are held until they are ranked. The others are then made again, so that a
    large study needs no more memory than it does by ERL.
    """

    def __init__(self, plans: Sequence[SamplePlan]) -> None:
        self._plans = plans
        self._members = [np.array([each.row for each in p.members]) for p in plans]
        self._rows = chosen_rows(np.sort(np.concatenate(self._members)))
        self._teaching = [
            k for k, own in enumerate(self._members) if np.isin(own, self._rows).any()
        ]
        values = np.cumsum([plan.size * len(plan.r) for plan in plans])
        self._first_remade = max(int((values <= ALL_KEPT_VALUES).sum()), 1)
        self.held: dict[int, SampleCurves] = {}

    @property
    def remade(self) -> list[SamplePlan]:
        """The plans whose curves are made twice."""
        return [self._plans[k] for k in self._teaching if k >= self._first_remade]

    def teachers(
        self, estimator: Estimator, ranker: Ranker, subjects: Array
    ) -> Teachers:
        """Make the samples, and rank each teacher in its own."""
        settings = ranker.settings
        distances = weighted_distances([p.r[settings.wanted(p.r)] for p in self._plans])
        ranks = np.empty((len(self._rows), len(distances)))
        for k in self._teaching:
            curves = self._plans[k].curves(estimator)
            if k < self._first_remade:
                self.held[k] = curves
            members = self._members[k]
            usable = ranker.usable(members.tolist(), curves)
            teaches = np.isin(members, self._rows)
            ranks[np.searchsorted(self._rows, members[teaches])] = pointwise_ranks(
                usable.null, usable.test[teaches], usable.r, distances
            )
        n_null = len(usable.null)
        return Teachers(
            distances, self._rows, ranks, subjects, n_null, settings.alternative
        )
