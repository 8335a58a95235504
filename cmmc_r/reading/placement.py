"""Whether points and windows belong together: the same units, axes and plane."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from cmmc_r.errors import warn
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.window import Window
from cmmc_r.reading.cleaning import Placed, Points
from cmmc_r.reading.flips import flipped, misfit
from cmmc_r.reading.left_out import warn_of_emptied_parts
from cmmc_r.reading.margins import warn_of_margins
from cmmc_r.reading.options import Options


def patterns_in(
    windows: Mapping[str, Window], points: Mapping[str, Points], options: Options
) -> list[PointPattern]:
    """Each id's points in its window, with a warning if the two do not fit."""
    if options.flip_y:
        points = flipped(points, windows)
    placed = {name: (own.finite, windows[name]) for name, own in points.items()}
    each = [(name, own, windows[name]) for name, own in points.items()]
    patterns = options.cleaning.patterns(each, misfit(placed, options))
    kept, left_out, all_rows = {}, {}, {}
    for (name, own, window), pattern in zip(each, patterns):
        kept[name] = pattern.xy
        left_out[name] = own.left_out[window.contains(own.left_out)]
        all_rows[name] = (np.vstack([kept[name], left_out[name]]), window)
    warn_of_margins(all_rows, options.pixel_size)
    warn_of_emptied_parts(kept, left_out, options)
    if not options.planar:
        warn_of_degrees(placed)
    return patterns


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
