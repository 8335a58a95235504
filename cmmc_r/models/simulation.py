"""Simulation in seeded batches."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cmmc_r import notices
from cmmc_r.bridge.calls import r_stream, r_versions
from cmmc_r.bridge.geometry import patterns_from_plain, plain_points
from cmmc_r.compute.cache import Arrays
from cmmc_r.compute.runner import Runner, Task, Workers
from cmmc_r.compute.seeds import batch_sizes, resolve_seed, stream
from cmmc_r.errors import InputError, RError
from cmmc_r.models.base import NullModel
from cmmc_r.models.catalogue import ModelLike, as_model
from cmmc_r.models.rearranged import Relabelled
from cmmc_r.patterns.lattice import Lattice
from cmmc_r.patterns.local_coordinates import is_far
from cmmc_r.patterns.pattern import MIN_POINTS, PointPattern
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.window import Window, WindowLike, as_window
from cmmc_r.validation import MAX_N_SIM, listing, whole_number

MAX_REDRAWS = 500


@dataclass(frozen=True)
class Batch:
    """Some patterns of a model, from the stream at `path` under `seed`.

    With a `lattice`, they are recorded on it as the data were. Each has `min_points`
    of every one of `types`.
    """

    model: NullModel
    window: Window
    size: int
    seed: int
    path: tuple[str | int, ...]
    min_points: int = MIN_POINTS
    lattice: Lattice | None = None
    types: tuple[str, ...] = ()

    def draw(self) -> tuple[list[PointPattern], int]:
        """The patterns, and how many were redrawn for having too few points."""
        patterns = self._draw_recorded(self.size)
        redrawn = 0
        for i in range(self.size):
            attempt = 0
            while min(patterns[i].counts_of(self.types)) < self.min_points:
                if attempt == MAX_REDRAWS:
                    raise self._too_few(patterns[i])
                patterns[i] = self._draw_recorded(1, "again", i, attempt)[0]
                attempt += 1
            redrawn += attempt
        return patterns, redrawn

    def parts(self) -> Iterator[tuple[Sequence[PointPattern], int]]:
        """What `draw` gives, but labellings come as `Labellings`, some at a time."""
        if not isinstance(self.model, Relabelled):
            yield self.draw()
            return
        if min(self.model.pattern.counts_of(self.types)) < self.min_points:
            raise self._too_few(self.model.pattern)
        for part in self.model.labellings(self.size, stream(self.seed, *self.path)):
            yield part, 0

    def key(self) -> Any:
        """All that affects `draw`, or None if that cannot be known."""
        if not self.model.cacheable:
            return None
        try:
            versions = r_versions()
        except RError:
            versions = {}
        draws = [self.size, self.seed, self.path]
        recording = [self.min_points, repr(self.lattice), self.types]
        window = [self.window.rings, self.window.frame]
        return [self.model.describe(), window, draws + recording, versions]

    def _too_few(self, pattern: PointPattern) -> InputError:
        """The error for a model whose patterns keep having too few points."""
        fault = f"{self.model} almost never puts {self.min_points} points"
        if self.types and pattern.levels:
            return InputError(
                f"{fault} of each of {listing(map(repr, self.types))} in the "
                f"{self.window}. Its types are {listing(map(repr, pattern.levels))}."
            )
        return InputError(
            f"{fault} in the {self.window}. Its parameters must be in the units of "
            "the coordinates."
        )

    def _draw_recorded(self, n: int, *subpath: str | int) -> list[PointPattern]:
        """Draw n patterns from a stream below `path`, rounded to any lattice."""
        path = (*self.path, *subpath)
        patterns = self.model.draw(self.window, n, stream(self.seed, *path))
        lattice = self.lattice
        if lattice is None:
            return patterns
        if not self.model.uniform:
            return [lattice.recorded(pattern) for pattern in patterns]
        rng = stream(self.seed, *path, "refill")
        return [lattice.recorded_in_full(pattern, rng) for pattern in patterns]


def batches(
    model: NullModel,
    window: Window,
    n: int,
    seed: int,
    *path: str | int,
    min_points: int = MIN_POINTS,
    lattice: Lattice | None = None,
    types: tuple[str, ...] = (),
) -> list[Batch]:
    """The batches of n patterns. Those of a larger n begin with the same ones."""
    model.check(window)
    return [
        Batch(model, window, size, seed, (*path, i), min_points, lattice, types)
        for i, size in enumerate(batch_sizes(n, model.batch_size))
    ]


def points_task(batch: Batch, cached: bool) -> Task:
    """The task that returns a batch's points in plain form."""
    key = batch.key() if cached else None
    return Task(_points, (batch,), batch.size, None if key is None else ["points", key])


def draw_batches(work: list[Batch], runner: Runner, cached: bool) -> list[PointPattern]:
    """Draw the patterns of batches that share a window, through the cache if asked."""
    done = runner.map([points_task(batch, cached) for batch in work], "Simulating")
    return [p for plain in done for p in patterns_from_plain(plain, work[0].window)]


def expected_count(batch: Batch) -> float:
    """The mean number of points in a batch's patterns, and at least 1.

    If the batch has types, only the last is counted. Where the model cannot say, the
    number comes from a pilot sample.
    """
    if isinstance(batch.model, Relabelled):
        return float(max(batch.model.pattern.counts_of(batch.types)[-1], 1))
    expected = batch.model.expected_count(batch.window)
    if expected is None or (batch.types and batch.model.may_have_types):
        pilot, _ = replace(batch, size=5, path=("pilot", *batch.path)).draw()
        expected = float(np.mean([each.counts_of(batch.types)[-1] for each in pilot]))
    return max(expected, 1)


def simulate(
    model: ModelLike,
    n: int,
    window: WindowLike,
    seed: int | None = None,
    *,
    r_seed: int | None = None,
    workers: Workers = 1,
    progress: bool = False,
) -> PatternSet:
    """Simulate n patterns of a model in a window.

    They are independent of the null sample of a test with the same seed.

    With `r_seed` in place of `seed`, the patterns are those of `set.seed(r_seed)` and
    n plain calls of spatstat's simulator, drawn in this process.
    """
    null = as_model(model)
    region = as_window(window)
    n = whole_number(n, "n", most=MAX_N_SIM)
    if r_seed is None:
        work = batches(null, region, n, resolve_seed(seed), "simulate", min_points=0)
        with Runner.of(workers, None, progress) as runner:
            patterns = draw_batches(work, runner, cached=False)
    elif seed is not None:
        raise InputError("Give seed or r_seed, not both.")
    else:
        null.check(region)
        if is_far(region):
            notices.InexactSimulation(
                "With r_seed the window stays where it is, and this far from the "
                "origin rStrauss and rHardcore misplace their points. Use seed instead."
            ).issue()
        with r_stream(whole_number(r_seed, "r_seed", 1 - 2**31, 2**31 - 1)):
            patterns = null.draw_in_r(region, n)
    return PatternSet(patterns)


def _points(batch: Batch) -> Arrays:
    return plain_points(batch.draw()[0])
