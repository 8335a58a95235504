"""Whether points and windows belong together: the same units, axes and plane."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from shapely.geometry import Point

from cmmc_r import notices
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.steps import common_step
from cmmc_r.patterns.window import Window
from cmmc_r.reading.cleaning import Misfit, Points, Reason, XYAndWindows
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
    pairs = {name: (each.finite, windows[name]) for name, each in points.items()}
    unchecked = [(name, each, windows[name]) for name, each in points.items()]
    in_pixels = any(each.in_pixels for each in points.values())
    cause = _rounded_over_the_edge(pairs, options) or misfit(pairs, options, in_pixels)
    patterns = options.cleaning.patterns(unchecked, cause)
    kept = {name: pattern.xy for name, pattern in zip(points, patterns)}
    other_types, other_regions = {}, {}
    for name, each, window in unchecked:
        inside = window.contains(each.left_out)
        other_types[name] = each.left_out[inside & (each.reasons == Reason.TYPE)]
        other_regions[name] = each.left_out[inside & (each.reasons == Reason.REGION)]
    rows = {name: np.vstack([kept[name], other_types[name]]) for name in kept}
    fix = None
    if warn_of_emptied_parts(rows, other_regions, windows, Reason.REGION):
        # That warning covers the margins which the other regions fill.
        rows = {name: np.vstack([rows[name], other_regions[name]]) for name in rows}
    else:
        warn_of_emptied_parts(kept, other_types, windows, Reason.TYPE)
        if any((each.reasons != Reason.TYPE).any() for each in points.values()):
            fix = REGION_ADVICE
    observed = {name: (xy, windows[name]) for name, xy in rows.items()}
    warn_of_margins(observed, options.pixel_size, in_pixels, fix)
    if not options.planar:
        _warn_of_degrees(pairs)
    return patterns


def _rounded_over_the_edge(pairs: XYAndWindows, options: Options) -> Misfit | None:
    """The cause, if rounding can have moved all the stray points over a curved edge."""
    strays = [(xy, w, xy[~w.contains(xy)]) for xy, w in pairs.values()]
    strays = [each for each in strays if len(each[2])]
    if not strays or any(window.is_rectangle for _, window, _ in strays):
        return None
    step = common_step([PointPattern.trusted(xy, window) for xy, window, _ in strays])
    if step is None or any(
        window.geometry.distance(Point(point)) > np.hypot(*step) / 2
        for _, window, outside in strays
        for point in outside
    ):
        return None
    cause = (
        f"Rounding to steps of {max(step):.3g} can have moved them over the edge. The "
        "null patterns lose such points too, so dropping them does no harm."
    )
    if options.cleaning.outside == "error":
        cause += " Give outside='drop' (--outside drop), and keep the window as it is."
    return Misfit(cause)


def _warn_of_degrees(pairs: XYAndWindows) -> None:
    """Warn of a tiny window at a plausible longitude and latitude."""
    for name, (_, window) in pairs.items():
        x, y = np.abs(window.corner)
        size = max(window.width, window.height)
        if x <= 180 and 1 < y <= 90 and size < min(0.5, y / 100):
            notices.Degrees(
                f"The coordinates of {name!r} look like degrees, which are not "
                "distances. Project them first, or give planar=True (--planar) if they "
                "are planar."
            ).issue()
            return
