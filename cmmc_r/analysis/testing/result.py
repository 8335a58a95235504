"""The result of a test."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from cmmc_r.aliases import EnvelopeLevel
from cmmc_r.analysis.testing import statements
from cmmc_r.analysis.testing.departures import departure_table
from cmmc_r.analysis.testing.numbers import ResultNumbers
from cmmc_r.notices.base import Notice
from cmmc_r.settings import Settings


@dataclass(frozen=True, eq=False, repr=False)
class Result(ResultNumbers):
    """A conformal multiple Monte Carlo test. Print it, or see `table` and `plot`.

    Attributes:
        settings: every setting, with the seed that was used.
        ids: the ids of the test patterns, or of pooled subjects, in input order.
        patterns: the test patterns, unless curves were tested.
        null: what the null was, with the fitted models.
        samples: the curves, one NullSample for each distinct window (and count).
        reference_curves: those of a fitted null's patterns, on the first sample's grid.
        label: what the curves are, for a plot's axis.
        run_notices: the `notices` that do not depend on the procedure.
        versions: of Python, R and each package, and the engine that ranked.
        check: how the null fares on its own controls, with `check.passed`,
            `check.p_value` and `check.table`. None if there are no controls, or only
            one fit.
        computed_by, ranked_by: who made the curves and the p-values, and who checked.
        built_in: the summary's name, if it is known to be one of spatstat's.
        comparable: how to compare the tested with the controls as groups, if one can.
        teachers: the ranks from which the adaptive measure learned; see `departures`.
        intensities: by id, a coarse picture of each pattern's own fitted intensity.
    """

    kind = "test"

    @property
    def finding(self) -> str:
        """The decision, and how many of the rejected lie above and below the null."""
        return statements.finding(self)

    @property
    def advice(self) -> str:
        """If no pattern departs from the controls, how to compare the groups."""
        if self.comparable is None or self.rejected.any():
            return ""
        return self.comparable.advice

    @property
    def departures(self) -> pd.DataFrame | None:
        """Under the adaptive measure, where the study's patterns depart.

        For each distance `r`, `below` and `above` are the shares of patterns in the
        outer 2.5 % of their null curves. `weight_below` and `weight_above` are at most
        1, and are 0 throughout unless the patterns seem to depart alike.
        """
        return None if self.teachers is None else departure_table(self.teachers)

    @property
    def guarantee(self) -> str:
        """What may be claimed of the error rate."""
        return statements.guarantee(self)

    @property
    def methods(self) -> str:
        """A paragraph that describes this test, to quote."""
        return statements.methods(self)

    def plot(self, ids: Any = None, level: EnvelopeLevel = "decision") -> Any:
        """A matplotlib Figure with an envelope panel for `ids`, or all tested."""
        return self._display.figure(ids, level)

    def _decision_notices(self) -> Iterable[Notice]:
        return statements.decision_notices(self)

    def _with_settings(self, settings: Settings) -> Result:
        settings.check_samples(len(self.samples))
        check = self.check and replace(self.check, alpha=settings.alpha)
        return replace(self, settings=settings, check=check)
