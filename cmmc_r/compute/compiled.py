"""Compiling inner loops. Import this on first use, since numba is slow to load."""

from __future__ import annotations

from typing import Any

import numba


def compiled(function: Any) -> Any:
    """A function compiled by numba and, where a folder allows, cached on disk."""
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no folder to cache in
        return numba.njit(**options)(function)
