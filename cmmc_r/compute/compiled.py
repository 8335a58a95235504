"""Compiling inner loops. Import this on first use, since numba is slow to load."""

from __future__ import annotations

import contextlib
import hashlib
import inspect
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.extending import is_jitted


class _OptionalCache(FunctionCache):
    """numba's cache of one function on disk, whose faults only cost a compilation.

    Its machine code includes that of the kernels which it calls, but numba looks only
    for changes in the function's own file. So the other files are part of the key.
    """

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._sources = tuple(
            hashlib.sha256(Path(file).read_bytes()).hexdigest()
            for file in sorted(_files_of_imported_kernels(function))
        )

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        return (*super()._index_key(signature, codegen), self._sources)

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


def _files_of_imported_kernels(function: Any) -> set[str]:
    """The files from which a function's module imports kernels, directly or not."""
    files = set()
    for value in function.__globals__.values():
        if is_jitted(value) and value.py_func.__globals__ is not function.__globals__:
            files.add(inspect.getfile(value.py_func))
            files |= _files_of_imported_kernels(value.py_func)
    return files


def compiled(function: Any) -> Any:
    """A function compiled by numba and, where a folder allows, cached on disk.

    To call a kernel of another file, import it by its name at the top of the module.
    The cache then notices when that file changes.
    """
    return _cached(numba.njit(nogil=True, error_model="numpy")(function))


def compiled_sum(function: Any) -> Any:
    """Like `compiled`, for a sum whose terms the processor may add several at once."""
    return _cached(numba.njit(nogil=True, fastmath={"reassoc"})(function))


def _cached(dispatcher: Any) -> Any:
    with contextlib.suppress(RuntimeError, OSError):  # no folder to cache in
        # cache=True would set this attribute to a plain FunctionCache.
        dispatcher._cache = _OptionalCache(dispatcher.py_func)
    return dispatcher
