"""G, F and J with the Kaplan-Meier correction (Baddeley and Gill 1997).

spatstat measures the distances, since its pixels decide the last digits of F. What is
the same for every pattern of a window is measured once. The conventions are spatstat's:
a distance counts from the first r above it, or at the last r if it equals that.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from cmmc_r.bridge.calls import SLICE_SECONDS, call
from cmmc_r.bridge.geometry import plain_points, plain_window
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.window import Window
from cmmc_r.validation import Array

PATTERNS_IN_A_CALL = 50


def spacing_functions(patterns: Sequence[PointPattern], name: str, r: Array) -> Array:
    """The function "G", "F" or "J" of unmarked patterns in one window."""
    curves = []
    for found in _distances(patterns, from_points=name != "F", from_pixels=name != "G"):
        if name != "F":
            g = _kaplan_meier(found["neighbour"], found["edge"], r)
        if name != "G":
            f = _kaplan_meier(found["empty"], _pixels_to_edge(patterns[0].window), r)
        if name == "J":
            undefined = np.full(len(r), np.nan)
            curves.append(np.divide(1 - g, 1 - f, out=undefined, where=f < 1))
        else:
            curves.append(g if name == "G" else f)
    return np.array(curves)


def _distances(
    patterns: Sequence[PointPattern], from_points: bool, from_pixels: bool
) -> Iterator[dict[str, Array]]:
    """Yield each pattern's distances, as spatstat measures them.

    `from_points` gives "neighbour" and "edge", the distances from each point to its
    nearest neighbour and to the boundary. `from_pixels` gives "empty", the distance
    from each pixel to the nearest point.
    """
    window = plain_window(patterns[0].window)
    done = 0
    while done < len(patterns):
        points = plain_points(patterns[done : done + PATTERNS_IN_A_CALL])
        batch = call(
            "cmmc_spacings", points, window, from_points, from_pixels, SLICE_SECONDS
        )
        done += len(batch)
        yield from batch


@lru_cache(maxsize=16)
def _pixels_to_edge(window: Window) -> Array:
    """How far each pixel in the window is from its edge."""
    return call("cmmc_pixel_edges", plain_window(window))


def _kaplan_meier(distances: Array, to_edge: Array, r: Array) -> Array:
    """The distribution of distances, of which those beyond the edge are censored."""
    observed = np.minimum(distances, to_edge)
    bins = _bins(observed, r)
    leaving = np.bincount(bins, minlength=len(r) + 1)
    events = np.bincount(bins[distances <= to_edge], minlength=len(r) + 1)
    at_risk = np.cumsum(leaving[::-1])[::-1]
    survival = 1 - events / np.maximum(at_risk, 1)
    # Curves often tie. Multiplying in long doubles, as R does, keeps its ties.
    return 1 - np.cumprod(survival[:-1], dtype=np.longdouble).astype(float)


def _bins(distances: Array, r: Array) -> Array:
    """Where in the even grid `r` each distance first counts; len(r) if nowhere."""
    # Dividing is far quicker than searching, and at most one step off.
    guess = np.minimum(distances / r[1], len(r) - 1).astype(np.intp)
    following = np.append(r[1:], np.inf)
    not_above = guess + (r[guess] <= distances) + (following[guess] <= distances)
    return not_above - (distances == r[-1])
