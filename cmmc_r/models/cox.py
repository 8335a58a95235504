"""Clustered processes, fitted by minimum contrast on K (`kppm`)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from cmmc_r import notices
from cmmc_r.errors import InputError
from cmmc_r.models.base import NullModel, SpatstatModel
from cmmc_r.models.poisson import Poisson
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.window import Window
from cmmc_r.validation import Array

# The most parents or offspring that may be drawn for one pattern, inside or outside.
MAX_DRAWN = 5e6

# The Gaussian field of an LGCP is constant in each pixel. Where spatstat's 128 pixels a
# side give fewer than two for each length of the scale, it gets two, up to a limit.
DEFAULT_SIDE = 128
PIXELS_PER_SCALE = 2
MAX_PIXELS = 2**20

# A field with less variance than this is too flat for its pixels to matter.
FLAT_VARIANCE = 0.01


@dataclass(frozen=True)
class LGCP(SpatstatModel):
    """The log-Gaussian Cox process with exponential covariance (`rLGCP`).

    The logarithm of its intensity is a Gaussian field with mean `mu` and variance
    `var`. The field's correlation at the distance r is `exp(-r / scale)`.
    """

    mu: float
    var: float
    scale: float
    family = "lgcp"
    together = 10

    def __post_init__(self) -> None:
        self._require("mu", -math.inf)
        self._require("var")
        self._require("scale")

    @classmethod
    def fit(cls, pattern: PointPattern) -> NullModel:
        """Minimum contrast on K."""
        return cls(**cls._fit_in_r(pattern))

    @classmethod
    def _converted(cls, parameters: dict[str, Any], unit: float) -> dict[str, Any]:
        mu = parameters["mu"] + 2 * math.log(unit)
        scale = parameters["scale"] / unit
        return {**parameters, "mu": mu, "scale": scale}

    def generator(self, window: Window) -> tuple[str, dict[str, Any]]:
        return self.family, {**self.parameters, "dimyx": self.pixels(window)}

    def plain_generator(self, window: Window) -> tuple[str, dict[str, Any]]:
        if not self.suits_default_grid(window):
            notices.InexactSimulation(
                f"With r_seed, {self} is simulated on spatstat's 128 x 128 pixels, "
                f"which only approximate it in the {window}. Use seed instead."
            ).issue()
        return self.family, self.parameters

    def suits_default_grid(self, window: Window) -> bool:
        """Whether a plain call of `rLGCP` simulates it well."""
        return window.is_rectangle and self._ideal_grid(window).max() == DEFAULT_SIDE

    def caveat(self, window: Window) -> str | None:
        if self._ideal_grid(window).prod() <= MAX_PIXELS:
            return None
        return (
            "the scale of the LGCP is too fine for the largest grid that it is "
            "simulated on, so the null is too clustered at the shortest distances"
        )

    def _ideal_grid(self, window: Window) -> Array:
        """The rows and columns of pixels that the scale calls for."""
        if self.var < FLAT_VARIANCE:
            return np.full(2, DEFAULT_SIDE)
        width, height = window.frame_sides
        sides = np.array([height, width])
        pixels = np.round(PIXELS_PER_SCALE * sides / self.scale, 6)
        if pixels.max() <= DEFAULT_SIDE:
            return np.full(2, DEFAULT_SIDE)
        return np.maximum(np.ceil(pixels), 16)

    def pixels(self, window: Window) -> Array:
        """The rows and columns of pixels that the field is simulated on."""
        from scipy.fft import next_fast_len

        wanted = self._ideal_grid(window)
        shrink = min(1, math.sqrt(MAX_PIXELS / wanted.prod()))
        sides = np.maximum(wanted * shrink, 2).astype(int)
        return np.array([next_fast_len(int(side), real=True) for side in sides])

    def expected_count(self, window: Window) -> float:
        return math.exp(min(self.mu + self.var / 2, 600)) * window.area


@dataclass(frozen=True)
class _Cluster(SpatstatModel):
    """A Neyman-Scott process: Poisson parents, each with a cluster of offspring."""

    kappa: float
    scale: float
    mu: float

    powers = {"kappa": -2, "scale": 1}

    # How far offspring go from their parent, in units of `scale`.
    reach: ClassVar[float]

    def __post_init__(self) -> None:
        for name in self.parameters:
            self._require(name)

    @classmethod
    def fit(cls, pattern: PointPattern) -> NullModel:
        """Minimum contrast on K; Poisson if the estimate runs off to that limit."""
        model = cls(**cls._fit_in_r(pattern))
        if model._n_drawn(pattern.window) > MAX_DRAWN / 10:
            notices.AdjustedFit(
                f"it shows no clusters ({model}), so a Poisson process stands in."
            ).issue()
            return Poisson.fit(pattern)
        return model

    def expected_count(self, window: Window) -> float:
        return self.kappa * self.mu * window.area

    def check(self, window: Window) -> None:
        super().check(window)
        if self._n_drawn(window) > MAX_DRAWN:
            raise InputError(
                f"{self} would draw about {self._n_drawn(window):.3g} points around "
                f"the {window} for each pattern. Check the units of kappa and scale."
            )

    def _n_drawn(self, window: Window) -> float:
        """How many points one simulation draws, in the window and around it."""
        margin = 2 * self.reach * self.scale
        area = (window.width + margin) * (window.height + margin)
        return self.kappa * max(self.mu, 1) * area


@dataclass(frozen=True)
class Thomas(_Cluster):
    """Parents at intensity `kappa`, each with on average `mu` offspring at Gaussian
    offsets of standard deviation `scale` (`rThomas`)."""

    family = "thomas"
    reach = 4


@dataclass(frozen=True)
class MatClust(_Cluster):
    """Parents at intensity `kappa`, each with on average `mu` offspring in a disc of
    radius `scale`: the Matern cluster process (`rMatClust`)."""

    family = "matclust"
    reach = 1
