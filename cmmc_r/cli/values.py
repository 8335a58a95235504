"""Turning the texts of options that may be repeated into the library's arguments."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from cmmc_r.errors import InputError
from cmmc_r.patterns.pattern_set import PatternSet


def chosen_types(texts: Sequence[str], data: PatternSet) -> list[str] | None:
    """The types that all the values of --types name, in order."""
    names = [name for text in dict.fromkeys(texts) for name in _types_in(text, data)]
    if len(names) > 2:
        raise InputError(
            f"types (--types) takes one type or two, not {len(names)}: "
            f"{', '.join(names)}. Run one test for each pair."
        )
    return names or None


def listed_types(texts: Sequence[str], data: PatternSet) -> list[str] | None:
    """Any number of types. One whose name has a comma needs a --types of its own."""
    names: list[str] = []
    for text in texts:
        names += [text] if text in data.types else map(str.strip, text.split(","))
    return names or None


def _types_in(text: str, data: PatternSet) -> list[str]:
    """Part a text at the comma, unless that comma is in the name of a type."""
    parts = text.split(",")
    readings = [[text]] + [
        [",".join(parts[:i]).strip(), ",".join(parts[i:]).strip()]
        for i in range(1, len(parts))
    ]
    known = (names for names in readings if set(names) <= set(data.types))
    return next(known, [part.strip() for part in parts])


def fit_options(texts: Sequence[str]) -> dict[str, Any]:
    """The number, or list of numbers, that --fit-option gives to each name."""
    by_name: dict[str, Any] = {}
    for text in texts:
        name, equals, listed = (part.strip() for part in text.partition("="))
        if not (equals and name):
            raise InputError(f"--fit-option takes NAME=VALUE, not {text!r}.")
        try:
            numbers = [float(part) for part in listed.split(",")]
        except ValueError:
            raise InputError(
                f"--fit-option {name} takes numbers (0 or 1 for no or yes)."
            ) from None
        key = name.replace("-", "_")
        value = numbers if len(numbers) > 1 else numbers[0]
        if key in by_name and by_name[key] != value:
            raise InputError(
                f"--fit-option {name} was given both {by_name[key]} and {value}. Keep "
                "the one that you mean. A list takes commas, as in radii=0.02,0.03."
            )
        by_name[key] = value
    return by_name
