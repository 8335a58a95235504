"""The result of a comparison of groups."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cmmc_r.aliases import FilePath, ProcedureName
from cmmc_r.analysis.comparing import statements
from cmmc_r.analysis.comparing.methods import methods
from cmmc_r.analysis.comparing.numbers import ComparisonNumbers
from cmmc_r.errors import InputError


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(ComparisonNumbers):
    """Whether groups of subjects differ. Print it, or see `table` and `plot`.

    Attributes:
        settings: every setting that a test has too, with the seed that was used.
        by, within, relative: as for `compare`.
        weighted: whether subjects were weighed by their precision.
        design: the id, group and block of every subject.
        rows: the positions of those that were compared; the others were set aside.
        counts: for every subject, its points of each chosen type; None for bare curves.
        images: for every subject, its number of patterns.
        r, curves: the distances, and a curve for each compared subject. `label` says
            what the curves are.
        ratio_curves: those curves over what `baseline` names.
        at: the distance of the ratios in the tables.
        permutation: the dealings, the weights and the ranked scores.
        patterns: the patterns, unless curves were compared.
        caveats: the reasons for which the p-value is only approximate.
        warnings: all that was warned of.
        versions: of Python, R and each package.
        computed_by: who made the curves, and who checked.
    """

    @property
    def finding(self) -> str:
        """Whether the groups differ, which way, at which distances and by how much."""
        return statements.finding(self)

    @property
    def guarantee(self) -> str:
        """What may be claimed of the p-value."""
        return statements.guarantee(self)

    @property
    def methods(self) -> str:
        """A paragraph that describes this comparison, to quote."""
        return methods(self)

    def decide(
        self, alpha: float | None = None, procedure: ProcedureName | None = None
    ) -> Comparison:
        """The same p-value under another level. Nothing is dealt again."""
        if procedure is not None:
            raise InputError("A comparison has one p-value, and so needs no procedure.")
        level = self.settings.alpha if alpha is None else alpha
        return replace(self, settings=replace(self.settings, alpha=level))

    # The report builds on this class, so these four import it when they are called.

    def plot(self) -> Any:
        """A matplotlib Figure of the curves, the ratios and each group's envelope."""
        from cmmc_r.report.comparing.figures import comparison_figure

        return comparison_figure(self)

    def save(self, folder: FilePath) -> Path:
        """Write the result folder, which `load_result` reopens."""
        from cmmc_r.report.comparing.folder import save_comparison

        return save_comparison(self, folder)

    def __repr__(self) -> str:
        from cmmc_r.report.comparing.text import comparison_text

        return comparison_text(self)

    def _repr_html_(self) -> str:
        from cmmc_r.report.comparing.page import notebook_html

        return notebook_html(self)
