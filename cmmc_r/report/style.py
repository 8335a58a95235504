"""The look that all figures share. None of them touches pyplot's global state."""

from __future__ import annotations

import io
import math
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure as MatplotlibFigure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path as MatplotlibPath
from PIL import Image

from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.validation import Array, printable

INK = "#1b1b1b"
GREY = "#6b6b6b"
BAND = "#d5dbe1"
ALARM = "#c8321e"
CAUTION = "#8a5a00"
OTHER = "#c4c4c4"

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")

# The look of a line that is only its points.
DOTS: dict[str, Any] = {"marker": "o", "linestyle": ""}


class Figure(MatplotlibFigure):
    """A figure that a notebook shows without pyplot."""

    def _repr_png_(self) -> bytes:
        return png(self)


def new_figure(
    width: float, height: float, layout: str | None = "constrained"
) -> Figure:
    """An empty figure, in inches."""
    figure = Figure(figsize=(width, height), dpi=110, layout=layout, facecolor="white")
    FigureCanvasAgg(figure)
    return figure


def wide_figure(height: float) -> tuple[Figure, Any]:
    """A figure as wide as a page, and its tidy axes."""
    figure = new_figure(7.4, height)
    return figure, tidy(figure.subplots())


def panels(
    count: int,
    columns: int,
    width: float = 3.2,
    height: float = 2.6,
    fitted: bool = True,
    **shared: Any,
) -> tuple[Figure, list[Any]]:
    """A figure with `count` tidy axes, row by row.

    Unless they are `fitted` to the labels, its margins suit any usual ones.
    """
    figure, rows, columns = _grid_figure(count, columns, width, height, fitted)
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).ravel())
    for spare in axes[count:]:
        spare.remove()
    return figure, [tidy(ax) for ax in axes[:count]]


def panel_boxes(
    count: int, columns: int, width: float, height: float
) -> tuple[Figure, list[Any]]:
    """An empty figure, and the bounds in it of the axes that `panels` would make."""
    figure, rows, columns = _grid_figure(count, columns, width, height, fitted=False)
    grid = figure.add_gridspec(rows, columns)
    return figure, [grid[i].get_position(figure).bounds for i in range(count)]


def _grid_figure(
    count: int, columns: int, width: float, height: float, fitted: bool
) -> tuple[Figure, int, int]:
    """An empty figure for `count` panels, with its numbers of rows and columns."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = new_figure(
        max(width * columns, 6), height * rows + 0.6, "constrained" if fitted else None
    )
    if not fitted:
        width, height = figure.get_size_inches()
        margins = (0.8 / width, 0.85 / height, 1 - 0.15 / width, 1 - 0.5 / height)
        figure.subplots_adjust(*margins, 0.26, 0.46)
    return figure, rows, columns


def tidy(ax: Any) -> Any:
    """Give the axes small labels and no box, and return them."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=8)
    ax.locator_params(axis="x", nbins=5)
    return ax


def legend_below(figure: Figure, handles: list[Any], columns: int) -> None:
    """One legend under all the panels of a figure from `panels`."""
    rows = math.ceil(len(handles) / columns)
    share = (0.15 + 0.22 * rows) / figure.get_figheight()
    if isinstance(figure.get_layout_engine(), ConstrainedLayoutEngine):
        figure.get_layout_engine().set(rect=(0, share, 1, 1 - share))
    legend = figure.legend(
        handles=handles, loc="lower center", ncol=columns, frameon=False, fontsize=9
    )
    for text in legend.get_texts():
        text.set(parse_math=False, usetex=False)


def legend_above(ax: Any) -> None:
    """A legend in one row above the axes."""
    ax.legend(
        frameon=False, fontsize=8, ncol=4, loc="lower center", bbox_to_anchor=(0.5, 1)
    )


def plain(text: object, most: int = 40) -> dict[str, Any]:
    """Properties for a label that shows a user's text as it is, shortened if long."""
    shown = printable(text)
    if len(shown) > most:
        shown = f"{shown[: most // 2]}…{shown[1 - most // 2 :]}"
    return {"text": shown, "parse_math": False, "usetex": False}


