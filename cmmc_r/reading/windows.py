"""Windows and attributes from a table, GeoJSON, shapely or R."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
from shapely import wkt
from shapely.errors import ShapelyError

from cmmc_r.bridge.files import is_r_source
from cmmc_r.checks import cell_text, one_of
from cmmc_r.errors import InputError
from cmmc_r.names import plain_name
from cmmc_r.patterns.window import ESTIMATES, Window, as_window
from cmmc_r.reading import geojson
from cmmc_r.reading.columns import degrees_error
from cmmc_r.reading.ids import ID_NAMES
from cmmc_r.reading.options import Options
from cmmc_r.reading.r_objects import windows_from_r
from cmmc_r.reading.sources import geographic_system, read_table
from cmmc_r.reading.table import Table

_LIMITS = [("xmin", "xmax", "ymin", "ymax"), ("x0", "x1", "y0", "y1")]
_SIZES = [
    *(
        (f"{a}width{b}", f"{a}height{b}")
        for a in ("", "image")
        for b in ("", "px", "pixels", "um")
    ),
    ("sizex", "sizey"),
]
_OUTLINES = ["wkt", "geometry"]


def one_window(source: Any, options: Options = Options()) -> Window | str:
    """The window of every pattern, or the name of an estimate."""
    if is_r_source(source):
        found = windows_from_r(source)
        if isinstance(found, Window):
            return found
        raise InputError(
            "That R object holds several windows. Use windows= (--windows)."
        )
    if geojson.is_geojson(source):
        return _features(source, options).joined(options.features)[0]
    _require_planar("The window", geographic_system(source), options)
    if not isinstance(source, str):
        return as_window(source)
    if "," not in source:
        return one_of(source, "window", ["XMIN,XMAX,YMIN,YMAX", *ESTIMATES])
    try:
        xmin, xmax, ymin, ymax = map(float, source.split(","))
    except ValueError:
        raise InputError(
            f"Write a window as XMIN,XMAX,YMIN,YMAX, such as 0,1,0,1; got {source!r}."
        ) from None
    return Window.rectangle(xmin, xmax, ymin, ymax)


def given_window(source: Any) -> Window:
    """A window where there are no points to estimate one from."""
    window = one_window(source)
    if isinstance(window, str):
        raise InputError(f"There are no points here for {window!r}. Give the window.")
    return window


@dataclass(frozen=True, eq=False)
class WindowList:
    """Rows of attributes, each with a window if `windows` is not empty; or one window
    for all patterns, as `shared`.

    `drawn` says that the rows are features, whose names need not be ids.
    """

    source: str
    columns: dict[str, list[str]] = field(default_factory=dict)
    windows: list[Window] = field(default_factory=list)
    shared: Window | None = None
    drawn: bool = False

    @classmethod
    def read(cls, source: Any, options: Options) -> WindowList:
        """From a table, GeoJSON or a folder of it, an R list, or a dict by id."""
        is_path = isinstance(source, (str, os.PathLike))
        name = Path(source).name if is_path else "windows"
        if is_r_source(source):
            source = windows_from_r(source)
        elif is_path and Path(source).expanduser().is_dir():
            return cls._from_folder(Path(source).expanduser(), options)
        elif geojson.is_geojson(source):
            return cls._from_features(_features(source, options), options)
        elif is_path or isinstance(source, pd.DataFrame):
            ids = {*map(plain_name, options.ids), *ID_NAMES}
            table = read_table(
                source, lambda cells: _heads(cells, ids), options.decimal
            )
            _require_planar(table.source, table.degrees, options)
            return cls._from_table(table, with_sizes=options.window is None)
        if isinstance(source, Mapping) and not isinstance(source.get("type"), str):
            windows = [given_window(window) for window in source.values()]
            return cls(name, {"id": [cell_text(key) for key in source]}, windows)
        return cls(name, shared=as_window(source))

    @classmethod
    def _from_table(cls, table: Table, with_sizes: bool) -> WindowList:
        values: Any = []
        if used := _columns(table, _LIMITS):
            values = table.numbers(used)
        elif used := table.matching(_OUTLINES)[:1]:
            values = table.text(used[0])
        elif with_sizes and (used := _columns(table, _SIZES)):
            values = [(0, width, 0, height) for width, height in table.numbers(used)]
        windows = []
        for row, value in zip(table.rows, values):
            try:
                windows.append(as_window(wkt.loads(value) if len(used) == 1 else value))
            except (InputError, ShapelyError) as error:
                raise InputError(f"{table.source}, row {row}: {error}") from None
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
        return cls(found.source, columns, windows, drawn=True)

    @classmethod
    def _from_folder(cls, folder: Path, options: Options) -> WindowList:
        files = [p for p in sorted(folder.iterdir()) if geojson.is_geojson(p)]
        files = [path for path in files if not path.name.startswith(".")]
        if not files:
            raise InputError(f"The folder {folder} has no GeoJSON files.")
        joined = [_features(path, options).joined(options.features) for path in files]
        rows = [{**shared, "id": path.stem} for path, (_, shared) in zip(files, joined)]
        return cls(folder.name, _as_columns(rows), [window for window, _ in joined])


def _as_columns(rows: list[dict[str, str]]) -> dict[str, list[str]]:
    keys = dict.fromkeys(key for row in rows for key in row)
    return {key: [row.get(key, "") for row in rows] for key in keys}


def _columns(table: Table, choices: Any) -> list[int]:
    """The columns of the first of these sets of names that the table has in full."""
    found = ([table.matching([name]) for name in names] for names in choices)
    return next(([columns[0] for columns in each] for each in found if all(each)), [])


def _features(source: Any, options: Options) -> geojson.Features:
    found = geojson.Features.of(source)
    _require_planar(found.source, found.degrees, options)
    return found


def _require_planar(source: str, degrees: str | None, options: Options) -> None:
    if degrees and not options.planar:
        raise degrees_error(f"{source} declares the system {degrees}")


def _heads(cells: list[str], ids: set[str]) -> bool:
    names = set(map(plain_name, cells))
    if any(names.issuperset(limits) for limits in (*_LIMITS, *_SIZES)):
        return True
    return len(names - {""}) > 1 and bool(names & {*ids, *_OUTLINES})
