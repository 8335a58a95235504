"""A table of attributes, such as one of patients, with its numbers and its gaps."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cmmc_r.errors import InputError
from cmmc_r.names import plain_name
from cmmc_r.patterns.attribute_names import hint_of
from cmmc_r.patterns.conditions import as_number
from cmmc_r.reading.formats.encodings import is_path
from cmmc_r.reading.formats.numbers import MISSING_WORDS, as_numbers, decimal_mark
from cmmc_r.reading.formats.sources import read_table
from cmmc_r.reading.formats.table import Table
from cmmc_r.reading.points.ids import ID_NAMES

# How programs write a missing value. Letter case matters, since Na may be a treatment.
MISSING = ("", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "<NA>", "NULL")

# Among numbers these are gaps too, as are the errors of a spreadsheet's formulas.
_MISSING_NUMBERS = MISSING_WORDS | {
    "null",
    "-",
    "–",
    ".",
    "#div/0!",
    "#value!",
    "#num!",
    "#ref!",
}


@dataclass(frozen=True, eq=False)
class AttributeTable:
    """The distinct rows of a table.

    Attributes:
        rows: their numbers, as the user's editor shows them.
        cells: each column as it is written, in which form it can serve as a key.
        values: each column with decimal points, and with "" for what is missing.
    """

    source: str
    rows: list[int]
    cells: dict[str, list[str]]
    values: dict[str, list[str]]

    @classmethod
    def read(
        cls, source: Any, known: Collection[str], decimal: str | None
    ) -> AttributeTable:
        """Read a file or a data frame. The `known` names help to find its header."""
        plain = set(map(plain_name, known))

        def is_header(cells: list[str]) -> bool:
            has_key = any(plain_name(c) in plain or names_ids(c) for c in cells)
            return has_key and sum(map(bool, cells)) > 1

        sheet = None
        if isinstance(source, (Mapping, pd.Series, pd.DataFrame)):
            source = _as_frame(source)
        elif is_path(source):
            if named := re.fullmatch(r"(.+\.xls[xm]):(.+)", str(source), re.I):
                source, sheet = named.groups()
        return cls.of(read_table(source, is_header, decimal, sheet))

    @classmethod
    def of(cls, table: Table) -> AttributeTable:
        """Take the cells of an open table. A row that is repeated counts once."""
        columns = _named_columns(table)
        numbers: dict[tuple[str, ...], int] = {}
        for number, row in zip(table.rows, zip(*columns.values())):
            numbers.setdefault(row, int(number))
        if not numbers:
            raise InputError(
                f"{table.source} has no rows of attributes. Give it a header, and "
                "below that a row for each patient or pattern."
            )
        cells = {name: [row[i] for row in numbers] for i, name in enumerate(columns)}
        values = {name: _values(own, cells, table) for name, own in cells.items()}
        source = table.source.replace("the DataFrame", "the table of attributes")
        return cls(source, list(numbers.values()), cells, values)


def names_ids(name: str) -> bool:
    """Whether a column is named like the ids of subjects or of patterns."""
    return plain_name(name) in ID_NAMES or hint_of(name) in ("subject", "identifier")


def _as_frame(source: Any) -> pd.DataFrame:
    """A DataFrame, whose index has a name unless it only numbers the rows."""
    try:
        frame = pd.DataFrame(source)
    except ValueError:
        raise InputError(
            "attributes must be a file, a data frame, or columns of equal length."
        ) from None
    if frame.index.names == [None] and frame.index.dtype.kind not in "iu":
        return frame.rename_axis("index")
    return frame


def _named_columns(table: Table) -> dict[str, list[str]]:
    """The cells of each column, except a nameless one that only numbers the rows."""
    columns: dict[str, list[str]] = {}
    table.load(range(len(table.names)))
    for place, name in enumerate(table.names):
        cells = table.text(place)
        if not name and all(cell.isdigit() or not cell for cell in cells):
            continue
        if columns.setdefault(name or f"column {place + 1}", cells) != cells:
            raise InputError(
                f"{table.source} has several columns named {name!r}, with different "
                "values. Give each a name of its own."
            )
    return columns


def _values(cells: list[str], columns: dict[str, list[str]], table: Table) -> list[str]:
    """One of the `columns`, with its numbers as `float` reads them and "" for gaps."""
    cells = [cell.replace("．", ".") if cell[:1].isdigit() else cell for cell in cells]
    values = {cell: "" if cell in MISSING else cell for cell in cells}
    if numbers := _numbers_among(values):
        mark = _mark_of(numbers, columns, table)
        values |= {cell: _with_point(cell, mark) for cell in numbers}
        words = set(values) - set(numbers)
        if all(word in MISSING or word.lower() in _MISSING_NUMBERS for word in words):
            values |= dict.fromkeys(words, "")
    return [values[cell] for cell in cells]


def _mark_of(numbers: list[str], columns: dict[str, list[str]], table: Table) -> str:
    """A column's decimal mark: by its own numbers, the user's word, or the others."""

    def shown_by(cells: list[str]) -> str:
        return decimal_mark([np.array(cells, object)], table.delimiter, table.source)

    try:
        return shown_by(numbers)
    except InputError:
        everything = (cell for cells in columns.values() for cell in cells)
        return table.decimal or shown_by(_numbers_among(everything))


def _numbers_among(cells: Iterable[str]) -> list[str]:
    """The cells that are numbers, with one decimal mark or the other."""
    return [
        cell
        for cell in cells
        if re.fullmatch(r"[-+−]?[.,]?\d[-+\d.,eE\s'’]*", cell)
        and any(np.isfinite(_number(cell, mark)) for mark in ".,")
    ]


def _number(cell: str, mark: str) -> float:
    return float(as_numbers(np.array([cell], object), mark)[0][0])


def _with_point(cell: str, mark: str) -> str:
    """A number with a decimal point and no thousands. 007 stays as it is."""
    number = _number(cell, mark)
    if np.isnan(number):
        number = _number(cell, "," if mark == "." else ".")
    if as_number(cell) == number:
        return cell.replace(",", ".")
    return repr(number).removesuffix(".0")
