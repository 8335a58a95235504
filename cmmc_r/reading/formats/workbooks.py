"""Excel workbooks."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from cmmc_r.errors import InputError
from cmmc_r.reading.formats import headers
from cmmc_r.reading.formats.encodings import opened
from cmmc_r.reading.formats.headers import HEADER_SEARCH_ROWS, IsHeader, Row
from cmmc_r.reading.formats.table import Table
from cmmc_r.validation import Array, cell_text, listing


def read_workbook(path: Path, is_header: IsHeader, sheet: str | None) -> Table:
    """Open the one sheet with a row that `is_header` accepts, or else the fullest."""
    sheets = {title: rows for title, rows in _sheets(path, sheet).items() if rows}
    if not sheets:
        raise InputError(f"{path.name} is empty.")
    starts = {title: rows[:HEADER_SEARCH_ROWS] for title, rows in sheets.items()}
    found = {title: headers.recognised(starts[title], is_header) for title in starts}
    titles = [title for title, header in found.items() if header is not None]
    if len(titles) > 1:
        raise InputError(
            f"{path.name} has a table on several sheets: "
            f"{listing(map(repr, titles))}. Choose one with sheet= (--sheet) or, for "
            f"attributes= (--attributes), as in '{path.name}:{titles[0]}'."
        )
    title = max(titles or starts, key=lambda t: headers.likeliest(starts[t])[0])
    header = found[title] or headers.likeliest(starts[title])[1]
    headers.warn_of_numbers_above(path.name, starts[title], header)
    body = [row for row in sheets[title] if row[0] > header.row]
    cells = np.array([header.cells_of(path.name, row) for row in body], dtype=object)
    cells = cells.reshape(len(body), len(header.names))

    def load(columns: list[int], rows: int | None) -> list[Array]:
        return [cells[:rows, column] for column in columns]

    numbers = np.array([number for number, _ in body], int)
    return Table(path.name, header.names, numbers, load)


def _sheets(path: Path, sheet: str | None) -> dict[str, list[Row]]:
    """The rows that are not blank, for the sheet of that name or else for each."""
    import openpyxl

    with opened(path) as file:
        data = io.BytesIO(file.read())
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles, which are not read
            book = openpyxl.load_workbook(data, data_only=True)
    except (zipfile.BadZipFile, KeyError, OSError, ValueError, SyntaxError):
        raise InputError(
            f"{path.name} is not a readable .xlsx file. Save it again."
        ) from None
    pages = [page for page in book.worksheets if sheet in (None, page.title)]
    if not pages:
        raise InputError(
            f"{path.name} has no sheet {sheet!r}, only {listing(book.sheetnames)}."
        )
    return {page.title: _rows(page) for page in pages}


def _rows(page: Any) -> list[Row]:
    rows = ([_shown(cell) for cell in cells] for cells in page.iter_rows(min_row=1))
    return [(number, cells) for number, cells in enumerate(rows, start=1) if any(cells)]


def _shown(cell: Any) -> str:
    """A cell's text, with the leading zeros that its number format shows."""
    text = cell_text(cell.value)
    padded = text.isdigit() and re.fullmatch("0+", cell.number_format or "")
    return text.zfill(len(cell.number_format)) if padded else text
