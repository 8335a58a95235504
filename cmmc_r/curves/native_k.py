"""Ripley's K with the translation correction on a rectangle, in numpy.

The conventions are those of spatstat's Kest on an even grid, so that rounded
coordinates give the same answer: a pair counts from the first r at or above its
distance, only if it is strictly closer than the last r, and with a weight of at most
100. K is missing from half the window's diagonal on.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from cmmc_r.checks import Array
from cmmc_r.patterns.window import Window

MAX_WEIGHT = 100.0

# Up to this many points, all pairs are screened at once.
ALL_PAIRS = 600

# Larger patterns go tile by tile, in blocks that stay in the processor's cache.
TILE, BLOCK = 64, 512


def k_function(xy: Array, window: Window, r: Array) -> Array:
    """K at the even grid `r`."""
    n, rmax, size = len(xy), float(r[-1]), len(r)
    sums = np.zeros(size + 1)
    pairs = _all_pairs(xy, rmax) if n <= ALL_PAIRS else _tiled_pairs(xy, rmax)
    with np.errstate(divide="ignore"):
        for dx, dy in pairs:
            sums += _binned_weights(dx, dy, window, rmax, size)
    k = np.cumsum(sums[:size]) * 2 / (n * (n - 1) / window.area)
    k[r >= math.hypot(window.width, window.height) / 2] = np.nan
    return k


def _binned_weights(
    dx: Array, dy: Array, window: Window, rmax: float, size: int
) -> Array:
    """Sum the pairs' weights by grid step, far pairs last. Overwrites dx and dy."""
    steps = dx * dx
    steps += dy * dy
    far = steps >= rmax * rmax
    np.sqrt(steps, out=steps)
    steps /= rmax / (size - 1)
    np.ceil(steps, out=steps)
    bins = steps.astype(np.intp)
    bins += far
    np.minimum(bins, size, out=bins)
    for offsets, side in ((dx, window.width), (dy, window.height)):
        np.abs(offsets, out=offsets)
        offsets /= side
        np.subtract(1, offsets, out=offsets)
    dx *= dy
    np.divide(1, dx, out=dx)
    if 2 * rmax > min(window.width, window.height):
        np.minimum(dx, MAX_WEIGHT, out=dx)
    return np.bincount(bins.ravel(), dx.ravel(), size + 1)


@lru_cache(maxsize=1)
def _pair_table() -> tuple[Array, Array]:
    """Pairs (i, j < i) by i, so that those of n points are the first n (n - 1) / 2."""
    first, second = np.tril_indices(ALL_PAIRS, -1)
    return first, second


def _all_pairs(xy: Array, rmax: float) -> Iterator[tuple[Array, Array]]:
    from scipy.spatial.distance import pdist

    # Reversed, pdist's order is that of the table, counted from the last point.
    squares = pdist(xy, "sqeuclidean")
    close = len(squares) - 1 - np.flatnonzero(squares < rmax * rmax * (1 + 1e-9))
    first, second = (index.take(close) for index in _pair_table())
    x, y = xy[::-1].T.copy()
    yield x.take(first) - x.take(second), y.take(first) - y.take(second)


def _tiled_pairs(xy: Array, rmax: float) -> Iterator[tuple[Array, Array]]:
    """Offsets of all close pairs and some others, each pair once."""
    strip = TILE * max(1, round(math.sqrt(len(xy) / TILE)))
    xy = xy[np.argsort(xy[:, 0], kind="stable")]
    sorted_x = xy[:, 0].copy()
    xy = xy[np.lexsort((xy[:, 1], np.arange(len(xy)) // strip))]
    x, y = xy.T.copy()
    reach = rmax * (1 + 1e-9) + 4 * np.spacing(np.abs(xy).max())
    for start in range(0, len(xy), TILE):
        stop = start + TILE
        yield from _all_pairs(xy[start:stop], rmax)
        tile_x, tile_y = x[start:stop, None], y[start:stop, None]
        last = int(np.searchsorted(sorted_x, tile_x.max() + reach, "right"))
        end = -(-last // strip) * strip
        later_x, later_y = x[stop:end], y[stop:end]
        gap_x = later_x - np.clip(later_x, tile_x.min(), tile_x.max())
        gap_y = later_y - np.clip(later_y, tile_y.min(), tile_y.max())
        near = np.flatnonzero(gap_x * gap_x + gap_y * gap_y <= reach * reach)
        near_x, near_y = later_x.take(near), later_y.take(near)
        for at in range(0, len(near), BLOCK):
            yield tile_x - near_x[at : at + BLOCK], tile_y - near_y[at : at + BLOCK]
