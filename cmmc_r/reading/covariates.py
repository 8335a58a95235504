"""Maps of covariates, from tables of x, y and values, or from R's images."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cmmc_r import notices
from cmmc_r.bridge.calls import call
from cmmc_r.bridge.files import load_r, r_label
from cmmc_r.bridge.geometry import map_from_plain
from cmmc_r.errors import InputError
from cmmc_r.names import places_of
from cmmc_r.patterns.conditions import as_number, as_texts
from cmmc_r.patterns.maps import Covariate, Map
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.subjects import is_missing
from cmmc_r.reading.coordinates import coordinate_columns, has_coordinates
from cmmc_r.reading.formats.encodings import is_path
from cmmc_r.reading.formats.sources import read_table
from cmmc_r.reading.formats.table import Table
from cmmc_r.reading.r_objects import DATASET
from cmmc_r.reading.reader import is_from_r
from cmmc_r.validation import Array, listing

# A place may lie this share of a step from its pixel's centre, as after rounding.
OFF_CENTRE = 0.2

MOST_PIXELS = 25_000_000
MOST_LEVELS = 30

# Numbers may be the codes of classes if they are whole, and no more than so many.
MOST_CODES = 12

# Columns of these names hold ids, or only place or number the pixels.
_ID_NAMES = {"id", "plot", "plotid", "pattern", "image", "imageid", "siteid"}
_BOOKKEEPING = re.compile(
    r"cell|fid|objectid|pointid|unnamed0|index|left|top|right|bottom|quad(rat)?|"
    r"(row|col|column)(index)?"
)

# Values that programs write where a map has none, besides any that is above _HUGE.
_NO_DATA = (-999, -9999, -99999, -32767, -32768, 9999, 32767, 65535)
_HUGE = 1e30

_RASTER_SUFFIXES = (".tif", ".tiff", ".asc", ".grd", ".img", ".nc")


def read_covariates(sources: Any, names: str | Sequence[str] | None) -> list[Covariate]:
    """The covariates of one source or of a list of them; only `names`, if given."""
    listed = sources if isinstance(sources, (list, tuple)) else [sources]
    wanted = as_texts(names)
    given = [source for source in listed if source is not None]
    found = [each for source in given for each in _read(source, wanted)]
    known = [each.name for each in found]
    if twice := [repr(name) for name, count in Counter(known).items() if count > 1]:
        raise InputError(f"Several maps are named {listing(twice)}. Rename one.")
    for name in wanted:
        if len(places_of(_without_factor(name), known)) != 1:
            raise InputError(
                f"There is no map named {name!r}. Give maps= (--maps) the names of "
                "columns or images in covariates= (--covariates)."
            )
    return found


def maps_by_pattern(
    covariates: Sequence[Covariate], patterns: PatternSet
) -> list[dict[str, Map | None]]:
    """Each pattern's map of each covariate; None where there is none for its id."""
    found: list[dict[str, Map | None]] = [{} for _ in patterns]
    for each in covariates:
        ids = list(patterns.ids)
        if places_of(each.key, list(map(str, patterns.attributes))):
            ids = patterns.attribute(each.key)
        for maps, name, pattern in zip(found, ids, patterns):
            own = each.shared or each.by_id.get(name)
            moved = (
                own.fitted_into(pattern.window) if own and each.is_from_table else own
            )
            if moved is not own:
                notices.AdjustedMaps(
                    "The x and y of some maps are taken as the lower corners of their "
                    "pixels, since those then fill the window exactly."
                ).issue()
            maps[each.name] = moved
    return found


