"""A log-linear intensity in one window, and fitting it to a pattern."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cmmc_r.errors import InputError
from cmmc_r.patterns.maps import Map
from cmmc_r.patterns.window import Window
from cmmc_r.validation import Array

# A polygon's share of each cell is measured on about so many places along each side.
SITES = 256

# A window is cut into at most so many cells, since each null pattern is fitted on them.
MOST_CELLS = 2_000_000

# A coefficient of a standardised term is taken to have this standard deviation. That
# changes no ordinary fit, and keeps that of a level without points finite.
PRIOR_SPREAD = 30

# A fit ends within so many standard errors of its maximum.
TOLERANCE = 0.01

# In an inhomogeneous K, the intensity at this share of the points is raised to the
# greatest of theirs. Otherwise a few pairs in poor habitat outweigh all the others, and
# under a strong trend the test has no power.
RAISED_SHARE = 0.3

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

    def picture(self, values: Array) -> Array:
        """The cells' values on even pixels over the window's bounds; NaN outside it."""
        xmin, xmax, ymin, ymax = self.window.bounds
        shares = (np.arange(PICTURE_SIDE) + 0.5) / PICTURE_SIDE
        xy = _grid(xmin + shares * (xmax - xmin), ymin + shares * (ymax - ymin))
        found = np.where(self.window.contains(xy), values[self.cells_at(xy)], np.nan)
        return found.reshape(PICTURE_SIDE, -1).astype(np.float32)

    @cached_property
    def basis(self) -> Array:
        """Independent columns of unit variance that span the centred `columns`."""
        sizes = np.abs(self.columns).max(axis=0, initial=0)
        varies = np.ptp(self.columns, axis=0) > 1e-9 * sizes
        centred = (self.columns - self.columns.mean(axis=0))[:, varies]
        if not varies.any():
            return centred
        basis, lengths, _ = np.linalg.svd(centred / centred.std(axis=0), False)
        return basis[:, lengths > 1e-7 * lengths[0]] * math.sqrt(len(basis))


class TrendFitter:
    """Fits a trend to each of many patterns, which are like the one with these points.

    Every fit begins at that of those points, and measures its steps in standard errors.
    """

    def __init__(self, trend: Trend, xy: Array) -> None:
        self._trend = trend
        self._terms = np.ascontiguousarray(trend.basis.T)
        self._log_areas = np.log(trend.areas) + trend.offset
        self._start = np.zeros(len(self._terms))
        self._scale = np.eye(len(self._terms)) / math.sqrt(len(xy))
        for _ in range(2):  # the first fit takes steps of a rough size
            self._start = self._coefficients(trend.cells_at(xy))
            self._scale = self._standard_errors(len(xy))

    def intensities(self, xy: Array) -> Array:
        """Fit the trend to points. Gives its raised value at each, up to a factor."""
        cells = self._trend.cells_at(xy)
        logs = self._coefficients(cells) @ self._terms[:, cells]
        logs += self._trend.offset[cells]
        values = np.exp(logs - logs.max())
        return np.maximum(values, np.quantile(values, RAISED_SHARE))

    def _coefficients(self, cells: Array) -> Array:
        """Maximum likelihood for points in these cells, given their number."""
        from scipy.optimize import minimize

        if not len(self._terms):
            return self._start
        observed = self._terms[:, cells].sum(axis=1)

        def loss(steps: Array) -> tuple[float, Array]:
            coefficients = self._start + self._scale @ steps
            log_total, chances = self._chances(coefficients)
            pull = coefficients / PRIOR_SPREAD**2
            value = len(cells) * log_total + (pull / 2 - observed) @ coefficients
            slope = len(cells) * (self._terms @ chances) + pull - observed
            return value, slope @ self._scale

        origin = np.zeros(len(self._terms))
        found = minimize(loss, origin, jac=True, method="BFGS", tol=TOLERANCE)
        return self._start + self._scale @ found.x

    def _chances(self, coefficients: Array) -> tuple[float, Array]:
        """The logarithm of the total intensity, and each cell's share of it."""
        logs = self._log_areas + coefficients @ self._terms
        largest = logs.max()
        weights = np.exp(logs - largest)
        total = weights.sum()
        return largest + math.log(total), weights / total

    def _standard_errors(self, count: int) -> Array:
        """A root of the coefficients' covariance, at the start."""
        _, chances = self._chances(self._start)
        centred = self._terms - (self._terms @ chances)[:, None]
        information = count * (centred * chances) @ centred.T
        information += np.eye(len(centred)) / PRIOR_SPREAD**2
        return np.linalg.cholesky(np.linalg.inv(information))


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
