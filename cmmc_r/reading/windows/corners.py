"""Outlines from a table that has a row for each corner."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from shapely.geometry import Polygon, mapping

from cmmc_r import notices
from cmmc_r.errors import InputError
from cmmc_r.names import places_of
from cmmc_r.patterns.window import Window
from cmmc_r.reading.coordinates import coordinate_columns, has_coordinates
from cmmc_r.reading.formats.encodings import encoding_of, opened, opened_as_text
from cmmc_r.reading.formats.geojson import Feature, Features
from cmmc_r.reading.formats.table import Table
from cmmc_r.reading.options import Options
from cmmc_r.reading.points.ids import ID_NAMES
from cmmc_r.validation import Array, listing

_NUMBERED = "(id|index|number|no|nr)?"
_RING = re.compile(
    f"(ring|part|piece|poly|polygon|subpolygon|shape|contour|loop|sub){_NUMBERED}"
    "|l[123]"  # the columns of st_coordinates() in R
)
_ORDER = re.compile(f"(vertex|corner|point|node|order|seq|sequence){_NUMBERED}")
_SERIAL = re.compile(r"|n|no|nr|index|row|unnamed\d+|z|elevation")
_HOLE = re.compile("(is)?(hole|inner|interior)|ringtype")
_IS_HOLE = ("1", "true", "t", "yes", "y", "hole", "inner", "interior")
_IS_OUTER = ("0", "false", "f", "no", "n", "", "outer", "exterior", "shell")
_NUMBER = r"[-+]?\d*[.,]?\d+(?:[eE][-+]?\d+)?"
_PAIR = re.compile(rf"({_NUMBER})(?:\s*;\s*|\s+|\s*,\s*)({_NUMBER})")
_ELLIPSE_CORNERS = 128

# A polygon without holes, and whether it is a hole; None if the table does not say.
_Ring = tuple[Any, bool | None]


def names_corners(cells: list[str], options: Options) -> bool:
    """Whether a row names the columns of x and y."""
    pairs = [(None, None), ("vertex x", "vertex y"), (options.x, options.y)]
    return any(has_coordinates(cells, x, y) for x, y in pairs)


def table_without_header(path: Path) -> Table | None:
    """The file as x and y, if each line but its comments is a pair of numbers."""
    with opened(path) as file:
        start = file.read(8).lstrip(b"\xef\xbb\xbf \t\r\n")
    if not re.match(rb"[-+.#\d]", start):
        return None
    pairs, rows = [], []
    with opened_as_text(path, encoding_of(path)) as file:
        for row, line in enumerate(map(str.strip, file), start=1):
            if not line or line.startswith("#"):
                continue
            pair = _PAIR.fullmatch(line)
            if pair is None:
                return None
            pairs.append([float(cell.replace(",", ".")) for cell in pair.groups()])
            rows.append(row)
    table = Table.from_frame(pd.DataFrame(pairs, columns=["x", "y"]), path.name)
    table.rows = np.array(rows)
    return table


def outlines_of(table: Table, options: Options) -> Features | None:
    """A feature for each id, with the columns that are constant in it as properties.

    The result is None if the table has no x and y, or has only one row for each id.
    """
    if len(table.rows) < 3 or not names_corners(table.names, options):
        return None
    axes = _axes(table, options)
    others = [i for i in range(len(table.names)) if i not in axes]
    requested = [i for name in options.ids for i in places_of(name, table.names)]
    free = [i for i in others if i not in requested]
    rings = _ring_columns(table, free)
    holes = table.like(_HOLE, free)[:1]
    order = table.like(_ORDER, free)[:1]
    shapes = table.matching(["shapetype"])
    rest = [i for i in others if i not in (*rings, *holes, *order, *shapes)]
    ids = _id_columns(table, rest, requested)
    if ids is None:
        return None
    xy = table.numbers(axes)
    features: list[Feature] = []
    for rows in _grouped(table, ids, np.arange(len(xy))):
        parts = rings or _part_columns(table, rest, rows)
        found: list[_Ring] = []
        for ring_rows in _grouped(table, [*parts, *holes], rows):
            ring_rows = _in_order(table, order, ring_rows)
            if shapes:  # napari draws no holes
                found += [(p, False) for p in _shapes(table, shapes[0], xy, ring_rows)]
            else:
                is_hole = _is_hole(table, holes[0], ring_rows[0]) if holes else None
                found += [(p, is_hole) for p in _polygons(table, xy, ring_rows)]
        region = _region(found, table.source)
        properties = _constant_values(table, rest, rows)
        features.append(Feature(len(features) + 1, mapping(region), properties))
    return Features(table.source, features, None)


def lists_corners(table: Table, geometry: list[int], options: Options) -> bool:
    """Whether three rows differ only in the columns `geometry` and in their number."""
    if len(table.rows) < 3:
        return False
    requested = [i for name in options.ids for i in places_of(name, table.names)]
    others = [i for i, name in enumerate(table.names) if name and i not in geometry]
    order = table.like(_ORDER, others)
    keys = [i for i in others if i in requested or i not in order]
    return max(map(len, _grouped(table, keys, np.arange(len(table.rows))))) >= 3


def warn_of_joined_rings(table: Table) -> None:
    """In a table without ids, what numbers the polygons may have been meant as one."""
    rings = _ring_columns(table, range(len(table.names)))
    if varied := [i for i in rings if table.n_values(i) > 1]:
        notices.DoubtfulWindow(
            f"{table.source} has no id, so the polygons of {table.listed(varied)} make "
            "one window for all. If each is a pattern's own, name that column 'id'. If "
            "not, give the file as window= (--window)."
        ).issue()


def _ring_columns(table: Table, columns: Sequence[int]) -> list[int]:
    """Those of `columns` that are named as if they number the rings of an outline."""
    is_napari = bool(table.matching(["shapetype"]))
    return table.matching(["index"]) if is_napari else table.like(_RING, columns)


def _axes(table: Table, options: Options) -> tuple[int, ...]:
    """The columns of the corners' x and y."""
    for x, y in ((options.x, options.y), ("vertex x", "vertex y")):
        if x and y and has_coordinates(table.names, x, y):
            return coordinate_columns(table, x, y, options.planar).columns
    return coordinate_columns(table, None, None, options.planar).columns


