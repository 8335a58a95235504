"""Models with a fixed number of points, whose intensity follows a map."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from cmmc_r.models.base import NullModel
from cmmc_r.models.cox import LGCP, MatClust, Thomas
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.trend import Trend
from cmmc_r.patterns.window import Window
from cmmc_r.validation import Array

# A cluster process is drawn with this many times the points that it must keep.
SURPLUS = 2

# After so many draws with too few points, the largest of them stands.
MOST_DRAWS = 30


@dataclass(frozen=True, eq=False)
class Inhomogeneous(NullModel):
    """`count` independent points, with a density in proportion to `intensity`.

    That has a value for each cell of the `trend`, in whose window the points lie.
    """

    trend: Trend
    intensity: Array
    count: int

    @property
    def stationary(self) -> bool:
        return False

    @property
    def cacheable(self) -> bool:
        return False

    @property
    def fitted(self) -> bool:
        return True

    def expected_count(self, window: Window) -> float:
        return self.count

    def describe(self) -> dict[str, Any]:
        return {"family": "inhomogeneous", "count": self.count}

    def draw(
        self, window: Window, n: int, rng: np.random.Generator
    ) -> list[PointPattern]:
        return [PointPattern.trusted(self._points(rng), window) for _ in range(n)]

    def _points(self, rng: np.random.Generator) -> Array:
        trend, xy = self.trend, np.empty((0, 2))
        while (missing := self.count - len(xy)) > 0:
            cells = np.searchsorted(
                self._running, rng.random(missing) * self._running[-1]
            )
            more = trend.corners[cells] + rng.random((missing, 2)) * trend.sides[cells]
            xy = np.vstack([xy, more[trend.window.contains(more)]])
        return xy

    @cached_property
    def _running(self) -> Array:
        """The running total of the intensity over the cells' whole rectangles."""
        return np.cumsum(self.intensity * self.trend.sides.prod(axis=1))

    def __str__(self) -> str:
        return "the fitted Poisson process"


@dataclass(frozen=True, eq=False)
class InhomogeneousClusters(Inhomogeneous):
    """spatstat's `clusters`, thinned to the intensity and then to the count.

    Thinning keeps the pair correlation, so this is the model that `kppm` fits.
    """

    clusters: LGCP | Thomas | MatClust

    @cached_property
    def unthinned(self) -> NullModel:
        """The stationary process, with enough points for the greatest intensity."""
        expected = self.intensity @ self.trend.areas
        wanted = SURPLUS * self.count * self.intensity.max() / expected
        model = self.clusters
        if isinstance(model, LGCP):
            return replace(model, mu=math.log(wanted) - model.var / 2)
        return replace(model, mu=wanted / model.kappa)

    def check(self, window: Window) -> None:
        self.unthinned.check(window)

    def caveat(self, window: Window) -> str | None:
        return self.unthinned.caveat(window)

    def draw(
        self, window: Window, n: int, rng: np.random.Generator
    ) -> list[PointPattern]:
        kept = [np.empty((0, 2))] * n
        for _ in range(MOST_DRAWS):
            short = [i for i, xy in enumerate(kept) if len(xy) < self.count]
            if not short:
                break
            for i, pattern in zip(short, self.unthinned.draw(window, len(short), rng)):
                kept[i] = max(kept[i], self._thinned(pattern.xy, rng), key=len)
        return [PointPattern.trusted(xy, window) for xy in kept]

    def _thinned(self, xy: Array, rng: np.random.Generator) -> Array:
        chances = self.intensity[self.trend.cells_at(xy)] / self.intensity.max()
        kept = np.flatnonzero(rng.random(len(xy)) < chances)
        return xy[rng.permutation(kept)[: self.count]]

    def __str__(self) -> str:
        return f"the fitted {self.clusters.family} process"
