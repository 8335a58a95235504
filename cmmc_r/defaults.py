"""Defaults that give way to the data, unless the user names the same value."""

from __future__ import annotations

from typing import Any


class Default(str):
    """The usual value of an argument, which can be told from a user's own choice."""


USUAL_PROCEDURE: Any = Default("storey")
USUAL_SUMMARY: Any = Default("L")


def was_chosen(value: object) -> bool:
    """Whether the user gave this value. None also asks for the default."""
    return value is not None and not isinstance(value, Default)
