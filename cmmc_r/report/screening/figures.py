"""The figure of a screen: its grid of type by type."""

from __future__ import annotations

import math
import textwrap

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, to_rgb
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from cmmc_r.analysis.screening.result import Screen
from cmmc_r.report import style
from cmmc_r.report.screening.grid import TOO_RARE, grids
from cmmc_r.report.style import INK, Figure
from cmmc_r.validation import printable

# The inches for one square, and the least and the most for all of a row.
SQUARE = 0.26
SIDE_LIMITS = (3.2, 9)


def grid_figure(result: Screen) -> Figure:
    """For each pair, a colour for its effect and a dot for a finding."""
    grid = grids(result)[0]
    types, pairs = grid.layout
    side = float(np.clip(SQUARE * len(types), *SIDE_LIMITS))
    columns = min(len(grid.panels), 3)
    rows = math.ceil(len(grid.panels) / columns)
    room = 0.075 * min(max(map(len, types)), 24)
    figure = style.new_figure(columns * side + room + 1.1, rows * (side + room) + 0.7)
    axes = figure.subplots(rows, columns, squeeze=False, sharey=True).ravel()
    step = 72 * side / len(types)
    for ax, (title, squares) in zip(axes, grid.panels.items()):
        colours = np.array([to_rgb(grid.colour(each.ratio)) for each in squares])
        ax.imshow(colours[pairs], interpolation="nearest", aspect="auto")
        dots = np.array([each.dot for each in squares])[pairs]
        y, x = np.nonzero(dots)
        areas = np.maximum(dots[y, x] * min(0.45 * step, 9) ** 2, 1)
        ax.scatter(x, y, areas, INK, linewidths=0)
        places, size = range(len(types)), min(9, 0.8 * step)
        style.name_ticks(ax.xaxis, places, types, 24, fontsize=size, rotation=90)
        style.name_ticks(ax.yaxis, places, types, 24, fontsize=size)
        ax.tick_params(length=0)
        ax.spines[:].set_visible(False)
        lines = textwrap.fill(printable(title), round(13 * side), max_lines=3)
        ax.set_title(lines, fontsize=10, parse_math=False, usetex=False)
    key = grid.key
    scale = LinearSegmentedColormap.from_list("", list(key.values()))
    bar = figure.colorbar(ScalarMappable(cmap=scale), ax=axes, pad=0.03, extend="both")
    bar.set_ticks(np.linspace(0, 1, len(key)), labels=list(key), fontsize=9)
    bar.set_label(grid.colour_text, fontsize=9)
    dot_text, *more = grid.dot_text.splitlines()
    handles = [Line2D([], [], c=INK, marker="o", ls="", label=dot_text)]
    handles += [Patch(color="none", label=line) for line in more]
    if np.isnan(grid.doublings).any():
        handles.append(Patch(color=TOO_RARE, label="too rare"))
    style.legend_below(figure, handles, 1 if more else 2)
    return figure
