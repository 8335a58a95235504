"""Which warnings excuse a rejection: only those that name a cause which is there."""

from __future__ import annotations

import re
from collections.abc import Sequence

# For each cause, the regular expressions of which a warning must contain one.
PHRASES = {
    "images differ": [
        r"(fewer|more) images than the controls",
        r"The controls have \d+( to \d+)? images, but",
    ],
    "counts differ": [
        r"(fewer|more) ('\w+' )?points (per unit area )?than the controls",
        r"The controls have [^']*('\w+' )?points( per unit area)?, but",
        r"stand out for their count",
        r"The groups differ in their number of",
    ],
    "estimated windows differ": [r"windows differ systematically"],
    "a fixed count in a smaller window": [r"fixed number of points in each estimated"],
    "a sparse type": [r"too few '\w+' points to estimate their density"],
    "duplicates on exact coordinates": [r"duplicate points in"],
    "rounding not found": [r"no one step fits", r"fill most of a regular grid"],
    "types never share a pixel": [r"cells that cannot overlap"],
}


def named_causes(causes: Sequence[str], warnings: Sequence[str]) -> list[str]:
    """Those of a scenario's `causes` that some warning names."""
    return [
        cause
        for cause in causes
        if any(re.search("|".join(PHRASES[cause]), text) for text in warnings)
    ]
