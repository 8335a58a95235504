"""The result of a comparison."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

from cmmc_r.analysis.comparing import statements
from cmmc_r.analysis.comparing.methods import methods
from cmmc_r.analysis.comparing.numbers import ComparisonNumbers
from cmmc_r.errors import InputError
from cmmc_r.notices.base import Notice
from cmmc_r.settings import Settings


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(ComparisonNumbers):
    """Whether subjects differ by group, number or survival. Print it, or see `plot`.

    Attributes:
        settings: every setting that a test has too, with the seed that was used.
        by: the attribute of the groups, of the number, or of the survival times.
        within, relative: as for `compare`.
        weighted: whether subjects were weighed by their precision.
        design: the id, group, block, predictor and covariates of every subject.
        rows: the positions of those that were compared; the others were set aside.
        counts: for every subject, its points of each chosen type; None for bare curves.
        images: for every subject, its number of patterns.
        r, curves: the distances, and a curve for each compared subject. `label` says
            what the curves are.
        ratio_curves: those curves over what `baseline` names.
        permutation: the permutations, the weights and the ranked scores.
        other_differences: the rows of `differences`.
        effect: its `estimate`, with the `lower` and `upper` end of a 95 % interval, for
            a `step` in its cause; None for over two groups. The finding words it.
        contrast_p_values: with over two groups, the p-value of each of the `contrasts`
            on its own subjects.
        patterns: the patterns, unless curves were compared.
        ids: those of all subjects.
        run_notices: the `notices` that do not depend on the level.
        versions: of Python, R and each package.
        computed_by, ranked_by: who made the curves and the p-value, and who checked.
    """

    kind = "comparison"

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

    def _decision_notices(self) -> Iterable[Notice]:
        return statements.confounding(self)

    def _with_settings(self, settings: Settings) -> Comparison:
        if settings != replace(self.settings, alpha=settings.alpha):
            raise InputError("A comparison has one p-value, and so needs no procedure.")
        return replace(self, settings=settings)
