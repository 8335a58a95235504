"""The figure of a screen: its grid of type by type."""

from __future__ import annotations

import textwrap
from typing import Any

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch, Rectangle

from cmmc_r.analysis.screening.result import Screen
from cmmc_r.report import style
from cmmc_r.report.screening.grid import SIDES, UNTESTED, Square, squares
from cmmc_r.report.style import INK, Figure
from cmmc_r.validation import listing

# The inches for one square, and the least and the most for all of a row.
SQUARE = 0.45
SIDE_LIMITS = (3.6, 10)

# Counts are written if the grid has at most so many rows, those of each group counted.
MOST_ROWS_WITH_COUNTS = 66


def grid_figure(result: Screen) -> Figure:
    """For each pair and group, in how many patterns it lies above and below."""
    grid = squares(result)
    size = len(grid)
    side = float(np.clip(SQUARE * size, *SIDE_LIMITS))
    figure = style.new_figure(side + 2.4, side + 2.4)
    ax = figure.subplots()
    pixels = [
        [to_rgb(half.background) for square in row for half in square.rows[group]]
        for row in grid
        for group in range(len(row[0].rows))
    ]
    ax.imshow(pixels, extent=(0, size, size, 0), interpolation="nearest")
    ax.hlines(range(size), 0, size, color=INK, linewidth=0.7)
    ax.vlines(range(size), 0, size, color=INK, linewidth=0.7)
    has_counts = len(pixels) <= MOST_ROWS_WITH_COUNTS and size <= 25
    for y, row in enumerate(grid):
        for x, square in enumerate(row):
            _annotate(ax, square, x, y, has_counts, 9 if size < 8 else 6.5)
    labels = [style.plain(name, 24)["text"] for name in result.types]
    text = {"parse_math": False, "usetex": False, "fontsize": 9 if size < 40 else 5}
    ax.set_xticks(np.arange(size) + 0.5, labels, rotation=90, **text)
    ax.set_yticks(np.arange(size) + 0.5, labels, **text)
    ax.tick_params(length=0)
    _explain(figure, ax, result)
    return figure


def _annotate(
    ax: Any, square: Square, x: int, y: int, has_counts: bool, font_size: float
) -> None:
    if square.groups_differ:
        ax.add_patch(Rectangle((x, y), 1, 1, fill=False, ec=INK, lw=2.2, zorder=3))
    for group, halves in enumerate(square.rows if has_counts else ()):
        middle = y + (group + 0.5) / len(square.rows)
        for centre, half in zip((x + 0.25, x + 0.75), halves):
            if half.text:
                count = ax.text(centre, middle, half.text, ha="center", va="center")
                count.set(color=half.ink, fontsize=font_size, in_layout=False)


def _explain(figure: Figure, ax: Any, result: Screen) -> None:
    title = "Patterns that depart from random labelling"
    if result.subjects_only:
        title = f"The subjects' median ratios within {result.at:g}"
    handles = [Patch(color=colour, label=side) for side, colour in SIDES.items()]
    handles.append(Patch(color=UNTESTED, label="too rare"))
    if result.comparisons is not None:
        groups = listing(
            style.plain(name, 16)["text"] for name in result.design.group_names
        )
        title += "\n" + textwrap.fill(f"In each square, from the top: {groups}", 60)
        handles.append(Patch(fill=False, ec=INK, lw=2.2, label="the groups differ"))
    ax.set_title(title, fontsize=10, parse_math=False, usetex=False)
    style.legend_below(figure, handles, 4)
