"""A null sample once its curves are ranked."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from cmmc_r.analysis.ratios import Ratios
from cmmc_r.compute.runner import Runner
from cmmc_r.errors import InputError
from cmmc_r.inference.scores import Envelope, excluded_count
from cmmc_r.nulls.base import SampleCurves
from cmmc_r.ranking.envelope_bounds import EnvelopeBounds
from cmmc_r.ranking.focus import Focus
from cmmc_r.ranking.ranks import Ranking, finite_distances, rank, ranking_engine
from cmmc_r.ranking.teachers import Teachers
from cmmc_r.ranking.ties import rounded_for_ties
from cmmc_r.settings import Settings
from cmmc_r.validation import Array

# Makes the null curves of a sample that has dropped them.
Regenerate: TypeAlias = Callable[["NullSample"], Array]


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
        ranking: the ranked curves or, if those were dropped, their envelopes' bounds.
        central: the curve to draw as typical, if not the null curves' mean.
        count_notes: for each test pattern, what is unusual in its counts. None in a
            result of format 1 or 2, which has only `null_counts`.
        is_constant: whether all its curves, null and test, are the same.
        inner_edges: under split ranking, edges that each test curve is sure to cross.
        ratios: of each test curve to the null's mean, at the settings' distance `at`.
    """

    rows: Array
    r: Array
    ranking: Ranking | EnvelopeBounds
    p_values: Array
    null_counts: Array | None = None
    redrawn: int = 0
    central: Array | None = None
    regenerate: Regenerate | None = None
    count_notes: list[str] | None = None
    is_constant: bool = False
    inner_edges: Array | None = None
    ratios: Ratios | None = None

    @property
    def has_null_curves(self) -> bool:
        """Whether it holds its null curves."""
        return isinstance(self.ranking, Ranking)

    is_whole = has_null_curves  # its released name

    @property
    def focus(self) -> Focus | None:
        """What the adaptive measure learned, if it holds its null curves."""
        return self.ranking.focus if isinstance(self.ranking, Ranking) else None

    @property
    def null_curves(self) -> Array:
        """The null curves, which are made again if they were dropped."""
        if isinstance(self.ranking, Ranking):
            return self.ranking.null
        if self.regenerate is None:
            raise InputError(
                "This large result did not keep these null curves, and only the "
                "original null can make them. Test fewer patterns at once, with the "
                "same seed."
            )
        return self.regenerate(self)

    @property
    def test_curves(self) -> Array:
        """The test curves, one in each row."""
        return self.ranking.test

    def without_null_curves(self, regenerate: Regenerate | None) -> NullSample:
        """A copy with only its envelopes' bounds, unless those would take more room."""
        ranking = self.ranking
        if not isinstance(ranking, Ranking) or len(self.rows) * 200 > len(ranking.null):
            return self
        return replace(self, ranking=EnvelopeBounds.of(ranking), regenerate=regenerate)

    def envelope(self, j: int, level: float) -> Envelope:
        """The envelope at `level` for its test curve j."""
        envelope = self.ranking.envelope(j, self.r, level)
        if self.central is not None:
            envelope = replace(envelope, central=self.central)
        if level >= 1 and self.p_values[j] == 1:
            # Storey's cutoff can reject even the curve that every envelope keeps.
            return envelope.emptied()
        if self.inner_edges is None or envelope.outside.any():
            return envelope
        total = self.ranking.n_null + 1
        if round(self.p_values[j] * total) > excluded_count(level, total):
            return envelope
        return envelope.narrowed(*self.inner_edges[j])

    def direction(self, j: int, level: float) -> str:
        """Whether rejected curve j lies "above" its envelope, "below" it, or "both".

        Where values tie, it may only touch an edge, and that side counts.
        """
        envelope = self.envelope(j, level)
        curve = envelope.observed
        above = curve > envelope.upper
        below = curve < envelope.lower
        if not (above.any() or below.any()):
            has_width = envelope.lower < envelope.upper
            above = has_width & (curve == envelope.upper)
            below = has_width & (curve == envelope.lower)
        if above.any() == below.any():
            return "both"
        return "above" if above.any() else "below"

    def count_note(self, count: int) -> str:
        """What is unusual in this total number of points; empty if nothing is."""
        if self.null_counts is None:
            return ""
        return count_note(np.array([count]), self.null_counts[:, None], ())


