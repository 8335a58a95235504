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
    listed: WindowList | None,
    options: Options,
    needs_window: bool = True,
) -> list[dict[str, Window]]:
    """For each table, each id's window. Listed ids with no points join the first."""
    shared = None if options.window is None else one_window(options.window, options)
    if listed is not None and (listed.windows or listed.shared) and shared:
        raise InputError("Give window (--window) or windows (--windows), not both.")
    has_none = shared is None and listed is None and not needs_window
    is_not_given = has_none or isinstance(shared, str)
    if options.pixel_size and is_not_given and not tables[0].in_pixels:
        raise InputError(
            "Nothing here is known to be in pixels: pixel_size (--pixel-size) converts "
            "given windows, and columns such as 'Centroid X px'."
        )
    by_id: dict[str, Window] = {}
    if listed is not None and listed.shared is not None:
        shared = listed.shared
    elif listed is not None:
        parts = dict(item for found in tables for item in found.parts.items())
        listed = by_one_part(listed, tables[0].id_names, parts)
        wanted = dict.fromkeys(name for found in tables for name in found.points)
        ids = row_ids(listed, tables[0].id_names, wanted)
        if ids is None:
            shared = listed.windows[0]
        else:
            empty = [name for name in ids if name not in wanted]
            add_empty(tables[0], listed.source, empty, len(ids))
            for found in tables:
                _join_attributes(found, listed, ids)
            by_id = dict(zip(ids, listed.windows))
    if shared is None and not by_id and not needs_window:
        return [dict.fromkeys(found.points, _placeholder(found)) for found in tables]
    if shared is None and not by_id:
        raise InputError(
            "The observation window is needed, and is never guessed. Give window= "
            "(--window XMIN,XMAX,YMIN,YMAX or circle:X,Y,RADIUS), or windows= "
            "(--windows FILE) with the columns xmin, xmax, ymin, ymax, or x, y, "
            "radius. To estimate it from the points, give the window 'bbox', "
            "'convex-hull' or 'ripley-rasson'."
        )
    if isinstance(shared, str):
        return [_estimated(found, shared) for found in tables]
    size = options.pixel_size
    if size is not None:
        by_id = {name: w.mapped(lambda xy: xy * size) for name, w in by_id.items()}
        shared = None if shared is None else shared.mapped(lambda xy: xy * size)
    return [{name: shared or by_id[name] for name in found.points} for found in tables]


def _join_attributes(
    found: CollectedPoints, listed: WindowList, ids: list[str]
) -> None:
    """Give the patterns the listed attributes. `ids` has the id of each row."""
    known = set(ids)
    absent = [
        f"{name!r} (row {listing(points.rows[:1]) or 1} of {points.source})"
        for name, points in found.points.items()
        if name not in known
    ]
    if absent:
        raise InputError(
            f"{listed.source} has no row, and so no window, for {listing(absent)}. "
            f"Its ids are {listing(map(repr, ids))}. Add the rows, or give one "
            "window for all (--window) and the table as attributes= (--attributes)."
        )
    for label, values in listed.columns.items():
        found.attributes[label] = dict(zip(ids, values))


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
