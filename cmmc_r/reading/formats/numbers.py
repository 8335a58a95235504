"""Numbers as people write them, with either decimal mark and with thousands."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from cmmc_r.errors import InputError
from cmmc_r.validation import Array

# Cells that stand for a missing value in any column, and in a column of numbers.
MISSING_WORDS = {"", "na", "nan", "n/a", "#n/a"}
_MISSING = MISSING_WORDS | {"null", "none", "-"}
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity)", re.I)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,]\d{3})+")


def as_numbers(cells: Array, mark: str) -> tuple[Array, int | None]:
    """Convert cells with the decimal `mark` to numbers, with NaN where missing.

    Also returns the position of the first cell that is no number, or else None.
    """
    if cells.dtype != object:
        return cells.astype(float), None
    other = "," if mark == "." else "."
    joined = "".join(cells)
    if "_" not in joined and other not in joined:
        plain = cells
        if mark != ".":
            plain = np.array([cell.replace(",", ".") for cell in cells], object)
        gaps = pd.Series(plain, dtype=object).isin(["", "NA"]).to_numpy()
        try:
            return np.where(gaps, "nan", plain).astype(float), None
        except ValueError:
            pass
    grouped = re.compile(rf"[+-]?[1-9]\d{{0,2}}([{other}\s'’]\d{{3}})+([{mark}]\d*)?")
    values = np.full(len(cells), np.nan)
    for i, cell in enumerate(cells):
        text = cell.strip().replace("\u2212", "-")
        if grouped.fullmatch(text):
            text = re.sub(rf"[{other}\s'’]", "", text)
        if other not in text and _NUMBER.fullmatch(text.replace(mark, ".")):
            values[i] = float(text.replace(mark, "."))
        elif text.lower() not in _MISSING:
            return values, i
    return values, None


def decimal_mark(columns: Sequence[Array], delimiter: str, source: str) -> str:
    """Detect the decimal mark. 1,234 alone could have either, and is refused."""
    if delimiter != ";" and not any("," in "".join(cells) for cells in columns):
        return "."
    cells = [cell.strip() for column in columns for cell in column]
    commas = [cell for cell in cells if "," in cell]
    points = [cell for cell in cells if "." in cell]
    for cell in commas:
        if "." in cell:
            return "," if cell.rfind(",") > cell.rfind(".") else "."
    for mark, marked in ((".", points), (",", commas)):
        if not all(map(_THOUSANDS.fullmatch, marked)):
            return mark
    if not commas and not points:
        return "."
    if delimiter == ";" and len(commas) == len(cells):
        return ","
    raise InputError(
        f"{source} has numbers such as {(commas or points)[0]!r}, whose mark "
        "may separate decimals or thousands. Say which is the decimal mark, with "
        "decimal=',' or '.' (--decimal)."
    )
