"""The result of a screen."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

from cmmc_r.analysis.screening import statements
from cmmc_r.analysis.screening.numbers import ScreenNumbers
from cmmc_r.errors import InputError
from cmmc_r.inference.procedures import find_procedure
from cmmc_r.notices.base import Notice
from cmmc_r.settings import Settings


@dataclass(frozen=True, eq=False, repr=False)
class Screen(ScreenNumbers):
    """Which pairs of types depart in which patterns. See `pairs`, `table` and `plot`.

    Attributes:
        settings: every setting that a test has too, with the seed and the range.
        ids: those of all patterns, tested or not.
        type_table: each pattern's points of each type.
        r: the distances. A typical point has `neighbours` others within the last.
        tests: the counts of close pairs, and the p-values.
        design: each subject's id, group and block. Without `by`, every group is "".
        subject_of: for each pattern, the position of its subject.
        comparisons: those of the groups, if `by` was given.
        origin, filters: where the patterns came from, and how they were chosen.
        run_notices: the `notices` that do not depend on the procedure.
        versions: of Python, R and each package.
        computed_by, ranked_by: who counted and who ranked, and who checked.
        reading_arguments: the arguments with which a command read the patterns.
    """

    kind = "screen"

    @property
    def finding(self) -> str:
        """How many tests depart and which way, and where the groups differ."""
        return statements.finding(self)

    @property
    def guarantee(self) -> str:
        """What is proved of the decisions, and what is only measured."""
        return statements.guarantee(self)

    @property
    def methods(self) -> str:
        """A paragraph that describes this screen, to quote."""
        return statements.methods(self)

    def _decision_notices(self) -> Iterable[Notice]:
        yield from statements.too_few_labellings(self)
        yield from statements.confounding(self)

    def _with_settings(self, settings: Settings) -> Screen:
        require_usable_procedure(settings)
        return replace(self, settings=settings)


def require_usable_procedure(settings: Settings) -> None:
    """Refuse the procedures that need one null sample for all tests."""
    if find_procedure(settings.procedure).rule == "exact":
        raise InputError(
            f"The procedure {settings.procedure!r} holds only if all p-values share "
            "one null sample, and each test of a screen has its own. Choose 'bh' for "
            "the FDR, or 'holm' for the FWER."
        )
