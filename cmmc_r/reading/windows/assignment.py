"""Giving each pattern that was read its window, and the attributes that go with it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from shapely.geometry import box

from cmmc_r import notices
from cmmc_r.errors import InputError
from cmmc_r.patterns.window import UNKNOWN, Window
from cmmc_r.reading.options import Options
from cmmc_r.reading.points.collection import CollectedPoints
from cmmc_r.reading.windows.empty_plots import add_empty
from cmmc_r.reading.windows.left_out import rows_for_estimates, warn_of_wide_estimates
from cmmc_r.reading.windows.matching import by_one_part, row_ids
from cmmc_r.reading.windows.sources import WindowList, one_window
from cmmc_r.validation import listing


def assigned_windows(
    tables: Sequence[CollectedPoints],
    listed: WindowList | Window | None,
    options: Options,
    needs_window: bool,
) -> list[dict[str, Window]]:
    """For each table, each id's window. Listed ids with no points join the first."""
    given = listed if options.window is None else one_window(options.window, options)
    if listed is not None and options.window is not None:
        raise InputError("Give window (--window) or windows (--windows), not both.")
    if given is None and needs_window:
        raise InputError(
            "The observation window is needed, and is never guessed. Give window= "
            "(--window XMIN,XMAX,YMIN,YMAX or circle:X,Y,RADIUS), or windows= "
            "(--windows FILE) with the columns xmin, xmax, ymin, ymax, or x, y, "
            "radius. To estimate it from the points, give the window 'bbox', "
            "'convex-hull' or 'ripley-rasson'."
        )
    size = options.pixel_size
    if size and not (isinstance(given, (Window, WindowList)) or tables[0].in_pixels):
        raise InputError(
            "Nothing here is known to be in pixels: pixel_size (--pixel-size) converts "
            "given windows, and columns such as 'Centroid X px'."
        )
    if given is None:
        return [dict.fromkeys(found.points, _placeholder(found)) for found in tables]
    if isinstance(given, str):
        return [_estimated(found, given) for found in tables]
    windows = _matched(tables, given) if isinstance(given, WindowList) else given
    if isinstance(windows, Window):
        shared = _scaled(windows, size)
        return [dict.fromkeys(found.points, shared) for found in tables]
    by_id = {name: _scaled(window, size) for name, window in windows.items()}
    return [{name: by_id[name] for name in found.points} for found in tables]


def _scaled(window: Window, size: float | None) -> Window:
    return window if size is None else window.mapped(lambda xy: xy * size)


def _matched(
    tables: Sequence[CollectedPoints], listed: WindowList
) -> Window | dict[str, Window]:
    """Each id's window, or the one for all. The patterns get the listed attributes."""
    first = tables[0]
    parts = dict(item for found in tables for item in found.parts.items())
    listed = by_one_part(listed, first.id_names, parts)
    wanted = dict.fromkeys(name for found in tables for name in found.points)
    ids = row_ids(listed, first.id_names, wanted)
    if ids is None:
        return listed.windows[0]
    by_id = dict(zip(ids, listed.windows))
    add_empty(first, listed.source, [i for i in ids if i not in wanted], len(ids))
    for found in tables:
        absent = [
            f"{name!r} (row {listing(points.rows[:1]) or 1} of {points.source})"
            for name, points in found.points.items()
            if name not in by_id
        ]
        if absent:
            raise InputError(
                f"{listed.source} has no row, and so no window, for {listing(absent)}. "
                f"Its ids are {listing(map(repr, ids))}. Add the rows, or give one "
                "window for all (--window) and the table as attributes= (--attributes)."
            )
        for label, values in listed.columns.items():
            found.attributes[label] = dict(zip(ids, values))
    return by_id


def _estimated(found: CollectedPoints, method: str) -> dict[str, Window]:
    """Estimate each pattern's window from its points.

    A pattern with too few for an estimate gets a placeholder, and is not tested.
    """
    windows = {}
    unknown = []
    rows = rows_for_estimates(found.points)
    for name, xy in rows.items():
        try:
            windows[name] = Window.estimate(xy, method)
        except InputError as error:
            unknown.append(name)
            if len(unknown) == len(found.points):
                raise InputError(f"Pattern {name!r}: {error}") from None
    warn_of_wide_estimates(found.points, rows, windows)
    if unknown:
        notices.EmptyPatterns(
            f"No window can be estimated for {listing(map(repr, unknown))}: that takes "
            "three points that are not in a line. Leave them out (--exclude), or have "
            "a test set them aside with small='skip' (--small skip)."
        ).issue()
        windows |= dict.fromkeys(unknown, _placeholder(found))
    return windows


def _placeholder(found: CollectedPoints) -> Window:
    """A box around all the points, which is marked as no pattern's real window."""
    everything = np.vstack([points.finite for points in found.points.values()])
    if not len(everything):
        raise InputError("No point has both coordinates. Check x= and y= (--x, --y).")
    lower = everything.min(axis=0)
    upper = everything.max(axis=0)
    upper = np.where(upper > lower, upper, lower + 1)
    return Window(box(*lower, *upper), UNKNOWN)
