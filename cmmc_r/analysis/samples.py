"""Null samples: the curves that groups of test patterns are ranked against."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cmmc_r.analysis.settings import Settings
from cmmc_r.checks import Array, check_cells, listing
from cmmc_r.compute.cache import Arrays
from cmmc_r.compute.runner import Runner, Task
from cmmc_r.curves.ranking import Ranking, finite_distances, rank
from cmmc_r.curves.summary import Summary
from cmmc_r.errors import CmmcError, InputError, collect_warnings, warn
from cmmc_r.models.base import NullModel
from cmmc_r.models.simulation import Batch, batches
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.window import Window, group_windows

# A model is taken to be in the wrong units if it expects more points than this, and
# more than this many times those of the largest test pattern.
SUSPECT_COUNT, SUSPECT_RATIO = 10_000, 100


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
    """

    rows: Array
    r: Array
    ranking: Ranking
    p_values: Array
    null_counts: Array | None = None
    redrawn: int = 0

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
class Sampler:
    """Builds the null samples of one test."""

    settings: Settings
    summary: Summary
    ranker: str
    runner: Runner

    def simulated(
        self, patterns: PatternSet, rows: Array, model: NullModel
    ) -> list[NullSample]:
        """One sample for each distinct window, and for each count if that is fixed."""
        settings, seed = self.settings, self.settings.seed or 0
        groups = self._groups(patterns, rows, model)
        settings.check_samples(len(groups))
        plans = []
        for number, (members, null) in enumerate(groups):
            window, n = patterns[members[0]].window, settings.n_sim
            if settings.ranking == "naive":
                n = settings.score.n_null(n, len(rows)) * len(members)
            work = batches(null, window, n, seed, "null", number)
            expected = expected_count(work[0])
            _check_units(work[0], expected, int(patterns.counts[members].max()))
            plans.append((members, work, self._grid(window, expected / window.area)))
        sizes = [(sum(b.size for b in work), len(r)) for _, work, r in plans]
        check_cells(sum(n for n, _ in sizes), max(size for _, size in sizes))
        if self.runner.cache and not (
            model.cacheable and self.summary.function is None
        ):
            warn("Nothing is cached, since your function's results may change unseen.")

        tests = [self._curves(patterns.take(members), r) for members, _, r in plans]
        tasks = [self._task(batch, r) for _, work, r in plans for batch in work]
        done = self.runner.map(tasks, "Simulating")
        samples = []
        for (members, work, r), test in zip(plans, tests):
            parts = [done.pop(0) for _ in work]
            null_curves, counts, redrawn = (
                np.concatenate([part.pop(name) for part in parts])
                for name in ("curves", "counts", "redrawn")
            )
            sample = self.ranked(members, r, null_curves, test, patterns.ids)
            samples.append(
                replace(sample, null_counts=counts, redrawn=int(redrawn.sum()))
            )
        return samples

    def observed(
        self, patterns: PatternSet, rows: Array, reference: PatternSet
    ) -> NullSample:
        """The reference patterns as they are, which must share the tests' window."""
        self.settings.check_samples(1)
        if self.settings.condition_on_count:
            raise InputError(
                "Observed patterns cannot be given other counts. Fit a model to them "
                "(--fit), or leave out condition_on_count (--condition-on-count)."
            )
        both = [*patterns.take(rows).items(), *reference.items()]
        usual, *others = sorted(
            group_windows([pattern.window for _, pattern in both]),
            key=len,
            reverse=True,
        )
        window = both[usual[0]][1].window
        if others:
            odd = (f"{both[i][0]!r} ({both[i][1].window})" for g in others for i in g)
            raise InputError(
                "Observed null patterns are only comparable with test patterns in a "
                f"window of the same shape. Most are in the {window}, but not "
                f"{listing(odd)}. Fit a model with fit_null (--fit), or leave those "
                "out (--exclude)."
            )
        r = self._grid(window, np.mean([pattern.intensity for _, pattern in both]))
        curves = self._curves(reference, r), self._curves(patterns.take(rows), r)
        sample = self.ranked(rows, r, *curves, patterns.ids)
        return replace(sample, null_counts=reference.counts)

    def ranked(
        self, rows: Array, r: Array, null: Array, test: Array, ids: tuple[str, ...]
    ) -> NullSample:
        """Keep the distances that are asked for and finite, and rank."""
        start = int(np.searchsorted(r, self.settings.r_min or -np.inf))
        if start == len(r):
            raise InputError(
                f"r_min is beyond the last distance, {r[-1]:g}. Set r_max."
            )
        r, null, test = r[start:], null[:, start:], test[:, start:]
        keep = finite_distances(null, test, r, [ids[row] for row in rows])
        if not keep.all():
            r, null, test = r[keep], null[:, keep], test[:, keep]
        ranking = rank(null, test, self.settings.score, self.ranker, self.runner)
        return NullSample(rows, r, ranking, ranking.p_values())

    def reference_curves(self, null: Any, first: NullSample) -> Array | None:
        """For the picture of a fit: its patterns' curves on the first sample's grid."""
        reference = getattr(null, "reference", None)
        if reference is None:
            return None
        step = np.diff(first.r).min() if len(first.r) > 1 else first.r[0] or 1
        r = np.linspace(0, first.r[-1], min(round(first.r[-1] / step) + 1, 5000))
        curves = np.full((len(reference), len(first.r)), np.nan)
        for i in range(len(reference)):
            try:
                with collect_warnings(silent=True):
                    curve = self._curves(reference.take([i]), r)[0]
                curves[i] = np.interp(first.r, r, curve)
            except CmmcError:
                warn(
                    f"Reference pattern {reference.ids[i]!r} has no curve on this grid."
                )
        return curves

    def _groups(
        self, patterns: PatternSet, rows: Array, model: NullModel
    ) -> list[tuple[Array, NullModel]]:
        windows = [patterns[row].window for row in rows]
        groups = [rows[group] for group in group_windows(windows, model.stationary)]
        if not self.settings.condition_on_count:
            return [(members, model) for members in groups]
        by_count: dict[tuple[int, int], list[int]] = defaultdict(list)
        for number, members in enumerate(groups):
            for row in members:
                by_count[number, len(patterns[row])].append(row)
        return [(np.array(m), model.given_count(n)) for (_, n), m in by_count.items()]

    def _grid(self, window: Window, intensity: Any) -> Array:
        settings = self.settings
        if settings.r is not None:
            return self.summary.checked(settings.r, window)
        return self.summary.grid(window, intensity, settings.r_max, settings.n_r)

    def _curves(self, patterns: PatternSet, r: Array) -> Array:
        return self.summary.of_patterns(patterns, r, self.settings.engine)

    def _task(self, batch: Batch, r: Array) -> Task:
        summary, engine = self.summary, self.settings.engine
        key = batch.key() if self.runner.cache and summary.function is None else None
        native = summary.is_native(batch.window, r, engine)
        key = key and ["curves", key, summary.name, summary.correction, r, native]
        return Task(_null_curves, (batch, summary, r, engine), batch.size, key)


def expected_count(batch: Batch) -> float:
    """From the model, or from a pilot sample that the test does not use."""
    expected = batch.model.expected_count(batch.window)
    if expected is None:
        pilot, _ = replace(batch, size=5, path=("pilot", *batch.path)).draw()
        expected = float(np.mean([len(points) for points in pilot]))
    return max(expected, 1)


def _check_units(batch: Batch, expected: float, largest: int) -> None:
    if expected > max(SUSPECT_COUNT, SUSPECT_RATIO * largest):
        raise InputError(
            f"{batch.model} would put about {expected:,.0f} points in the "
            f"{batch.window}, where the test patterns have at most {largest:,}. "
            "Parameters are in the units of the coordinates: that count is an "
            f"intensity of {largest / batch.window.area:.3g}."
        )


def _null_curves(batch: Batch, summary: Summary, r: Array, engine: str) -> Arrays:
    patterns, redrawn = batch.draw()
    return {
        "curves": summary.curves(patterns, batch.window, r, engine),
        "counts": np.array([len(points) for points in patterns]),
        "redrawn": np.array([redrawn]),
    }
