"""Finding a table's header among the first rows of a file."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from cmmc_r import notices
from cmmc_r.errors import InputError

HEADER_SEARCH_ROWS = 50

# A row's number, and its cells.
Row = tuple[int, list[str]]
IsHeader = Callable[[list[str]], bool]


@dataclass(frozen=True)
class Header:
    """The columns' `names`, and the number of the `row` that has them."""

    row: int
    names: list[str]

    def width_error(self, source: str, row: int) -> InputError:
        """The error for a row that does not have one cell for each column."""
        return InputError(
            f"{source}, row {row}: it does not have the {len(self.names)} cells of the "
            f"header in row {self.row}. Remove it if it is not data; otherwise check "
            "its quotes, and that no decimal comma is taken for a delimiter."
        )

    def cells_of(self, source: str, row: Row) -> list[str]:
        """A row's cells, one for each column. Only the last may be left off."""
        number, cells = row
        width = len(self.names)
        if any(cells[width:]) or (width > 2 and len(cells) < width - 1):
            raise self.width_error(source, number)
        return cells[:width] + [""] * (width - len(cells))


def recognised(rows: Sequence[Row], is_header: IsHeader) -> Header | None:
    """The first row that `is_header` accepts, alone or under a row of prefixes."""
    for i, (number, cells) in enumerate(rows):
        above = rows[i - 1][1] if i else []
        names = _with_prefixes(above, _trimmed(cells))
        if is_header(cells) or is_header(names):
            return Header(number, names)
    return None


def likeliest(rows: Sequence[Row]) -> tuple[tuple[int, int], Header]:
    """Guess that the header is the first nearly full row of the commonest width.

    Returns the support for the guess, which is the number of rows of that width and the
    width, and then the header.
    """
    widths = Counter(len(cells) for _, cells in rows if len(cells) > 1)
    width, count = max(widths.items(), key=lambda item: item[::-1], default=(1, 0))
    alike = [row for row in rows if len(row[1]) == width]
    fullest = max(sum(map(bool, cells)) for _, cells in alike)
    number, cells = next(row for row in alike if sum(map(bool, row[1])) >= fullest - 1)
    return (count, width), Header(number, _trimmed(cells))


def warn_of_numbers_above(source: str, rows: Sequence[Row], header: Header) -> None:
    """Warn of rows above the header that look like data, and not like titles."""
    for number, cells in rows:
        numbers = sum(bool(re.fullmatch(r"-?[\d.,]+", cell)) for cell in cells)
        if number < header.row and numbers > 1:
            notices.NumbersAboveHeader(
                f"{source}, row {number}: numbers above the header are not read."
            ).issue()


def _trimmed(cells: list[str]) -> list[str]:
    filled = [i for i, cell in enumerate(cells) if cell]
    return cells[: filled[-1] + 1]


def _with_prefixes(above: list[str], names: list[str]) -> list[str]:
    """Prefix repeated names with the cell above, where CellProfiler names objects."""
    if len(above) < len(names) or not all(above[: len(names)]):
        return names
    counts = Counter(names)
    return [
        f"{prefix}_{name}" if name and counts[name] > 1 else name
        for prefix, name in zip(above, names)
    ]
