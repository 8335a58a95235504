"""Curves as ratios: the one distance at which all are taken, and their values there."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from cmmc_r.curves.kinds import SummaryKind, kind_of
from cmmc_r.errors import InputError
from cmmc_r.patterns.cohort import Subject
from cmmc_r.patterns.neighbours import points_of, sampled, tree_of
from cmmc_r.validation import Array

# Why a curve has no ratio.
OUT_OF_RANGE = "the curves do not reach that distance"
NEGATIVE = "the curves take negative values"
NOT_FINITE = "a curve has no value at that distance"
NO_MEAN = "the null's mean is not positive at that distance"
NOT_KEPT = "an earlier release saved this result without its null curves"

# A value is negative if it lies below zero by this share of the largest one.
ROUNDING = 1e-12

# At the default distance, this share of the subjects have so many points with a
# neighbour, among a sample of so many from each pattern.
SHARE_WITH_NEIGHBOURS = 0.75
FEWEST_NEIGHBOURS = 5
MOST_CENTRES = 500


def shared_distance(
    at: float | None, grids: Sequence[Array], least: float = 0
) -> float:
    """`at` once it is checked, or else a round distance a quarter along the grids.

    Where that is under `least`, the default goes as far towards it as all grids do.
    """
    first = max(grid[0] for grid in grids)
    ends = [grid[-1] for grid in grids]
    if at is None:
        quarter = min(first + (np.median(ends) - first) / 4, min(ends))
        rounded = float(f"{quarter:.1g}")
        default = rounded if first <= rounded <= min(ends) else float(quarter)
        if default >= least:
            return default
        return max(default, min(_rounded(least, math.ceil), _rounded(min(ends))))
    lowest = min(grid[0] for grid in grids)
    if not (math.isfinite(at) and lowest <= at <= max(ends)):
        raise InputError(
            f"at (--at) must lie among the distances, from {lowest:g} to "
            f"{max(ends):g}, and not at {at:g}."
        )
    return float(at)


def _rounded(distance: float, to_whole: Callable[[float], int] = math.floor) -> float:
    """A positive distance with two significant digits."""
    unit = 10.0 ** (math.floor(math.log10(distance)) - 1)
    return float(f"{to_whole(distance / unit) * unit:.2g}")


def distance_with_neighbours(
    subjects: Sequence[Subject], types: Sequence[str]
) -> float:
    """The distance within which most subjects have some close pairs of these types."""
    reaches = []
    for subject in subjects:
        nearest = []
        for pattern in subject.patterns:
            points = points_of(pattern, types)
            # Within one type, the nearest point of all is the centre itself.
            place = 2 if len(points) == 1 else 1
            centres = sampled(points[0], MOST_CENTRES)
            nearest += tree_of(points[-1]).query(centres, [place])[0].ravel().tolist()
        known = sorted(filter(math.isfinite, nearest))
        reaches += known[:FEWEST_NEIGHBOURS][-1:]
    return float(np.quantile(reaches, SHARE_WITH_NEIGHBOURS)) if reaches else 0


def contradicts(side: str, ratio: float) -> bool:
    """Whether a ratio seems to deny that its curve lies "above" or "below"."""
    return (side == "above" and ratio <= 1) or (side == "below" and ratio >= 1)


def without_noise(ratios: Array) -> Array:
    """Ratios in which the rounding error of a zero is zero."""
    return np.where(np.abs(ratios) < ROUNDING, 0, ratios)


def values_at(curves: Array, r: Array, at: float) -> Array:
    """Each row's value at a distance, by interpolation; NaN outside `r`."""
    if not r[0] <= at <= r[-1]:
        return np.full(len(curves), np.nan)
    after = int(np.searchsorted(r, at))
    if r[after] == at:
        return curves[:, after]
    share = (at - r[after - 1]) / (r[after] - r[after - 1])
    return (1 - share) * curves[:, after - 1] + share * curves[:, after]


@dataclass(frozen=True, eq=False)
class Ratios:
    """A ratio for each test curve, and the `reason` for any that are NaN."""

    values: Array
    reason: str = ""

    @classmethod
    def missing(cls, count: int, reason: str) -> Ratios:
        """No ratio for any of so many curves."""
        return cls(np.full(count, np.nan), reason)

    @classmethod
    def of(
        cls,
        test: Array,
        null: Array,
        r: Array,
        at: float,
        summary: str | None,
        null_r: Array | None = None,
    ) -> Ratios:
        """Divide each test curve by the null curves' mean, at the distance `at`.

        `summary` names a built-in summary, so that L is taken as K. `null_r` has the
        null curves' distances, if they are not `r`.
        """
        kind = kind_of(summary)
        null_r = r if null_r is None else null_r
        if not (r[0] <= at <= r[-1] and null_r[0] <= at <= null_r[-1]):
            return cls.missing(len(test), OUT_OF_RANGE)
        if not kind.is_built_in and (_has_negatives(test) or _has_negatives(null)):
            return cls.missing(len(test), NEGATIVE)
        with np.errstate(invalid="ignore"):  # R's NA is a signalling NaN
            own = _scaled_at(test, r, at, kind)
            mean = _scaled_at(null, null_r, at, kind).mean()
        if not np.isfinite(mean):
            return cls.missing(len(test), NOT_FINITE)
        if mean <= 0:
            return cls.missing(len(test), NO_MEAN)
        finite = np.isfinite(own)
        values = without_noise(np.where(finite, own, np.nan) / mean)
        return cls(values, "" if finite.all() else NOT_FINITE)


def _scaled_at(curves: Array, r: Array, at: float, kind: SummaryKind) -> Array:
    """Each curve's value at a distance within `r`, with L as K."""
    after = int(np.searchsorted(r, at))
    near = slice(max(after - 1, 0), after + 1)
    return values_at(kind.as_k(curves[:, near], r[near]), r[near], at)


def _has_negatives(curves: Array) -> bool:
    finite = np.isfinite(curves)
    lowest = curves.min(where=finite, initial=0)
    highest = curves.max(where=finite, initial=0)
    return bool(lowest < -ROUNDING * highest)
