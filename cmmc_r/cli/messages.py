"""What a command says beside its result: warnings, errors, and where it saved."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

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


def save_if_asked(save: Callable[[Path], Path], out: Path | None) -> None:
    """Call a result's `save` if --out names a folder, and tell the user either way."""
    if out is None:
        click.echo("\nNothing was saved. Add --out DIR for the report.", err=True)
    else:
        click.echo(f"\nSaved in {out}. Open {save(out) / 'report.html'}")
