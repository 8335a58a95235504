"""Clustered processes, fitted by minimum contrast on K (`kppm`)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, ClassVar

from cmmc_r.errors import InputError, warn
from cmmc_r.models.base import NullModel, Parametric, RModelBase
from cmmc_r.models.poisson import Poisson
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.window import Window

# The most parents or offspring that may be drawn for one pattern, inside or outside.
MAX_DRAWN = 5e6


@dataclass(frozen=True)
class LGCP(Parametric, RModelBase):
    """The log-Gaussian Cox process with exponential covariance (`rLGCP`)."""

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

    def generator(self, window: Window) -> tuple[str, dict[str, Any]]:
        return self.family, self.parameters

    def expected_count(self, window: Window) -> float:
        return math.exp(min(self.mu + self.var / 2, 600)) * window.area


@dataclass(frozen=True)
class _Cluster(Parametric, RModelBase):
    kappa: float
    scale: float
    mu: float

    # How far offspring go from their parent, in units of `scale`.
    reach: ClassVar[float]

    def __post_init__(self) -> None:
        for name in self.parameters:
            self._require(name)

    @classmethod
    def fit(cls, pattern: PointPattern) -> NullModel:
        """Minimum contrast on K; Poisson if the estimate runs off to that limit."""
        model = cls(**cls._fit_in_r(pattern))
        if model._drawn(pattern.window) > MAX_DRAWN / 10:
            warn(f"it shows no clusters ({model}), so a Poisson process stands in.")
            return Poisson.fit(pattern)
        return model

    def generator(self, window: Window) -> tuple[str, dict[str, Any]]:
        return self.family, self.parameters

    def expected_count(self, window: Window) -> float:
        return self.kappa * self.mu * window.area

    def check(self, window: Window) -> None:
        super().check(window)
        if self._drawn(window) > MAX_DRAWN:
            raise InputError(
                f"{self} would draw about {self._drawn(window):.3g} points around the "
                f"{window} for each pattern. Check the units of kappa and scale."
            )

    def _drawn(self, window: Window) -> float:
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
