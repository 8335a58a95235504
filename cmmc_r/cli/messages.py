"""The warnings and errors of a command, as texts for the shell or for R."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from cmmc_r.errors import CmmcError, CmmcWarning
from cmmc_r.notices.base import details

# These end a command with one message. Any other error is a bug, and gets a traceback.
EXPECTED_ERRORS = (CmmcError, OSError, MemoryError)


def error_text(error: Exception) -> str:
    """The message of an expected error. A MemoryError may have none of its own."""
    return str(error) or "Out of memory. Use fewer curves or distances."


@contextmanager
def each_warning_once(show: Callable[[str], None]) -> Iterator[None]:
    """Give the text of each distinct warning of the block to `show`."""
    shown: set[str] = set()

    def show_once(message: Any, *where: Any, **more: Any) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            show(str(message))

    with warnings.catch_warnings():
        warnings.simplefilter("always", CmmcWarning)
        warnings.showwarning = show_once  # type: ignore
        yield


def _show_details(context: click.Context, option: Any, is_given: bool) -> None:
    """Set the level of the log of details, for as long as the command runs."""
    details.setLevel(logging.INFO if is_given else logging.WARNING)
    context.call_on_close(lambda: details.setLevel(logging.NOTSET))


def is_verbose() -> bool:
    """Whether the running command was given --verbose."""
    return details.isEnabledFor(logging.INFO)


verbose = click.option(
    "--verbose",
    is_flag=True,
    expose_value=False,
    callback=_show_details,
    help="Also print the notes, and how the result came about.",
)
