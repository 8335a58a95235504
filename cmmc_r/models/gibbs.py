"""Strauss and hard core processes, and the choice of a sampler that ends."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import lambertw

from cmmc_r import notices
from cmmc_r.bridge.calls import call, r_stream
from cmmc_r.bridge.geometry import plain_window
from cmmc_r.errors import InputError
from cmmc_r.models.base import NullModel, RModelBase, SpatstatModel
from cmmc_r.models.poisson import Binomial
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.window import Window
from cmmc_r.validation import float_array

# The perfect sampler's time explodes with the load, beta (1 - gamma) pi R^2, and grows
# with the square of the number of points that beta alone would give.
PERFECT_LOAD = 1.5
PERFECT_POINTS = 2000

# A step of the chain looks at every point. This bounds steps times points.
CHAIN_WORK = 2e10
CHAIN_STEPS = 5e6

_BY_CHAIN = "the null is simulated by a finite Markov chain"


@dataclass(frozen=True)
class Strauss(SpatstatModel):
    """The Strauss process: each pair closer than `R` costs a factor `gamma`.

    `beta` is the intensity that it would have if `gamma` were 1.

    Simulated by `rStrauss` where that is quick, and otherwise by `rmh`.
    """

    beta: float
    gamma: float
    R: float
    family = "strauss"
    powers = {"beta": -2, "R": 1}

    def __post_init__(self) -> None:
        self._require("beta")
        self._require("gamma", 0, 1, closed=True)
        self._require("R")

    @classmethod
    def fit(
        cls,
        pattern: PointPattern,
        radii: Sequence[float] | None = None,
        keep_beta: bool = False,
    ) -> Strauss:
        """Maximum profile pseudolikelihood (`profilepl`) over `radii`.

        The default radii are 0.1 to 0.9 times the mean spacing, sqrt(area / count),
        up to an eighth of the window's short side. An estimate of gamma above 1 is cut
        to 1, and beta is then count over area, unless `keep_beta`.
        """
        if radii is None:
            short = min(pattern.window.width, pattern.window.height)
            largest = min(0.9 / math.sqrt(pattern.intensity), short / 8)
            grid = np.linspace(largest / 9, largest, 17)
        else:
            grid = float_array(radii, "radii").ravel()
            if not (grid.size and np.isfinite(grid).all() and (grid > 0).all()):
                raise InputError("radii must be positive distances")
        estimate = cls._fit_in_r(pattern, grid)
        if not estimate["gamma"] <= 1:
            notices.AdjustedFit(
                "it shows no inhibition, so gamma is cut to 1: a Poisson process."
            ).issue()
            beta = estimate["beta"] if keep_beta else pattern.intensity
            return cls(beta, 1, estimate["R"])
        return cls(**estimate)

    def uses_chain(self, window: Window) -> bool:
        """Whether Metropolis-Hastings takes the place of the perfect sampler."""
        load = self.beta * self._excluded_area
        points = self.beta * self._grown_area(window)
        return self.gamma < 1 and (load > PERFECT_LOAD or points > PERFECT_POINTS)

    def caveat(self, window: Window) -> str | None:
        return _BY_CHAIN if self.uses_chain(window) else None

    def generator(self, window: Window) -> tuple[str, dict[str, Any]]:
        if self.uses_chain(window):
            return "chain", _chain_settings(self, window, None)
        if self.beta * self._grown_area(window) > PERFECT_POINTS:
            return "poisson", {"intensity": self.beta}
        return self.family, self.parameters

    def expected_count(self, window: Window) -> float:
        return self._intensity * window.area

    def given_count(self, count: int) -> NullModel:
        return Binomial(count) if self.gamma == 1 else FixedStrauss(self, count)

    @property
    def _excluded_area(self) -> float:
        return (1 - self.gamma) * math.pi * self.R**2

    @property
    def _intensity(self) -> float:
        """The Poisson-saddlepoint approximation (Baddeley and Nair 2012)."""
        area = self._excluded_area
        return float(lambertw(self.beta * area).real) / area if area else self.beta

    def _grown_area(self, window: Window) -> float:
        """The area of the window's frame with a margin of 2 R on each side."""
        return (window.width + 4 * self.R) * (window.height + 4 * self.R)


@dataclass(frozen=True)
class HardCore(SpatstatModel):
    """The hard core process: no pair is closer than `R` (`rHardcore`, or `rmh`).

    `beta` is the intensity that it would have if `R` were 0.
    """

    beta: float
    R: float
    family = "hardcore"
    powers = {"beta": -2, "R": 1}

    def __post_init__(self) -> None:
        self._require("beta")
        self._require("R")

    @classmethod
    def fit(cls, pattern: PointPattern) -> HardCore:
        """Pseudolikelihood (`ppm`), with R just under the smallest distance."""
        if pattern.repeats().any():
            raise InputError("it has duplicate points (see --duplicates drop)")
        return cls(**cls._fit_in_r(pattern))

    @property
    def _strauss(self) -> Strauss:
        return Strauss(self.beta, 0, self.R)

    def caveat(self, window: Window) -> str | None:
        return self._strauss.caveat(window)

    def generator(self, window: Window) -> tuple[str, dict[str, Any]]:
        if self._strauss.uses_chain(window):
            return self._strauss.generator(window)
        return self.family, self.parameters

    def expected_count(self, window: Window) -> float:
        return self._strauss.expected_count(window)

    def given_count(self, count: int) -> NullModel:
        return self._strauss.given_count(count)


@dataclass(frozen=True)
class FixedStrauss(RModelBase):
    """A Strauss process of exactly `count` points, on a torus if in a rectangle."""

    model: Strauss
    count: int

    def in_unit(self, unit: float) -> NullModel:
        return self.model.in_unit(unit).given_count(self.count)

    def caveat(self, window: Window) -> str | None:
        return f"{_BY_CHAIN} that ignores points beyond the window's edge"

    def describe(self) -> dict[str, Any]:
        return {**self.model.describe(), "count": self.count}

    def generator(self, window: Window) -> tuple[str, dict[str, Any]]:
        return "chain", _chain_settings(self.model, window, self.count)

    def expected_count(self, window: Window) -> float:
        return self.count

    def __str__(self) -> str:
        return f"{self.model} with {self.count} points"


@lru_cache(maxsize=4096)
def _chain_settings(
    model: Strauss, window: Window, count: int | None
) -> dict[str, Any]:
    """The chain's settings. Its length comes from a trial run with a fixed seed."""
    area = model._grown_area(window)
    start = count or max(1, round(model._intensity * area))
    settings = {**model.parameters, "start": start, "fixed": count is not None}
    # A point lives about 2 beta area steps, and the last one log(start) times that.
    lifetime = count or 2 * model.beta * area
    limit = min(CHAIN_STEPS, CHAIN_WORK / start, 2000 * max(start, 100))
    steps = -1.0
    if 2 * lifetime * math.log(start + 1) < limit:
        with r_stream(0):
            steps = call(
                "cmmc_chain_length",
                settings,
                plain_window(window),
                max(1000, round(2 * lifetime)),
                limit,
                about=f"simulating {model}",
            )[0]
    if steps < 0:
        raise InputError(
            f"{model} with about {start:,} points in the {window} is too large or too "
            f"tightly packed: its sampler would not settle in {limit:,.0f} steps. "
            "Check the units of beta and R, or use another model."
        )
    return {**settings, "steps": steps}
