"""Models that rearrange one observed pattern: its types, or its places."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from cmmc_r.compute.seeds import batch_sizes, fingerprint
from cmmc_r.models.base import NullModel
from cmmc_r.models.poisson import Binomial
from cmmc_r.patterns.compartments import mixed_compartments
from cmmc_r.patterns.pattern import Labellings, PointPattern
from cmmc_r.patterns.window import Window
from cmmc_r.validation import Array

# A shifted point that has not come back into the window after so many shifts is lost.
MAX_SHIFTS = 500

# Labellings are drawn in parts that have at most this many labels in all.
MOST_LABELS = 16_000_000

# So many labels are shuffled in one call, which keeps them in the processor's cache.
SHUFFLED_AT_ONCE = 30_000


@dataclass(frozen=True, eq=False)
class _Rearranged(NullModel):
    """A model whose patterns are random rearrangements of `pattern`."""

    pattern: PointPattern
    family: ClassVar[str]
    may_have_types = True

    def describe(self) -> dict[str, Any]:
        pattern = self.pattern
        contents = [pattern.xy, pattern.codes, pattern.levels, pattern.step]
        if pattern.compartments is not None:
            contents.append(pattern.compartments)
        return {"family": self.family, "pattern": fingerprint(contents)}

    def __str__(self) -> str:
        return self.family


@dataclass(frozen=True, eq=False)
class Relabelled(_Rearranged):
    """The pattern's own points, with the types of each compartment permuted."""

    family = "random labelling"
    keeps_estimated_window = True

    # A batch finds the close pairs once, for all its labellings.
    batch_size = 625

    def draw(
        self, window: Window, n: int, rng: np.random.Generator
    ) -> list[PointPattern]:
        return [pattern for part in self.labellings(n, rng) for pattern in part]

    def labellings(self, n: int, rng: np.random.Generator) -> Iterator[Labellings]:
        """The patterns of `draw`, in parts that each take little memory."""
        (codes,) = Labellings.of(self.pattern).codes
        for size in batch_sizes(n, max(MOST_LABELS // len(codes), 1)):
            if self.pattern.compartments is None:
                orders = _random_orders(codes, size, rng)
            else:
                orders = np.tile(codes, (size, 1))
                for own in mixed_compartments(self.pattern.compartments, codes):
                    orders[:, own] = _random_orders(codes[own], size, rng)
            yield Labellings(self.pattern, orders)


def _random_orders(codes: Array, n: int, rng: np.random.Generator) -> Array:
    """n random orders of the `codes`, one in each row.

    numpy is quickest at shuffling integers as wide as a pointer. Those take much room,
    so only a few rows are widened at a time, which does not change the orders.
    """
    orders = np.tile(codes, (n, 1))
    step = max(SHUFFLED_AT_ONCE // len(codes), 1)
    for start in range(0, n, step):
        wide = orders[start : start + step].astype(np.intp)
        orders[start : start + step] = rng.permuted(wide, axis=1, out=wide)
    return orders


@dataclass(frozen=True, eq=False)
class UniformWithTypes(_Rearranged):
    """As many points of each type as the pattern has, all placed uniformly."""

    family = "uniform points"
    uniform = True

    def draw(
        self, window: Window, n: int, rng: np.random.Generator
    ) -> list[PointPattern]:
        drawn = Binomial(len(self.pattern)).draw(window, n, rng)
        return [p.with_types(self.pattern.codes, self.pattern.levels) for p in drawn]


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
        return [self._shifted(window, fraction) for fraction in rng.random((n, 2))]

    def _shifted(self, window: Window, fraction: Array) -> PointPattern:
        """Shift the moving type by `fraction` of the frame's width and height."""
        sides = np.array([window.width, window.height])
        xy = self.pattern.xy.copy()
        outside = self.pattern.is_type(self.moving)
        for _ in range(MAX_SHIFTS):
            moved = xy[outside] - window.corner + fraction * sides
            xy[outside] = window.corner + moved % sides
            outside[outside] = ~window.contains(xy[outside])
            if not outside.any():
                break
        return self.pattern.with_points(xy).subset(~outside)