@dataclass(frozen=True, eq=False)
class Ranker:
    """Ranks the samples of one test, with the engine "r" or "native".

    `built_in` names the summary, if it is known to be one of spatstat's. The adaptive
    measure needs `teachers`.
    """

    ids: Sequence[str]
    settings: Settings
    engine: str
    runner: Runner
    has_ties: bool = False
    built_in: str | None = None
    teachers: Teachers | None = None

    @classmethod
    def of(
        cls,
        ids: Sequence[str],
        settings: Settings,
        runner: Runner,
        has_ties: bool = False,
        built_in: str | None = None,
    ) -> Ranker:
        """A ranker for these settings. Under the engine "auto" it ranks natively."""
        engine = ranking_engine(settings.engine) if settings.engine == "r" else "native"
        return cls(ids, settings, engine, runner, has_ties, built_in)

    def usable(self, rows: Sequence[int], curves: SampleCurves) -> SampleCurves:
        """The curves to rank: at the distances that are asked for and finite."""
        wanted = self.settings.wanted(curves.r)
        r = curves.r[wanted]
        null = curves.null[:, wanted]
        test = curves.test[:, wanted]
        keep = finite_distances(null, test, r, [self.ids[row] for row in rows])
        if not keep.all():
            r = r[keep]
            null = null[:, keep]
            test = test[:, keep]
        if self.has_ties:
            rounded = rounded_for_ties(null, test)
            null, test = rounded[: len(null)], rounded[len(null) :]
        central = None if curves.central is None else curves.central[wanted][keep]
        return SampleCurves(r, null, test, central=central)

    def sample(self, rows: Sequence[int], curves: SampleCurves) -> NullSample:
        """Rank the `usable` curves of the test subjects in these rows."""
        usable = self.usable(rows, curves)
        r, null, test = usable.r, usable.null, usable.test
        focus = self.teachers.focus(rows, r, test) if self.teachers else None
        ranking = rank(null, test, self.settings.score, self.engine, self.runner, focus)
        counts = curves.counts
        totals = None if counts is None else counts.reshape(len(counts), -1).sum(axis=1)
        return NullSample(
            rows=np.array(rows),
            r=r,
            ranking=ranking,
            p_values=ranking.p_values(),
            null_counts=totals,
            redrawn=curves.redrawn,
            central=usable.central,
            count_notes=self._count_notes(curves),
            is_constant=bool((test == null[0]).all() and (null == null[0]).all()),
            inner_edges=ranking.inner_edges(),
            ratios=self._ratios(curves.measured or curves),
        )

    def _ratios(self, curves: SampleCurves) -> Ratios | None:
        at = self.settings.at
        if at is None:
            return None
        return Ratios.of(curves.test, curves.null, curves.r, at, self.built_in)

    def _count_notes(self, curves: SampleCurves) -> list[str]:
        if curves.counts is None or curves.test_counts is None:
            return [""] * len(curves.test)
        types = self.settings.types
        distinct, which = np.unique(curves.test_counts, axis=0, return_inverse=True)
        notes = [count_note(own, curves.counts, types) for own in distinct]
        return [notes[i] for i in which.ravel()]


def count_note(own: Array, null: Array, types: Sequence[str]) -> str:
    """What is unusual in a pattern's counts; empty if nothing is.

    `own` has a count for each of the two `types` of a cross-type curve, or just one.
    `null` has a row of such counts for each null pattern.
    """
    nouns = [f"{name} points" for name in types] if len(own) == 2 else ["points"]
    notes = map(_unusual_count, own, null.T, nouns)
    return "; ".join(filter(None, notes))


def _unusual_count(count: int, counts: Array, noun: str) -> str:
    if not counts.min() <= count <= counts.max():
        side = "fewer" if count < counts.min() else "more"
        span = f"{counts.min()} to {counts.max()}"
        return f"{side} {noun} than any null pattern ({span})"
    # In a large sample from a mixture, one stray pattern stretches the range.
    median = np.median(counts)
    if count < median / 2 and np.mean(counts <= count) <= 0.025:
        return f"far fewer {noun} than is usual (null median {median:.0f})"
    return ""
