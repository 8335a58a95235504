"""Conditions such as status!=dead and dbh>=10, which choose rows or patterns."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cmmc_r import notices
from cmmc_r.errors import InputError
from cmmc_r.names import places_of
from cmmc_r.validation import Array, cell_text, listing

_ORDERS = {">": np.greater, ">=": np.greater_equal, "<": np.less, "<=": np.less_equal}
_SPELLINGS = {"==": "=", "<>": "!=", "≠": "!=", "≥": ">=", "≤": "<="}
_OPERATOR = re.compile("!=|<>|>=|<=|==|[=<>≠≥≤]")


@dataclass(frozen=True)
class Condition:
    """A column's `name`, an `operator`, and its one value or, for = and !=, several."""

    name: str
    operator: str
    values: tuple[str, ...]

    @property
    def is_numeric(self) -> bool:
        """Whether it compares numbers by size."""
        return self.operator in _ORDERS

    def of_numbers(self, numbers: Array) -> Array:
        """Which numbers meet a numeric condition. A missing one never does."""
        (text,) = self.values
        is_unclear = re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", text)
        limit = math.nan if is_unclear else as_number(text)
        if math.isnan(limit):
            raise InputError(
                f"The condition {self} compares numbers, and {text!r} is not clearly "
                "one. Write it as in 1500 or 1.5, or use = or != for text."
            )
        return _ORDERS[self.operator](numbers, limit)

    def of_texts(self, texts: Sequence[str]) -> Array:
        """Which of these distinct texts meet an = or != condition."""
        named = {text for value in self.values for text in _meant(value, texts)}
        is_named = np.array([text in named for text in texts], bool)
        return is_named if self.operator == "=" else ~is_named

    def require_values(self, texts: Collection[str], noun: str) -> None:
        """Refuse a value after = that no row or pattern has; after != warn of it."""
        for value in self.values:
            if _meant(value, texts):
                continue
            fault = f"No {noun} has {self.name} = {value!r}"
            known = f"The values are: {listing(map(repr, texts), 30)}."
            if _OPERATOR.match(value):
                known += " To compare numbers, write >= or <=."
            is_several = re.search(r"[,&|;\"']", value) or _OPERATOR.search(value)
            if is_several:
                known += " Give each value or condition on its own, with no quotes."
            if self.operator == "=" or is_several:
                raise InputError(f"{fault}. {known}")
            notices.DoubtfulFilter(
                f"{fault}, so != leaves none out for that. {known}"
            ).issue()

    def __str__(self) -> str:
        joint = " or " if self.operator == "=" else " and "
        values = joint.join(value or "(empty)" for value in self.values)
        return f"{self.name} {self.operator} {values}"


def is_condition(text: str) -> bool:
    """Whether a text has an operator such as = or >."""
    return bool(_OPERATOR.search(text))


def conditions_of(requested: Any, names: Sequence[str], option: str) -> list[Condition]:
    """Conditions from texts, or from a mapping of names to the values to keep.

    `names` are the columns at hand, since a name may itself hold an operator. The
    values of one name after = are alternatives. Errors name the user's `option`.
    """
    if isinstance(requested, Mapping):
        return [Condition(str(n), "=", as_texts(v)) for n, v in requested.items()]
    found: dict[object, Condition] = {}
    for number, text in enumerate(as_texts(requested)):
        name, operator, value = _parts(text, names, option)
        places = places_of(name, names)
        name = names[places[0]] if len(places) == 1 else name
        key = number if operator in _ORDERS else (name, operator)
        earlier = found[key].values if key in found else ()
        found[key] = Condition(name, operator, (*earlier, value))
    return list(found.values())


def as_texts(values: Any) -> tuple[str, ...]:
    """No value, one or several, as the texts that cells with them would show."""
    if values is None:
        return ()
    several = isinstance(values, Iterable) and not isinstance(values, str)
    return tuple(cell_text(value) for value in (values if several else [values]))


def as_number(text: str) -> float:
    """A number with a decimal point or comma; NaN for any other text."""
    try:
        return math.nan if "_" in text else float(text.replace(",", "."))
    except ValueError:
        return math.nan


def _parts(text: str, names: Sequence[str], option: str) -> tuple[str, str, str]:
    """The name, operator and value, parted where the left side names a column."""
    readings = [
        (text[: match.start()], match.group(), text[match.end() :])
        for match in _OPERATOR.finditer(text)
    ]
    if "=" in text and text.partition("=")[0].strip() in names:
        name, _, value = text.partition("=")
        if not value.startswith("="):
            readings.insert(0, (name, "=", value))
    readings = [each for each in readings if each[0].strip()]
    if not readings:
        raise InputError(
            f"{option} takes NAME=VALUE, or a comparison such as 'status!=dead' or "
            f"'dbh>=10'; not {text!r}. In a shell, put quotes around it."
        )
    known = (each for each in readings if places_of(each[0], names))
    name, operator, value = next(known, readings[0])
    return name.strip(), _SPELLINGS.get(operator, operator), value.strip()


def _meant(value: str, texts: Collection[str]) -> list[str]:
    """The text itself or, failing that, another spelling of the same value."""
    if value in texts:
        return [value]
    if value.casefold() in ("true", "false"):
        return [text for text in texts if text.casefold() == value.casefold()]
    if value in ("", "NA", "NaN"):
        return [text for text in ("", "nan") if text in texts]
    number = as_number(value)
    return [
        text
        for text in texts
        if re.search("[.,]", text + value) and as_number(text) == number
    ]
