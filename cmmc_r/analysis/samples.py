"""A null sample once its curves are ranked."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cmmc_r.analysis.count_notes import count_note
from cmmc_r.checks import MAX_CELLS, Array
from cmmc_r.compute.runner import Runner
from cmmc_r.curves.outline import Outline
from cmmc_r.curves.ranking import Ranking, finite_distances, rank, ranking_engine
from cmmc_r.curves.ties import with_ties_settled
from cmmc_r.errors import InputError
from cmmc_r.inference.scores import Envelope, excluded_count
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
            curves again from its seed, each time that they are asked for. Under split
            ranking, the null curves include the yardstick.
        p_values: one for each test curve.
        null_counts: the number of points of each null pattern, where that is known.
        redrawn: how many null patterns were drawn again for having under two points.
        ranking: the ranked curves, or their outline, from which envelopes come.
        central: the curve to draw as typical, if not the null curves' mean.
        count_notes: for each test pattern, what is unusual in its counts. None in a
            result of format 1 or 2, which has only `null_counts`.
        is_constant: whether all its curves, null and test, are the same.
        inner_edges: under split ranking, edges that each test curve is sure to cross.
    """

    rows: Array
    r: Array
    ranking: Ranking | Outline
    p_values: Array
    null_counts: Array | None = None
    redrawn: int = 0
    central: Array | None = None
    remake: Callable[[NullSample], Array] | None = None
    count_notes: list[str] | None = None
    is_constant: bool = False
    inner_edges: Array | None = None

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

    def envelope(self, j: int, level: float) -> Envelope:
        """The envelope at `level` for its test curve j."""
        envelope = self.ranking.envelope(j, self.r, level)
        if self.central is not None:
            envelope = replace(envelope, central=self.central)
        if self.inner_edges is None or envelope.outside.any():
            return envelope
        total = self.ranking.n_null + 1
        if round(self.p_values[j] * total) > excluded_count(level, total):
            return envelope
        return envelope.narrowed(*self.inner_edges[j])

    def count_note(self, count: int) -> str:
        """What is unusual in this total number of points; empty if nothing is."""
        if self.null_counts is None:
            return ""
        return count_note(np.array([count]), self.null_counts[:, None], ())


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
            settled = with_ties_settled(np.vstack([null, test]))
            null, test = settled[: len(null)], settled[len(null) :]
        ranking = rank(null, test, self.settings.score, self.engine, self.runner)
        central = None if curves.central is None else curves.central[wanted][keep]
        return NullSample(
            rows=np.array(rows),
            r=r,
            ranking=ranking,
            p_values=ranking.p_values(),
            null_counts=_totals(curves.counts),
            redrawn=curves.redrawn,
            central=central,
            count_notes=self._count_notes(curves),
            is_constant=bool((test == null[0]).all() and (null == null[0]).all()),
            inner_edges=ranking.inner_edges(),
        )

    def _count_notes(self, curves: SampleCurves) -> list[str]:
        if curves.counts is None or curves.test_counts is None:
            return [""] * len(curves.test)
        types = self.settings.types
        return [count_note(own, curves.counts, types) for own in curves.test_counts]


def _totals(counts: Array | None) -> Array | None:
    """Each pattern's count over all types, from a row or one number for each."""
    return None if counts is None else counts.reshape(len(counts), -1).sum(axis=1)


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