def _read(source: Any, wanted: Sequence[str]) -> list[Covariate]:
    if is_from_r(source):
        if isinstance(source, str) and source.startswith(DATASET):
            label = source.removeprefix(DATASET)
            live = call("cmmc_dataset", label, live=True)
        else:
            label = r_label(source, "covariate")
            live = load_r(source, ["im", "imlist", "hyperframe", "data.frame", "list"])
        if call("cmmc_table_kind", live) != ["table"]:
            return _from_images(live, label, wanted)
        source = live
    if is_path(source) and Path(source).suffix.lower() in _RASTER_SUFFIXES:
        raise InputError(
            f"{source} is a raster, which is not read. Save it as a table of x, y and "
            "values, as with terra's as.data.frame(raster, xy = TRUE) in R."
        )
    table = read_table(source, lambda cells: has_coordinates(cells, None, None))
    return _from_table(table, wanted)


def _is_wanted(name: str, wanted: Sequence[str]) -> bool:
    return not wanted or any(places_of(_without_factor(w), [name]) for w in wanted)


def _without_factor(text: str) -> str:
    """The name in "factor(NAME)", and any other text as it is."""
    return re.sub(r"^factor\((.+)\)$", r"\1", text)


def _from_images(live: Any, label: str, wanted: Sequence[str]) -> list[Covariate]:
    by_name: dict[str, dict[str, Map]] = {}
    for each in call("cmmc_plain_maps", live, about=f"reading {label}"):
        name = each["name"][0] or Path(label).stem
        if _is_wanted(name, wanted):
            by_name.setdefault(name, {})[each["id"][0]] = map_from_plain(each["map"])
    return [Covariate(name, maps.pop("", None), maps) for name, maps in by_name.items()]


def _from_table(table: Table, wanted: Sequence[str]) -> list[Covariate]:
    try:
        axes = coordinate_columns(table, None, None, planar=False)
    except InputError:
        raise InputError(
            f"The maps in {table.source} need one column named x and one named y, in "
            f"the units of the points. Its columns are {table.listed()}."
        ) from None
    used = (axes.x[0], axes.y[0])
    xy = table.numbers(used)
    if not (len(xy) and np.isfinite(xy).all()):
        raise InputError(f"{table.source} needs an x and a y in each row of its maps.")
    others = [i for i, name in enumerate(table.names) if name and i not in used]
    others = [i for i in others if not _numbers_rows(table, i)]
    key = _id_column(table, xy, others)
    owners = np.zeros(len(xy), int) if key is None else table.coded(key).codes
    ids = [""] if key is None else table.coded(key).texts
    grids = [_Grid(xy, np.flatnonzero(owners == i), table) for i in range(len(ids))]
    columns = [i for i in others if i != key]
    spare = table.like(_BOOKKEEPING, columns)
    if spare and not wanted:
        columns = [i for i in columns if i not in spare]
        text = f"These columns of {table.source} are no maps: {table.listed(spare)}."
        notices.AdjustedMaps(text).issue()
    if not columns:
        raise InputError(f"{table.source} has x and y, but no column with a map.")
    found = []
    for column in columns:
        if _is_wanted(table.names[column], wanted):
            values, levels = _values(table, column, wanted)
            maps = {name: grid.map(values, levels) for name, grid in zip(ids, grids)}
            shared = maps.pop("") if key is None else None
            key_name = "" if key is None else table.names[key]
            found.append(Covariate(table.names[column], shared, maps, key_name, True))
    return found


def _numbers_rows(table: Table, column: int) -> bool:
    """Whether a column only counts the rows, as R's and pandas' row names do."""
    texts = table.head(column).texts
    counts = texts in ([str(i + start) for i in range(len(texts))] for start in (0, 1))
    return counts and table.n_values(column) == len(table.rows)


def _id_column(table: Table, xy: Array, columns: list[int]) -> int | None:
    """The column that tells the maps of several patterns apart, if there is one."""
    places = pd.DataFrame(xy)
    coarse = [i for i in columns if table.n_values(i) <= len(xy) / 4]
    named = [i for i in table.matching(_ID_NAMES) if i in coarse]
    if not places.duplicated().any():
        return next(iter(named), None)
    for column in [*named, *sorted(coarse, key=table.n_values)]:
        if not places.assign(id=table.coded(column).codes).duplicated().any():
            return column
    row = table.rows[places.duplicated().to_numpy()][0]
    raise InputError(
        f"{table.source}, row {row}, repeats the x and y of an earlier row. Give each "
        "place once or, if the patterns have different maps, add a column of their ids."
    )


