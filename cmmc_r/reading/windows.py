"""Windows and attributes from a table, GeoJSON, shapely or R."""

from __future__ import annotations

import json
import os
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
from shapely import wkt
from shapely.errors import ShapelyError

from cmmc_r.bridge.files import is_r_source
from cmmc_r.checks import listing, one_of
from cmmc_r.errors import InputError
from cmmc_r.patterns.window import ESTIMATES, Window, as_window
from cmmc_r.reading.columns import ID_NAMES
from cmmc_r.reading.r_objects import windows_from_r
from cmmc_r.reading.spreadsheets import decode, read_bytes, read_table
from cmmc_r.reading.table import Table, cell_text, plain_name

_LIMITS = [("xmin", "xmax", "ymin", "ymax"), ("x0", "x1", "y0", "y1")]
_OUTLINES = ["wkt", "geometry"]


def one_window(source: Any) -> Window | str:
    """The window of every pattern, or the name of an estimate."""
    if is_r_source(source):
        found = windows_from_r(source)
        if isinstance(found, Window):
            return found
        raise InputError(
            "That R object holds several windows. Use windows= (--windows)."
        )
    if _is_geojson_file(source):
        return Window.from_geometry(_geojson(source))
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
    for all patterns, as `shared`."""

    source: str
    columns: dict[str, list[str]] = field(default_factory=dict)
    windows: list[Window] = field(default_factory=list)
    shared: Window | None = None

    @classmethod
    def read(cls, source: Any, id: str | None, decimal: str | None) -> WindowList:
        """From a table, GeoJSON, an R list, or a dict from id to window."""
        name = (
            Path(source).name if isinstance(source, (str, os.PathLike)) else "windows"
        )
        if is_r_source(source):
            source = windows_from_r(source)
        elif _is_geojson_file(source):
            source = _geojson(source)
        elif isinstance(source, (str, os.PathLike, pd.DataFrame)):
            ids = {plain_name(id or "id"), *ID_NAMES}
            return cls._from_table(
                read_table(source, lambda c: _heads(c, ids), decimal)
            )
        if isinstance(source, Mapping) and "features" in source:
            return cls._from_features(name, source["features"])
        if isinstance(source, Mapping) and not isinstance(source.get("type"), str):
            windows = [given_window(window) for window in source.values()]
            return cls(name, {"id": [cell_text(key) for key in source]}, windows)
        return cls(name, shared=as_window(source))

    def ids(self, id_name: str | None, wanted: Collection[str]) -> list[str] | None:
        """The ids: from the column named like the points', or one that has them."""
        filled = {n: v for n, v in self.columns.items() if set(v) & set(wanted)}
        same = [n for n in self.columns if plain_name(n) == plain_name(id_name)]
        known = [n for n in filled if plain_name(n) in (*ID_NAMES, "name")]
        names = same or known or list(filled)
        if not names and len(self.windows) == 1:
            return None
        if len({tuple(self.columns[name]) for name in names}) != 1:
            raise InputError(
                f"Cannot tell which column of {self.source} holds the ids "
                f"({listing(map(repr, wanted), 3)}). Name it {id_name or 'id'!r}. It "
                f"has: {listing(map(repr, self.columns)) or 'none'}."
            )
        ids = self.columns[names[0]]
        twice = [repr(name) for name, count in Counter(ids).items() if count > 1]
        if twice or "" in ids:
            raise InputError(
                f"{self.source} needs one row for each id, but has "
                f"{'several for ' + listing(twice) if twice else 'one without'}. Give "
                "a window of several parts as one MultiPolygon."
            )
        return ids

    @classmethod
    def _from_table(cls, table: Table) -> WindowList:
        limits = [[table.matching([name]) for name in names] for names in _LIMITS]
        used: list[int] = next(
            ([c[0] for c in found] for found in limits if all(found)), []
        )
        values: Any = table.numbers(used) if used else []
        if not used and table.matching(_OUTLINES):
            used = table.matching(_OUTLINES)[:1]
            values = table.text(used[0])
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
    def _from_features(cls, name: str, features: list[Any]) -> WindowList:
        windows, rows = [], []
        for number, feature in enumerate(features, start=1):
            try:
                windows.append(Window.from_geometry(feature))
            except InputError as error:
                raise InputError(f"{name}, feature {number}: {error}") from None
            own = {"id": feature["id"]} if "id" in feature else {}
            rows.append({**own, **(feature.get("properties") or {})})
        keys = dict.fromkeys(key for row in rows for key in row)
        columns = {key: [cell_text(row.get(key)) for row in rows] for key in keys}
        return cls(name, columns, windows)


def _heads(cells: list[str], ids: set[str]) -> bool:
    names = set(map(plain_name, cells))
    if any(names.issuperset(limits) for limits in _LIMITS):
        return True
    return len(names - {""}) > 1 and bool(names & {*ids, *_OUTLINES})


def _is_geojson_file(source: Any) -> bool:
    is_path = isinstance(source, (str, os.PathLike))
    return is_path and Path(source).suffix.lower() in (".geojson", ".json")


def _geojson(path: Any) -> Any:
    name = Path(path).name
    try:
        found = json.loads(decode(read_bytes(path), name))
    except json.JSONDecodeError as error:
        raise InputError(f"{name} is not valid GeoJSON: {error}.") from None
    # QuPath exports a bare list of features.
    if isinstance(found, list):
        return {"type": "FeatureCollection", "features": found}
    return found
