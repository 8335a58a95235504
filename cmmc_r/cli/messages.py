"""The warnings and errors of a command, as texts for the shell or for R."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from cmmc_r.errors import CmmcError, CmmcWarning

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
