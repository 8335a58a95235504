"""Point patterns made with numpy: their windows, places, types and rounding."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

import cmmc_r as cm

# The rings of each shape, outline first. Each has an area of about 1.
SHAPES = {
    "square": [[(0, 0), (1, 0), (1, 1), (0, 1)]],
    "strip": [[(0, 0), (2.5, 0), (2.5, 0.4), (0, 0.4)]],
    "holed": [
        [(0, 0), (1.2, 0), (1.2, 0.7), (0.9, 1), (0, 1)],
        [(0.3, 0.3), (0.8, 0.3), (0.6, 0.7), (0.3, 0.7)],
    ],
    "round": [
        [
            ((1 + math.cos(angle)) / 2, (1 + math.sin(angle)) / 2)
            for angle in np.arange(16) * math.pi / 8
        ]
    ],
}
CORNERS = {"origin": (0, 0), "shifted": (-3, 7), "far": (5_000, 40_000)}

# Cluster processes have this many parents per area, and clusters of this scale.
PARENTS, CLUSTER_SCALE = 25, 0.04

# Points that are gathered into nests find this many per area, of that same scale.
NESTS = 8

# A map of the habitat has so many pixels along each side.
MAP_SIDE = 10

# The share of points that are recorded twice, where duplicates are natural.
DOUBLED = 0.05


@dataclass(frozen=True)
class Imaging:
    """Where the points of an image lie, and how they are recorded.

    Attributes:
        shape, place: keys of SHAPES and CORNERS.
        unit: the length that 1 stands for in those tables.
        estimate: how each window is estimated from its points; None if it is given.
        rounding: "none"; "fine" or "coarse", to the nearest site; or "pixels", to the
            centre of a pixel, which holds one point at most.
        sites: the number of rounding steps in one `unit`.
        duplicates: "none", but for those that rounding makes; "natural", where every
            image has some; or "stray", where one row of one image is repeated.
    """

    shape: str
    place: str
    unit: float
    estimate: str | None
    rounding: str
    sites: int
    duplicates: str

    def window(self, side: float = 1.0) -> cm.Window:
        """The window in which the points really lie, enlarged `side` times."""
        corner = np.array(CORNERS[self.place])
        rings = [side * np.array(ring) for ring in SHAPES[self.shape]]
        outline, *holes = [(corner + ring) * self.unit for ring in rings]
        if len(outline) > 4:
            return cm.Window.polygon(outline, holes)
        (xmin, ymin), (xmax, ymax) = outline[0], outline[2]
        return cm.Window.rectangle(xmin, xmax, ymin, ymax)

    def recorded(
        self, xy: np.ndarray, window: cm.Window, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Exact points as written down, in a random order, and their rows in `xy`."""
        rows = np.arange(len(xy))
        if self.duplicates == "natural":
            rows = np.append(rows, rows[rng.random(len(xy)) < DOUBLED])
            xy = xy[rows]
        step, corner = self.unit / self.sites, np.array(window.bounds)[[0, 2]]
        if self.rounding == "pixels":
            pixels = np.floor((xy - corner) / step)
            pixels, firsts = np.unique(pixels, axis=0, return_index=True)
            xy, rows = corner + (pixels + 0.5) * step, rows[firsts]
        elif self.rounding != "none":
            xy = corner + np.round((xy - corner) / step) * step
        kept = rng.permutation(np.flatnonzero(window.contains(xy)))
        return xy[kept], rows[kept]

    def pattern(
        self, xy: np.ndarray, window: cm.Window, marks: np.ndarray | None
    ) -> cm.PointPattern | None:
        """The pattern to test, or None if its window cannot be estimated."""
        if self.estimate is not None:
            try:
                window = cm.Window.estimate(xy, self.estimate)
            except cm.InputError:
                return None
            if not window.contains(xy).all():
                raise RuntimeError(f"The estimated {window} lacks its own points.")
        return cm.PointPattern(xy, window, marks)


def uniform(window: cm.Window, count: int, rng: np.random.Generator) -> np.ndarray:
    """So many independent uniform points."""
    xmin, xmax, ymin, ymax = window.bounds
    xy = np.empty((0, 2))
    while len(xy) < count:
        more = rng.uniform((xmin, ymin), (xmax, ymax), (count + 8, 2))
        xy = np.vstack([xy, more[window.contains(more)]])
    return xy[:count]


def clustered(
    window: cm.Window, count: float, unit: float, discs: bool, rng: np.random.Generator
) -> np.ndarray:
    """A Thomas process of `count` points per squared unit; with `discs`, Matérn's."""
    xmin, xmax, ymin, ymax = window.bounds
    scale = CLUSTER_SCALE * unit
    lower = np.array([xmin, ymin]) - 5 * scale
    upper = np.array([xmax, ymax]) + 5 * scale
    parents = rng.poisson(PARENTS * np.prod(upper - lower) / unit**2)
    centres = rng.uniform(lower, upper, (parents, 2))
    xy = np.repeat(centres, rng.poisson(count / PARENTS, parents), axis=0)
    if discs:
        angles = rng.uniform(0, 2 * math.pi, len(xy))
        radii = scale * np.sqrt(rng.random((len(xy), 1)))
        xy = xy + radii * np.column_stack([np.cos(angles), np.sin(angles)])
    else:
        xy = xy + rng.normal(0, scale, xy.shape)
    return xy[window.contains(xy)]


def nested(
    xy: np.ndarray,
    share: float,
    window: cm.Window,
    unit: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """The points, of which about this share has moved into new nests in the window."""
    if share == 0:
        return xy
    nests = uniform(window, round(NESTS * window.area / unit**2), rng)
    places = rng.normal(rng.choice(nests, len(xy)), CLUSTER_SCALE * unit)
    moves = (rng.random(len(xy)) < share) & window.contains(places)
    return np.where(moves[:, None], places, xy)


def habitat(window: cm.Window) -> pd.DataFrame:
    """Maps over a window, of which only `wet` matters to the points."""
    column, row = np.divmod(np.arange(MAP_SIDE**2), MAP_SIDE)
    x = window.corner[0] + (column + 0.5) * window.width / MAP_SIDE
    y = window.corner[1] + (row + 0.5) * window.height / MAP_SIDE
    kind = np.where(row % 3, "sand", "clay")
    return pd.DataFrame({"x": x, "y": y, "wet": np.sin(column), "kind": kind})


def in_habitat(
    xy: np.ndarray, window: cm.Window, rng: np.random.Generator
) -> np.ndarray:
    """The points, thinned so that their log intensity is linear in `wet`."""
    column = np.floor((xy[:, 0] - window.corner[0]) / window.width * MAP_SIDE)
    return xy[rng.random(len(xy)) < np.exp(np.sin(column) - 1)]


def random_types(count: int, of_a: int, rng: np.random.Generator) -> np.ndarray:
    """Types in a random order: `of_a` are A, a quarter of the rest C, the others B."""
    of_c = (count - of_a) // 4
    marks = np.repeat(["A", "B", "C"], [of_a, count - of_a - of_c, of_c])
    return rng.permutation(marks)
