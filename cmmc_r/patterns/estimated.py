"""Windows that were estimated from their own points, and estimating them again."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from shapely import affinity

from cmmc_r.errors import InputError
from cmmc_r.patterns.pattern import MIN_POINTS, PointPattern
from cmmc_r.patterns.window import Window
from cmmc_r.validation import Array

# These estimates have some of their points on their very edge.
DRAWN_THROUGH_POINTS = {"bbox", "convex-hull"}

# A window is a pattern's own if its points give the same area, to within this share.
# Moving points onto their lattice can change it a little.
AREA_TOLERANCE = 0.05

# A null pattern whose estimate has under this share of the window's area keeps the
# window, since its curve would otherwise end early, and all others with it.
LEAST_AREA_SHARE = 0.25

# A point is on the boundary if it is within this share of the window's size of it or,
# on a lattice, within this share of a step.
BOUNDARY_SHARE, BOUNDARY_STEPS = 1e-6, 0.25


@dataclass(frozen=True, eq=False)
class WindowEstimate:
    """Gives a pattern the window that `method` estimates from its points.

    `others` are the observed points of the types that are not under test. They join a
    pattern without types, which stands for the tested type alone.
    """

    method: str
    others: Array

    @classmethod
    def of(cls, pattern: PointPattern, types: tuple[str, ...]) -> WindowEstimate | None:
        """How a pattern got its window; None if not from its own points."""
        if not _gives_its_window(pattern):
            return None
        others = np.empty((0, 2))
        if types and pattern.levels:
            others = pattern.xy[~pattern.is_type(*types)]
        return cls(str(pattern.window.estimated), others)

    def applied(self, pattern: PointPattern) -> PointPattern:
        """The pattern in its estimated window."""
        xy = pattern.xy if pattern.levels else np.vstack([pattern.xy, self.others])
        window = _estimate(xy, self.method)
        if window is None or window.area < LEAST_AREA_SHARE * pattern.window.area:
            return pattern
        return pattern.with_points(pattern.xy, window)


def interior(pattern: PointPattern) -> Window | None:
    """The region in which points can move without changing the estimated window.

    It leaves out the boundary, on which the points that give the estimate lie. It is
    None if nothing else is left.
    """
    outer = pattern.window
    if outer.estimated == "ripley-rasson" and _gives_its_window(pattern):
        outer = Window.estimate(pattern.xy, "convex-hull")
    margin = BOUNDARY_SHARE * max(outer.width, outer.height)
    if pattern.step is not None:
        margin = max(margin, BOUNDARY_STEPS * pattern.step)
    inner = outer.at_origin().buffer(-margin)
    if inner.is_empty:
        return None
    inner = affinity.translate(inner, *outer.corner)
    return Window(inner.envelope if outer.is_rectangle else inner)


def boundary_point_count(pattern: PointPattern) -> int:
    """How many of a pattern's points mark the sides of its box or its hull's corners.

    They lie there because the window was drawn through them, so they say nothing of the
    intensity inside.
    """
    if pattern.window.estimated not in DRAWN_THROUGH_POINTS:
        return 0
    inner = interior(pattern)
    inside = 0 if inner is None else int(inner.contains(pattern.xy).sum())
    return min(len(pattern) - inside, len(pattern.window.edges))


def inner_points(pattern: PointPattern, types: tuple[str, ...]) -> PointPattern:
    """A pattern without the points through which its box or its hull was drawn.

    Those lie far from the others, and the fewer the points, the more they lower K.
    Given the window, the rest of a uniform pattern is uniform in it. A pattern stays
    whole if it would have too few points of the `types` left.
    """
    window = pattern.window
    x, y = pattern.xy.T
    if window.estimated == "bbox":
        xmin, xmax, ymin, ymax = window.bounds
        places = [x == xmin, x == xmax, y == ymin, y == ymax]
    elif window.estimated == "convex-hull":
        places = [(x == own[0]) & (y == own[1]) for own in window.rings[0]]
    else:
        return pattern
    is_inner = np.ones(len(pattern), bool)
    # Rounding can put many points on one side, and one of them is enough to draw it.
    is_inner[[place.argmax() for place in places if place.any()]] = False
    inner = pattern.subset(is_inner)
    return inner if min(inner.counts_of(types)) >= MIN_POINTS else pattern


def _gives_its_window(pattern: PointPattern) -> bool:
    """Whether estimating from a pattern's points gives the area of its window."""
    again = _estimate(pattern.xy, str(pattern.window.estimated))
    if again is None:
        return False
    return abs(again.area / pattern.window.area - 1) <= AREA_TOLERANCE


def _estimate(xy: Array, method: str) -> Window | None:
    try:
        return Window.estimate(xy, method)
    except InputError:  # the points lie in a line
        return None