def _id_columns(
    table: Table, columns: list[int], requested: list[int]
) -> list[int] | None:
    """The columns that tell outlines apart; None if each row has an id of its own."""
    named = requested or [i for i in columns if i in table.matching(ID_NAMES)]
    repeated = [i for i in named if table.n_values(i) < len(table.rows)]
    if named:
        return repeated or None
    in_runs = [i for i in columns if _has_long_runs(table.coded(i).codes)]
    if any(table.n_values(i) > 1 for i in in_runs):
        return in_runs
    serial = table.like(_SERIAL, columns)
    distinct = [i for i in columns if table.n_values(i) == len(table.rows)]
    return None if set(distinct) - set(serial) else in_runs


def _has_long_runs(codes: Array) -> bool:
    """Whether each value fills three or more rows in a row, as a polygon's would."""
    ends = np.flatnonzero(np.diff(codes, prepend=-1, append=-1))
    return bool(np.diff(ends).min() >= 3)


def _part_columns(table: Table, columns: list[int], rows: Array) -> list[int]:
    """The columns of any name that seem to number the polygons of one id."""
    codes = {i: table.coded(i).codes[rows] for i in columns}
    found = [i for i in columns if np.ptp(codes[i]) and _has_long_runs(codes[i])]
    if found:
        notices.DoubtfulWindow(
            f"{table.source}: each value of {table.listed(found)} is taken for a "
            "polygon of its own. Name the column 'part' if so, and remove it if not."
        ).issue()
    return found


