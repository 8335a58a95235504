"""Small pieces of the findings of all three questions."""

from __future__ import annotations

from collections.abc import Iterable

from cmmc_r.validation import listing

_ANSWERS = ("true", "false", "yes", "no")


def in_words(names: Iterable[str], most: int = 20) -> str:
    """Such as "a, b and c", or the first few of many and a count of the rest."""
    parts = list(names)
    if not 1 < len(parts) <= most:
        return listing(parts, most)
    return f"{', '.join(parts[:-1])} and {parts[-1]}"


def capitalised(text: str) -> str:
    """Text to start a sentence. Unlike `str.capitalize`, it keeps later capitals."""
    return text[:1].upper() + text[1:]


def group_label(name: str, column: str) -> str:
    """A group's name or, if that says nothing alone, "dose = 2" or "group 2"."""
    is_word = name[:1].isalpha() and name.casefold() not in _ANSWERS
    if is_word or name.startswith(f"{column} "):
        return name
    return f"group {name}" if column.casefold() == "group" else f"{column} = {name}"
