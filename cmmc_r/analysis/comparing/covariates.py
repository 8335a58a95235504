"""Reading a column of the subjects as a covariate: as numbers, or as a factor."""

from __future__ import annotations

import math
import re
import shlex
from datetime import date
from typing import Any

from cmmc_r.errors import InputError
from cmmc_r.patterns.attribute_names import names_labels
from cmmc_r.patterns.conditions import as_number
from cmmc_r.patterns.subjects import is_missing
from cmmc_r.validation import listing

MAY_BE_MISSING = ("na", "n/a", "#n/a", "<na>", "null", "unknown", "?")

# A column is one of numbers, despite some text such as ">89", if this share of its
# values are numbers, and so many of them differ.
NUMBER_SHARE = 0.75
FEWEST_NUMBERS = 6

_ISO_DATE = re.compile(r"(\d{4}-\d\d-\d\d)([T ]\d\d:.*)?")


def is_unknown(text: str) -> bool:
    """Whether a value is missing, or says that it is not known."""
    return is_missing(text) or text.strip().casefold() in MAY_BE_MISSING


def as_covariate(texts: list[str], name: str) -> list[Any]:
    """The numbers of a column that is to be adjusted for, or else its texts."""
    numbers = amounts(texts, name)
    if numbers is None:
        return texts
    if others := [repr(t) for t, n in zip(texts, numbers) if math.isnan(n)]:
        factor = shlex.quote(f"factor({name})")
        raise InputError(
            f"{name} holds numbers, but also {listing(dict.fromkeys(others), 4)}. "
            f"Correct those, or make each value a level with --adjust {factor}."
        )
    return numbers


def amounts(texts: list[str], name: str) -> list[float] | None:
    """A column's numbers, with NaN for any other value; None if it is a factor.

    Dates count as the days since the first of them.
    """
    numbers = [as_number(text) for text in texts]
    days = [_day(text) for text in texts]
    if dated := [day for day in days if not math.isnan(day)]:
        first = min(dated)
        numbers = [day - first for day in days]
    finite = [number for number in numbers if math.isfinite(number)]
    known = sum(not is_unknown(text) for text in texts)
    are_most = len(finite) >= NUMBER_SHARE * known
    are_many = len(set(finite)) >= FEWEST_NUMBERS
    if not finite or not (len(finite) == known or (are_most and are_many)):
        return None
    if names_labels(name) and all(number.is_integer() for number in finite):
        return None
    return [number if math.isfinite(number) else math.nan for number in numbers]


def _day(text: str) -> float:
    """The number of the day of an ISO date, and NaN for any other text."""
    found = _ISO_DATE.fullmatch(text.strip())
    try:
        return float(date.fromisoformat(found[1]).toordinal()) if found else math.nan
    except ValueError:
        return math.nan
