"""CSV, TSV and their kin, as people and programs save them.

The form is sniffed from the first rows. One pass then drops blank rows, checks each
row's width and notes its number, and pandas parses the columns that are asked for.
"""

from __future__ import annotations

import csv
import io
import itertools
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from cmmc_r.errors import InputError
from cmmc_r.reading.formats import headers
from cmmc_r.reading.formats.encodings import encoding_of, opened_as_text
from cmmc_r.reading.formats.headers import HEADER_SEARCH_ROWS, Header, IsHeader, Row
from cmmc_r.reading.formats.table import Table
from cmmc_r.validation import Array

DELIMITERS = "\t;,| "

# The byte-order mark of a joined file, and the end-of-file mark of DOS.
_INVISIBLE = "\ufeff\x1a"
_LINES_AT_ONCE = 20_000


def read_text_table(path: Path, is_header: IsHeader) -> Table:
    """The header is the first row that `is_header` accepts, or else the likeliest."""
    encoding = encoding_of(path)
    with opened_as_text(path, encoding) as file:
        start = list(itertools.islice(file, 10 * HEADER_SEARCH_ROWS))
        delimiter, header = _form(path.name, start, is_header)
        body, numbers = _tidied(
            path.name, itertools.chain(start, file), delimiter, header
        )

    def load(columns: list[int], rows: int | None) -> list[Array]:
        if len(numbers) == 0:
            return [np.empty(0, object) for _ in columns]
        body.seek(0)
        frame = pd.read_csv(
            body,
            sep=delimiter,
            header=None,
            usecols=columns,
            nrows=rows,
            dtype=object,
            na_filter=False,
            skipinitialspace=True,
        )
        return [frame[column].to_numpy() for column in columns]

    return Table(path.name, header.names, numbers, load, delimiter)


def _form(name: str, lines: list[str], is_header: IsHeader) -> tuple[str, Header]:
    """The delimiter and the header. Spaces count only if nothing else does."""
    starts = {delimiter: _first_rows(lines, delimiter) for delimiter in DELIMITERS}
    if not any(starts.values()):
        raise InputError(f"{name} is empty.")
    guesses = {d: headers.likeliest(rows) for d, rows in starts.items() if rows}
    delimiter = max(
        guesses, key=lambda d: (d != " " and guesses[d][0][0] > 0, guesses[d][0])
    )
    header = guesses[delimiter][1]
    for candidate, rows in starts.items():
        found = headers.recognised(rows, is_header)
        if found is None:
            continue
        parted_otherwise = (
            candidate == " " and delimiter != " " and found.row == header.row
        )
        if not parted_otherwise:
            delimiter, header = candidate, found
            break
    headers.warn_of_numbers_above(name, starts[delimiter], header)
    below = [cells for number, cells in starts[delimiter] if number > header.row]
    if _has_row_names(header, below, delimiter, lines[header.row - 1]):
        header = replace(header, names=["", *header.names])
    return delimiter, header


def _has_row_names(
    header: Header, below: list[list[str]], delimiter: str, line: str
) -> bool:
    """R's write.table gives each row a name, and the header no cell for it."""
    width, firsts = len(header.names), [cells[0] for cells in below]
    one_more = all(
        any(cells[width:]) and not any(cells[width + 1 :]) for cells in below
    )
    if not below or not one_more or len(set(firsts)) < len(firsts):
        return False
    # With commas, the extra cell could also come from a decimal comma.
    numbered = firsts == [str(i + 1) for i in range(len(firsts))]
    return delimiter != "," or line.startswith('"') or (numbered and len(firsts) > 2)


def _records(lines: Iterable[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The cells of each row, with the number of lines that were read to get them."""
    visible = (line.lstrip(_INVISIBLE) for line in lines)
    reader = csv.reader(visible, delimiter=delimiter, skipinitialspace=True)
    for cells in reader:
        yield reader.line_num, [cell.strip().strip(_INVISIBLE) for cell in cells]


def _first_rows(lines: list[str], delimiter: str) -> list[Row]:
    rows, number = [], 1
    try:
        for read, cells in _records(lines, delimiter):
            if any(cells):
                rows.append((number, cells))
            number = read + 1
    except csv.Error:
        pass  # if this is the delimiter, the whole pass reports it
    return rows[:HEADER_SEARCH_ROWS]


def _tidied(
    name: str, lines: Iterator[str], delimiter: str, header: Header
) -> tuple[io.BytesIO, Array]:
    """The rows below the header, all of its width and in UTF-8; and their numbers."""
    below = itertools.islice(lines, header.row - 1, None)
    number = header.row - 1 + next(_records(below, delimiter))[0]
    body, numbers, waiting = io.BytesIO(), [], []
    gaps, blank = len(header.names) - 1, f'{delimiter} \t\n"\xa0{_INVISIBLE}'
    for line in lines:
        number += 1
        first = number
        regular = (
            delimiter != " "
            and line.count(delimiter) == gaps
            and line[0] not in _INVISIBLE
        )
        if '"' in line:
            regular = regular and _has_plain_quotes(line, delimiter)
        if not regular:
            read, cells = _irregular_row(
                name, first, itertools.chain([line], lines), delimiter, header
            )
            number, line = first + read - 1, _line(cells, delimiter)
        if line[0] in blank and not line.strip(blank):
            continue
        numbers.append(first)
        waiting.append(line)
        if len(waiting) == _LINES_AT_ONCE:
            body.write("".join(waiting).encode())
            waiting.clear()
    body.write("".join(waiting).rstrip(_INVISIBLE).encode())
    return body, np.array(numbers, dtype=int)


def _has_plain_quotes(line: str, delimiter: str) -> bool:
    """Whether each quote is closed within the line, and hides no delimiter."""
    parts = line.split('"')
    return len(parts) % 2 == 1 and delimiter not in "".join(parts[1::2])


def _irregular_row(
    name: str, number: int, lines: Iterable[str], delimiter: str, header: Header
) -> tuple[int, list[str]]:
    try:
        read, cells = next(_records(lines, delimiter))
    except csv.Error as error:
        raise InputError(f"{name}, row {number}: {error}. Check its quotes.") from None
    gaps = len(header.names) - 1
    if any("\n" in cell and cell.count(delimiter) >= gaps for cell in cells):
        raise header.misfit(name, number)  # an open quote has swallowed other rows
    return read, header.fitted(name, (number, cells)) if any(cells) else []


def _line(cells: list[str], delimiter: str) -> str:
    quoted = ('"' + cell.replace('"', '""') + '"' for cell in cells)
    return delimiter.join(quoted) + "\n"
