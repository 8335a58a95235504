"""Having spatstat compute some of the native curves again."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from cmmc_r import notices
from cmmc_r.bridge.calls import has_r
from cmmc_r.curves.estimates import compute_curves
from cmmc_r.curves.summary import Summary
from cmmc_r.curves.thinning import part_to_confirm
from cmmc_r.errors import MismatchError
from cmmc_r.notices.base import collect_notices
from cmmc_r.patterns.pattern import Labellings, PointPattern
from cmmc_r.validation import Array

# Native curves may differ from spatstat's by this share of their size.
TOLERANCE = 1e-9

# spatstat confirms this many observed curves of a group, and as many null curves.
CONFIRMED_IN_A_GROUP = 2

# It does so in the first few groups, and from then on at this interval.
FIRST_GROUPS = 3
GROUP_INTERVAL = 9

Answer = TypeVar("Answer")


@dataclass
class SpotCheck:
    """Counts a run's native, other and confirmed curves, and the native groups.

    A group is one null sample with its test patterns, or one set of observed patterns.
    `in_part` counts the confirmed curves that were of a part of a pattern's points.
    """

    native: int = 0
    other: int = 0
    confirmed: int = 0
    groups: int = 0
    in_part: int = 0

    def is_due(self, curves: int, native: bool, engine: str) -> bool:
        """Count a group of curves, and say whether spatstat should confirm some."""
        if not native:
            self.other += curves
            return False
        self.native += curves
        self.groups += 1
        is_chosen = self.groups <= FIRST_GROUPS or self.groups % GROUP_INTERVAL == 0
        return is_chosen and engine == "auto" and has_r()

    def statement(self, built_in: bool) -> str:
        """Say who computed the curves, and how many spatstat confirmed.

        `built_in` is false if the summary is the user's own function.
        """
        if not self.native:
            return "spatstat" if built_in else "your function"
        text = f"cmmc-r; spatstat confirmed {self.confirmed:,} of {self.native:,}"
        if self.in_part:
            which = "each" if self.in_part == self.confirmed else f"{self.in_part:,}"
            text += f" ({which} on a part of a large pattern's points)"
        if not self.confirmed:
            text = "cmmc-r, not checked against spatstat"
        return f"{text}, and computed {self.other:,} more" if self.other else text


def confirm(
    summary: Summary,
    pattern: PointPattern,
    r: Array,
    native: Array,
    about: str = "null patterns",
    relabelled: bool = False,
) -> tuple[Array, Array, bool]:
    """Have spatstat compute a native curve again. Any gap is a MismatchError.

    Returns our curve, spatstat's, and whether both are of a part of a large pattern.
    If the curve was computed as one of some `Labellings`, say that it is `relabelled`.
    """
    part = part_to_confirm(summary, pattern, r)
    alone = Labellings.of(part) if relabelled else [part]
    with collect_notices(silent=True):
        if part is not pattern:
            (native,) = compute_curves(summary, alone, r, "native", about)
        (expected,) = compute_curves(summary, alone, r, "r", about)
    finite = np.isfinite(expected)
    least_size = r[-1] if summary.kind.is_centred_l else 0
    size = np.abs(expected[finite]).max(initial=least_size)
    gap = np.abs(native[finite] - expected[finite]).max(initial=0)
    if (np.isfinite(native) != finite).any() or not gap <= TOLERANCE * size:
        raise MismatchError(
            f"The native {summary.name} of a pattern in the {pattern.window} differs "
            f"from spatstat's, by up to {gap:.2g} or in where it is defined."
        )
    return native, expected, part is not pattern


def falling_back_on_r(compute: Callable[[str], Answer], engine: str) -> Answer:
    """Compute with this engine or, if R then fails to confirm a sample, with R alone.

    This is the policy of every question: where the two differ, R's answer stands.
    """
    try:
        return compute(engine)
    except MismatchError as error:
        text = f"{error} So R does all of that work, which takes longer."
        notices.NativeMismatch(text).issue()
        return compute("r")
