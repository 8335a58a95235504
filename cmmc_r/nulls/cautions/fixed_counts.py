"""A null with a fixed number of points, in a window that was estimated.

An estimated window is smaller than the real one, and each null pattern's own estimate
is smaller again. As many points are then denser, and G, F and J follow the density.
"""

from __future__ import annotations

import math

import numpy as np

from cmmc_r.compute.seeds import stream
from cmmc_r.errors import warn
from cmmc_r.models.base import NullModel
from cmmc_r.patterns.estimated import WindowEstimate
from cmmc_r.patterns.pattern import PointPattern

# The count is taken to be fixed if so many null patterns have the same.
PILOT_PATTERNS = 8

# A gain in density is harmless under this many standard errors of a Poisson count.
HARMLESS = 0.25


def denser_when_estimated(
    model: NullModel, pattern: PointPattern, estimate: WindowEstimate, summary: str
) -> list[str]:
    """Warn if the null patterns for `pattern` get denser, and return the caveats."""
    pilot = model.draw(pattern.window, PILOT_PATTERNS, stream(0, "pilot"))
    if len({len(each) for each in pilot}) > 1:
        return []
    area = np.mean([estimate.applied(each).window.area for each in pilot])
    gain = pattern.window.area / area - 1
    if gain * math.sqrt(len(pilot[0])) < HARMLESS:
        return []
    warn(
        "The null puts a fixed number of points in each estimated window, which makes "
        f"its patterns about {gain:.0%} denser than in the real one. {summary} follows "
        "the density, so that alone can cause a rejection. Give the real windows, or "
        "use L (--summary L)."
    )
    return ["a fixed number of points is too dense in an estimated window"]