def name_ticks(
    axis: Any, places: Any, names: Iterable[str], most: int, **look: Any
) -> None:
    """Label these places of an axis with a user's names, of `most` letters."""
    labels = [plain(name, most)["text"] for name in names]
    axis.set_ticks(places, labels, parse_math=False, usetex=False, **look)


def type_totals(patterns: PatternSet) -> dict[str, int]:
    """The number of points of each type in all the patterns, commonest first."""
    totals: Counter[str] = Counter()
    for pattern in patterns:
        totals.update(pattern.type_counts)
    return dict(totals.most_common())


def type_colours(patterns: PatternSet, types: Sequence[str] = ()) -> dict[str, str]:
    """A colour for each of the chosen types, or else for the commonest ones."""
    return dict(zip(types or type_totals(patterns), COLOURS))


def dot_size(count: int) -> float:
    """The diameter, in points, at which so many dots can be told apart."""
    return float(np.clip(45 / math.sqrt(count + 1), 0.5, 3.5))


def draw_pattern(
    ax: Any, pattern: PointPattern, colours: Mapping[str, str] | None = None
) -> None:
    """Draw the points in their window, with `colours` for their types."""
    outline, dots = pattern_artists(pattern, 1, colours)
    ax.add_patch(outline)
    for line in dots:
        ax.add_line(line)
    limits = pattern_limits(pattern)
    ax.set(xlim=limits[:2], ylim=limits[2:], aspect="equal")
    ax.set_axis_off()


def pattern_artists(
    pattern: PointPattern, shrink: float, colours: Mapping[str, str] | None
) -> tuple[PathPatch, list[Line2D]]:
    """What `draw_pattern` draws: the window, and the dots of each colour.

    `shrink` is the panel's width over the usual one, and makes the dots smaller.
    """
    window = pattern.window
    rings = [MatplotlibPath(np.vstack([r, r[:1]]), closed=True) for r in window.rings]
    path = MatplotlibPath.make_compound_path(*rings)
    outline = PathPatch(path, facecolor="#f4f6f8", edgecolor=GREY, linewidth=0.8)
    size = dot_size(len(pattern)) * math.sqrt(shrink)
    look = {**DOTS, "markeredgewidth": 0}
    if not (colours and pattern.levels):
        return outline, [Line2D(*pattern.xy.T, color=INK, markersize=size, **look)]
    others = pattern.xy[~pattern.is_type(*colours)]
    dots = [Line2D(*others.T, color=OTHER, markersize=size, **look)]
    for name in sorted(colours, key=lambda name: -pattern.type_counts.get(name, 0)):
        xy = pattern.xy[pattern.is_type(name)]
        own = max(size, dot_size(len(xy)) * 0.7 * math.sqrt(shrink))
        dots.append(Line2D(*xy.T, color=colours[name], markersize=own, **look))
    return outline, dots


def pattern_limits(pattern: PointPattern) -> Array:
    """The bounds of a pattern's window, with a small margin."""
    window = pattern.window
    pad = 0.02 * max(window.width, window.height)
    return np.array(window.bounds) + [-pad, pad, -pad, pad]


def png(figure: Figure, path: Path | None = None) -> bytes:
    """The figure as a PNG, also written to `path` if that is given."""
    contents = _drawn_as_png(figure)
    if path is not None:
        path.write_bytes(contents)
    return contents


def _drawn_as_png(figure: Figure) -> bytes:
    with warnings.catch_warnings():
        # A letter that the font lacks shows as a box; the tables have it in full.
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure.canvas.draw()
    image = Image.fromarray(np.asarray(figure.canvas.buffer_rgba())).convert("RGB")
    file = io.BytesIO()
    image.save(file, "PNG", dpi=(figure.dpi, figure.dpi), compress_level=1)
    return file.getvalue()
