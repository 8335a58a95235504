"""A null sample once its curves are ranked."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cmmc_r.checks import Array
from cmmc_r.compute.runner import Runner
from cmmc_r.curves.ranking import Ranking, finite_distances, rank
from cmmc_r.nulls.base import SampleCurves
from cmmc_r.settings import Settings


@dataclass(frozen=True, eq=False)
class NullSample:
    """Null curves, and the test curves that share them.

    Attributes:
        rows: the positions of its test patterns in the result's table.
        r: the distances at which every curve is finite.
        null_curves, test_curves: one curve in each row.
        p_values: one for each test curve.
        null_counts: the number of points of each null pattern, where that is known.
        redrawn: how many null patterns were drawn again for having under two points.
        ranking: the ranked curves, from which envelopes come.
        central: the curve to draw as typical, if not the null curves' mean.
    """

    rows: Array
    r: Array
    ranking: Ranking
    p_values: Array
    null_counts: Array | None = None
    redrawn: int = 0
    central: Array | None = None

    @property
    def null_curves(self) -> Array:
        return self.ranking.null

    @property
    def test_curves(self) -> Array:
        return self.ranking.test

    def count_note(self, count: int) -> str:
        """What is unusual in a test pattern's count; empty if nothing is."""
        counts = self.null_counts
        if counts is None:
            return ""
        if not counts.min() <= count <= counts.max():
            side = "fewer" if count < counts.min() else "more"
            span = f"{counts.min()} to {counts.max()}"
            return f"{side} points than any null pattern ({span})"
        # In a large sample from a mixture, one stray pattern stretches the range.
        median = np.median(counts)
        if count < median / 2 and np.mean(counts <= count) <= 0.025:
            return f"far fewer points than is usual (null median {median:.0f})"
        return ""


@dataclass(frozen=True, eq=False)
class Ranker:
    """Ranks the samples of one test, with the engine "r" or "native"."""

    ids: Sequence[str]
    settings: Settings
    engine: str
    runner: Runner

    def sample(self, rows: Sequence[int], curves: SampleCurves) -> NullSample:
        """Keep the distances that are asked for and finite, and rank."""
        wanted = self.settings.wanted(curves.r)
        r, null, test = curves.r[wanted], curves.null[:, wanted], curves.test[:, wanted]
        keep = finite_distances(null, test, r, [self.ids[row] for row in rows])
        if not keep.all():
            r, null, test = r[keep], null[:, keep], test[:, keep]
        ranking = rank(null, test, self.settings.score, self.engine, self.runner)
        central = None if curves.central is None else curves.central[wanted][keep]
        return NullSample(
            np.array(rows),
            r,
            ranking,
            ranking.p_values(),
            curves.counts,
            curves.redrawn,
            central,
        )
