"""One picture of many patterns: where, and on which side, each leaves its envelope."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from cmmc_r.analysis.testing.groups import coarsest_grouping
from cmmc_r.analysis.testing.result import Result
from cmmc_r.inference.scores import Envelope
from cmmc_r.report import style
from cmmc_r.report.envelopes import label_axes
from cmmc_r.report.style import Figure
from cmmc_r.validation import Array

COLUMNS = 300
BELOW, INSIDE, ABOVE, UNTESTED = range(4)
KEY = {
    "below its envelope": style.COLOURS[0],
    "inside": "#f4f6f8",
    "above": style.ALARM,
    "beyond its distances": "#c4c4c4",
}


def overview_figure(result: Result, envelopes: Mapping[str, Envelope]) -> Figure:
    """A row for each envelope, by group and then from most above to most below."""
    name, values = coarsest_grouping(result)
    groups = [value for id, value in zip(result.ids, values) if id in envelopes]
    names = list(dict.fromkeys(groups))
    first = min(envelope.r[0] for envelope in envelopes.values())
    last = max(envelope.r[-1] for envelope in envelopes.values())
    edges = np.linspace(first, last, COLUMNS + 1)
    sides = np.array(
        [_sides(envelopes[id], edges) for id in result.ids if id in envelopes]
    )
    balance = (sides == ABOVE).sum(axis=1) - (sides == BELOW).sum(axis=1)
    order = np.lexsort((-balance, [names.index(group) for group in groups]))
    figure, ax = style.wide_figure(min(2.2 + 0.02 * len(order), 7))
    ax.imshow(
        sides[order],
        cmap=ListedColormap(list(KEY.values())),
        vmin=-0.5,
        vmax=3.5,
        aspect="auto",
        interpolation="nearest",
        extent=(first, last if last > first else first + 1, len(order), 0),
    )
    ends = np.cumsum([groups.count(group) for group in names])
    for end in ends[:-1]:
        ax.axhline(end, color=style.INK, linewidth=0.8)
    style.name_ticks(ax.yaxis, ends - np.diff(ends, prepend=0) / 2, names, 20)
    ax.tick_params(axis="y", length=0)
    label_axes(ax, name or "one row for each pattern")
    style.legend_below(figure, [Patch(color=c, label=n) for n, c in KEY.items()], 4)
    return figure


def _sides(envelope: Envelope, edges: Array) -> Array:
    """For each column between `edges`, where the curve lies against its envelope.

    An excursion colours every column that it touches, however short it is.
    """
    row = np.full(COLUMNS, UNTESTED)

    def columns(first: float, last: float) -> slice:
        start, stop = np.searchsorted(edges[1:-1], [first, last], "right")
        return slice(start, stop + 1)

    row[columns(envelope.r[0], envelope.r[-1])] = INSIDE
    for side, first, last in envelope.excursions():
        row[columns(first, last)] = ABOVE if side == "above" else BELOW
    return row
