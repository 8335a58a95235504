"""The lattice that coordinates were rounded to, and recording points on it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.validation import Array

Pair = tuple[float, float]

MOST_REFILLS = 200


@dataclass(frozen=True)
class Lattice:
    """Sites at the window's corner plus (phase + a whole number) times step.

    Attributes:
        step, phase: along x and along y.
        margins: how many steps the recorded region reaches beyond the lower and the
            upper edges. Rounding to the nearest site has (0, 0), and leaves half as
            many points on an edge as on other lines. Rounding down has (0.5, -0.5). A
            window from the first pixel's index to the last one's has (0.5, 0.5).
        distinct: whether points that share a site are recorded as one.
        types: the types whose points are then kept before any other, in this order.
    """

    step: Pair
    phase: Pair = (0.0, 0.0)
    margins: Pair = (0.0, 0.0)
    distinct: bool = False
    types: tuple[str, ...] = ()

    def snapped(self, pattern: PointPattern) -> PointPattern:
        """An observed pattern with each point exactly on its nearest site."""
        places = (pattern.xy - pattern.window.corner) / self.step
        return self._on_sites(pattern, np.rint(places - self.phase))

    def merged(self, pattern: PointPattern) -> PointPattern:
        """A pattern on the sites with, if they are `distinct`, one point on each."""
        if not self.distinct:
            return pattern
        repeated = pattern.repeats()
        if not repeated.any():
            return pattern
        if self.types and pattern.levels:
            is_each = [pattern.is_type(name) for name in self.types]
            places = np.select(is_each, range(len(is_each)), len(is_each))
            order = np.argsort(places, kind="stable")
            repeated[order] = pattern.subset(order).repeats()
        return pattern.subset(~repeated)

    def recorded(self, pattern: PointPattern) -> PointPattern:
        """A pattern of exact points as it would have been recorded."""
        rounded, outside = self._rounded(pattern)
        return self.merged(rounded.subset(~outside) if outside.any() else rounded)

    def recorded_in_full(
        self, pattern: PointPattern, rng: np.random.Generator
    ) -> PointPattern:
        """`recorded` for uniform points, with each one that is lost placed anew."""
        window = pattern.window
        xy = pattern.xy.copy()
        for _ in range(MOST_REFILLS):
            rounded, lost = self.with_losses(pattern.with_points(xy))
            if not lost.any():
                return rounded
            fresh = rng.random((lost.sum(), 2)) * (window.width, window.height)
            fresh += window.corner
            xy[lost] = np.where(window.contains(fresh)[:, None], fresh, xy[lost])
        return rounded.subset(~lost)

    def with_losses(self, pattern: PointPattern) -> tuple[PointPattern, Array]:
        """All points on their sites, and which of them would not be recorded."""
        rounded, outside = self._rounded(pattern)
        return rounded, (outside | rounded.repeats()) if self.distinct else outside

    def _rounded(self, pattern: PointPattern) -> tuple[PointPattern, Array]:
        """All points on their sites, and which of them fall outside the window."""
        window = pattern.window
        from_corner = pattern.xy - window.corner
        places = from_corner / self.step - self.phase
        if self.margins != (0, 0) and not _on_whole_numbers(places):
            lower, upper = self.margins
            sides = (window.width, window.height)
            places += (lower + upper) * from_corner / sides - lower
        rounded = self._on_sites(pattern, np.rint(places))
        return rounded, ~window.contains(rounded.xy)

    def _on_sites(self, pattern: PointPattern, sites: Array) -> PointPattern:
        """The pattern with its points on the `sites` of these numbers."""
        window = pattern.window
        xy = window.corner + (sites + self.phase) * self.step
        # A site on the frame's edge must not fall beyond it by a rounding error.
        xmin, xmax, ymin, ymax = window.bounds
        clipped = np.clip(xy, (xmin, ymin), (xmax, ymax))
        is_on_edge = np.abs(clipped - xy) < 1e-3 * min(self.step)
        snapped = pattern.with_points(np.where(is_on_edge, clipped, xy))
        snapped.step = min(self.step)
        return snapped

    def __str__(self) -> str:
        return " by ".join(dict.fromkeys(f"{step:.6g}" for step in self.step))


def _on_whole_numbers(places: Array) -> bool:
    """Whether a user's own null has rounded its points already."""
    return len(places) > 4 and bool(np.abs(places - np.rint(places)).max() < 0.2)
