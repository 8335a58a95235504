"""Complete spatial randomness."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from cmmc_r.models.base import NullModel, Parametric, RModelBase
from cmmc_r.patterns.estimated import spent_points
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.window import Window
from cmmc_r.validation import MAX_POINTS, whole_number


@dataclass(frozen=True)
class Poisson(Parametric, RModelBase):
    """The Poisson process with `intensity` points per unit area (`rpoispp`)."""

    intensity: float
    family = "poisson"
    powers = {"intensity": -2}
    together = 50
    same_in_any_call = True

    def __post_init__(self) -> None:
        self._require("intensity")

    @classmethod
    def fit(cls, pattern: PointPattern) -> Poisson:
        """Count over area, without the points that an estimated window runs through."""
        count = max(len(pattern) - spent_points(pattern), 1)
        return cls(count / pattern.window.area)

    def generator(self, window: Window) -> tuple[str, dict[str, Any]]:
        return self.family, self.parameters

    def expected_count(self, window: Window) -> float:
        return self.intensity * window.area

    def given_count(self, count: int) -> NullModel:
        return Binomial(count)


@dataclass(frozen=True)
class Binomial(Parametric, RModelBase):
    """`count` independent uniform points: Poisson given its count (`runifpoint`)."""

    count: int
    family = "binomial"
    together = 50
    same_in_any_call = True

    def __post_init__(self) -> None:
        count = whole_number(self.count, "count", most=MAX_POINTS)
        object.__setattr__(self, "count", count)

    @property
    def uniform(self) -> bool:
        return True

    def generator(self, window: Window) -> tuple[str, dict[str, Any]]:
        return self.family, self.parameters

    def expected_count(self, window: Window) -> float:
        return self.count