def _grouped(table: Table, columns: Sequence[int], rows: Array) -> list[Array]:
    """The rows that agree in these columns, in order of appearance."""
    keys = np.zeros(len(rows), dtype=np.int64)
    for coded in map(table.coded, columns):
        keys = pd.factorize(keys * len(coded.texts) + coded.codes[rows])[0]
    ends = np.cumsum(np.bincount(keys))[:-1]
    return np.split(rows[np.argsort(keys, kind="stable")], ends)


def _in_order(table: Table, order: list[int], rows: Array) -> Array:
    """Sort rows by the corners' numbers in the column `order`, if those differ."""
    texts = [table.coded(column)[row] for column in order for row in rows]
    if len(set(texts)) < len(rows) or not all(map(str.isdecimal, texts)):
        return rows
    return rows[np.argsort([int(text) for text in texts])]


def _is_hole(table: Table, column: int, row: int) -> bool:
    text = table.coded(column)[row]
    if text.lower() not in (*_IS_HOLE, *_IS_OUTER):
        raise InputError(
            f"{table.source}, row {table.rows[row]}: {table.names[column]!r} must be 1 "
            f"for a hole and 0 otherwise, not {text!r}. Number the holes in a column "
            "'ring'."
        )
    return text.lower() in _IS_HOLE


def _polygons(table: Table, xy: Array, rows: Array) -> list[Any]:
    """One polygon, or several if the corners return to their start and then go on."""
    moved = np.diff(xy[rows], axis=0, prepend=np.nan).any(axis=1)
    rows = rows[moved]
    polygons = []
    while len(rows):
        returns = np.flatnonzero((xy[rows] == xy[rows[0]]).all(axis=1))
        end = returns[1] + 1 if len(returns) > 1 else len(rows)
        try:
            polygons.append(Window.polygon(xy[rows[:end]]).geometry)
        except InputError as error:
            raise InputError(
                f"{table.source}, rows {table.rows[rows[0]]} to "
                f"{table.rows[rows[end - 1]]}: x and y do not trace an outline. "
                f"{error} Number several polygons in a column 'part'. If this is a "
                "table of points, give the outline of the searched region instead."
            ) from None
        rows = rows[end:]
    return polygons


def _shapes(table: Table, column: int, xy: Array, rows: Array) -> list[Any]:
    """The polygons of one napari shape, whose kind is in `column`."""
    kind = table.coded(column)[rows[0]].lower()
    if kind in ("line", "path"):
        notices.NotRead(
            f"{table.source}: lines and paths enclose no area, and are skipped."
        ).issue()
        return []
    if kind != "ellipse" or len(rows) != 4:
        return _polygons(table, xy, rows)
    box = xy[rows]  # an ellipse is given as the four corners of its box
    angles = np.linspace(0, 2 * np.pi, _ELLIPSE_CORNERS, endpoint=False)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    half_axes = (box[[1, 3]] - box[0]) / 2
    return [Window.polygon(box.mean(axis=0) + circle @ half_axes).geometry]


def _region(rings: list[_Ring], source: str) -> Any:
    """Join rings into one region, from the largest to the smallest.

    Unless the table says which are holes, a ring inside the region so far is one.
    """
    region = Polygon()
    for polygon, is_hole in sorted(rings, key=lambda ring: -ring[0].area):
        if is_hole is None:
            is_hole = region.contains(polygon)
        if is_hole and not region.intersects(polygon):
            corner = listing(f"{value:g}" for value in polygon.exterior.coords[0])
            raise InputError(f"{source}: the hole at {corner} lies in no outline.")
        region = region.difference(polygon) if is_hole else region.union(polygon)
    if region.is_empty:
        raise InputError(f"{source} has an outline that encloses no area.")
    return region


def _constant_values(table: Table, columns: list[int], rows: Array) -> dict[str, str]:
    """The value of each column that is constant in these rows, by its name.

    Xenium Explorer's 'Selection' also counts as the outline's name.
    """
    found = {
        table.names[i]: table.coded(i)[rows[0]]
        for i in columns
        if table.names[i] and not np.ptp(table.coded(i).codes[rows])
    }
    if "Selection" in found:
        found.setdefault("name", found["Selection"])
    return found
