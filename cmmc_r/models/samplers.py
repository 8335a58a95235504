"""The inner loops of the sequential and generative models.

This module is imported on first use.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from cmmc_r.compute.compiled import compiled
from cmmc_r.patterns.window import Window
from cmmc_r.validation import Array


def outline(window: Window) -> tuple[Array, Array]:
    """A window's boundary as arrays: its bounds, and its edges unless a rectangle."""
    return np.array(window.bounds), window.edges[: 0 if window.is_rectangle else None]


@compiled
def _inside(x: float, y: float, edges: Array) -> bool:
    """Whether (x, y) is in the polygon, by the even-odd rule. True if no edges."""
    odd = len(edges) == 0
    for k in range(len(edges)):
        x0, y0, x1, y1 = edges[k, 0], edges[k, 1], edges[k, 2], edges[k, 3]
        if (y0 > y) != (y1 > y) and x < x0 + (y - y0) * (x1 - x0) / (y1 - y0):
            odd = not odd
    return odd


@compiled
def _repelled(
    xy: Array, count: int, x: float, y: float, R: float, power: float, budget: float
) -> bool:
    """Whether the sum of (R / distance)^(2 power) over the points exceeds `budget`."""
    near = 4 * R * R
    # Near points settle most refusals, so the far ones are only summed afterwards.
    for far in (False, True):
        for i in range(count):
            d2 = (xy[i, 0] - x) ** 2 + (xy[i, 1] - y) ** 2
            if (d2 > near) == far:
                if d2 == 0:
                    return True
                budget -= math.exp(min(power * math.log(R * R / d2), 700.0))
                if budget < 0:
                    return True
    return False


@compiled
def soft_core(
    rng: Any,
    bounds: Array,
    edges: Array,
    count: int,
    R: float,
    kappa: float,
    theta: float,
) -> Array:
    """Points of the sequential model, by rejection. Fewer than `count` if it jams."""
    xy = np.empty((count, 2))
    for k in range(count):
        noise = rng.random() < theta
        placed = False
        for _ in range(200_000):
            x = bounds[0] + rng.random() * (bounds[1] - bounds[0])
            y = bounds[2] + rng.random() * (bounds[3] - bounds[2])
            budget = -math.log(1 - rng.random())
            if _inside(x, y, edges):
                placed = noise or not _repelled(xy, k, x, y, R, 1 / kappa, budget)
                if placed:
                    xy[k, 0], xy[k, 1] = x, y
                    break
        if not placed:
            return xy[:k]
    return xy


@compiled
def _covered(grid: Array, x: float, y: float, side: float) -> bool:
    """Whether one disc of radius 1 covers the square at (x, y); side 0 is a point."""
    column, row = int(x * 1.5) + 2, int(y * 1.5) + 2
    for i in range(column - 2, column + 3):
        for j in range(row - 2, row + 3):
            dx = abs(grid[i, j, 0] - x - side / 2) + side / 2
            dy = abs(grid[i, j, 1] - y - side / 2) + side / 2
            if dx * dx + dy * dy < 1:
                return True
    return False


@compiled
def _off_window(x: float, y: float, side: float, edges: Array) -> bool:
    """Whether the square at (x, y) surely lies outside a polygon."""
    cx, cy = x + side / 2, y + side / 2
    if _inside(cx, cy, edges):
        return False
    for k in range(len(edges)):
        ax, ay = cx - edges[k, 0], cy - edges[k, 1]
        ex, ey = edges[k, 2] - edges[k, 0], edges[k, 3] - edges[k, 1]
        t = min(max((ax * ex + ay * ey) / max(ex * ex + ey * ey, 1e-300), 0.0), 1.0)
        if (ax - t * ex) ** 2 + (ay - t * ey) ** 2 < side * side / 2:
            return False
    return True


@compiled
def saturated_inhibition(rng: Any, width: float, height: float, edges: Array) -> Array:
    """Simple sequential inhibition at distance 1, from the origin, until it is full.

    Proposals are uniform on a set of equal squares that holds all the free space. After
    each round the squares are quartered, and those that are covered are dropped (the
    idea of Zhang and Torquato 2013). A grid of side 2/3 holds at most one point a cell.
    """
    columns, rows = int(width * 1.5) + 1, int(height * 1.5) + 1
    grid = np.full((columns + 5, rows + 5, 2), -9.0)
    xy = np.empty((columns * rows, 2))
    squares = np.empty((columns * rows, 2))
    count = 0
    side = 2 / 3
    for k in range(columns * rows):
        squares[k, 0], squares[k, 1] = k // rows * side, k % rows * side
    while len(squares) > 0 and side > 1e-9:
        for _ in range(2 * len(squares)):
            k = int(rng.random() * len(squares))
            x = squares[k, 0] + rng.random() * side
            y = squares[k, 1] + rng.random() * side
            if x < width and y < height and not _covered(grid, x, y, 0.0):
                if _inside(x, y, edges):
                    i, j = int(x * 1.5) + 2, int(y * 1.5) + 2
                    grid[i, j, 0], grid[i, j, 1] = x, y
                    xy[count, 0], xy[count, 1] = x, y
                    count += 1
        quarters = np.empty((4 * len(squares), 2))
        kept = 0
        half = side / 2
        for k in range(len(squares)):
            if _covered(grid, squares[k, 0], squares[k, 1], side):
                continue
            for q in range(4):
                x, y = squares[k, 0] + q // 2 * half, squares[k, 1] + q % 2 * half
                if x < width and y < height and not _covered(grid, x, y, half):
                    if not _off_window(x, y, half, edges):
                        quarters[kept, 0], quarters[kept, 1] = x, y
                        kept += 1
        squares = quarters[:kept].copy()
        side = half
    return xy[:count]


@compiled
def pair_correlation(
    xy: Array, width: float, height: float, bandwidth: float, step: float, size: int
) -> Array:
    """Kernel sums over pairs at r = 0, step, ..., for points sorted by x.

    The kernel is Epanechnikov's, and each pair has its translation weight.
    """
    sums = np.zeros(size)
    reach = step * (size - 1) + bandwidth
    for i in range(len(xy)):
        for j in range(i + 1, len(xy)):
            dx, dy = xy[j, 0] - xy[i, 0], abs(xy[j, 1] - xy[i, 1])
            if dx >= min(reach, width):
                break
            if dy < min(reach, height):
                d = math.sqrt(dx * dx + dy * dy)
                weight = 1.5 / bandwidth / ((1 - dx / width) * (1 - dy / height))
                first = max(int(math.ceil((d - bandwidth) / step)), 0)
                for k in range(first, min(int((d + bandwidth) / step) + 1, size)):
                    u = (k * step - d) / bandwidth
                    sums[k] += weight * (1 - u * u)
    return sums


@compiled
def empty_space(xy: Array, sites: Array, reach: float) -> Array:
    """The distance, up to `reach`, from each site to the points, sorted by x."""
    distances = np.empty(len(sites))
    starts = np.searchsorted(xy[:, 0].copy(), sites[:, 0].copy())
    for s in range(len(sites)):
        best = reach * reach
        for direction in (1, -1):
            i = starts[s] - (direction < 0)
            while 0 <= i < len(xy):
                dx = xy[i, 0] - sites[s, 0]
                if dx * dx >= best:
                    break
                best = min(best, dx * dx + (xy[i, 1] - sites[s, 1]) ** 2)
                i += direction
        distances[s] = math.sqrt(best)
    return distances
