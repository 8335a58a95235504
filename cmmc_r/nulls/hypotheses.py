"""What a null is asked about: which subjects, by which curve, with which settings."""

from __future__ import annotations

from dataclasses import dataclass

from cmmc_r.curves.summary import Summary
from cmmc_r.nulls.cohort import Cohort, Subject
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.window import ESTIMATES
from cmmc_r.settings import Settings


@dataclass(frozen=True, eq=False)
class Hypotheses:
    """One hypothesis for each `tested` subject: that its `summary` follows the null."""

    tested: Cohort
    summary: Summary
    settings: Settings

    @property
    def subjects(self) -> list[Subject]:
        """The test subjects that have a curve."""
        return self.tested.subjects

    @property
    def types(self) -> tuple[str, ...]:
        """The types of point that the summary is of; empty for all points."""
        return self.summary.types

    def has_own_window(self, pattern: PointPattern) -> bool:
        """Whether a pattern's window was estimated, as its null patterns' must be too.

        A window that is the same for all test patterns is no one pattern's own.
        """
        if self.settings.revision < 3 or pattern.window.estimated not in ESTIMATES:
            return False
        return not self.tested.shares_one_window

    def null_size(self, sharing: int) -> int:
        """How many null curves to draw for a sample that so many subjects share."""
        score = self.settings.score
        size = score.own_sample_size(self.settings.n_sim, len(self.tested))
        return size * sharing if score.ranking == "naive" else size
