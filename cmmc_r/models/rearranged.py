"""Models that rearrange one observed pattern: its types, or its places."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from cmmc_r.compute.seeds import fingerprint
from cmmc_r.models.base import NullModel
from cmmc_r.models.poisson import Binomial
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.window import Window
from cmmc_r.validation import Array

# A shifted point that has not come back into the window after so many shifts is lost.
MOST_SHIFTS = 500


@dataclass(frozen=True, eq=False)
class _Rearranged(NullModel):
    pattern: PointPattern
    family: ClassVar[str]

    @property
    def may_have_types(self) -> bool:
        return True

    def describe(self) -> dict[str, Any]:
        pattern = self.pattern
        contents = fingerprint(
            [pattern.xy, pattern.codes, pattern.levels, pattern.step]
        )
        return {"family": self.family, "pattern": contents}

    def __str__(self) -> str:
        return self.family


@dataclass(frozen=True, eq=False)
class Relabelled(_Rearranged):
    """The pattern's own points, with its types in a random order."""

    family = "random labelling"

    # A batch finds the close pairs once, for all its labellings.
    batch_size = 625

    @property
    def keeps_estimated_window(self) -> bool:
        return True

    def draw(
        self, window: Window, n: int, rng: np.random.Generator
    ) -> list[PointPattern]:
        orders = rng.permuted(np.tile(self.pattern.codes, (n, 1)), axis=1)
        return [self.pattern.reordered_types(codes) for codes in orders]


@dataclass(frozen=True, eq=False)
class Scattered(_Rearranged):
    """As many points of each type as the pattern has, all placed uniformly."""

    family = "uniform points"

    @property
    def uniform(self) -> bool:
        return True

    def draw(
        self, window: Window, n: int, rng: np.random.Generator
    ) -> list[PointPattern]:
        places = Binomial(len(self.pattern)).draw(window, n, rng)
        return [
            each.with_types(self.pattern.codes, self.pattern.levels) for each in places
        ]


@dataclass(frozen=True, eq=False)
class Shifted(_Rearranged):
    """The points of the type `moving`, all shifted by one random vector on a torus.

    The torus is the window's frame. A point that lands outside a polygon is shifted
    again until it is inside, which keeps the count and keeps uniform points uniform.
    """

    moving: str
    family = "random shift"

    def describe(self) -> dict[str, Any]:
        return {**super().describe(), "moving": self.moving}

    def draw(
        self, window: Window, n: int, rng: np.random.Generator
    ) -> list[PointPattern]:
        return [self._shifted(window, share) for share in rng.random((n, 2))]

    def _shifted(self, window: Window, share: Array) -> PointPattern:
        sides, xy = np.array([window.width, window.height]), self.pattern.xy.copy()
        waiting = self.pattern.is_type(self.moving)
        for _ in range(MOST_SHIFTS):
            xy[waiting] = (
                window.corner + (xy[waiting] - window.corner + share * sides) % sides
            )
            waiting[waiting] = ~window.contains(xy[waiting])
            if not waiting.any():
                break
        return self.pattern.with_points(xy).subset(~waiting)
