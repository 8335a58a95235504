"""What every question does around its own work: workers, notices, time, versions."""

from __future__ import annotations

import platform
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from importlib import metadata

from cmmc_r import notices
from cmmc_r.bridge.calls import r_versions
from cmmc_r.compute.runner import Runner
from cmmc_r.errors import RError
from cmmc_r.notices.base import Assumption, Notice, collect_notices
from cmmc_r.version import __version__

# A run is announced if it will take longer than this.
LONG_SECONDS = 60

# Each forecast begins with these words.
BEFORE_THE_RUN = "Before the run:"

_PACKAGES = ("numpy", "scipy", "pandas", "shapely", "matplotlib", "rpy2", "numba")


@contextmanager
def running(
    earlier: Iterable[Notice],
    assumes: Assumption,
    runner: Runner,
    drawn_seed: int | None = None,
) -> Iterator[list[Notice]]:
    """Open the runner, and collect the notices that bear on what the question assumes.

    Args:
        earlier: the notices from reading and fitting.
        drawn_seed: the seed, if the user gave none.
    """
    with collect_notices(earlier, assumes=assumes) as issued, runner:
        if runner.cache is not None and drawn_seed is not None:
            text = f"To resume this run from its cache, give seed {drawn_seed}."
            notices.UnknownSeed(text).issue()
        yield issued


def duration_text(seconds: float) -> str:
    """A rough duration, such as "about 3 minutes"."""
    if seconds < 10:
        return "a few seconds"
    for unit, length in (("hours", 3600), ("minutes", 60)):
        if seconds >= 1.5 * length:
            return f"about {seconds / length:.0f} {unit}"
    return f"about {round(seconds, -1):.0f} seconds"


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
