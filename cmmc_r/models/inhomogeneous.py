"""Models with the count of one observed pattern, whose intensity follows maps."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from cmmc_r.models.base import NullModel
from cmmc_r.models.cox import LGCP, MatClust, Thomas
from cmmc_r.patterns.lattice import Lattice
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.trend import Intensity
from cmmc_r.patterns.window import Window
from cmmc_r.validation import Array

# Each point is offered so many other places.
SWEEPS = 4

# The sums of the terms are matched to within so many standard errors or, with few
# points, to within this share of what one point's move changes.
LEAST_SLACK = 0.1
SLACK_PER_MOVE = 0.4

# A cluster process is drawn with this many times the points that it must keep.
SURPLUS = 2

# After so many draws with too few points, the largest of them stands.
MOST_DRAWS = 30


@dataclass(frozen=True, eq=False)
class _FittedTo(NullModel):
    """A model with this `intensity`, which was fitted to the points `observed`."""

    intensity: Intensity
    observed: Array
    stationary = False
    cacheable = False
    fitted = True

    def expected_count(self, window: Window) -> float:
        return len(self.observed)

    def describe(self) -> dict[str, Any]:
        return {"family": str(self), "count": len(self.observed)}


@dataclass(frozen=True, eq=False)
class ConditionalPoisson(_FittedTo):
    """A Poisson process, given the observed count and sums of the trend's terms.

    Those are all that a fit depends on. So each pattern would give nearly the observed
    fit, and the law of the patterns does not depend on that fit's error.

    If the window was drawn through some points, those are `staying` instead.
    """

    staying: Array = field(default_factory=lambda: np.empty((0, 2)))

    def __post_init__(self) -> None:
        object.__setattr__(self, "keeps_estimated_window", len(self.staying) > 0)

    def draw(
        self, window: Window, n: int, rng: np.random.Generator
    ) -> list[PointPattern]:
        drawn = (self._placed(self._cells(rng), rng) for _ in range(n))
        return [
            PointPattern.trusted(np.vstack([self.staying, xy]), window) for xy in drawn
        ]

    def _cells(self, rng: np.random.Generator) -> Array:
        """The cell of each point."""
        from cmmc_r.models.conditioning import exchange_cells

        count, terms = len(self.observed), self._terms
        cells = self._independent_cells(count, rng)
        if terms.size:
            proposed = self._independent_cells(SWEEPS * count, rng)
            exchange_cells(
                cells, proposed, terms, self._sums, rng.random(len(proposed))
            )
        return cells

    def _independent_cells(self, count: int, rng: np.random.Generator) -> Array:
        # Sorted numbers are quicker to look up.
        ordered = np.searchsorted(self._running[:-1], np.sort(rng.random(count)))
        return rng.permutation(ordered)

    def _placed(self, cells: Array, rng: np.random.Generator) -> Array:
        """A uniform place in each of these cells, within the window."""
        trend = self.intensity.trend
        xy = np.empty((len(cells), 2))
        missing = np.arange(len(cells))
        while len(missing):
            own = cells[missing]
            xy[missing] = (
                trend.corners[own] + rng.random((len(own), 2)) * trend.sides[own]
            )
            missing = missing[~trend.window.contains(xy[missing])]
        return xy

    @cached_property
    def _running(self) -> Array:
        return np.cumsum(self.intensity.chances)

    @cached_property
    def _terms(self) -> Array:
        """The trend's terms as independent ones, in units of their sums' slack."""
        columns, chances = self.intensity.trend.columns, self.intensity.chances
        varies = np.ptp(columns, axis=0) > 1e-9 * np.abs(columns).max(axis=0)
        if not varies.any():
            return columns[:, varies]
        spread = columns[:, varies].std(axis=0)
        centred = (columns - chances @ columns)[:, varies] / spread
        variances, directions = np.linalg.eigh((centred.T * chances) @ centred)
        is_free = variances > 1e-8
        count = len(self.observed)
        slack = max(LEAST_SLACK, SLACK_PER_MOVE * math.sqrt(2 * is_free.sum() / count))
        errors = np.sqrt(count * variances[is_free])
        return np.ascontiguousarray(centred @ directions[:, is_free] / (slack * errors))

    @cached_property
    def _sums(self) -> Array:
        return self._terms[self.intensity.trend.cells_at(self.observed)].sum(axis=0)

    def __str__(self) -> str:
        return "the fitted Poisson process"


@dataclass(frozen=True, eq=False)
class ThinnedClusters(_FittedTo):
    """spatstat's `clusters`, thinned to the intensity and then to the observed count.

    Thinning keeps the pair correlation, so this is `kppm`'s model with a trend.
    With a `lattice`, a pattern has the observed count once it is recorded on that.
    """

    clusters: LGCP | Thomas | MatClust
    lattice: Lattice | None

    @cached_property
    def unthinned(self) -> NullModel:
        """The stationary process, with enough points for the greatest intensity."""
        values = self.intensity.values
        expected = values @ self.intensity.trend.areas
        wanted = SURPLUS * len(self.observed) * values.max() / expected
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
            short = [i for i, xy in enumerate(kept) if len(xy) < len(self.observed)]
            if not short:
                break
            for i, pattern in zip(short, self.unthinned.draw(window, len(short), rng)):
                kept[i] = max(kept[i], self._thinned(pattern, rng), key=len)
        return [PointPattern.trusted(xy, window) for xy in kept]

    def _thinned(self, pattern: PointPattern, rng: np.random.Generator) -> Array:
        chances = self.intensity.at(pattern.xy) / self.intensity.values.max()
        xy = rng.permutation(pattern.xy[rng.random(len(pattern)) < chances])
        if self.lattice is not None:
            _, is_lost = self.lattice.with_losses(pattern.with_points(xy))
            xy = xy[~is_lost]
        return xy[: len(self.observed)]

    def __str__(self) -> str:
        return f"the fitted {self.clusters.family} process"
