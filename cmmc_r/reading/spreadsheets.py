"""CSV, TSV and xlsx files as people save them."""

from __future__ import annotations

import codecs
import csv
import gzip
import io
import itertools
import os
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cmmc_r.checks import listing
from cmmc_r.errors import InputError, warn
from cmmc_r.reading.table import Table, cell_text

SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".xlsx", ".xlsm", ".xls", ".gz")
HEADER_SEARCH_ROWS = 50

Row = tuple[int, list[str]]
IsHeader = Callable[[list[str]], bool]


def read_table(
    source: Any,
    is_header: IsHeader,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Table:
    """Read a file or a DataFrame. The header is the first row that `is_header` accepts,
    which also settles the delimiter and the sheet; failing that, the widest early row.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"The decimal mark is '.' or ',', not {decimal!r}.")
    if isinstance(source, pd.DataFrame):
        return Table.from_frame(source, decimal)
    path, data = Path(_as_path(source)), read_bytes(source)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{path.name} is an old or locked Excel file. Save it as .xlsx."
        )
    readings: dict[str, Callable[[], Iterator[Row]]]
    if workbook := data.startswith(b"PK\x03\x04"):
        readings = _sheets(path.name, data, sheet)
    else:
        readings = _delimited(path.name, decode(data, path.name))
    starts = {
        key: list(itertools.islice(rows(), HEADER_SEARCH_ROWS))
        for key, rows in readings.items()
    }
    headers = {
        key: number
        for key, rows in starts.items()
        for number, cells in reversed(rows)
        if is_header(cells)
    }
    if workbook and len(headers) > 1:
        raise InputError(
            f"{path.name} has a table on several sheets: "
            f"{listing(map(repr, headers))}. Choose one with sheet= (--sheet)."
        )
    if not headers:
        widths = [
            (-sum(map(bool, cells)), key == " ", number, key)
            for key, rows in starts.items()
            for number, cells in rows
        ]
        if not widths:
            raise InputError(f"{path.name} is empty.")
        *_, number, key = min(widths, key=lambda w: (w[1], w[0], w[2]))
        headers = {key: number}
    key, header = next(iter(headers.items()))
    return _table(path.name, readings[key](), header, "," if workbook else key, decimal)


def read_bytes(source: Any) -> bytes:
    """A file's contents, unpacked if gzipped."""
    path = _as_path(source)
    try:
        data = path.read_bytes()
        return gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
    except FileNotFoundError:
        raise InputError(
            f"There is no file {path}. Check its name and folder."
        ) from None
    except (OSError, EOFError) as error:
        raise InputError(f"Cannot read {path}: {error}.") from None


def decode(data: bytes, name: str) -> str:
    """By the byte-order mark; else UTF-16 by its zero bytes, UTF-8, or Windows-1252."""
    marks = {
        "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
        "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    }
    encodings = [encoding for encoding, bom in marks.items() if data.startswith(bom)][
        :1
    ]
    if not encodings and data[:400].count(0) > len(data[:400]) / 4:
        encodings = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = data.decode(encoding).replace("\ufeff", "").rstrip("\x1a")
        except UnicodeDecodeError:
            continue
        if "\0" in text:
            break
        # In names of units, the micro sign is the same byte in the other code pages.
        if encoding == "cp1252" and not text.replace("µ", "").isascii():
            warn(
                f"{name} is not UTF-8, and was read as Windows-1252. If its ids look "
                "wrong, save it as UTF-8."
            )
        return text
    raise InputError(
        f"{name} is not text in a known encoding. Save it as CSV in UTF-8."
    )


def _as_path(source: Any) -> Path:
    if not isinstance(source, (str, os.PathLike)):
        raise InputError(
            f"Expected a path or a DataFrame, not {type(source).__name__}."
        )
    return Path(source).expanduser()


def _filled(rows: Iterable[Row]) -> Iterator[Row]:
    return (row for row in rows if any(row[1]))


def _delimited(name: str, text: str) -> dict[str, Callable[[], Iterator[Row]]]:
    def rows(delimiter: str) -> Iterator[Row]:
        lines = io.StringIO(text, newline=None)
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        number = 1
        try:
            for cells in reader:
                yield number, [cell.strip() for cell in cells]
                number = reader.line_num + 1
        except csv.Error as error:
            raise InputError(
                f"{name}, row {number}: {error}. Check its quotes."
            ) from None

    return {d: lambda d=d: _filled(rows(d)) for d in "\t;,| "}  # type: ignore


def _sheets(
    name: str, data: bytes, sheet: str | None
) -> dict[str, Callable[[], Iterator[Row]]]:
    import openpyxl

    def shown(cell: Any) -> str:
        text = cell_text(cell.value)
        padded = text.isdigit() and re.fullmatch("0+", cell.number_format or "")
        return text.zfill(len(cell.number_format)) if padded else text

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), data_only=True)
    except (zipfile.BadZipFile, KeyError, OSError, ValueError, SyntaxError):
        raise InputError(
            f"{name} is not a readable .xlsx file. Save it again."
        ) from None
    pages = [page for page in book.worksheets if sheet in (None, page.title)]
    if not pages:
        raise InputError(
            f"{name} has no sheet {sheet!r}, only {listing(book.sheetnames)}."
        )

    def rows(page: Any) -> Iterator[Row]:
        for number, cells in enumerate(page.iter_rows(min_row=1), start=1):
            yield number, [shown(cell) for cell in cells]

    return {p.title: lambda p=p: _filled(rows(p)) for p in pages}  # type: ignore


def _table(
    name: str, rows: Iterator[Row], header: int, delimiter: str, decimal: str | None
) -> Table:
    for number, names in rows:
        if number == header:
            break
        if sum(bool(re.fullmatch(r"-?[\d.,]+", cell)) for cell in names) > 1:
            warn(f"{name}, row {number}: numbers above the header are not read.")
    while names and not names[-1]:
        names.pop()
    numbers, body, width = [], [], len(names)
    for number, cells in rows:
        broken = any(
            "\n" in cell and cell.count(delimiter) >= width - 1 for cell in cells
        )
        if any(cells[width:]) or broken or (len(cells) < width - 1 > 1):
            raise InputError(
                f"{name}, row {number}: it does not have the {width} cells of the "
                f"header in row {header}. Remove it if it is not data; otherwise check "
                "its quotes, and that no decimal comma is taken for a delimiter."
            )
        numbers.append(number)
        body.append(cells[:width] + [""] * (width - len(cells)))
    cells_by_row = np.array(body, dtype=object).reshape(len(body), width)
    return Table(
        name, names, list(cells_by_row.T), np.array(numbers), delimiter, decimal
    )
