"""The package's errors and warnings."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class CmmcError(Exception):
    """Base of every error that this package raises on purpose."""


class InputError(CmmcError, ValueError):
    """The data or a setting cannot be used. The message names the fix."""


class RError(CmmcError, RuntimeError):
    """R is not usable, or a call into it failed."""


class WorkerError(CmmcError, RuntimeError):
    """A worker process or the cluster was lost, and retrying did not help."""


class MismatchError(CmmcError, RuntimeError):
    """Two implementations that must agree gave different answers."""


class CmmcWarning(UserWarning):
    """Something that the reader of a result should know."""


_collectors: ContextVar[tuple[tuple[list[str], bool], ...]] = ContextVar(
    "collectors", default=()
)


def warn(message: str) -> None:
    """Record a warning in the open collectors, and show it unless they have it."""
    for notes, silent in reversed(_collectors.get()):
        if message in notes:
            return
        notes.append(message)
        if silent:
            return
    show_warning(message)


def is_silenced() -> bool:
    """Whether a collector keeps the warnings of this block to itself."""
    return any(silent for _, silent in _collectors.get())


def show_warning(message: str) -> None:
    """Show a warning that no result records."""
    frame = sys._getframe()
    level = 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("cmmc_r."):
        frame = frame.f_back
        level += 1
    warnings.warn(message, CmmcWarning, stacklevel=level)  # at the user's own line


@contextmanager
def collect_warnings(
    shown: Iterable[str] = (), *, silent: bool = False
) -> Iterator[list[str]]:
    """Gather each distinct warning of the block, after those already `shown`.

    A silent collector keeps the warnings to itself, for its owner to pass on.
    """
    notes = list(dict.fromkeys(shown))
    token = _collectors.set(_collectors.get() + ((notes, silent),))
    try:
        yield notes
    finally:
        _collectors.reset(token)
