"""A type with too few points for the map of its density."""

from __future__ import annotations

import math

import numpy as np

from cmmc_r.curves.summary import Summary
from cmmc_r.errors import warn
from cmmc_r.patterns.pattern_set import PatternSet

# A point needs about this many others of its type within two bandwidths.
FEWEST_NEIGHBOURS = 5


def too_sparse_for_density(controls: PatternSet, summary: Summary) -> list[str]:
    """Warn if an inhomogeneous cross-type curve rests on lone points; give caveats.

    A lone point's estimated density is nearly 0, and its pairs get huge weights. That
    gives the curves heavier tails than a null that is fitted to them allows for.
    """
    if summary.bandwidth is None or len(summary.types) < 2:
        return []
    densities = [np.divide(p.counts_of(summary.types), p.window.area) for p in controls]
    neighbours = np.median(densities, axis=0) * math.pi * (2 * summary.bandwidth) ** 2
    if neighbours.min() >= FEWEST_NEIGHBOURS:
        return []
    rarer = summary.types[neighbours.argmin()]
    warn(
        f"There are too few {rarer!r} points to estimate their density, which "
        f"{summary.name} needs. A lone point can then cause a rejection. Use L "
        "(--summary L), or a wider bandwidth (--bandwidth)."
    )
    return ["a type has too few points for a map of its density"]
