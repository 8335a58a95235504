"""A table whose columns are read when they are needed, and that knows its rows."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from cmmc_r.errors import InputError
from cmmc_r.names import places_of, plain_name
from cmmc_r.reading.formats.numbers import as_numbers, decimal_mark
from cmmc_r.validation import Array, cell_text, listing

# The first rows, from which a column's nature is judged before all are read.
HEAD_ROWS = 1000

# Reads these columns, from the first so many rows or else from all.
Loader = Callable[[list[int], int | None], list[Array]]


@dataclass(frozen=True, eq=False)
class CodedColumn:
    """Cells as `codes` into their distinct `texts`, in order of appearance."""

    codes: Array
    texts: list[str]

    @classmethod
    def of(cls, cells: Array) -> CodedColumn:
        """Encode an array of cells. Those with the same text get one code."""
        codes, distinct = pd.factorize(cells)
        texts = [cell_text(value) for value in distinct.tolist()]
        if (codes < 0).any():  # a missing number, which so takes the last text
            texts.append("")
        merged, names = pd.factorize(np.array(texts, dtype=object))
        return cls(merged.astype(np.int32)[codes], list(names))

    def is_in(self, texts: Collection[str]) -> Array:
        """Which cells are among these."""
        return np.array([text in texts for text in self.texts], bool)[self.codes]

    def n_pairs(self, other: CodedColumn, rows: Array | slice = slice(None)) -> int:
        """How many distinct pairs of values this column and another have."""
        return len(np.unique(self.pair_codes(other)[rows]))

    def pair_codes(self, other: CodedColumn) -> Array:
        """For each row, a number that stands for its values here and in another."""
        return self.codes.astype(np.int64) * len(other.texts) + other.codes

    def __getitem__(self, row: int) -> str:
        return self.texts[self.codes[row]]


@dataclass(eq=False)
class Table:
    """Columns of text, or of numbers.

    Attributes:
        rows: the rows' numbers, as the user's editor shows them.
        decimal: the mark, if the user has said which it is.
        coordinates: the columns of x, y and perhaps z, if the format says which.
        degrees: the name of its geographic reference system, if it declares one.
    """

    source: str
    names: list[str]
    rows: Array
    loader: Loader
    delimiter: str = ","
    decimal: str | None = None
    coordinates: tuple[int, ...] = ()
    degrees: str | None = None
    _columns: dict[int, Array] = field(default_factory=dict)
    _coded: dict[int, CodedColumn] = field(default_factory=dict)
    _head: list[Array] = field(default_factory=list)

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, source: str = "the DataFrame") -> Table:
        """Rows are numbered from 1. A named index counts as a column."""
        if any(frame.index.names) and not set(frame.index.names) & set(frame.columns):
            frame = frame.reset_index()

        def load(columns: list[int], rows: int | None) -> list[Array]:
            return [_cells(frame.iloc[:rows, i]) for i in columns]

        names = [str(name).strip() for name in frame.columns]
        return cls(source, names, np.arange(1, len(frame) + 1), load)

    def load(self, columns: Iterable[int]) -> None:
        """Read these columns in one pass."""
        wanted = sorted(set(columns) - set(self._columns))
        if wanted:
            self._columns.update(zip(wanted, self.loader(wanted, None)))

    def head(self, column: int) -> CodedColumn:
        """A column's first cells."""
        if not self._head:
            self._head = self.loader(list(range(len(self.names))), HEAD_ROWS)
            if len(self.rows) <= HEAD_ROWS:
                self._columns.update(enumerate(self._head))
        return CodedColumn.of(self._head[column])

    def coded(self, column: int) -> CodedColumn:
        """A column's cells as text."""
        if column not in self._coded:
            self.load([column])
            self._coded[column] = CodedColumn.of(self._columns[column])
        return self._coded[column]

    def n_values(self, column: int) -> int:
        """How many distinct texts a column has."""
        return len(self.coded(column).texts)

    def is_measurement(self, column: int) -> bool:
        """Whether a column's first cells differ too much for it to be a factor."""
        return len(self.head(column).texts) > HEAD_ROWS / 2

    def text(self, column: int) -> list[str]:
        """A column's cells as a list."""
        coded = self.coded(column)
        return [coded.texts[code] for code in coded.codes]

    def numbers(self, columns: Sequence[int], rows: Array | None = None) -> Array:
        """Some columns side by side as numbers; NaN for a cell that is missing."""
        self.load(columns)
        chosen = slice(None) if rows is None else rows
        cells = [self._columns[i][chosen] for i in columns]
        texts = [each for each in cells if each.dtype == object]
        mark = self.decimal or decimal_mark(texts, self.delimiter, self.source)
        converted = []
        for column, raw in zip(columns, cells):
            values, bad = as_numbers(raw, mark)
            if bad is not None:
                raise InputError(
                    f"{self.source}, row {self.rows[chosen][bad]}: "
                    f"{raw[bad].strip()!r} in column {self.names[column]!r} is not a "
                    f"number with the decimal mark {mark!r}. Correct or remove the "
                    "row, or set decimal= (--decimal)."
                )
            converted.append(values)
        return np.column_stack(converted)

    def find(self, name: str, option: str) -> int:
        """The column that the user named, in any letter case but with its signs."""
        found = places_of(name, self.names)
        if len(found) != 1:
            raise InputError(
                f"{self.source} has {len(found) or 'no'} columns named {name!r}. Give "
                f"{option} one of: {self.listed()}."
            )
        return found[0]

    def matching(self, names: Iterable[str]) -> list[int]:
        """The columns that have the plain name of any of these."""
        wanted = set(map(plain_name, names))
        return [i for i, name in enumerate(self.names) if plain_name(name) in wanted]

    def like(self, pattern: re.Pattern[str], columns: Iterable[int]) -> list[int]:
        """Those of `columns` whose plain name has this pattern."""
        return [i for i in columns if pattern.fullmatch(plain_name(self.names[i]))]

    def listed(self, columns: Sequence[int] | None = None) -> str:
        """Columns' names for a message."""
        chosen = range(len(self.names)) if columns is None else columns
        return listing((repr(self.names[i]) for i in chosen), 30)


def _cells(values: Any) -> Array:
    """A column of pandas as an array of numbers, or else of texts."""
    if isinstance(values.dtype, np.dtype) and values.dtype.kind in "fiu":
        return values.to_numpy()
    try:
        codes, distinct = pd.factorize(values)
    except TypeError:  # cells that hold lists, say
        codes, distinct = pd.factorize(values.map(str))
    return np.array([*map(cell_text, distinct), ""], dtype=object)[codes]
