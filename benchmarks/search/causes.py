"""Which cautions excuse a rejection: only those that name a cause which is there."""

from __future__ import annotations

from collections.abc import Sequence

import cmmc_r as cm

# For each cause, the codes of the cautions that name it.
CODES = {
    "images differ": {"unequal-images"},
    "counts differ": {"unequal-counts", "unusual-count"},
    "estimated windows differ": {"unequal-windows"},
    "a fixed count in a smaller window": {"fixed-count"},
    "a sparse type": {"sparse-type"},
    "duplicates on exact coordinates": {"duplicate-points", "unequal-duplicates"},
    "rounding not found": {"unexplained-rounding", "regular-grid"},
    "types never share a pixel": {"points-keep-apart"},
}


def named_causes(causes: Sequence[str], notices: Sequence[cm.Notice]) -> list[str]:
    """Those of a scenario's `causes` that some caution names."""
    codes = {notice.code for notice in notices}
    return [cause for cause in causes if CODES[cause] & codes]
