"""Windows and attributes from a table, a mask, GeoJSON, a GIS file, shapely or R."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from shapely import wkt
from shapely.errors import ShapelyError

from cmmc_r import notices
from cmmc_r.bridge.files import is_r_source
from cmmc_r.errors import CmmcError, InputError
from cmmc_r.names import plain_name
from cmmc_r.notices.base import collect_notices
from cmmc_r.patterns.window import ESTIMATES, Window, as_window
from cmmc_r.reading.coordinates import degrees_error
from cmmc_r.reading.formats import geojson, gis_files, masks
from cmmc_r.reading.formats.data_frames import geographic_system, is_geodataframe
from cmmc_r.reading.formats.encodings import is_path
from cmmc_r.reading.formats.sources import read_table
from cmmc_r.reading.formats.table import Table
from cmmc_r.reading.formats.unread_as_windows import refuse_unread_format
from cmmc_r.reading.options import Options
from cmmc_r.reading.points.ids import ID_NAMES
from cmmc_r.reading.r_objects import windows_from_r
from cmmc_r.reading.windows import circles, corners
from cmmc_r.validation import cell_text, listing, one_of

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


def one_window(source: Any, options: Options = Options()) -> Window | str:
    """The window of every pattern, or the name of an estimate."""
    if is_r_source(source):
        found = _from_r(source, options)
        if isinstance(found, Table):
            return _table_window(found, options)[0]
        if isinstance(found, Window):
            return found
        raise InputError(
            "That R object holds several windows. Use windows= (--windows)."
        )
    if isinstance(source, str) and not os.path.exists(source):
        if circle := circles.circle_of_text(source):
            return circle
    if geojson.is_geojson(source):
        return _features(source, options).joined(options.features)[0]
    if _names_file(source):
        path = _existing(source)
        if path.is_dir():
            refuse_unread_format(path)
            raise InputError(f"{path} is a folder. Give it as windows= (--windows).")
        if _is_image(path):
            masks.describe_masks(path.name, options.features)
        return _file_window(path, options)[0]
    if masks.is_mask_array(source):
        masks.describe_masks("The mask", options.features)
        return masks.mask_window(source, options.features)
    if isinstance(source, np.ndarray) and source.shape[1:] == (2,):
        return Window.polygon(source)
    if isinstance(source, pd.DataFrame) and not is_geodataframe(source):
        return _table_window(_table(source, options), options)[0]
    _require_planar("The window", geographic_system(source), options)
    if not isinstance(source, str):
        return as_window(source)
    if "," not in source:
        forms = ["XMIN,XMAX,YMIN,YMAX", "circle:X,Y,RADIUS", *ESTIMATES]
        return one_of(source, "window", forms)
    try:
        xmin, xmax, ymin, ymax = map(float, source.split(","))
    except ValueError:
        raise InputError(
            "Write a window as XMIN,XMAX,YMIN,YMAX, such as 0,1,0,1, or as "
            f"circle:X,Y,RADIUS; got {source!r}."
        ) from None
    return Window.rectangle(xmin, xmax, ymin, ymax)


def window_from_option(source: Any, options: Options = Options()) -> Window:
    """A window where there are no points to estimate one from."""
    window = one_window(source, options)
    if isinstance(window, str):
        raise InputError(f"There are no points here for {window!r}. Give the window.")
    return window


@dataclass(frozen=True, eq=False)
class WindowList:
    """The rows of attributes and the windows that `windows=` holds.

    Attributes:
        columns: the cells of each column, as text.
        windows: a window for each row.
        shared: one window for all patterns, in place of rows.
        are_features: whether the rows are features, whose names need not be ids.
        plain_table: the table that was given, if it describes no window.
    """

    source: str
    columns: dict[str, list[str]] = field(default_factory=dict)
    windows: list[Window] = field(default_factory=list)
    shared: Window | None = None
    are_features: bool = False
    plain_table: Table | None = None

    @classmethod
    def read(cls, source: Any, options: Options) -> WindowList:
        """Read a table, a file of outlines, a folder, an R list, or a dict by id."""
        name = Path(source).name if is_path(source) else "windows"
        if is_r_source(source):
            source = _from_r(source, options)
            if isinstance(source, Table):
                return cls._from_any_table(source, options)
        elif is_path(source):
            return cls._from_path(_existing(source), options)
        elif geojson.is_geojson(source):
            return cls._from_features(_features(source, options), options)
        elif isinstance(source, pd.DataFrame):
            return cls._from_any_table(_table(source, options), options)
        elif isinstance(source, np.ndarray):
            return cls(name, shared=window_from_option(source, options))
        if isinstance(source, Mapping) and not isinstance(source.get("type"), str):
            windows = [
                window_from_option(window, options) for window in source.values()
            ]
            return cls(name, {"id": [cell_text(key) for key in source]}, windows)
        return cls(name, shared=as_window(source))

    @classmethod
    def _from_path(cls, path: Path, options: Options) -> WindowList:
        if path.is_dir():
            return cls._from_folder(path, options)
        if _holds_features(path):
            return cls._from_features(_features(path, options), options)
        if _is_image(path):
            return cls(path.name, shared=window_from_option(path, options))
        return cls._from_any_table(_table(path, options), options)

    @classmethod
    def _from_any_table(cls, table: Table, options: Options) -> WindowList:
        """Read a table with a row for each window, or else for each corner.

        If `options` has one window for all, sizes and x and y are only attributes.
        """
        listed = cls._from_table(table, options, with_sizes=options.window is None)
        if listed.windows or options.window is not None:
            return listed
        found = corners.outlines_of(table, options)
        if found is None:
            return listed
        if len(found.features) == 1 and not _has_ids(table, options):
            corners.warn_of_joined_rings(table)
        outlines = cls._from_features(found, options)
        return cls(table.source, outlines.columns, outlines.windows)

    @classmethod
    def _from_table(
        cls, table: Table, options: Options, with_sizes: bool
    ) -> WindowList:
        """Read a row for each window: limits, WKT or, if `with_sizes`, its size.

        A size is two sides, or the radius or the diameter of a circle.
        """
        values: Any = []
        if used := _columns(table, _LIMITS):
            values = table.numbers(used)
        elif used := table.matching(_OUTLINES)[:1]:
            values = table.text(used[0])
        elif with_sizes and (used := _columns(table, _SIZES)):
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
            return cls(table.source, plain_table=table)
        columns = {
            name: table.text(i)
            for i, name in enumerate(table.names)
            if name and i not in used
        }
        return cls(table.source, columns, windows)

    @classmethod
    def _from_features(cls, found: geojson.Features, options: Options) -> WindowList:
        chosen = found.outlines(options.features)
        windows = [found.window([feature]) for feature in chosen]
        columns = _as_columns([feature.properties for feature in chosen])
        return cls(found.source, columns, windows, are_features=True)

    @classmethod
    def _from_folder(cls, folder: Path, options: Options) -> WindowList:
        files = _outline_files(folder)
        if _is_image(files[0]):
            masks.describe_masks(folder.name, options.features)
        joined = [_file_window(path, options) for path in files]
        rows = [{**shared, "id": path.stem} for path, (_, shared) in zip(files, joined)]
        return cls(folder.name, _as_columns(rows), [window for window, _ in joined])


def _row_window(value: Any) -> Window:
    """The window of a WKT text, of a centre and a radius, or of four limits."""
    if isinstance(value, str):
        return as_window(wkt.loads(value))
    return Window.circle(*value) if len(value) == 3 else as_window(value)


def _names_file(source: Any) -> bool:
    """Whether `source` is a path, and not limits or the name of an estimate."""
    if not isinstance(source, str):
        return isinstance(source, os.PathLike)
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


def _is_image(path: Path) -> bool:
    return path.suffix.lower() in masks.SUFFIXES


def _holds_features(path: Path) -> bool:
    return geojson.is_geojson(path) or gis_files.is_gis_file(path)


def _outline_files(folder: Path) -> list[Path]:
    """The files of a folder that hold its windows.

    Where some images have "mask" in their name, the other images are not used.
    """
    entries = [p for p in sorted(folder.iterdir()) if not p.name.startswith(".")]
    for suffixes in _FOLDER_KINDS:
        files = [path for path in entries if path.suffix.lower() in suffixes]
        if files and _is_image(files[0]):
            return [path for path in files if "mask" in path.stem.lower()] or files
        if files:
            return files
    for path in (folder, *entries):
        refuse_unread_format(path)
    raise InputError(
        f"The folder {folder} has no GeoJSON files, shapefiles, masks or tables of "
        "corners."
    )


def _file_window(path: Path, options: Options) -> tuple[Window, dict[str, str]]:
    """The one window of a file, and its attributes."""
    if _holds_features(path):
        return _features(path, options).joined(options.features)
    if _is_image(path):
        return masks.mask_window(path, options.features), {}
    return _table_window(_table(path, options), options)


def _table_window(table: Table, options: Options) -> tuple[Window, dict[str, str]]:
    """The one window of a table, and its attributes."""
    windows = WindowList._from_table(table, options, with_sizes=True).windows
    if len(windows) == 1:
        return windows[0], {}
    found = None if windows else corners.outlines_of(table, options)
    if found is None and not windows:
        raise InputError(
            f"{table.source} holds no window. Give it a row with x and y for each of "
            "three or more corners, and no id that differs in every row; or xmin, "
            "xmax, ymin and ymax; or x, y and radius. "
            f"It has: {listing(map(repr, table.names), 30)}."
        )
    if found is not None:
        are_named = all(feature.labels for feature in found.features)
        if len(found.features) == 1 or (are_named and not _has_ids(table, options)):
            return found.joined(options.features)
    raise InputError(f"{table.source} holds several windows. Use windows= (--windows).")


def _has_ids(table: Table, options: Options) -> bool:
    return bool(table.matching([*ID_NAMES, *map(plain_name, options.ids)]))


def _table(source: Any, options: Options) -> Table:
    """A table of windows, of corners or of attributes."""
    if isinstance(source, Path):
        refuse_unread_format(source)
        if bare := corners.table_without_header(source):
            return bare
    ids = {*map(plain_name, options.ids), *ID_NAMES}

    def is_header(cells: list[str]) -> bool:
        return _is_header_of_windows(cells, ids) or corners.names_corners(
            cells, options
        )

    with collect_notices(silent=True) as notes:
        table = read_table(source, is_header, options.decimal)
    # Xenium Explorer lists the areas of its selections above the header.
    is_xenium = table.names[:3] == ["Selection", "X", "Y"]
    for note in notes:
        if not (is_xenium and isinstance(note, notices.NumbersAboveHeader)):
            note.issue()
    _require_planar(table.source, table.degrees, options)
    return table


def _from_r(source: Any, options: Options) -> Window | dict[str, Window] | Table:
    """R's own windows or, failing those, a data frame."""
    try:
        return windows_from_r(source)
    except CmmcError as no_windows:
        if str(source).lower().endswith(".r"):
            raise
        try:
            return _table(source, options)
        except CmmcError:
            raise no_windows from None


