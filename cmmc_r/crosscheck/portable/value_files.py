"""Reading a step's answers or expected values, and noticing later changes to them."""

from __future__ import annotations

import csv
import hashlib
import io
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from cmmc_r.crosscheck.portable.steps import DECISIONS, STEPS, Step
from cmmc_r.errors import InputError
from cmmc_r.reading.formats.encodings import encoding_of, opened_as_text
from cmmc_r.reading.formats.numbers import MISSING_WORDS
from cmmc_r.validation import cell_text, listing, printable

Place = tuple[int, ...]

_MISSING = MISSING_WORDS | {"-nan", "+nan", "<na>", "null", "none", "missing"}
_TRUTH = {"true": 1.0, "t": 1.0, "yes": 1.0, "false": 0.0, "f": 0.0, "no": 0.0}
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity)")
_FRACTION = re.compile(r"(\d{1,300})//?([1-9]\d{0,299})")

CHECKSUMS = "checksums.txt"
_FIX = "Write it again with: cmmc-r crosscheck --export NEW_FOLDER"


class Entry(NamedTuple):
    """A value, and the line of the file that it is on."""

    value: float
    line: int


# The entries of each case, by their places.
Values = dict[str, dict[Place, Entry]]


def read_values(path: Path, step: Step) -> Values:
    """Read a file into the entries of each case, by their places."""
    cases: Values = {}
    for line, cells in _rows(path, step):
        where = f"{path.name}, line {line}"
        name = cells["case"]
        place = tuple(_place(cells[column], column, where) for column in step.places)
        entries = cases.setdefault(name, {})
        if place in entries:
            raise InputError(
                f"{where} repeats line {entries[place].line}: "
                f"{place_text(step, name, place)}. Write each row once, and start a "
                "new file on each run."
            )
        entries[place] = Entry(_value(cells[step.value], step, where), line)
    if not cases:
        raise InputError(
            f"{path.name} has a header but no rows. Write the answers in it, or delete "
            "it to leave this step out."
        )
    return cases


def place_text(step: Step, case: str, place: Place) -> str:
    """A row in words: "case 'tied_mid_less', curve 2, distance 1"."""
    numbers = [f"{column} {number}" for column, number in zip(step.places, place)]
    return ", ".join([f"case {case!r}", *numbers])


def _rows(path: Path, step: Step) -> Iterator[tuple[int, dict[str, str]]]:
    """Yield the line number of each row under the header, and its cells by column."""
    header, rows = _table(path, step)
    for column in step.columns:
        if header.count(column) > 1:
            raise InputError(f"{path.name} has two columns {column!r}. Keep one.")
    last_named = max(i for i, name in enumerate(header, 1) if name)
    for line, cells in rows:
        if len(cells) < last_named or any(cells[last_named:]):
            raise InputError(
                f"{path.name}, line {line} has {len(cells)} cells, but the header has "
                f"{last_named}. Give each row one cell for each column, with a decimal "
                "point in numbers and no unnamed row numbers."
            )
        yield line, dict(zip(header, cells))


def _table(path: Path, step: Step) -> tuple[list[str], list[tuple[int, list[str]]]]:
    """Find the header, and the delimiter that gives it the step's columns.

    Returns the header and the numbered rows under it. Only titles may stand above it.
    """
    with opened_as_text(path, encoding_of(path)) as file:
        text = file.read()
    for delimiter in ",;\t| ":
        rows = _split(text, delimiter, path)
        for position, (_, cells) in enumerate(rows):
            header = [re.sub(r"[ .-]", "_", cell.lower()) for cell in cells]
            if set(step.columns) <= set(header):
                _refuse_open_quote(text, delimiter, path)
                return header, rows[position + 1 :]
            if sum(map(bool, cells)) > 1:
                break
    raise InputError(
        f"{path.name} does not start with a header that has the columns "
        f"{','.join(step.columns)}. Write that line first, or delete the file to "
        "leave this step out."
    )


def _split(text: str, delimiter: str, path: Path) -> list[tuple[int, list[str]]]:
    """The line number and cells of each row that is neither blank nor a comment."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = []
    try:
        for row in reader:
            cells = [cell_text(cell).strip("'") for cell in row]
            if any(cells) and not cells[0].startswith(("# ", "sep=")):
                rows.append((reader.line_num, cells))
    except csv.Error as error:
        raise InputError(
            f"{path.name}, line {reader.line_num} is not CSV ({error}). Check that "
            "each quotation mark before it is closed."
        ) from None
    return rows


def _refuse_open_quote(text: str, delimiter: str, path: Path) -> None:
    """Refuse a quoted cell that runs past its line, and so takes in the next rows."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    for line, row in enumerate(reader, 1):
        if any("\n" in cell for cell in row):
            raise InputError(
                f"{path.name}, line {line} opens a quotation mark and does not close "
                "it. Close it on that line, or remove it."
            )


def _number(cell: str) -> float | None:
    """A decimal with either mark, a fraction, or NaN if missing; None if not these."""
    text = cell.lower().replace("\u2212", "-").replace(",", ".")
    if text in _MISSING:
        return math.nan
    if _NUMBER.fullmatch(text):
        return float(text)
    fraction = _FRACTION.fullmatch(text)
    return int(fraction[1]) / int(fraction[2]) if fraction else None


def _place(cell: str, column: str, where: str) -> int:
    """The whole number in a column that numbers the rows of a case."""
    number = _number(cell)
    if number is None or not number.is_integer():
        raise InputError(
            f"{where} has {cell[:40]!r} in the column {column!r}. Give the whole "
            "number that this column has in the inputs."
        )
    return int(number)


def _value(cell: str, step: Step, where: str) -> float:
    """The number in a step's column of values, with 1 or 0 for a decision."""
    number = _number(cell)
    wanted = "a number such as 0.25 or 2.5e-1, or NaN"
    if step == DECISIONS:
        number = _TRUTH.get(cell.lower(), number)
        wanted = "1 or 0, or TRUE or FALSE"
    if number is None or (step == DECISIONS and number not in (0, 1)):
        raise InputError(
            f"{where} has {cell[:40]!r} in the column {step.value!r}. Write {wanted}."
        )
    return number


def write_checksums(folder: Path) -> None:
    """List the checksum of each table in the folder."""
    paths = sorted(folder.glob("*.csv"))
    lines = [f"{_checksum(path)}  {path.name}\n" for path in paths]
    (folder / CHECKSUMS).write_bytes("".join(lines).encode())


def check_unchanged(folder: Path) -> None:
    """Refuse a folder that does not hold a whole export as it was written."""
    if not (folder / CHECKSUMS).is_file():
        raise InputError(
            f"{printable(folder)} is not an export, since it has no {CHECKSUMS}. Put "
            "the answers in the folder that `cmmc-r crosscheck --export` wrote, and "
            "name that folder."
        )
    words = (folder / CHECKSUMS).read_text("utf-8-sig", "replace").split()
    listed = dict(zip(words[1::2], words[::2]))
    needed = [step.file(table) for step in STEPS for table in ("cases", "expected")]
    present = {path.name for path in folder.iterdir() if path.is_file()}
    changed = [
        printable(name)
        for name in sorted({*needed, *listed})
        if name not in present or _checksum(folder / name) != listed.get(name)
    ]
    if changed:
        raise InputError(
            f"Files of the export in {printable(folder)} are missing or were changed: "
            f"{listing(changed)}. A program must write only STEP_answers.csv. {_FIX}"
        )


def _checksum(path: Path) -> str:
    """The SHA-256 of a file, whether or not git has given it Windows' line ends."""
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()
