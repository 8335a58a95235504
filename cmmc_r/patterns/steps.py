"""Finding the step to which coordinates were rounded.

The step is the largest common divisor of the gaps between coordinates. It need only be
one roughly, since pixels times a pixel size are often written with few decimals.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from cmmc_r.patterns.lattice import Pair
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.validation import Array

# Fewer coordinates than this may share a step, or a multiple of it, by chance.
LEAST_EVIDENCE = 20

# How far from its site, in steps, a coordinate may lie.
MOST_MISFIT = 0.2

# The chance that exact coordinates fit a step as well must be under 10 to this power.
LOG_CHANCE = -8


def negligible_step(pattern: PointPattern) -> float:
    """Rounding finer than this joins two points in under one pattern of 1000."""
    window = pattern.window
    joining = 0.045 * math.sqrt(window.area) / max(len(pattern), 1)
    return min(joining, min(window.width, window.height) / 5000)


def common_step(patterns: Sequence[PointPattern]) -> Pair | None:
    """The steps along x and y that all the patterns share, each at its own offset."""
    evidence = sum(len(pattern) - 1 for pattern in patterns)
    if 2 * evidence < LEAST_EVIDENCE:
        return None
    least = min(map(negligible_step, patterns))
    along_x, along_y = ([distinct(p.xy[:, axis]) for p in patterns] for axis in (0, 1))
    if evidence >= LEAST_EVIDENCE:
        x_step, y_step = _step(along_x, least), _step(along_y, least)
        if x_step is None or y_step is None:
            return None
        if not math.isclose(x_step, y_step, rel_tol=0.01):
            return x_step, y_step
    step = _step(along_x + along_y, least)
    return None if step is None else (step, step)


def placement(pattern: PointPattern, step: Pair) -> tuple[Array, float]:
    """The phase of the best lattice of this step, and the worst misfit, in steps."""
    places = (pattern.xy - pattern.window.corner) / step
    phase = np.angle(np.exp(2j * np.pi * places).sum(axis=0)) / (2 * np.pi)
    misfits = places - phase - np.rint(places - phase)
    return phase % 1, float(np.abs(misfits).max())


def distinct(values: Array) -> Array:
    """The values in order, without those that only a rounding error sets apart."""
    ordered = np.sort(values)
    noise = max(1e-10 * np.ptp(ordered), 8 * math.ulp(np.abs(ordered).max()))
    return ordered[np.diff(ordered, prepend=-np.inf) > noise]


def _step(columns: list[Array], least: float) -> float | None:
    """The largest step, of about `least` or more, that fits all these coordinates."""
    gaps = np.sort(np.concatenate([np.diff(column) for column in columns]))
    if len(gaps) < 4 or gaps[0] < 0.6 * least:
        return None
    shortest = gaps[gaps < 1.5 * gaps[0]]
    smallest = float(shortest[len(shortest) // 2])
    for divisor in range(1, int(min(smallest / least, 500)) + 1):
        rough = _divisor_of(gaps, smallest / divisor)
        step = None if rough is None else _confirmed(columns, rough)
        if step is not None:
            return step
    return None


def _divisor_of(gaps: Array, step: float) -> float | None:
    """Improve a guess on ever longer gaps, for as long as it divides them."""
    reach = 1.5 * gaps[0]
    while True:
        near = gaps[: np.searchsorted(gaps, reach, "right")]
        multiples = np.maximum(np.rint(near / step), 1)
        step = float(multiples @ near / (multiples @ multiples))
        if np.abs(near - multiples * step).max() > 2 * MOST_MISFIT * step:
            return None
        if len(near) == len(gaps):
            return step
        reach *= 3


def _confirmed(columns: list[Array], rough: float) -> float | None:
    """Fit a line through coordinates and their site numbers, and judge the fit."""
    numbers = [np.append(0, np.rint(np.diff(c) / rough)).cumsum() for c in columns]
    sites = np.concatenate([number - number.mean() for number in numbers])
    from_first = [column - column[0] for column in columns]
    values = np.concatenate([column - column.mean() for column in from_first])

    def misfit(step: float) -> float:
        return max(float(np.abs(values / step - sites).max()), 1e-7)

    step = float(sites @ values / (sites @ sites))
    freedom = len(values) - len(columns) - 1
    best = misfit(step)
    if best > MOST_MISFIT or freedom * math.log10(2 * best) > LOG_CHANCE:
        return None
    # A few stray points fit some fine step by chance, while all the others fit exactly.
    if best > 1e-3 and np.quantile(np.abs(values / step - sites), 0.75) < best / 10:
        return None
    shortened = (float(f"{step:.{digits}g}") for digits in range(1, 6))
    return next((short for short in shortened if misfit(short) <= 1.2 * best), step)
