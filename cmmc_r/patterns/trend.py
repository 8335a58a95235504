"""A log-linear intensity in one window."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from cmmc_r.errors import InputError
from cmmc_r.patterns.maps import Map
from cmmc_r.patterns.window import Window
from cmmc_r.validation import Array

# A polygon's share of each cell is measured on about so many places along each side.
SITES = 256

# A window is cut into at most so many cells, since the fit has a row for each of them.
MOST_CELLS = 2_000_000

# The side of the picture of an intensity, in pixels.
PICTURE_SIDE = 96


@dataclass(frozen=True, eq=False)
class Trend:
    """A window, cut into the cells within which all maps are constant.

    Attributes:
        edges: those of the cells, along x and along y.
        cell_of: by column and row, the number of the cell; beyond the window, that of
            the nearest one.
        corners, sides, areas: each cell's rectangle, and its area within the window.
        names, columns: the terms of the log intensity, with a row for each cell. A
            factor has one for each of its levels but the first.
        offset: a part of the log intensity that has no coefficient.
    """

    window: Window
    edges: tuple[Array, Array]
    cell_of: Array
    corners: Array
    sides: Array
    areas: Array
    names: tuple[str, ...]
    columns: Array
    offset: Array

    @classmethod
    def of(
        cls, window: Window, maps: Mapping[str, Map], offset: Map | None = None
    ) -> Trend:
        """Raises an InputError if some map does not cover the window."""
        from scipy.ndimage import distance_transform_edt

        every = [*maps.values(), *filter(None, [offset])]
        x, y = (_edges(window, every, axis) for axis in (0, 1))
        if (len(x) - 1) * (len(y) - 1) > MOST_CELLS:
            raise InputError(
                f"the maps cut its window into over {MOST_CELLS:,} cells; give coarser "
                "maps, or put them on one grid"
            )
        corners, sides = _grid(x[:-1], y[:-1]), _grid(np.diff(x), np.diff(y))
        areas = _areas_within(window, corners, sides)
        inside = areas > 0
        numbers = (np.cumsum(inside) - 1).reshape(len(x) - 1, -1)
        outside = ~inside.reshape(numbers.shape)
        _, nearest = distance_transform_edt(outside, return_indices=True)
        corners, sides, areas = corners[inside], sides[inside], areas[inside]
        centres = corners + sides / 2
        terms: dict[str, Array] = {}
        for name, each in maps.items():
            terms |= _terms(name, each, _covered(name, each, centres, areas))
        fixed = np.zeros(len(areas))
        if offset is not None:
            fixed = _covered("the fitted trend", offset, centres, areas)
        columns = np.array([*terms.values()], float).reshape(len(terms), len(areas)).T
        cells = (numbers[tuple(nearest)], corners, sides, areas)
        return cls(window, (x, y), *cells, tuple(terms), columns, fixed)

    def cells_at(self, xy: Array) -> Array:
        """The cell of each point."""
        column = np.searchsorted(self.edges[0][1:-1], xy[:, 0], "right")
        row = np.searchsorted(self.edges[1][1:-1], xy[:, 1], "right")
        return self.cell_of[column, row]


@dataclass(frozen=True, eq=False)
class Intensity:
    """A fitted intensity, with a value for each cell of its `trend`."""

    trend: Trend
    values: Array

    def at(self, xy: Array) -> Array:
        """Its value at each point."""
        return self.values[self.trend.cells_at(xy)]

    def share_at_steps(self, xy: Array, reach: Array) -> float:
        """The share of the points within whose `reach` it changes at least twofold."""
        corners = ((-1, -1), (-1, 1), (1, -1), (1, 1))
        around = [self.at(xy + reach * signs) for signs in corners]
        return float(np.mean(np.max(around, axis=0) >= 2 * np.min(around, axis=0)))

    @property
    def chances(self) -> Array:
        """For each cell, the chance that a point lies in it."""
        expected = self.values * self.trend.areas
        return expected / expected.sum()

    def picture(self, window: Window) -> Array:
        """Its values on even pixels over a window's bounds; NaN outside it."""
        xmin, xmax, ymin, ymax = window.bounds
        shares = (np.arange(PICTURE_SIDE) + 0.5) / PICTURE_SIDE
        xy = _grid(xmin + shares * (xmax - xmin), ymin + shares * (ymax - ymin))
        found = np.where(window.contains(xy), self.at(xy), np.nan)
        return found.reshape(PICTURE_SIDE, -1).astype(np.float32)


def _grid(x: Array, y: Array) -> Array:
    """All pairs of an x and a y, by column and then row."""
    return np.column_stack([np.repeat(x, len(y)), np.tile(y, len(x))])


def _edges(window: Window, maps: list[Map], axis: int) -> Array:
    """The window's bounds along one axis, and all edges of pixels between them."""
    low, high = window.bounds[2 * axis : 2 * axis + 2]
    near = 1e-6 * (high - low)
    every = np.sort(np.concatenate([[low], *(each.edges(axis) for each in maps)]))
    inner = every[(np.diff(every, prepend=-np.inf) > near) & (every > low + near)]
    return np.concatenate([[low], inner[inner < high - near], [high]])


def _areas_within(window: Window, corners: Array, sides: Array) -> Array:
    """The area of each rectangle that lies in the window."""
    if window.is_rectangle:
        return sides.prod(axis=1)
    count = math.ceil(SITES / math.sqrt(len(corners)))
    shares = (np.arange(count) + 0.5) / count
    sites = corners[:, None] + _grid(shares, shares) * sides[:, None]
    inside = window.contains(sites.reshape(-1, 2)).reshape(len(corners), -1)
    return inside.mean(axis=1) * sides.prod(axis=1)


def _covered(name: str, source: Map, centres: Array, areas: Array) -> Array:
    """A map's value in each cell. Raises an InputError if any is missing."""
    values = source.at(centres)
    if (share := areas[np.isnan(values)].sum() / areas.sum()) > 0:
        x, y = (source.edges(axis)[[0, -1]] for axis in (0, 1))
        raise InputError(
            f"the map {name!r} has no value in {max(share, 0.001):.1%} of its window "
            f"(the map runs from {x[0]:g} to {x[1]:g} in x, and {y[0]:g} to {y[1]:g} "
            "in y); extend the map, or cut the window down to it"
        )
    return values


def _terms(name: str, source: Map, values: Array) -> dict[str, Array]:
    if not source.levels:
        return {name: values}
    _, *others = np.unique(values).astype(int)
    return {f"{name}={source.levels[code]}": values == code for code in others}