def _as_columns(rows: list[dict[str, str]]) -> dict[str, list[str]]:
    keys = dict.fromkeys(key for row in rows for key in row)
    return {key: [row.get(key, "") for row in rows] for key in keys}


def _columns(table: Table, choices: Any) -> list[int]:
    """The columns of the first of these sets of names that the table has in full."""
    found = ([table.matching([name]) for name in names] for names in choices)
    return next(([columns[0] for columns in each] for each in found if all(each)), [])


def _features(source: Any, options: Options) -> geojson.Features:
    """The features of a GeoJSON or GIS source, which must not be in degrees."""
    if geojson.is_geojson(source):
        found = geojson.Features.of(source)
    else:
        found = gis_files.gis_features(source)
    _require_planar(found.source, found.degrees, options)
    return found


def _require_planar(source: str, degrees: str | None, options: Options) -> None:
    if degrees and not options.planar:
        raise degrees_error(f"{source} declares the system {degrees}")


def _is_header_of_windows(cells: list[str], ids: set[str]) -> bool:
    names = set(map(plain_name, cells))
    if any(names.issuperset(limits) for limits in (*_LIMITS, *_SIZES)):
        return True
    is_known = bool(names & {*ids, *_OUTLINES}) or circles.names_a_size(list(names))
    return len(names - {""}) > 1 and is_known
