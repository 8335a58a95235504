"""The versions of all that a result rests on."""

from __future__ import annotations

import platform
from functools import lru_cache
from importlib import metadata

from cmmc_r.bridge.calls import r_versions
from cmmc_r.errors import RError
from cmmc_r.version import __version__

_PACKAGES = ("numpy", "scipy", "pandas", "shapely", "matplotlib", "rpy2", "numba")


def versions(ranked_by: str) -> dict[str, str]:
    """Python's and R's, those of their installed packages, and who ranked."""
    ranker = ranked_by.partition(";")[0]
    return {**_installed(), "ranked by": ranker if ranker in ("GET", "R") else "numpy"}


@lru_cache(maxsize=1)
def _installed() -> dict[str, str]:
    found = {"cmmc-r": __version__, "Python": platform.python_version()}
    for name in _PACKAGES:
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            continue
    try:
        return {**found, **r_versions()}
    except RError:
        return found
