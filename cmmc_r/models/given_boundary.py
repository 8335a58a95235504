"""Uniform points in a window that was estimated from a pattern's own points.

Such a pattern has points on the very corners of its hull, or the sides of its box, and
uniform points in that window do not. But given those boundary points, the others are
uniform inside. So each null pattern keeps them, and has the same estimated window as
the test pattern. That is exact in any convex window or, for a box, any rectangle.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from cmmc_r.compute.seeds import fingerprint
from cmmc_r.models.base import NullModel
from cmmc_r.models.mixture import EqualMixture
from cmmc_r.models.poisson import Poisson
from cmmc_r.patterns.lattice import Lattice
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.window import Window
from cmmc_r.validation import Array

MAX_CANDIDATES = 1_000_000


class GivenBoundary(NullModel):
    """A uniform model, conditional on the points of `pattern` outside `interior`.

    Those points stay, and `model` fills the interior. It is a Poisson process, or has
    as many uniform points as the pattern. With a `lattice`, the points are drawn on its
    sites.
    """

    def __init__(
        self,
        model: NullModel,
        pattern: PointPattern,
        interior: Window | None,
        lattice: Lattice | None,
    ) -> None:
        self.model, self.pattern = model, pattern
        self.interior, self.lattice = interior, lattice
        self.may_have_types = bool(pattern.levels)
        window = pattern.window
        # Ripley and Rasson's window is the hull, enlarged according to the count.
        follows_count = window.estimated == "ripley-rasson"
        self.keeps_estimated_window = not (follows_count and isinstance(model, Poisson))
        # Points are drawn in the frame and a step around it, so that no site gets less.
        steps = np.zeros(2) if lattice is None else np.array(lattice.step)
        self._corner = window.corner - steps
        self._sides = np.array([window.width, window.height]) + 2 * steps

    def expected_count(self, window: Window) -> float | None:
        return self.model.expected_count(window)

    def describe(self) -> dict[str, Any]:
        rings = [] if self.interior is None else self.interior.rings
        contents = [self.pattern.xy, self.pattern.codes, rings, repr(self.lattice)]
        return {**self.model.describe(), "boundary": fingerprint(contents)}

    def draw(
        self, window: Window, n: int, rng: np.random.Generator
    ) -> list[PointPattern]:
        if self.interior is None:
            return [self.pattern] * n
        is_inside = self.interior.contains(self.pattern.xy)
        return [self._filled(self.interior, is_inside, rng) for _ in range(n)]

    def _filled(
        self, interior: Window, is_inside: Array, rng: np.random.Generator
    ) -> PointPattern:
        """The pattern with new points in place of those that are inside."""
        xy = self.pattern.xy.copy()
        if isinstance(self.model, Poisson):
            count = rng.poisson(self.model.intensity * self._sides.prod())
            inside = self._merged(self._candidates(interior, count, rng))
            return self.pattern.with_points(np.vstack([xy[~is_inside], inside]))
        count = int(is_inside.sum())
        share_inside = interior.area / self._sides.prod()
        at_once = min(math.ceil(1.1 * count / share_inside) + 10, MAX_CANDIDATES)
        inside = np.empty((0, 2))
        while len(inside) < count:
            more = self._candidates(interior, at_once, rng)
            inside = self._merged(np.vstack([inside, more]))
        xy[is_inside] = inside[:count]
        return self.pattern.with_points(xy)

    def _candidates(
        self, interior: Window, count: int, rng: np.random.Generator
    ) -> Array:
        """Those of `count` uniform points around the window that fall inside."""
        xy = self._corner + rng.random((count, 2)) * self._sides
        if self.lattice is not None:
            xy = self.lattice.snapped(PointPattern.trusted(xy, self.pattern.window)).xy
        return xy[interior.contains(xy)]

    def _merged(self, xy: Array) -> Array:
        """Merge the points that share a site of the lattice, if there is one."""
        if self.lattice is None:
            return xy
        return self.lattice.merged(PointPattern.trusted(xy, self.pattern.window)).xy

    def __str__(self) -> str:
        return str(self.model)


def is_uniform(model: NullModel) -> bool:
    """Whether a model's points are independent and uniform, given their number."""
    if isinstance(model, EqualMixture):
        return all(map(is_uniform, model.components))
    return isinstance(model, Poisson) or model.uniform


def given_boundary(
    model: NullModel,
    pattern: PointPattern,
    interior: Window | None,
    lattice: Lattice | None,
) -> NullModel:
    """A model that `is_uniform`, given a pattern's points outside `interior`."""
    if isinstance(model, EqualMixture):
        return EqualMixture(
            given_boundary(part, pattern, interior, lattice)
            for part in model.components
        )
    return GivenBoundary(model, pattern, interior, lattice)
