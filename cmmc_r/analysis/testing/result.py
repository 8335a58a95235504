"""The result of a test."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from cmmc_r.aliases import EnvelopeLevel, FilePath, ProcedureName
from cmmc_r.analysis.testing import statements
from cmmc_r.analysis.testing.methods import methods
from cmmc_r.analysis.testing.numbers import ResultNumbers
from cmmc_r.errors import collect_warnings, warn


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
        notes: the warnings that do not depend on the procedure.
        versions: of Python, R and each package, and the engine that ranked.
        check: how the null fares on its own controls, with `check.passed`,
            `check.p_value` and `check.table`. None if there are no controls, or only
            one fit.
        computed_by, ranked_by: who made the curves and the p-values, and who checked.
        built_in: the summary's name, if it is known to be one of spatstat's.
        comparable: how to compare the tested with the controls as groups, if one can.
    """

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
    def guarantee(self) -> str:
        """What may be claimed of the error rate."""
        return statements.guarantee(self)

    @property
    def methods(self) -> str:
        """A paragraph that describes this test, to quote."""
        return methods(self)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """All that was warned of, from reading the data to deciding."""
        return (*self.notes, *statements.cautions(self))

    def decide(
        self,
        alpha: float | None = None,
        procedure: ProcedureName | None = None,
        *,
        storey_lambda: float | None = None,
    ) -> Result:
        """The same p-values under another level or procedure. Nothing is simulated."""
        asked = {"alpha": alpha, "procedure": procedure, "storey_lambda": storey_lambda}
        changes: Any = {name: v for name, v in asked.items() if v is not None}
        settings = replace(self.settings, **changes)
        settings.check_samples(len(self.samples))
        check = self.check
        if check is not None:
            check = replace(check, alpha=settings.alpha)
        decided = replace(self, settings=settings, check=check)
        return decided._with_warnings_shown(self.warnings)

    def _with_warnings_shown(self, shown: tuple[str, ...]) -> Result:
        """Give the warnings that have not been `shown` yet."""
        with collect_warnings(shown):
            for message in self.warnings:
                warn(message)
        return self

    # The report builds on this class, so these four import it when they are called.

    def plot(self, ids: Any = None, level: EnvelopeLevel = "decision") -> Any:
        """A matplotlib Figure with an envelope panel for `ids`, or all tested."""
        from cmmc_r.report.testing.figures import envelope_figure

        return envelope_figure(self, ids, level)

    def save(self, folder: FilePath) -> Path:
        """Write the result folder, which `load_result` reopens."""
        from cmmc_r.report.testing.folder import save_result

        return save_result(self, folder)

    def __repr__(self) -> str:
        from cmmc_r.report.testing.text import result_text

        return result_text(self)

    def _repr_html_(self) -> str:
        from cmmc_r.report.testing.page import notebook_html

        return notebook_html(self)
