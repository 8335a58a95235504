"""Whether points and windows belong together: the same units, axes and plane."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from cmmc_r.errors import warn
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.window import Window
from cmmc_r.reading.cleaning import Placed, Points, Reason
from cmmc_r.reading.options import Options
from cmmc_r.reading.windows.flips import flipped, misfit
from cmmc_r.reading.windows.left_out import REGION_ADVICE, warn_of_emptied_parts
from cmmc_r.reading.windows.margins import warn_of_margins


def patterns_in(
    windows: Mapping[str, Window], points: Mapping[str, Points], options: Options
) -> list[PointPattern]:
    """Each id's points in its window, with a warning if the two do not fit."""
    if options.flip_y:
        points = flipped(points, windows)
    placed = {name: (own.finite, windows[name]) for name, own in points.items()}
    each = [(name, own, windows[name]) for name, own in points.items()]
    in_pixels = any(own.in_pixels for own in points.values())
    patterns = options.cleaning.patterns(each, misfit(placed, options, in_pixels))
    kept, in_region, other_types, other_regions = {}, {}, {}, {}
    for (name, own, window), pattern in zip(each, patterns):
        inside = window.contains(own.left_out)
        kept[name] = pattern.xy
        other_types[name] = own.left_out[inside & (own.reasons == Reason.TYPE)]
        other_regions[name] = own.left_out[inside & (own.reasons == Reason.REGION)]
        in_region[name] = np.vstack([kept[name], other_types[name]])
    rows, fix = in_region, None
    if warn_of_emptied_parts(in_region, other_regions, windows, Reason.REGION):
        # That warning covers the margins which the other regions fill.
        rows = {name: np.vstack([rows[name], other_regions[name]]) for name in rows}
    else:
        warn_of_emptied_parts(kept, other_types, windows, Reason.TYPE)
        if any((own.reasons != Reason.TYPE).any() for own in points.values()):
            fix = REGION_ADVICE
    observed = {name: (xy, windows[name]) for name, xy in rows.items()}
    warn_of_margins(observed, options.pixel_size, in_pixels, fix)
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
