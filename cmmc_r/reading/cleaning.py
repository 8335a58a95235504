"""Missing, stray and repeated points: each is refused, or dropped with a warning."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from cmmc_r import notices
from cmmc_r.errors import InputError
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.window import Window
from cmmc_r.validation import Array, listing, one_of

CHOICES = {
    "missing": ("error", "drop"),
    "outside": ("error", "drop"),
    "duplicates": ("warn", "keep", "drop"),
}
_FAULTS = {
    "missing": "Points with a missing or infinite coordinate",
    "outside": "Points outside their window",
    "duplicates": "Points that repeat an earlier one",
}

# For each id, the pair of its coordinates and its window.
XYAndWindows = Mapping[str, tuple[Array, Window]]


@dataclass(frozen=True)
class Misfit:
    """The likely cause of points that lie outside their windows.

    If `is_decisive`, the cause is so clear that the points may not be dropped.
    """

    cause: str
    is_decisive: bool = False


class Reason(IntEnum):
    """What a filter's condition chooses. A row that fails several has the largest."""

    TYPE = 0  # or a size, or anything else that lies among the other rows
    REGION = 1
    LIKELY_IMAGE = 2  # the column may hold types instead
    IMAGE = 3


@dataclass(frozen=True, eq=False)
class Points:
    """Coordinates as they were read, with the rows of the source that held them.

    `left_out` has the coordinates of the same pattern's rows that a filter took away,
    and `reasons` has the `Reason` for each. `in_pixels` says whether the source is
    known to give pixels.
    """

    source: str
    xy: Array
    rows: Array
    codes: Array | None = None
    levels: tuple[str, ...] = ()
    compartments: Array | None = None
    in_pixels: bool = False
    left_out: Array = field(default_factory=lambda: np.empty((0, 2)))
    reasons: Array = field(default_factory=lambda: np.empty(0, int))

    @property
    def finite(self) -> Array:
        """The points that have both coordinates."""
        return self.xy[np.isfinite(self.xy).all(axis=1)]


@dataclass(frozen=True)
class Cleaning:
    """What to do about each kind of faulty point."""

    missing: str = "error"
    outside: str = "error"
    duplicates: str = "warn"

    def __post_init__(self) -> None:
        for name, options in CHOICES.items():
            chosen = one_of(getattr(self, name), f"choice for {name}", options)
            object.__setattr__(self, name, chosen)

    def patterns(
        self,
        unchecked: Sequence[tuple[str, Points, Window]],
        misfit: Misfit | None = None,
    ) -> list[PointPattern]:
        """A pattern for each (id, points, window).

        A `misfit` takes the place of the advice to drop the points outside.
        """
        faults: dict[str, list[tuple[str, int]]] = defaultdict(list)
        patterns = [self._pattern(*item, faults) for item in unchecked]
        for kind, fault in _FAULTS.items():
            choice = getattr(self, kind)
            if not faults[kind] or choice == "keep":
                continue
            places, counts = zip(*faults[kind])
            text = f"{fault} ({sum(counts)} in all): {listing(places, 6, '; ')}."
            option = f"{kind}='drop' (--{kind} drop)"
            advice = f"Correct the data, or drop them with {option}."
            if kind == "outside" and misfit:
                text += f" {misfit.cause}"
                advice = ""
                if choice == "drop" and misfit.is_decisive:
                    raise InputError(
                        f"{text} They are not dropped, since the rest would leave part "
                        "of the window empty and be rejected for that alone."
                    )
            if choice == "error":
                raise InputError(f"{text} {advice}".strip())
            if choice == "drop":
                notices.DroppedPoints(f"{text} They are dropped.").issue()
            else:
                notices.KeptDuplicates(
                    f"{text} They are kept, and a test will say if its null cannot "
                    f"explain them. To decide now, choose {option}, or 'keep'."
                ).issue()
        return patterns

    def _pattern(
        self,
        name: str,
        points: Points,
        window: Window,
        faults: dict[str, list[tuple[str, int]]],
    ) -> PointPattern:
        """Make a pattern of the valid points, and add the others to `faults`."""
        xy = points.xy

        def note(kind: str, bad: Array, detail: str = "") -> None:
            if bad.any():
                rows = points.rows[bad]
                where = f"{'rows' if len(rows) > 1 else 'row'} {listing(rows, 5)}"
                place = f"pattern {name!r}, {where} of {points.source}{detail}"
                faults[kind].append((place, len(rows)))

        keep = np.isfinite(xy).all(axis=1)
        note("missing", ~keep)
        outside = keep & ~window.contains(xy)
        if outside.any():
            x, y = xy[outside][0]
            note("outside", outside, f", such as ({x:g}, {y:g}) for the {window}")
        keep &= ~outside
        repeated = keep & PointPattern.trusted(xy, window).repeats()
        note("duplicates", repeated)
        if self.duplicates == "drop":
            keep &= ~repeated
        try:
            pattern = PointPattern(xy[keep], window)
        except InputError as error:
            raise InputError(f"Pattern {name!r}: {error}") from None
        if points.compartments is not None:
            pattern = pattern.with_compartments(points.compartments[keep])
        if points.codes is None:
            return pattern
        return pattern.with_types(points.codes[keep], points.levels)
