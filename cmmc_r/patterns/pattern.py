"""One point pattern."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np

from cmmc_r.checks import MAX_POINTS, Array, float_array
from cmmc_r.errors import InputError
from cmmc_r.patterns.window import Window, WindowLike, as_window

# The fewest points that have a summary curve.
MIN_POINTS = 2


class PointPattern:
    """Points in a window. `xy` has one row for each point, in the order given."""

    xy: Array
    window: Window

    # The step to which a test has found the coordinates rounded, if it has.
    step: float | None = None

    # The component of a mixture that drew it.
    component: int = 0

    def __init__(self, xy: Any, window: WindowLike) -> None:
        points = np.array(float_array(xy, "Coordinates"), order="C")
        if points.size == 0:
            points = points.reshape(0, 2)
        if points.ndim != 2 or points.shape[1] != 2:
            raise InputError(
                f"Coordinates need the shape (points, 2), not {points.shape}."
            )
        if len(points) > MAX_POINTS:
            raise InputError(
                f"{len(points):,} points are above the limit of {MAX_POINTS:,} in one "
                "pattern. Split it into smaller windows."
            )
        self.xy, self.window = points, as_window(window)
        self._require(np.isfinite(points).all(axis=1), "a missing coordinate")
        self._require(self.window.contains(points), f"no place in the {self.window}")
        points.flags.writeable = False

    @classmethod
    def trusted(cls, xy: Array, window: Window) -> PointPattern:
        """A pattern of points that are known to lie in the window, unchecked."""
        pattern = cls.__new__(cls)
        pattern.xy, pattern.window = xy, window
        return pattern

    def with_points(self, xy: Array, window: Window | None = None) -> PointPattern:
        """The same points at other coordinates, unchecked."""
        pattern = copy.copy(self)
        pattern.xy, pattern.window = xy, window or self.window
        return pattern

    def subset(self, chosen: Array) -> PointPattern:
        """The points that a mask or an array of positions chooses."""
        return self.with_points(self.xy[chosen])

    def repeats(self) -> Array:
        """Which points lie exactly on an earlier one."""
        repeated = np.ones(len(self), dtype=bool)
        places = self.xy[:, 0] + 1j * self.xy[:, 1]
        repeated[np.unique(places, return_index=True)[1]] = False
        return repeated

    def _require(self, fine: Array, fault: str) -> None:
        if not fine.all():
            bad = np.flatnonzero(~fine)
            x, y = self.xy[bad[0]]
            raise InputError(
                f"The point at index {bad[0]}, ({x:g}, {y:g}), has {fault} "
                f"({len(bad)} in all). Remove such points, or correct the window."
            )

    @property
    def intensity(self) -> float:
        """Points per unit area."""
        return len(self) / self.window.area

    def __len__(self) -> int:
        return len(self.xy)

    def __repr__(self) -> str:
        return f"PointPattern: {len(self)} points in {self.window}"
