"""R's data frames, and lists of them, as tables."""

from __future__ import annotations

from typing import Any

import numpy as np

from cmmc_r import notices
from cmmc_r.bridge.calls import call
from cmmc_r.errors import InputError
from cmmc_r.reading.formats.table import Table
from cmmc_r.reading.r_objects import RPoints
from cmmc_r.validation import Array, cell_text, listing

# The column that says which data frame of a list a row is from.
LIST_COLUMN = "data frame"

_SF_AXES = ("geometry x", "geometry y", "geometry z")


def read_r_table(source: RPoints, row_names: bool) -> Table:
    """Open an R data frame as a table, whose columns are copied when needed.

    With `row_names`, row names that are text become the column "row.names". The data
    frames of a list are stacked, and LIST_COLUMN holds their names.
    """
    about = f"reading {source.label}"
    if source.holds_patterns:
        call("cmmc_refuse_object", source.live, "a data frame", about=about)
    opened = call("cmmc_open_table", source.live, row_names, about=about, live=True)
    header = call("cmmc_table_header", opened, about=about)
    names = [name.strip() for name in header["names"]]
    sizes = header["sizes"].astype(int)
    starts = np.cumsum(sizes) - sizes
    n_r_columns = len(names)
    ids = None
    if source.kind == "tables":
        ids = _list_names(source.label, header["ids"], sizes)
        names.append(LIST_COLUMN)

    def load(columns: list[int], rows: int | None) -> list[Array]:
        taken = sizes if rows is None else np.clip(rows - starts, 0, sizes)
        places = [column for column in columns if column < n_r_columns]
        r_indices = np.add(places, 1)
        plain = call("cmmc_table_columns", opened, r_indices, taken, about=about)
        cells = dict(zip(places, map(_cells, plain)))
        if ids is not None and n_r_columns in columns:
            cells[n_r_columns] = np.repeat(ids, taken)
        return [cells[column] for column in columns]

    numbers = np.arange(1, sizes.sum() + 1) - np.repeat(starts, sizes)
    table = Table(source.label, names, numbers, load)
    if header["is_sf"][0]:
        table.coordinates = tuple(names.index(n) for n in _SF_AXES if n in names)
        table.degrees = next(iter(header["degrees"]), None)
    return table


def _list_names(label: str, r_names: list[str], sizes: Array) -> Array:
    """The name of each data frame in a list, or else its number."""
    r_names = r_names or [""] * len(sizes)
    names = [cell_text(name) or str(i) for i, name in enumerate(r_names, start=1)]
    if len(set(names)) < len(names):
        raise InputError(f"Each data frame in {label} needs a name of its own.")
    if empty := [repr(name) for name, size in zip(names, sizes) if size == 0]:
        notices.NotRead(
            f"{label}: these data frames have no rows, and are not read: "
            f"{listing(empty)}."
        ).issue()
    return np.array(names, dtype=object)


def _cells(plain: dict[str, Any]) -> Array:
    """A column from R as numbers or as text."""
    if "numbers" in plain:
        return plain["numbers"]
    if "integer64" in plain:
        integers = plain["integer64"].view(np.int64)
        is_missing = integers == np.iinfo(np.int64).min
        if not is_missing.any():
            return integers
        return np.where(is_missing, "", integers.astype(str)).astype(object)
    texts = np.array([cell_text(text) for text in plain["texts"]], dtype=object)
    return texts[plain["codes"].astype(int) - 1]
