"""Whether points and windows belong together: the same units, axes and plane."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from shapely.geometry import box

from cmmc_r.checks import Array, listing
from cmmc_r.errors import warn
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.window import Window
from cmmc_r.reading.cleaning import Points
from cmmc_r.reading.options import Options

_UNITS = (
    "If the windows are in pixels and the points are not, give the size of a pixel as "
    "pixel_size= (--pixel-size)."
)

# By chance, so many points hardly ever span less than this share of their window.
_LEAST_FILLED = {20: 0.5, 8: 0.2}

Placed = Mapping[str, tuple[Array, Window]]


def patterns_in(
    windows: Mapping[str, Window], points: Mapping[str, Points], options: Options
) -> list[PointPattern]:
    """Each id's points in its window, with a warning if the two do not fit."""
    placed = {name: (own.finite, windows[name]) for name, own in points.items()}
    each = [(name, own, windows[name]) for name, own in points.items()]
    patterns = options.cleaning.patterns(each, mismatch(placed))
    warn_of_corners(placed)
    if not options.planar:
        warn_of_degrees(placed)
    return patterns


def mismatch(placed: Placed) -> str | None:
    """If most points lie outside their windows, the likely cause."""
    total = sum(len(xy) for xy, _ in placed.values())

    def inside(change: str) -> float:
        counts = (
            w.contains(_changed(xy, w, change)).sum() for xy, w in placed.values()
        )
        return sum(counts) / max(total, 1)

    if total < 4 or inside("") >= 0.5:
        return None
    for change in (
        "x and y are swapped",
        "the sign of y is flipped",
        "y is upside down",
    ):
        if inside(change) > 0.95:
            return (
                f"Most points are outside, but would fit if {change}. Correct the axes."
            )
    return (
        "Most points are outside, so points and windows may be in different units, or "
        f"have a flipped axis or another origin. {_UNITS}"
    )


def warn_of_corners(placed: Placed) -> None:
    """Points that fill only part of their window look clustered."""
    shares = {}
    for name, (xy, window) in placed.items():
        least = next((share for n, share in _LEAST_FILLED.items() if len(xy) >= n), 0)
        if least and not window.estimated:
            frame = box(*xy.min(axis=0), *xy.max(axis=0))
            share = (
                frame.intersection(window.geometry).area / window.area
                if frame.area
                else 0
            )
            if share < least:
                shares[name] = share
    if shares:
        cases = listing(f"{name!r} ({share:.0%})" for name, share in shares.items())
        warn(
            f"The points fill only a corner or a part of their window in {cases}. If "
            f"the window is too large, they will be rejected for that alone. {_UNITS}"
        )


def warn_of_degrees(placed: Placed) -> None:
    """A tiny window at a plausible longitude and latitude is likely in degrees."""
    for name, (_, window) in placed.items():
        (x, y), size = np.abs(window.corner), max(window.width, window.height)
        if x <= 180 and 1 < y <= 90 and size < min(0.5, y / 100):
            warn(
                f"The coordinates of {name!r} look like degrees, which are not "
                "distances. Project them first, or give planar=True (--planar) if they "
                "are planar."
            )
            return


def _changed(xy: Array, window: Window, change: str) -> Array:
    x, y = xy.T
    if change == "x and y are swapped":
        x, y = y, x
    elif change == "the sign of y is flipped":
        y = -y
    elif change == "y is upside down":
        y = window.bounds[2] + window.bounds[3] - y
    return np.column_stack([x, y])
