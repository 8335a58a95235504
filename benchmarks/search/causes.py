"""Which cautions excuse a rejection: only those that name a cause which is there."""

from __future__ import annotations

import re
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

_COUNT = r"the number of .*points in an image"
_AREA = "the area of a field"

# For each nuisance of a comparison, the rows of `differences` that name it.
TRAITS = {
    "two batches": ["batch"],
    "several batches": ["batch"],
    "fields of another size": [_AREA],
    "round cores": [
        _AREA,
        "the share of a field that its points span",
        "how far the points reach into a field's corners",
    ],
    "a third type in tighter nests": ["the crowding of all points"],
    "patients only in ids": ["the part of the ids such as 'patient.*"],
    "a group that varies more": ["the spread of the curves"],
    "fewer images": ["the number of images"],
    "another number of points": [_COUNT],
    "another share of a type": [_COUNT, "the share of .* points among all"],
}


def named_causes(causes: Sequence[str], notices: Sequence[cm.Notice]) -> list[str]:
    """Those of a scenario's `causes` that some caution names."""
    codes = {notice.code for notice in notices}
    return [cause for cause in causes if CODES[cause] & codes]


def is_named_as_confounder(nuisance: str, result: cm.Comparison) -> bool:
    """Whether a result warns that its finding cannot be told apart from `nuisance`.

    It is not enough that the nuisance differs, if the finding is said to stand.
    """
    if all(notice.code != "confounded" for notice in result.notices):
        return False
    level = result.settings.alpha
    differing = (each for each in result.other_differences if each.differs)
    doubts = [each.name for each in differing if not each.leaves_standing(level)]
    return any(re.fullmatch(own, name) for own in TRAITS[nuisance] for name in doubts)
