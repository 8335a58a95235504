"""How the points of all types fill their field."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull

from cmmc_r.patterns.neighbours import tree_of
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.window import UNKNOWN, Window
from cmmc_r.validation import Array

# Fewer points say nothing of how they fill their field.
FEWEST_POINTS = 10

# Empty space is measured from so many places along each side.
SITES = 32


class Filling(NamedTuple):
    """Three measures of one pattern. The defaults are those of uniform points.

    Attributes:
        spanned: the area of the points' convex hull, over that of the field's. It is
            enlarged, much as by Ripley and Rasson, for what few points or few clusters
            would miss.
        reach: the furthest point's distance from the centre, over that of a corner. A
            round core in a square has 0.71 at most, which even few points show.
        gaps: within the hull, the mean squared distance to a point over the median one.
            Holes raise that, and tight clusters do not.
    """

    spanned: float = 1.0
    reach: float = 1.0
    gaps: float = 1 / math.log(2)

    @classmethod
    def of(cls, pattern: PointPattern) -> Filling:
        """Measure a pattern. Without a window, its field is the frame of its points."""
        xy, window = pattern.xy, pattern.window
        if len(xy) < FEWEST_POINTS or not np.ptp(xy, axis=0).all():
            return cls()
        if window.estimated == UNKNOWN:
            (xmin, ymin), (xmax, ymax) = xy.min(axis=0), xy.max(axis=0)
            window = Window.rectangle(xmin, xmax, ymin, ymax)
        outline = window.geometry.convex_hull
        reach = _reach(xy, np.array(outline.exterior.coords))
        xy = xy - window.corner
        hull = ConvexHull(xy, qhull_options="QJ")
        sites = window.midpoints(SITES) - window.corner
        sides = sites @ hull.equations[:, :2].T + hull.equations[:, 2]
        sites = sites[(sides <= 0).all(axis=1)]
        squares = tree_of(xy).query(sites)[0] ** 2
        if len(sites) < SITES or (median := np.median(squares)) == 0:
            return cls(hull.volume / outline.area, reach)
        as_uniform = hull.volume * math.log(2) / (math.pi * median)
        missed = min(len(hull.vertices) / min(len(xy), as_uniform), 0.5)
        return cls(
            hull.volume / (1 - missed) / outline.area, reach, squares.mean() / median
        )


def _reach(xy: Array, corners: Array) -> float:
    centre = (corners.min(axis=0) + corners.max(axis=0)) / 2
    sides = np.ptp(corners, axis=0)

    def furthest(points: Array) -> float:
        return float(np.linalg.norm((points - centre) / sides, axis=1).max())

    return furthest(xy) / furthest(corners)
