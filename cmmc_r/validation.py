"""Size limits, and the argument checks that every layer shares."""

from __future__ import annotations

import difflib
import numbers
import unicodedata
from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cmmc_r.errors import InputError

Array: TypeAlias = NDArray[Any]
Option = TypeVar("Option", bound=str)

MAX_POINTS = 1_000_000
MAX_N_SIM = 1_000_000
MAX_GRID = 20_000
MAX_CELLS = 250_000_000


def whole_number(value: Any, name: str, least: int = 1, most: int | None = None) -> int:
    """Return `value` as an int, or say why it is not a whole number in range."""
    is_integer = isinstance(value, numbers.Real) and float(value).is_integer()
    if isinstance(value, bool) or not is_integer or int(value) < least:
        raise InputError(
            f"{name} must be a whole number of at least {least}, not {value!r}."
        )
    if most is not None and int(value) > most:
        raise InputError(f"{name} is {int(value):,}, above the limit of {most:,}.")
    return int(value)


def one_of(value: Any, name: str, options: Collection[Option]) -> Option:
    """Return the option that `value` names, in any case and with - . or _."""

    def plain(text: str) -> str:
        return text.strip().lower().replace("_", "-").replace(".", "-")

    known = {plain(option): option for option in options}
    if isinstance(value, str) and plain(value) in known:
        return known[plain(value)]
    close = difflib.get_close_matches(plain(str(value)), known, n=1)
    hint = f" Did you mean {known[close[0]]!r}?" if close else ""
    raise InputError(
        f"Unknown {name} {value!r}. Choose from: {', '.join(options)}.{hint}"
    )


def float_array(values: Any, name: str) -> Array:
    """Return `values` as an array of doubles; masked entries become NaN."""
    try:
        if np.ma.isMaskedArray(values):
            values = values.astype(float).filled(np.nan)
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of numbers: {error}.") from None


def check_cells(curves: int, distances: int) -> None:
    """Refuse a matrix of curves that would not fit in a large machine's memory."""
    if curves * distances > MAX_CELLS:
        raise InputError(
            f"{curves:,} curves of {distances:,} values are above the limit of "
            f"{MAX_CELLS:,} values. Lower n_sim (--n-sim) or n_r (--n-r)."
        )


def listing(items: Iterable[object], most: int = 8, separator: str = ", ") -> str:
    """Join the first few items for a message, and count the rest."""
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return separator.join(texts[:most]) + rest


def span_text(first: float, last: float) -> str:
    """A range of distances, or one distance if both ends round to it."""
    return " to ".join(dict.fromkeys([f"{first:.3g}", f"{last:.3g}"]))


def counted(count: int, noun: str) -> str:
    """A number with its noun: "1 pattern", "2,500 patterns"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def printable(text: object) -> str:
    """Text with its control characters spelled out, for a terminal or a label."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))


def composed(text: str) -> str:
    """Text in Unicode's usual form, in which a letter and its accent are one.

    It also undoes a reading of UTF-8 as Windows-1252, which makes "ForÃªt" of "Forêt".
    """
    if "Ã" in text or "Â" in text:
        with suppress(UnicodeError):  # they are then true letters, as in "SÃO"
            text = text.encode("cp1252").decode("utf-8")
    return unicodedata.normalize("NFC", text)


def cell_text(value: Any) -> str:
    """A cell as the user sees it: 23.0 is "23", and a missing value is empty."""
    if isinstance(value, str):
        return composed(value).replace("\xa0", " ").replace("\u202f", " ").strip()
    if value is None or pd.isna(value) is True:
        return ""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return str(value)
