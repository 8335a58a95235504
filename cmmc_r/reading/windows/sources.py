"""Windows and attributes from a table, a mask, GeoJSON, a GIS file, shapely or R."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from shapely import wkt
from shapely.errors import ShapelyError

from cmmc_r import notices
from cmmc_r.bridge.files import is_r_source, r_label
from cmmc_r.errors import CmmcError, InputError
from cmmc_r.names import plain_name
from cmmc_r.notices.base import collect_notices
from cmmc_r.patterns.window import ESTIMATES, Window, as_window
from cmmc_r.reading.coordinates import require_planar
from cmmc_r.reading.formats import geojson, gis_files, masks
from cmmc_r.reading.formats.data_frames import is_geodataframe
from cmmc_r.reading.formats.encodings import as_folder, is_path
from cmmc_r.reading.formats.sources import read_table
from cmmc_r.reading.formats.table import Table
from cmmc_r.reading.formats.unread_as_windows import refuse_unread_format
from cmmc_r.reading.options import Options
from cmmc_r.reading.points.ids import ID_NAMES
from cmmc_r.reading.r_objects import windows_from_r
from cmmc_r.reading.windows import circles, corners
from cmmc_r.validation import cell_text, one_of

_LIMITS = [("xmin", "xmax", "ymin", "ymax"), ("x0", "x1", "y0", "y1")]
_SIZES = [
    (f"{prefix}width{unit}", f"{prefix}height{unit}")
    for prefix in ("", "image")
    for unit in ("", "px", "pixels", "um")
] + [("sizex", "sizey")]
_OUTLINES = ["wkt", "geometry"]

# A folder's files of the first of these kinds that it has are its windows.
_FOLDER_KINDS = [
    geojson.SUFFIXES,
    gis_files.SUFFIXES,
    masks.SUFFIXES,
    (".csv", ".tsv", ".txt", ".zip"),
]


@dataclass(frozen=True, eq=False)
class WindowList:
    """A window for each row, and the cells of each column as text.

    `are_features` says whether the rows are features, whose names need not be ids.
    """

    source: str
    columns: dict[str, list[str]]
    windows: list[Window]
    are_features: bool = False


_Contents = Window | WindowList | geojson.Features | Table


def one_window(source: Any, options: Options = Options()) -> Window | str:
    """The window of every pattern, or the name of an estimate."""
    if isinstance(source, str) and not is_r_source(source):
        if not os.path.exists(source) and (circle := circles.circle_of_text(source)):
            return circle
        if not _names_file(source):
            return _from_text(source)
    if folder := as_folder(source):
        refuse_unread_format(folder)
        raise InputError(f"{folder} is a folder. Give it as windows= (--windows).")
    if is_geodataframe(source):
        found = gis_files.frame_features(source, "The window")
        require_planar(found.source, found.degrees, options.planar)
        return found.joined(options.features)[0]
    return _joined(_contents(source, options), options)[0]


def window_from_option(source: Any, options: Options = Options()) -> Window:
    """A window where there are no points to estimate one from."""
    window = one_window(source, options)
    if isinstance(window, str):
        raise InputError(f"There are no points here for {window!r}. Give the window.")
    return window


def read_windows(source: Any, options: Options) -> WindowList | Window | Table | None:
    """What `windows=` holds: a list, one window for all, or a table with no windows."""
    if source is None:
        return None
    if folder := as_folder(source):
        return _from_folder(folder, options)
    if isinstance(source, str) and not (is_r_source(source) or _names_file(source)):
        raise InputError(
            f"There is no file {source}. If that is one window for all patterns, give "
            "it as window= (--window)."
        )
    if is_geodataframe(source):
        source = _with_column_geometry(source)
    is_dict = isinstance(source, Mapping) and not isinstance(source.get("type"), str)
    if is_dict and not geojson.is_geojson(source):
        windows = [window_from_option(window, options) for window in source.values()]
        return WindowList("windows", {"id": list(map(cell_text, source))}, windows)
    found = _contents(source, options)
    if isinstance(found, geojson.Features):
        return _from_features(found, options)
    if not isinstance(found, Table):
        return found
    # Beside one window for all, sizes and x and y are only attributes.
    listed = _from_rows(found, options, with_sizes=options.window is None)
    if listed or options.window is not None:
        return listed or found
    outlines = corners.outlines_of(found, options)
    if outlines is None:
        return found
    if len(outlines.features) == 1 and not _has_ids(found, options):
        corners.warn_of_joined_rings(found)
    return replace(_from_features(outlines, options), are_features=False)


def _with_column_geometry(frame: Any) -> Any:
    """A table of the outlines of geopandas. A series without ids stays one window."""
    if isinstance(frame, pd.DataFrame):
        is_named = frame.geometry.name == "geometry"
        return frame if is_named else frame.rename_geometry("geometry")
    if frame.index.name is None and isinstance(frame.index, pd.RangeIndex):
        return frame
    return frame.rename_axis(frame.index.name or "id").to_frame("geometry")


def _contents(source: Any, options: Options) -> _Contents:
    """Open a file or an object, without yet asking for one window or for several."""
    if is_r_source(source):
        return _from_r(source, options)
    if is_path(source):
        source = _existing(source)
    if geojson.is_geojson(source):
        found = geojson.Features.of(source)
    elif is_path(source) and gis_files.is_gis_file(source):
        found = gis_files.gis_features(source)
    elif masks.is_mask(source):
        name = source.name if is_path(source) else "The mask"
        masks.describe_masks(name, options.features)
        return masks.mask_window(source, options.features)
    elif is_path(source) or isinstance(source, pd.DataFrame):
        return _table(source, options)
    elif isinstance(source, np.ndarray) and source.shape[1:] == (2,):
        return Window.polygon(source)
    else:
        return as_window(source)
    require_planar(found.source, found.degrees, options.planar)
    return found


def _joined(found: _Contents, options: Options) -> tuple[Window, dict[str, str]]:
    """The one window of some `_contents`, and its attributes."""
    if isinstance(found, Window):
        return found, {}
    if isinstance(found, geojson.Features):
        return found.joined(options.features)
    if isinstance(found, WindowList):
        raise InputError(
            "That R object holds several windows. Use windows= (--windows)."
        )
    if listed := _from_rows(found, options, with_sizes=True):
        if len(listed.windows) == 1:
            return listed.windows[0], {}
    elif outlines := corners.outlines_of(found, options):
        are_named = all(feature.labels for feature in outlines.features)
        if len(outlines.features) == 1 or (are_named and not _has_ids(found, options)):
            return outlines.joined(options.features)
    else:
        raise InputError(
            f"{found.source} holds no window. Give it a row with x and y for each of "
            "three or more corners, and no id that differs in every row; or xmin, "
            f"xmax, ymin and ymax; or x, y and radius. It has: {found.listed()}."
        )
    raise InputError(f"{found.source} holds several windows. Use windows= (--windows).")


def _from_text(text: str) -> Window | str:
    """The rectangle of four limits, or the name of an estimate."""
    if "," not in text:
        forms = ["XMIN,XMAX,YMIN,YMAX", "circle:X,Y,RADIUS", *ESTIMATES]
        return one_of(text, "window", forms)
    try:
        xmin, xmax, ymin, ymax = map(float, text.split(","))
    except ValueError:
        raise InputError(
            "Write a window as XMIN,XMAX,YMIN,YMAX, such as 0,1,0,1, or as "
            f"circle:X,Y,RADIUS; got {text!r}."
        ) from None
    return Window.rectangle(xmin, xmax, ymin, ymax)


def _from_features(found: geojson.Features, options: Options) -> WindowList:
    chosen = found.outlines(options.features)
    windows = [found.window([feature]) for feature in chosen]
    columns = _as_columns([feature.properties for feature in chosen])
    return WindowList(found.source, columns, windows, are_features=True)


def _from_folder(folder: Path, options: Options) -> WindowList:
    files = _outline_files(folder)
    found: Iterable[_Contents] = (_contents(path, options) for path in files)
    if masks.is_mask(files[0]):  # they are described once for all
        masks.describe_masks(folder.name, options.features)
        found = (masks.mask_window(path, options.features) for path in files)
    windows, shared = zip(*(_joined(each, options) for each in found))
    rows = [{**values, "id": path.stem} for path, values in zip(files, shared)]
    return WindowList(folder.name, _as_columns(rows), list(windows))


def _from_rows(table: Table, options: Options, with_sizes: bool) -> WindowList | None:
    """A window for each row, if it has limits, WKT or, `with_sizes`, its size.

    A size is two sides, or the radius or the diameter of a circle.
    """
    values: Any = []
    if used := _columns(table, _LIMITS):
        values = table.numbers(used)
    elif used := table.matching(_OUTLINES)[:1]:
        values = table.text(used[0])
    elif with_sizes and (used := _side_columns(table)):
        values = [(0, width, 0, height) for width, height in table.numbers(used)]
    elif with_sizes and (used := circles.circle_columns(table)):
        if not corners.lists_corners(table, used, options):
            values = circles.circles_in(table, used)
    windows = []
    for row, value in zip(table.rows, values):
        try:
            windows.append(_row_window(value))
        except (InputError, ShapelyError) as error:
            raise InputError(f"{table.source}, row {row}: {error}") from None
    if not windows:
        return None
    others = [i for i, name in enumerate(table.names) if name and i not in used]
    columns = {table.names[i]: table.text(i) for i in others}
    return WindowList(table.source, columns, windows)


def _side_columns(table: Table) -> list[int]:
    """Those of a width and a height, unless they are of the images around circles."""
    return [] if circles.names_circles(table) else _columns(table, _SIZES)


def _row_window(value: Any) -> Window:
    """The window of a WKT text, of a centre and a radius, or of four limits."""
    if isinstance(value, str):
        return as_window(wkt.loads(value))
    return Window.circle(*value) if len(value) == 3 else as_window(value)


def _names_file(source: str) -> bool:
    """Whether a text is a path, and not limits or the name of an estimate."""
    if source.lower() in ESTIMATES:
        return False
    has_extension = re.search(r"\.[A-Za-z]\w+(:.+)?$", source)
    has_folder = "," not in source and "/" in source
    return bool(has_extension) or has_folder or os.path.exists(source)


def _existing(source: Any) -> Path:
    path = Path(source).expanduser()
    file = gis_files.split_layer(path)[0]
    if not os.path.exists(file):
        raise InputError(f"There is no file {file}. Check its name and folder.")
    return path


def _outline_files(folder: Path) -> list[Path]:
    """The files of a folder that hold its windows.

    Where some images have "mask" in their name, the other images are not used.
    """
    entries = [p for p in sorted(folder.iterdir()) if not p.name.startswith(".")]
    for suffixes in _FOLDER_KINDS:
        files = [path for path in entries if path.suffix.lower() in suffixes]
        if files and suffixes == masks.SUFFIXES:
            return [path for path in files if "mask" in path.stem.lower()] or files
        if files:
            return files
    for path in (folder, *entries):
        refuse_unread_format(path)
    raise InputError(
        f"The folder {folder} has no GeoJSON files, shapefiles, masks or tables of "
        "corners."
    )


def _has_ids(table: Table, options: Options) -> bool:
    return bool(table.matching([*ID_NAMES, *options.ids]))


def _table(source: Any, options: Options) -> Table:
    """A table of windows, of corners or of attributes."""
    if isinstance(source, Path):
        refuse_unread_format(source)
        if bare := corners.table_without_header(source):
            return bare
    known = {*map(plain_name, options.ids), *ID_NAMES, *_OUTLINES}

    def is_header(cells: list[str]) -> bool:
        names = set(map(plain_name, cells))
        if any(names.issuperset(limits) for limits in (*_LIMITS, *_SIZES)):
            return True
        is_known = bool(names & known) or circles.names_a_size(names)
        has_several = len(names - {""}) > 1
        return (is_known and has_several) or corners.names_corners(cells, options)

    with collect_notices(silent=True) as notes:
        table = read_table(source, is_header, options.decimal)
    # Xenium Explorer lists the areas of its selections above the header.
    is_xenium = table.names[:3] == ["Selection", "X", "Y"]
    for note in notes:
        if not (is_xenium and isinstance(note, notices.NumbersAboveHeader)):
            note.issue()
    require_planar(table.source, table.degrees, options.planar)
    return table


def _from_r(source: Any, options: Options) -> _Contents:
    """R's own windows or, failing those, a data frame."""
    try:
        found = windows_from_r(source)
    except CmmcError as no_windows:
        if str(source).lower().endswith(".r"):
            raise
        try:
            return _table(source, options)
        except CmmcError:
            raise no_windows from None
    if isinstance(found, Window):
        return found
    ids = {"id": list(map(cell_text, found))}
    return WindowList(r_label(source, "windows"), ids, list(found.values()))


def _as_columns(rows: list[dict[str, str]]) -> dict[str, list[str]]:
    keys = dict.fromkeys(key for row in rows for key in row)
    return {key: [row.get(key, "") for row in rows] for key in keys}


def _columns(table: Table, choices: Any) -> list[int]:
    """The columns of the first of these sets of names that the table has in full."""
    found = ([table.matching([name]) for name in names] for names in choices)
    return next(([columns[0] for columns in each] for each in found if all(each)), [])
