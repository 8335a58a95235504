"""Small pieces of the findings of all three questions."""

from __future__ import annotations

from collections.abc import Sequence

_ANSWERS = ("true", "false", "yes", "no")


def in_words(parts: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    *first, last = parts
    return f"{', '.join(first)} and {last}" if first else last


def capitalised(text: str) -> str:
    """Text to start a sentence. Unlike `str.capitalize`, it keeps later capitals."""
    return text[:1].upper() + text[1:]


def group_label(name: str, column: str) -> str:
    """A group's name or, if that says nothing alone, "dose = 2" or "group 2"."""
    is_word = name[:1].isalpha() and name.casefold() not in _ANSWERS
    if is_word or name.startswith(f"{column} "):
        return name
    return f"group {name}" if column.casefold() == "group" else f"{column} = {name}"
