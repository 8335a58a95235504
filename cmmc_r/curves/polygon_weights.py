"""Isotropic edge weights in a polygon, which spatstat measures for every engine.

spatstat can misjudge a circle that passes through a corner or touches an edge, as many
do on rounded coordinates. The exact weights would make a p-value depend on the engine.
"""

from __future__ import annotations

import numpy as np

from cmmc_r.bridge.calls import call
from cmmc_r.bridge.geometry import plain_window
from cmmc_r.patterns.window import Window
from cmmc_r.validation import Array

# These bound the memory that is needed, and the time between checks for Ctrl-C.
CENTRES_AT_ONCE = 1000
PAIRS_IN_A_CALL = 200_000


def pair_weights(
    centres: Array, points: Array, centre: Array, target: Array, window: Window
) -> Array:
    """The weight of each pair, from centres[centre] to points[target]."""
    plain = plain_window(window)
    weights = np.empty(len(centre))
    for start in range(0, len(centre), PAIRS_IN_A_CALL):
        part = slice(start, start + PAIRS_IN_A_CALL)
        radii = np.sqrt(_squared_distances(centres[centre[part]], points[target[part]]))
        used, place = np.unique(centre[part], return_inverse=True)
        x, y = centres[used, 0], centres[used, 1]
        weights[part] = call("cmmc_isotropic_weights", x, y, place + 1, radii, plain)
    return weights


def weight_sums(
    centres: Array, points: Array, same: bool, r: Array, window: Window
) -> Array:
    """The weights of the pairs from `centres` to `points`, summed by first distance.

    If `same`, the centres are those very points.
    """
    from scipy.spatial import cKDTree

    targets = cKDTree(points)
    reach = r[-1]
    sums = np.zeros(len(r))
    for start in range(0, len(centres), CENTRES_AT_ONCE):
        own = cKDTree(centres[start : start + CENTRES_AT_ONCE])
        near = own.sparse_distance_matrix(targets, 1.001 * reach, output_type="ndarray")
        centre, target = start + near["i"], near["j"]
        squares = _squared_distances(centres[centre], points[target])
        counted = squares <= reach * reach
        if same:
            counted &= centre != target
        weights = pair_weights(
            centres, points, centre[counted], target[counted], window
        )
        bins = np.searchsorted(r[:-1], np.sqrt(squares[counted]), side="right")
        sums += np.bincount(bins, weights, len(r))
    return sums


def _squared_distances(centres: Array, targets: Array) -> Array:
    """The squared distance from each centre to the target in the same row.

    It is summed as in spatstat, whose weight can turn on a radius's last bit.
    """
    dx, dy = (targets - centres).T
    return dx * dx + dy * dy
