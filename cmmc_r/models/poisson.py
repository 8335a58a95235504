"""Complete spatial randomness."""

from __future__ import annotations

from dataclasses import dataclass

from cmmc_r.models.base import NullModel, SpatstatModel
from cmmc_r.patterns.estimated import boundary_point_count
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.window import Window
from cmmc_r.validation import MAX_POINTS, whole_number


@dataclass(frozen=True)
class Poisson(SpatstatModel):
    """The Poisson process with `intensity` points per unit area (`rpoispp`)."""

    intensity: float
    family = "poisson"
    powers = {"intensity": -2}
    together = 50
    prefix_is_stable = True

    def __post_init__(self) -> None:
        self._require("intensity")

    @classmethod
    def fit(cls, pattern: PointPattern) -> Poisson:
        """Count over area, without the points that an estimated window runs through."""
        count = max(len(pattern) - boundary_point_count(pattern), 1)
        return cls(count / pattern.window.area)

    def expected_count(self, window: Window) -> float:
        return self.intensity * window.area

    def given_count(self, count: int) -> NullModel:
        return Binomial(count)


@dataclass(frozen=True)
class Binomial(SpatstatModel):
    """`count` independent uniform points: Poisson given its count (`runifpoint`)."""

    count: int
    family = "binomial"
    uniform = True
    together = 50
    prefix_is_stable = True

    def __post_init__(self) -> None:
        count = whole_number(self.count, "count", most=MAX_POINTS)
        object.__setattr__(self, "count", count)

    def expected_count(self, window: Window) -> float:
        return self.count
