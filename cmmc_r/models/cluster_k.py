"""The K to which clusters are fitted, freed of the trend and of rounding."""

from __future__ import annotations

import math

import numpy as np

from cmmc_r.compute.seeds import stream
from cmmc_r.models.base import NullModel
from cmmc_r.patterns.lattice import Lattice
from cmmc_r.patterns.neighbours import tree_of
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.trend import Intensity
from cmmc_r.patterns.window import Window
from cmmc_r.validation import Array

# Rounding is fine if its step is under this share of the median distance to the
# nearest neighbour.
FINE_STEP = 0.2

# K is fitted at so many distances, which reach over at least so many coarse steps.
DISTANCES = 513
FEWEST_STEPS = 6

# The effect of the trend is measured at so many distances, from a grid of this side.
TREND_DISTANCES = 17
TREND_SIDE = 96

# The effect of rounding is measured on so many patterns.
PILOT_PATTERNS = 12


def is_coarse(lattice: Lattice, pattern: PointPattern) -> bool:
    """Whether the rounding distorts the pattern's K."""
    nearest = tree_of(pattern.xy).query(pattern.xy, 2)[0][:, 1]
    return bool(max(lattice.step) >= FINE_STEP * np.median(nearest))


def fitted_distances(pattern: PointPattern, coarse: Lattice | None) -> Array:
    """Those of `kppm`, or further if they span few steps of a `coarse` lattice."""
    side = min(pattern.window.width, pattern.window.height)
    end = min(side / 4, math.sqrt(1000 / (math.pi * pattern.intensity)))
    if coarse is not None:
        # An end that is no multiple of the step keeps the pairs off the distances.
        end = 1.0001 * max(end, FEWEST_STEPS * max(coarse.step))
    return np.linspace(0, end, DISTANCES)


def trend_correlation(intensity: Intensity, window: Window, r: Array) -> Array:
    """The pair correlation that the intensity alone gives. It is 1 if that is even.

    Dividing by it is the global reweighting of Shaw, Møller and Waagepetersen (2020).
    `Kinhom` weights each point by its own fitted intensity instead. With few points
    that hides the clusters, since the fit is high wherever they happen to lie.
    """
    starts = window.midpoints(TREND_SIDE)
    angles = stream(0, "directions").uniform(0, 2 * math.pi, len(starts))
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    at_starts = intensity.at(starts)
    distances = np.linspace(0, r[-1], TREND_DISTANCES)
    products: list[float] = []
    for distance in distances:
        ends = starts + distance * directions
        inside = window.contains(ends)
        own = at_starts[inside] * intensity.at(ends[inside])
        products.append(own.mean() if inside.any() else products[-1])
    return np.interp(r, distances, products) / at_starts.mean() ** 2


def rounding_factors(
    model: NullModel, window: Window, lattice: Lattice, r: Array
) -> Array:
    """The K of a model's exact patterns, over that of the same ones rounded.

    It is NaN up to one step, where rounded points say nothing of their distance.
    """
    model.check(window)
    exact = model.draw(window, PILOT_PATTERNS, stream(0, "pilot"))
    before = sum(_share_of_pairs(pattern, r) for pattern in exact)
    after = sum(_share_of_pairs(lattice.recorded(pattern), r) for pattern in exact)
    is_known = (r > max(lattice.step)) & (after > 0)
    return np.divide(before, after, np.full(len(r), np.nan), where=is_known)


def _share_of_pairs(pattern: PointPattern, r: Array) -> Array:
    """K up to a constant and the edge correction, which both cancel in a ratio."""
    tree, count = tree_of(pattern.xy), len(pattern)
    return (tree.count_neighbors(tree, r) - count) / max(count * (count - 1), 1)
