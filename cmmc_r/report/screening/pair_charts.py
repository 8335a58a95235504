"""The coordinates of each pair's chart, which the page draws as SVG.

A page has hundreds of these charts. With matplotlib they would take longer than the
screen itself, and tens of megabytes. The ratios lie on a logarithmic axis.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from cmmc_r.analysis.screening.numbers import ratios_of
from cmmc_r.analysis.screening.result import Screen
from cmmc_r.report.text import number
from cmmc_r.validation import Array

# The edges of the two panels, in pixels.
TOP, BOTTOM = 10, 160
DOTS = (50, 300)
CURVES = (370, 800)

# These differ from the colours of "above" and "below".
GROUP_COLOURS = ("#009e73", "#b04a8c", "#c98a00", "#56b4e9", "#000000", "#8a5a00")

# A ratio is drawn where at least so many close pairs are expected.
LEAST_EXPECTED = 1

# The axis reaches at most this many doublings from 1.
MOST_DOUBLINGS = 7


@dataclass
class GroupMarks:
    """What is drawn of one group.

    Attributes:
        x: the middle of its column of dots.
        dots: the x, y and hover text of each subject.
        median: the y of the median ratio, if there is one.
        curves, median_curve: SVG paths.
    """

    name: str
    colour: str
    x: int
    dots: list[tuple[int, int, str]] = field(default_factory=list)
    median: int | None = None
    curves: list[str] = field(default_factory=list)
    median_curve: str = ""


@dataclass(frozen=True)
class PairChart:
    """The marks of each group, and the y and the label of each tick of the ratios."""

    groups: list[GroupMarks]
    ticks: list[tuple[int, str]]


def distance_ticks(r: Array) -> list[tuple[int, str]]:
    """The x and the label of each tick of the distances."""
    ticks = [at for at in MaxNLocator(6).tick_values(0, r[-1]) if at <= r[-1] * 1.001]
    return [(int(x), f"{at:g}") for x, at in zip(_x(np.array(ticks), r[-1]), ticks)]


def pair_chart(result: Screen, pair: int, most_subjects: int) -> PairChart | None:
    """One pair's chart, or None if it is too rare for any ratio.

    Of more than `most_subjects`, an even selection is drawn. The medians are of all.
    """
    subjects, observed, expected = result.tests.by_subject(pair, result.subject_of)
    expected = np.where(expected >= LEAST_EXPECTED, expected, np.nan)
    curves = ratios_of(observed, expected)
    ratios = result.ratios_at(observed, expected)
    if np.isnan(curves).all():
        return None
    limits = _limits(ratios, curves)
    x = _x(result.r, result.r[-1])
    design = result.design
    groups = np.array(design.groups, dtype=object)[subjects]
    step = math.ceil(len(subjects) / most_subjects)
    width = (DOTS[1] - DOTS[0]) / len(design.group_names)
    marks = []
    for place, name in enumerate(design.group_names):
        own = np.flatnonzero(groups == name)
        colour = GROUP_COLOURS[place % len(GROUP_COLOURS)]
        group = GroupMarks(name, colour, round(DOTS[0] + (place + 0.5) * width))
        group.curves = [_path(x, _y(curves[row], limits)) for row in own[::step]]
        group.median_curve = _path(x, _y(_median_curve(curves[own]), limits))
        own = own[~np.isnan(ratios[own])]
        if len(own):
            group.median = int(_y(np.median(ratios[own]), limits))
        offsets = np.resize([0, 1, -1, 2, -2, 3, -3], len(own)) * min(7, width / 10)
        for row, offset in zip(own[::step], offsets):
            text = f"{design.ids[subjects[row]]}: {number(ratios[row])}"
            y = int(_y(ratios[row], limits))
            group.dots.append((round(group.x + offset), y, text))
        marks.append(group)
    return PairChart(marks, _ratio_ticks(limits))


def _median_curve(curves: Array) -> Array:
    """The median at each distance where most of the drawn curves have a ratio."""
    known = (~np.isnan(curves)).sum(axis=0)
    medians = pd.DataFrame(curves).median().to_numpy()
    return np.where(known > known.max() / 2, medians, np.nan)


def _limits(ratios: Array, curves: Array) -> tuple[int, int]:
    """Whole doublings that hold 1, the subjects' ratios and most of the curves."""
    shown = [1.0, *ratios[ratios > 0]]
    if (curves > 0).any():
        shown += np.quantile(curves[curves > 0], [0.02, 0.98]).tolist()
    lowest = math.floor(math.log2(min(shown)) - 0.05)
    highest = math.ceil(math.log2(max(shown)) + 0.05)
    return max(lowest, -MOST_DOUBLINGS), min(highest, MOST_DOUBLINGS)


def _ratio_ticks(limits: tuple[int, int]) -> list[tuple[int, str]]:
    lowest, highest = limits
    step = 1 if highest - lowest <= 7 else 2
    powers = [power for power in range(lowest, highest + 1) if power % step == 0]
    labels = [str(2**power) if power >= 0 else f"1/{2**-power}" for power in powers]
    return [(int(y), label) for y, label in zip(_y(np.exp2(powers), limits), labels)]


def _x(distances: Array, longest: float) -> Array:
    return np.rint(CURVES[0] + (CURVES[1] - CURVES[0]) * distances / longest)


def _y(ratios: Array | float, limits: tuple[int, int]) -> Array:
    """Pixels from the top. Ratios beyond the axis, 0 among them, lie on its ends."""
    lowest, highest = limits
    doublings = np.log2(np.clip(ratios, 2.0**lowest, 2.0**highest))
    return np.rint(BOTTOM - (BOTTOM - TOP) * (doublings - lowest) / (highest - lowest))


def _path(x: Array, y: Array) -> str:
    """A line through the points that are not missing."""
    is_known = ~np.isnan(y)
    points = np.column_stack([x, y])[is_known].astype(int).ravel().tolist()
    return "M" + " ".join(map(str, points)) if points else ""
