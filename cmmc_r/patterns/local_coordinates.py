"""Coordinates in which arithmetic does not depend on a window's place or unit.

spatstat's perfect samplers keep 32-bit floats, which cannot tell points apart at map
coordinates, and its tests of what lies inside a window have absolute tolerances. So a
far window is moved to the origin, and a tiny or huge one is scaled by a power of two,
which is exact. Any other is left as it is, so that results equal plain spatstat's.

Rounded coordinates are measured in their own steps. Whether a distance equals a value
of r is then decided as for whole pixels, and not by the last bit of a product.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from cmmc_r.patterns.pattern import Labellings, PointPattern
from cmmc_r.patterns.window import Window
from cmmc_r.validation import Array

# A window is far if it lies more than this many of its lengths from the origin.
FAR = 4
ORDINARY_LENGTHS = (1e-2, 1e5)

# Lengths that are measured in steps are kept to this many decimals.
STEP_DECIMALS = 6


def is_far(window: Window) -> bool:
    """Whether a window's place takes up digits that its points need."""
    return bool(np.abs(window.corner).max() > FAR * max(window.width, window.height))


class LocalCoordinates:
    """A change of origin and unit that turns the window `source` into `window`.

    A `step` becomes the unit. With none, `rescale` allows a power of two as the unit.
    """

    def __init__(self, source: Window, step: float | None, rescale: bool) -> None:
        self.source = source
        self.in_steps = step is not None
        self.origin = source.corner if self.in_steps or is_far(source) else np.zeros(2)
        length = max(source.width, source.height)
        self.unit = step or 1.0
        shortest, longest = ORDINARY_LENGTHS
        if rescale and not self.in_steps and not shortest <= length <= longest:
            self.unit = 2.0 ** round(math.log2(length))
        self.unchanged = not (self.in_steps or self.origin.any() or self.unit != 1)
        self.window = source if self.unchanged else source.mapped(self._coordinates)

    def inward(self, pattern: PointPattern) -> PointPattern:
        """A pattern of the source window, in the new coordinates."""
        if self.unchanged:
            return pattern
        return pattern.with_points(self._coordinates(pattern.xy), self.window)

    def all_inward(self, patterns: Sequence[PointPattern]) -> Sequence[PointPattern]:
        """`inward` for many. Those that share their coordinates still do afterwards."""
        if isinstance(patterns, Labellings):
            return Labellings(self.inward(patterns.pattern), patterns.codes)
        first = self.inward(patterns[0])
        return [
            pattern.with_points(first.xy, first.window)
            if pattern.xy is patterns[0].xy
            else self.inward(pattern)
            for pattern in patterns
        ]

    def outward(self, pattern: PointPattern) -> PointPattern:
        """The inverse of `inward`."""
        if self.unchanged:
            return pattern
        return pattern.with_points(self.origin + pattern.xy * self.unit, self.source)

    def distances(self, r: Array) -> Array:
        """Distances in the new unit. An even grid stays even."""
        if self.in_steps and is_even_grid(r):
            return np.linspace(0, self._lengths(r[-1]), len(r))
        return r if self.unit == 1 else self._lengths(r)

    def _coordinates(self, xy: Array) -> Array:
        return self._lengths(xy - self.origin)

    def _lengths(self, lengths: Array) -> Array:
        scaled = lengths / self.unit
        return np.round(scaled, STEP_DECIMALS) if self.in_steps else scaled


@lru_cache(maxsize=64)
def local_coordinates(
    window: Window, step: float | None = None, rescale: bool = True
) -> LocalCoordinates:
    """A window's coordinates, for points that are exact or rounded to `step`."""
    return LocalCoordinates(window, step, rescale)


def is_even_grid(r: Array) -> bool:
    """Whether `r` runs from 0 in equal steps."""
    even = np.linspace(0, r[-1], len(r))
    return len(r) > 2 and bool(np.abs(r - even).max() <= 1e-13 * r[-1])
