"""Patterns from a long table, a folder of tables, or R."""

from __future__ import annotations

import logging
import os
import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from cmmc_r.aliases import DecimalMark, Duplicates, ErrorOrDrop, RSource
from cmmc_r.bridge.files import is_r_source
from cmmc_r.checks import listing
from cmmc_r.errors import InputError, collect_warnings, warn
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.window import Window, WindowLike
from cmmc_r.reading.cleaning import Cleaning, Points
from cmmc_r.reading.columns import coordinate_columns, has_coordinates, id_column
from cmmc_r.reading.r_objects import DATASET, patterns_from_r
from cmmc_r.reading.spreadsheets import SUFFIXES, read_table
from cmmc_r.reading.table import Table
from cmmc_r.reading.windows import WindowList, one_window

log = logging.getLogger("cmmc_r")


def read_patterns(
    source: Any,
    *,
    window: WindowLike | RSource | None = None,
    windows: Any = None,
    id: str | None = None,
    x: str | None = None,
    y: str | None = None,
    missing: ErrorOrDrop = "error",
    outside: ErrorOrDrop = "error",
    duplicates: Duplicates = "warn",
    planar: bool = False,
    decimal: DecimalMark | None = None,
    sheet: str | None = None,
    column: str | None = None,
) -> PatternSet:
    """Read point patterns. They keep the order of first appearance, as do their points.

    Args:
        source: a CSV, TSV or xlsx file or a DataFrame with a row for each point; a
            folder with a file for each pattern; or anything that `from_r` takes.
        window: one for all patterns: a Window, (xmin, xmax, ymin, ymax), shapely,
            GeoJSON or an R `owin`. Or an estimate from each pattern's own points:
            "bbox", "convex-hull" or "ripley-rasson".
        windows: one for each id: a table with xmin, xmax, ymin, ymax (or x0, x1, y0,
            y1, or wkt), GeoJSON features, an R list, or a dict. Other columns become
            attributes, as do columns of `source` that are constant in each pattern.
        id, x, y: the columns, if they are not recognised. `id="none"` takes the whole
            table as one pattern. The result's `origin` says which were used.
        missing, outside: "error" or "drop", for points without a coordinate or an id,
            and for points outside their window.
        duplicates: "warn", "keep" or "drop".
        planar: accept columns that are named as longitude and latitude.
        decimal: "." or ",", where the numbers leave it open.
        sheet, column: the sheet of a workbook, or the column of a hyperframe.
    """
    cleaning = Cleaning(missing, outside, duplicates)
    if is_r_source(source) or (isinstance(source, str) and source.startswith(DATASET)):
        if window is not None or windows is not None:
            raise InputError("R patterns have their own windows. Leave out the window.")
        return patterns_from_r(source, column, None, cleaning)
    with collect_warnings() as notes:
        listed = None if windows is None else WindowList.read(windows, id, decimal)
        found = _Collected(cleaning)
        files = _files(source, windows)
        for file in files or [source]:
            table = read_table(file, lambda c: has_coordinates(c, x, y), decimal, sheet)
            hints = list(listed.columns) if listed else []
            xy = coordinate_columns(table, x, y, planar)
            found.add(table, xy, id_column(table, id, hints, bool(files)))
        if not found.points:
            raise InputError(f"{table.source} has a header but no points.")
        regions = found.windows(window, listed)
        ids = list(found.points)
        patterns = cleaning.patterns([(i, found.points[i], regions[i]) for i in ids])
    origin = "; ".join(dict.fromkeys(found.origins))
    origin = f"{len(files)} files: {origin}" if files else f"{table.source}: {origin}"
    log.info("Read %d patterns from %s", len(ids), origin)
    attributes = {
        name: [values.get(i, "") for i in ids]
        for name, values in found.attributes.items()
    }
    return PatternSet(patterns, ids, attributes, notes, origin)


