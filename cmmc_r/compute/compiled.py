"""Compiling inner loops. Import this on first use, since numba is slow to load."""

from __future__ import annotations

import contextlib
from typing import Any

import numba
from numba.core.caching import FunctionCache


class _OptionalCache(FunctionCache):
    """numba's cache of one function on disk, whose faults only cost a compilation."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The stored machine code, or None, at which numba compiles and saves it."""
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise nearly anything
            self._empty_index()
            return None

    def save_overload(self, signature: Any, code: Any) -> None:
        """Store machine code if the disk allows."""
        try:
            super().save_overload(signature, code)
        except Exception:  # a full disk, or a damaged index that cannot be replaced
            # numba writes the index first, so it may now name a file of older code.
            self._empty_index()

    def _empty_index(self) -> None:
        with contextlib.suppress(OSError):
            self.flush()


def compiled(function: Any) -> Any:
    """A function compiled by numba and, where a folder allows, cached on disk."""
    dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    with contextlib.suppress(RuntimeError, OSError):  # no folder to cache in
        # cache=True would set this attribute to a plain FunctionCache.
        dispatcher._cache = _OptionalCache(function)
    return dispatcher
