"""Maps of covariates, such as elevation or the kind of soil."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cmmc_r.patterns.window import Window
from cmmc_r.validation import Array

# A pixel without a value takes that of one within so many pixels. Maps that were cut to
# a polygon lack some along its edge.
FILLED_PIXELS = 1.5


@dataclass(frozen=True, eq=False)
class Map:
    """Values on a grid, each of which holds for the pixel around it.

    Attributes:
        first, step: the centre of the first pixel, and a pixel's sides, along x and y.
        values: by column and then row; NaN where there is none.
        levels: the names for which the values stand, if it is a factor.
    """

    first: Array
    step: Array
    values: Array
    levels: tuple[str, ...] = ()

    def edges(self, axis: int) -> Array:
        """The pixels' edges along x (0) or y (1)."""
        places = np.arange(self.values.shape[axis] + 1) - 0.5
        return self.first[axis] + places * self.step[axis]

    def fitted_into(self, window: Window) -> Map:
        """The map, moved by half a pixel if its x and y are plainly pixels' corners."""
        low, high = np.reshape(window.bounds, (2, 2)).T
        ends = np.array([self.first, self.first + self.step * self.values.shape])
        if not (np.abs(ends - [low, high]) < 0.01 * self.step).all():
            return self
        return replace(self, first=self.first + self.step / 2)

    def at(self, xy: Array) -> Array:
        """The value at each place, or NaN where the map does not reach."""
        pixels = np.rint((xy - self.first) / self.step) + 1
        is_near = ((pixels >= 0) & (pixels < self._padded.shape)).all(axis=1)
        found = np.full(len(xy), np.nan)
        found[is_near] = self._padded[tuple(pixels[is_near].astype(int).T)]
        return found

    @cached_property
    def _padded(self) -> Array:
        """The values with one more pixel all round, and with the edges filled in."""
        from scipy.ndimage import distance_transform_edt

        padded = np.pad(self.values, 1, constant_values=np.nan)
        distances, nearest = distance_transform_edt(
            np.isnan(padded), return_indices=True
        )
        return np.where(distances <= FILLED_PIXELS, padded[tuple(nearest)], np.nan)


@dataclass(frozen=True, eq=False)
class Covariate:
    """One named covariate: a map that is `shared`, or one for each id.

    `key` is the column that holds those ids in the user's table, if they came in one.
    """

    name: str
    shared: Map | None
    by_id: Mapping[str, Map]
    key: str = ""
    is_from_table: bool = False
