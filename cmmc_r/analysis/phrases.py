"""Small pieces of the findings of all three questions."""

from __future__ import annotations

from collections.abc import Sequence


def in_words(parts: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    *first, last = parts
    return f"{', '.join(first)} and {last}" if first else last


def group_label(name: str, column: str) -> str:
    """A group's name, after that of its column if it would read as a number."""
    return name if name[:1].isalpha() else f"{column} {name}"
