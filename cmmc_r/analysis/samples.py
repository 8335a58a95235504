"""A null sample once its curves are ranked."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cmmc_r.checks import MAX_CELLS, Array
from cmmc_r.compute.runner import Runner
from cmmc_r.curves.outline import Outline
from cmmc_r.curves.ranking import (
    Ranking,
    finite_distances,
    rank,
    ranking_engine,
    with_ties_settled,
)
from cmmc_r.errors import InputError
from cmmc_r.nulls.base import SampleCurves
from cmmc_r.settings import Settings

# A result keeps all its null curves up to this many values, which take 200 MB. Beyond
# it, only the first samples do, up to the second number.
ALL_KEPT_VALUES, FIRST_KEPT_VALUES = 25_000_000, 1_500_000


@dataclass(frozen=True, eq=False)
class NullSample:
    """Null curves, and the test curves that share them.

    Attributes:
        rows: the positions of its test patterns in the result's table.
        r: the distances at which every curve is finite.
        null_curves, test_curves: one curve in each row. A large result makes most null
            curves again from its seed, each time that they are asked for.
        p_values: one for each test curve.
        null_counts: the number of points of each null pattern, where that is known.
        redrawn: how many null patterns were drawn again for having under two points.
        ranking: the ranked curves, or their outline, from which envelopes come.
        central: the curve to draw as typical, if not the null curves' mean.
    """

    rows: Array
    r: Array
    ranking: Ranking | Outline
    p_values: Array
    null_counts: Array | None = None
    redrawn: int = 0
    central: Array | None = None
    remake: Callable[[NullSample], Array] | None = None

    @property
    def is_whole(self) -> bool:
        """Whether it holds its null curves."""
        return isinstance(self.ranking, Ranking)

    @property
    def null_curves(self) -> Array:
        if isinstance(self.ranking, Ranking):
            return self.ranking.null
        if self.remake is None:
            raise InputError(
                "This large result did not keep these null curves, and only the "
                "original null can make them. Test fewer patterns at once, with the "
                "same seed."
            )
        return self.remake(self)

    @property
    def test_curves(self) -> Array:
        return self.ranking.test

    def outlined(self, remake: Callable[[NullSample], Array] | None) -> NullSample:
        """Without its null curves, unless they take less room than their outline."""
        ranking = self.ranking
        if not isinstance(ranking, Ranking) or len(self.rows) * 200 > len(ranking.null):
            return self
        return replace(self, ranking=Outline.of(ranking), remake=remake)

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
    has_ties: bool = False

    @classmethod
    def of(
        cls,
        ids: Sequence[str],
        settings: Settings,
        runner: Runner,
        has_ties: bool = False,
    ) -> Ranker:
        """Under the engine "auto", samples are ranked natively first."""
        engine = ranking_engine(settings.engine) if settings.engine == "r" else "native"
        return cls(ids, settings, engine, runner, has_ties)

    def sample(self, rows: Sequence[int], curves: SampleCurves) -> NullSample:
        """Keep the distances that are asked for and finite, and rank."""
        wanted = self.settings.wanted(curves.r)
        r, null, test = curves.r[wanted], curves.null[:, wanted], curves.test[:, wanted]
        keep = finite_distances(null, test, r, [self.ids[row] for row in rows])
        if not keep.all():
            r, null, test = r[keep], null[:, keep], test[:, keep]
        if self.has_ties:
            null, test = with_ties_settled(null, test)
        ranking = rank(null, test, self.settings.score, self.engine, self.runner)
        central = None if curves.central is None else curves.central[wanted][keep]
        about = (curves.counts, curves.redrawn, central)
        return NullSample(np.array(rows), r, ranking, ranking.p_values(), *about)


class Shelf:
    """The samples of a test as they are made, in memory that follows one of them.

    `remake` makes a sample's null curves again. Where nothing can, or where all are to
    be kept, they stay for as long as a large machine could hold them.
    """

    def __init__(
        self, remake: Callable[[NullSample], Array] | None, keep_all: bool
    ) -> None:
        self.samples: list[NullSample] = []
        self._remake, self._values, self._outlined = remake, 0, 0
        self._most = MAX_CELLS if keep_all or remake is None else ALL_KEPT_VALUES

    def add(self, sample: NullSample) -> None:
        """Shelve a whole sample."""
        self.samples.append(sample)
        self._values += sample.null_curves.size
        if self._values <= max(FIRST_KEPT_VALUES, self.samples[0].null_curves.size):
            self._outlined = len(self.samples)
        if self._values > self._most:
            for i in range(self._outlined, len(self.samples)):
                self.samples[i] = self.samples[i].outlined(self._remake)
            self._outlined = len(self.samples)