def _values(
    table: Table, column: int, wanted: Sequence[str]
) -> tuple[Array, tuple[str, ...]]:
    """A column as numbers, or as places among the levels of a factor."""
    name, cells = table.names[column], table.coded(column)
    texts = [text for text in cells.texts if not is_missing(text)]
    numbers = sum(not math.isnan(as_number(text.replace(",", "."))) for text in texts)
    factors = [
        _without_factor(text) for text in wanted if _without_factor(text) != text
    ]
    if numbers > len(texts) / 2 and not places_of(name, factors):
        return _amounts(table.numbers([column])[:, 0], name, bool(wanted)), ()
    texts = [text for text in texts if as_number(text) not in _NO_DATA]
    if not 0 < len(texts) <= MOST_LEVELS:
        raise InputError(
            f"The column {table.names[column]!r} of {table.source} has {len(texts)} "
            f"different texts, and a map may have from 1 to {MOST_LEVELS}. Choose the "
            "columns to use with maps= (--maps)."
        )
    levels = sorted(texts)
    codes = [levels.index(text) if text in levels else np.nan for text in cells.texts]
    return np.array(codes, float)[cells.codes], tuple(levels)


def _amounts(values: Array, name: str, is_named: bool) -> Array:
    """The values, with NaN for those that stand for none. Warns of likely codes."""
    values = np.where(np.abs(values) < _HUGE, values, np.nan)
    usual = values[np.isfinite(values) & ~np.isin(values, _NO_DATA)]
    if not len(usual):
        return np.full(len(values), np.nan)
    beyond = np.maximum(usual.min() - values, values - usual.max()) > np.ptp(usual)
    values = np.where(beyond, np.nan, values)
    distinct = np.unique(usual)
    if 2 < len(distinct) <= MOST_CODES and (distinct % 1 == 0).all() and not is_named:
        notices.DoubtfulMaps(
            f"The map {name!r} has only {len(distinct)} whole numbers, and is taken as "
            f"an amount. If they are classes, give 'factor({name})' as one of maps= "
            "(--maps)."
        ).issue()
    return values


class _Grid:
    """The even grid on which some rows of a table lie. It may have gaps."""

    def __init__(self, xy: Array, rows: Array, table: Table) -> None:
        self._rows = rows
        own = xy[rows]
        self._first = own.min(axis=0)
        self._step = np.array([_step(values) for values in own.T])
        places = (own - self._first) / self._step
        is_even = np.abs(places - np.rint(places)).max() <= OFF_CENTRE
        if not (is_even and (places.max(axis=0) + 1).prod() <= MOST_PIXELS):
            raise InputError(
                f"The x and y of {table.source} are not on an even grid of two or more "
                "rows and columns. Interpolate the values to one first, as with "
                "spatstat's Smooth or idw."
            )
        self._pixels = np.rint(places).astype(int)

    def map(self, values: Array, levels: tuple[str, ...]) -> Map:
        """The map of a whole column's values."""
        grid = np.full(self._pixels.max(axis=0) + 1, np.nan)
        grid[tuple(self._pixels.T)] = values[self._rows]
        return Map(self._first, self._step, grid, levels)


def _step(values: Array) -> float:
    """The even step that these coordinates suggest; NaN if they are all one."""
    gaps = np.diff(np.unique(values))
    gaps = gaps[gaps > 1e-9 * np.ptp(values)]
    if not len(gaps):
        return math.nan
    return float(np.ptp(values) / np.rint(gaps / np.median(gaps)).sum())
