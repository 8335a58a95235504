"""Choosing a part of a large pattern's points, on which spatstat can confirm K."""

from __future__ import annotations

import math

import numpy as np

from cmmc_r.curves.summary import Summary
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.validation import Array

# spatstat holds all close pairs at once. So many take it about 200 MB.
MOST_CONFIRMED_PAIRS = 2_000_000

# Thinning leaves a type at least this many points, if it has them.
FEWEST_OF_A_TYPE = 20


def part_to_confirm(summary: Summary, pattern: PointPattern, r: Array) -> PointPattern:
    """The pattern itself or, if it has too many close pairs, a share of each type.

    The part keeps the window, so it needs the same edge correction as the whole.
    """
    if not summary.kind.is_of_pairs or summary.pairs(pattern) <= MOST_CONFIRMED_PAIRS:
        return pattern
    pairs = _rough_close_pairs(summary, pattern, r[-1])
    if pairs <= MOST_CONFIRMED_PAIRS:
        return pattern
    share = math.sqrt(MOST_CONFIRMED_PAIRS / pairs)
    codes = np.zeros(len(pattern), int) if pattern.codes is None else pattern.codes
    chosen = []
    for code in np.unique(codes):
        own = np.flatnonzero(codes == code)
        count = max(round(share * len(own)), min(len(own), FEWEST_OF_A_TYPE))
        chosen.append(own[np.arange(count) * len(own) // count])
    return pattern.subset(np.sort(np.concatenate(chosen)))


def _rough_close_pairs(summary: Summary, pattern: PointPattern, reach: float) -> float:
    """About how many pairs lie within `reach`, from counts in squares of that side."""
    columns, rows = np.floor((pattern.xy - pattern.window.corner) / reach).T
    _, squares = np.unique(columns * (rows.max() + 1) + rows, return_inverse=True)
    if summary.types and pattern.levels:
        counts = [np.bincount(squares, pattern.is_type(name)) for name in summary.types]
    else:
        counts = [np.bincount(squares)]
    return min(math.pi * float(counts[0] @ counts[-1]), summary.pairs(pattern))
