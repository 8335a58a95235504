"""A table of cells that remembers its rows' places, and the numbers in its text."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cmmc_r.checks import Array, cell_text, listing
from cmmc_r.errors import InputError

_MISSING = {"", "na", "nan", "n/a", "#n/a", "null", "none", "-"}
_NUMBER = re.compile(
    r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity)", re.IGNORECASE
)


def plain_name(name: object) -> str:
    """A column's name without its case, spaces and punctuation."""
    folded = unicodedata.normalize("NFKC", str(name)).casefold().replace("μ", "u")
    return "".join(filter(str.isalnum, folded)) or folded.strip()


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of text, or of numbers from a DataFrame. `rows` numbers the rows as the
    user's editor does. `decimal` is the mark, if the user has said which it is."""

    source: str
    names: list[str]
    columns: list[Array]
    rows: Array
    delimiter: str = ","
    decimal: str | None = None

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, decimal: str | None) -> Table:
        """Rows are numbered from 1. A named index counts as a column."""
        if any(frame.index.names) and not set(frame.index.names) & set(frame.columns):
            frame = frame.reset_index()
        columns = [
            values.to_numpy()
            if isinstance(values.dtype, np.dtype) and values.dtype.kind in "fiu"
            else np.array([cell_text(value) for value in values], dtype=object)
            for _, values in frame.items()
        ]
        names = [str(name).strip() for name in frame.columns]
        rows = np.arange(1, len(frame) + 1)
        return cls("the DataFrame", names, columns, rows, ",", decimal)

    def find(self, name: str, option: str) -> int:
        """The column that the user named, in any letter case."""
        found = [i for i, known in enumerate(self.names) if known == name.strip()]
        found = found or self.matching([plain_name(name)])
        if len(found) != 1:
            raise InputError(
                f"{self.source} has {len(found) or 'no'} columns named {name!r}. Give "
                f"{option} one of: {self.listed()}."
            )
        return found[0]

    def matching(self, plain_names: Sequence[str]) -> list[int]:
        """The columns whose plain names are among these."""
        return [i for i, n in enumerate(self.names) if plain_name(n) in plain_names]

    def listed(self, columns: Sequence[int] | None = None) -> str:
        """Columns' names for a message."""
        chosen = range(len(self.names)) if columns is None else columns
        return listing((repr(self.names[i]) for i in chosen), 30)

    def text(self, column: int) -> list[str]:
        """A column's cells as text."""
        return [cell_text(value) for value in self.columns[column].tolist()]

    def numbers(self, columns: Sequence[int]) -> Array:
        """Some columns side by side as numbers; NaN for a cell that is missing."""
        texts = [self.columns[i] for i in columns if self.columns[i].dtype == object]
        mark = self.decimal or self._decimal_mark([t for cells in texts for t in cells])
        return np.column_stack([self._numbers(column, mark) for column in columns])

    def _numbers(self, column: int, mark: str) -> Array:
        cells = self.columns[column]
        if cells.dtype != object or (mark == "." and "_" not in "".join(cells)):
            try:
                return cells.astype(float)
            except ValueError:
                pass
        other = "," if mark == "." else "."
        grouped = re.compile(
            rf"[+-]?[1-9]\d{{0,2}}([{other}\s'’]\d{{3}})+([{mark}]\d*)?"
        )
        values = np.full(len(cells), np.nan)
        for i, cell in enumerate(cells):
            text = cell.replace("\u2212", "-")
            if grouped.fullmatch(text):
                text = re.sub(rf"[{other}\s'’]", "", text)
            if other not in text and _NUMBER.fullmatch(text.replace(mark, ".")):
                values[i] = float(text.replace(mark, "."))
            elif text.lower() not in _MISSING:
                raise InputError(
                    f"{self.source}, row {self.rows[i]}: {cell!r} in column "
                    f"{self.names[column]!r} is not a number with the decimal mark "
                    f"{mark!r}. Correct or remove the row, or set decimal= (--decimal)."
                )
        return values

    def _decimal_mark(self, cells: list[str]) -> str:
        """The mark that the cells use. 1,234 alone could be either, and is refused."""
        commas = [cell for cell in cells if "," in cell]
        if not commas and self.delimiter != ";":
            return "."
        points = [cell for cell in cells if "." in cell]
        for cell in commas:
            if "." in cell:
                return "," if cell.rfind(",") > cell.rfind(".") else "."
        grouped = re.compile(r"[+-]?[1-9]\d{0,2}([.,]\d{3})+")
        for mark, marked in ((".", points), (",", commas)):
            if not all(map(grouped.fullmatch, marked)):
                return mark
        if not commas and not points:
            return "."
        if self.delimiter == ";" and len(commas) == len(cells):
            return ","
        raise InputError(
            f"{self.source} has numbers such as {(commas or points)[0]!r}, whose mark "
            "may separate decimals or thousands. Say which is the decimal mark, with "
            "decimal=',' or '.' (--decimal)."
        )
