"""Simulation in seeded batches."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from cmmc_r.bridge.calls import r_stream, r_versions
from cmmc_r.bridge.geometry import plain_points, points_from_plain
from cmmc_r.checks import MAX_N_SIM, Array, whole_number
from cmmc_r.compute.cache import Arrays
from cmmc_r.compute.runner import Runner, Task
from cmmc_r.compute.seeds import batch_sizes, resolve_seed, stream
from cmmc_r.errors import InputError, RError
from cmmc_r.models.base import NullModel
from cmmc_r.models.catalogue import as_model
from cmmc_r.patterns.pattern import MIN_POINTS, PointPattern
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.window import Window, as_window

BATCH_SIZE = 50
MAX_REDRAWS = 500


@dataclass(frozen=True)
class Batch:
    """Some patterns of a model, from the stream at `path` under `seed`."""

    model: NullModel
    window: Window
    size: int
    seed: int
    path: tuple[str | int, ...]
    min_points: int = MIN_POINTS

    def draw(self) -> tuple[list[Array], int]:
        """The patterns, and how many were redrawn for having too few points."""
        patterns = self.model.sample(self.window, self.size, self._stream())
        redrawn = 0
        for i in range(self.size):
            attempt = 0
            while len(patterns[i]) < self.min_points:
                if attempt == MAX_REDRAWS:
                    raise InputError(
                        f"{self.model} almost never puts {self.min_points} points in "
                        f"the {self.window}. Its parameters must be in the units of "
                        "the coordinates."
                    )
                rng = self._stream("again", i, attempt)
                patterns[i] = self.model.sample(self.window, 1, rng)[0]
                attempt += 1
            redrawn += attempt
        return patterns, redrawn

    def key(self) -> Any:
        """All that affects `draw`, or None if that cannot be known."""
        if not self.model.cacheable:
            return None
        try:
            versions = r_versions()
        except RError:
            versions = {}
        place = [self.size, self.seed, self.path, self.min_points]
        return [self.model.describe(), self.window.rings, place, versions]

    def _stream(self, *more: str | int) -> np.random.Generator:
        return stream(self.seed, *self.path, *more)


def batches(
    model: NullModel,
    window: Window,
    n: int,
    seed: int,
    *path: str | int,
    min_points: int = MIN_POINTS,
) -> list[Batch]:
    """The batches of n patterns. Those of a larger n begin with the same ones."""
    model.check(window)
    return [
        Batch(model, window, size, seed, (*path, i), min_points)
        for i, size in enumerate(batch_sizes(n, BATCH_SIZE))
    ]


def points_task(batch: Batch, cached: bool) -> Task:
    """The task that returns a batch's points in plain form."""
    key = batch.key() if cached else None
    return Task(_points, (batch,), batch.size, key and ["points", key])


def simulate(
    model: Any,
    n: int,
    window: Any,
    seed: int | None = None,
    *,
    r_seed: int | None = None,
    workers: Any = 1,
    progress: bool = False,
) -> PatternSet:
    """Simulate n patterns of a model in a window.

    With `r_seed` in place of `seed`, the patterns are those of `set.seed(r_seed)` and
    n plain calls of spatstat's simulator, drawn in this process.
    """
    null, region = as_model(model), as_window(window)
    n = whole_number(n, "n", most=MAX_N_SIM)
    if r_seed is None:
        work = batches(null, region, n, resolve_seed(seed), "null", 0, min_points=0)
        with Runner.of(workers, None, progress) as runner:
            done = runner.map([points_task(b, False) for b in work], "Simulating")
        patterns = [xy for plain in done for xy in points_from_plain(plain)]
    elif seed is not None:
        raise InputError("Give seed or r_seed, not both.")
    else:
        null.check(region)
        with r_stream(whole_number(r_seed, "r_seed", 1 - 2**31, 2**31 - 1)):
            patterns = null.sample_in_r(region, n)
    return PatternSet(PointPattern.trusted(xy, region) for xy in patterns)


def _points(batch: Batch) -> Arrays:
    return plain_points(batch.draw()[0])