@dataclass
class _Collected:
    """The points and attributes of each id, as tables are added."""

    cleaning: Cleaning
    points: dict[str, Points] = field(default_factory=dict)
    attributes: dict[str, dict[str, str]] = field(default_factory=dict)
    origins: list[str] = field(default_factory=list)
    id_name: str | None = None

    def add(self, table: Table, xy: tuple[int, int], key: int | None) -> None:
        """Split a table by its column `key`, or take it whole under its file's name."""
        groups: dict[str, list[int]] = defaultdict(list)
        if key is None:
            stem = Path(table.source.removesuffix(".gz")).stem
            groups["1" if stem == "the DataFrame" else stem] = list(
                range(len(table.rows))
            )
        else:
            self.id_name = table.names[key]
            for i, name in enumerate(table.text(key)):
                groups[name].append(i)
        if nameless := groups.pop("", None):
            fault = f"{table.source} has no id in rows {listing(table.rows[nameless])}."
            if self.cleaning.missing == "error":
                raise InputError(
                    f"{fault} Fill them in, or drop them with missing='drop' "
                    "(--missing drop)."
                )
            warn(f"{fault} These {len(nameless)} points are dropped.")
        coordinates = table.numbers(xy)
        for name, rows in groups.items():
            if name in self.points:
                raise InputError(
                    f"The id {name!r} is in both {self.points[name].source} and "
                    f"{table.source}. Rename or remove one."
                )
            self.points[name] = Points(
                table.source, coordinates[rows], table.rows[rows]
            )
        for i, label in enumerate(table.names):
            cells = table.columns[i]
            filled = {name: cells[rows] for name, rows in groups.items() if rows}
            if (
                label
                and i not in xy
                and all((c == c[0]).all() for c in filled.values())
            ):
                text = table.text(i)
                values = {name: text[groups[name][0]] for name in filled}
                self.attributes.setdefault(label, {}).update(values)
        named = "the file's name" if key is None else repr(table.names[key])
        x, y = (table.names[i] for i in xy)
        self.origins.append(f"id = {named}, x = {x!r}, y = {y!r}")

    def windows(
        self, window: Any, listed: WindowList | None
    ) -> dict[str, Window | str]:
        """Each id's window. Adds the list's attributes, and its ids without points."""
        self._warn_of_near_ids()
        shared = None if window is None else one_window(window)
        if listed is not None and (listed.windows or listed.shared) and shared:
            raise InputError("Give window (--window) or windows (--windows), not both.")
        own: dict[str, Window] = {}
        if listed is not None and listed.shared is not None:
            shared = listed.shared
        elif listed is not None:
            ids = listed.ids(self.id_name, self.points)
            if ids is None:
                shared = listed.windows[0]
            else:
                self._join(listed, ids)
                own = dict(zip(ids, listed.windows))
        if shared is None and not own:
            raise InputError(
                "The observation window is needed, and is never guessed. Give window= "
                "(--window XMIN,XMAX,YMIN,YMAX), or windows= (--windows FILE) with the "
                "columns xmin, xmax, ymin, ymax. To estimate it from the points, give "
                "the window 'bbox', 'convex-hull' or 'ripley-rasson'."
            )
        return {name: shared or own[name] for name in self.points}

    def _join(self, listed: WindowList, ids: list[str]) -> None:
        absent = [
            f"{name!r} (row {listing(points.rows[:1]) or 1} of {points.source})"
            for name, points in self.points.items()
            if name not in set(ids)
        ]
        if absent:
            raise InputError(
                f"{listed.source} has no row, and so no window, for {listing(absent)}. "
                f"Its ids are {listing(map(repr, ids))}. Add the rows, or give one "
                "window for all (--window)."
            )
        empty = [name for name in ids if name not in self.points]
        if empty:
            warn(
                f"{listed.source} lists patterns that have no points: "
                f"{listing(map(repr, empty))}. A test sets them aside with "
                "small='skip' (--small skip)."
            )
        for name in empty:
            self.points[name] = Points(
                listed.source, np.empty((0, 2)), np.empty(0, int)
            )
        for label, values in listed.columns.items():
            self.attributes[label] = dict(zip(ids, values))

    def _warn_of_near_ids(self) -> None:
        spellings = defaultdict(list)
        for name in self.points:
            number = re.fullmatch(r"0*(\d+)([.,]0+)?", name)
            spellings[number[1] if number else name.casefold()].append(repr(name))
        for names in (names for names in spellings.values() if len(names) > 1):
            warn(
                f"The ids {listing(names)} look alike, but are kept as separate "
                "patterns."
            )


def _files(source: Any, windows: Any) -> list[Path]:
    """The tables in a folder, without the windows' own; none if it is no folder."""
    if (
        not isinstance(source, (str, os.PathLike))
        or not Path(source).expanduser().is_dir()
    ):
        return []
    skip = Path(windows).resolve() if isinstance(windows, (str, os.PathLike)) else None
    entries = [
        path
        for path in sorted(Path(source).expanduser().iterdir())
        if not path.name.startswith((".", "~$")) and path.resolve() != skip
    ]
    files = [p for p in entries if p.suffix.lower() in SUFFIXES and p.is_file()]
    if not files:
        raise InputError(f"The folder {source} has no CSV, TSV or xlsx files.")
    if others := [path.name for path in entries if path not in files]:
        warn(
            "These entries of the folder are not tables, and are not read: "
            f"{listing(others)}."
        )
    return files
