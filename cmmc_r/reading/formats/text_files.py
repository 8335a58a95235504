"""CSV, TSV and other delimited text, as people and programs save it.

The first rows show the delimiter and the header. One pass then drops blank rows, checks
each row's width and notes its number, and pandas parses the columns that are asked for.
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
    """Open a text file as a table.

    The header is the first row that `is_header` accepts, or else the likeliest.
    """
    encoding = encoding_of(path)
    with opened_as_text(path, encoding) as file:
        start = list(itertools.islice(file, 10 * HEADER_SEARCH_ROWS))
        delimiter, header = _delimiter_and_header(path.name, start, is_header)
        lines = itertools.chain(start, file)
        body, numbers = _data_rows(path.name, lines, delimiter, header)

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


def _delimiter_and_header(
    name: str, lines: list[str], is_header: IsHeader
) -> tuple[str, Header]:
    """The delimiter and the header. Spaces count only if nothing else does."""
    starts = {delimiter: _first_rows(lines, delimiter) for delimiter in DELIMITERS}
    if not any(starts.values()):
        raise InputError(f"{name} is empty.")
    support, guesses = {}, {}
    for d in filter(starts.get, DELIMITERS):
        support[d], guesses[d] = headers.likeliest(starts[d])
    splitting = [d for d, (n_rows, _) in support.items() if n_rows and d != " "]
    delimiter = max(splitting or support, key=lambda d: support[d])
    header = guesses[delimiter]
    for candidate, rows in starts.items():
        found = headers.recognised(rows, is_header)
        is_needless_space = candidate == " " and delimiter != " "
        if found is not None and not (is_needless_space and found.row == header.row):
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
    """Whether each row starts with a name that has no header, as write.table's do."""
    width = len(header.names)
    firsts = [cells[0] for cells in below]
    one_more = all(any(row[width:]) and not any(row[width + 1 :]) for row in below)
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
    """The first rows that are not blank, each with the number of its line."""
    rows = []
    number = 1
    try:
        for n_lines, cells in _records(lines, delimiter):
            if any(cells):
                rows.append((number, cells))
            number = n_lines + 1
    except csv.Error:
        pass  # if this is the delimiter, the whole pass reports it
    return rows[:HEADER_SEARCH_ROWS]


def _data_rows(
    name: str, lines: Iterator[str], delimiter: str, header: Header
) -> tuple[io.BytesIO, Array]:
    """The rows below the header, all of its width and in UTF-8; and their numbers."""
    below = itertools.islice(lines, header.row - 1, None)
    number = header.row - 1 + next(_records(below, delimiter))[0]
    body = io.BytesIO()
    numbers = []
    batch = []
    n_delimiters = len(header.names) - 1
    blank = f'{delimiter} \t\n"\xa0{_INVISIBLE}'
    for line in lines:
        number += 1
        first = number
        regular = delimiter != " " and line.count(delimiter) == n_delimiters
        regular = regular and line[0] not in _INVISIBLE
        if '"' in line:
            regular = regular and _has_plain_quotes(line, delimiter)
        if not regular:
            rest = itertools.chain([line], lines)
            n_lines, cells = _irregular_row(name, first, rest, delimiter, header)
            number = first + n_lines - 1
            line = _quoted_line(cells, delimiter)
        if line[0] in blank and not line.strip(blank):
            continue
        numbers.append(first)
        batch.append(line)
        if len(batch) == _LINES_AT_ONCE:
            body.write("".join(batch).encode())
            batch.clear()
    body.write("".join(batch).rstrip(_INVISIBLE).encode())
    return body, np.array(numbers, dtype=int)


def _has_plain_quotes(line: str, delimiter: str) -> bool:
    """Whether each quote is closed within the line, and hides no delimiter."""
    parts = line.split('"')
    return len(parts) % 2 == 1 and delimiter not in "".join(parts[1::2])


def _irregular_row(
    name: str, number: int, lines: Iterable[str], delimiter: str, header: Header
) -> tuple[int, list[str]]:
    """Parse the next row with `csv`. Returns its number of lines, and its cells."""
    try:
        n_lines, cells = next(_records(lines, delimiter))
    except csv.Error as error:
        raise InputError(f"{name}, row {number}: {error}. Check its quotes.") from None
    n_delimiters = len(header.names) - 1
    if any("\n" in cell and cell.count(delimiter) >= n_delimiters for cell in cells):
        raise header.width_error(name, number)  # an open quote has swallowed other rows
    return n_lines, header.cells_of(name, (number, cells)) if any(cells) else []


def _quoted_line(cells: list[str], delimiter: str) -> str:
    quoted = ('"' + cell.replace('"', '""') + '"' for cell in cells)
    return delimiter.join(quoted) + "\n"
