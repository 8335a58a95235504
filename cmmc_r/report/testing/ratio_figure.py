"""The picture of a test's ratios, by group."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from cmmc_r.analysis.testing.groups import coarsest_grouping, groups_of
from cmmc_r.analysis.testing.result import Result
from cmmc_r.report import style
from cmmc_r.report.style import GREY, INK, Figure
from cmmc_r.validation import Array

# The legend's words and the colour, for each direction.
KEY = {
    "above": ("above its envelope", style.ALARM),
    "below": ("below", style.COLOURS[0]),
    "both": ("both ways", style.COLOURS[4]),
    "": ("not rejected", "#9a9a9a"),
}


def ratio_figure(result: Result) -> Figure:
    """A row for each group, with a dot for each ratio and a bar at their median.

    The scale is logarithmic, and ratios of 0 have a place of their own at its left.
    """
    attribute, values = coarsest_grouping(result)
    groups = [group for group in groups_of(result, values) if len(group.ratios)]
    figure, ax = style.wide_figure(1.3 + 0.6 * len(groups))
    zero = _log_axis(ax, result.ratios[~np.isnan(result.ratios)])
    size = 28 if len(result.decisions.p_values) <= 150 else 8
    for level, group in enumerate(groups):
        rows = group.rows[~np.isnan(result.ratios[group.rows])]
        rows = rows[np.argsort(result.ratios[rows], kind="stable")]
        # Neighbours in order go to different heights, so that equal values all show.
        heights = level + ((np.arange(len(rows)) * 0.382 + 0.5) % 1 - 0.5) * 0.6
        colours = [KEY[result.directions[row]][1] for row in rows]
        places = np.maximum(result.ratios[rows], zero)
        ax.scatter(places, heights, size, colours, alpha=0.8, linewidths=0)
        median = max(group.median_ratio, zero)
        ax.plot([median, median], [level - 0.4, level + 0.4], color=INK, linewidth=2)
    ax.axvline(1, color=GREY, linestyle="--", linewidth=0.8)
    ax.set_ylim(len(groups) - 0.5, -0.5)
    names = [style.plain(group.name, 20)["text"] for group in groups]
    labels = [f"{n or 'all'} ({len(g.ratios)})" for n, g in zip(names, groups)]
    style.name_ticks(ax.yaxis, range(len(groups)), labels, 40, fontsize=9)
    ax.tick_params(axis="y", length=0)
    ax.set_ylabel("", fontsize=9).set(**style.plain(attribute, 20))
    at = result.settings.at
    ax.set_xlabel(f"ratio at r = {at:g} (1 is as under the null)", fontsize=9)
    handles = [Line2D([], [], c=c, marker="o", ls="", label=n) for n, c in KEY.values()]
    handles.append(Line2D([], [], c=INK, marker="|", ls="", mew=2, label="median"))
    style.legend_below(figure, handles, 5)
    return figure


def _log_axis(ax: Any, ratios: Array) -> float:
    """Make the x axis logarithmic and wide enough. Returns where 0 is drawn."""
    lowest = ratios.min(where=ratios > 0, initial=0.5)
    highest = ratios.max(initial=2)
    powers = np.arange(np.floor(np.log10(lowest)), np.ceil(np.log10(highest)) + 1)
    steps = [1, 2, 5] if len(powers) <= 5 else [1]
    ticks = np.outer(10.0 ** powers[:: len(powers) // 12 + 1], steps).ravel()
    ticks = ticks[(ticks >= lowest) & (ticks <= highest)].tolist()
    labels = [f"{tick:g}" for tick in ticks]
    margin = (highest / lowest) ** 0.04
    zero = lowest / margin**3
    left = lowest
    if (ratios == 0).any():
        ticks.insert(0, zero)
        labels.insert(0, "0")
        left = zero
        ax.axvline(zero * margin**1.5, color=style.BAND, linewidth=3)
    ax.set(xscale="log", xlim=(left / margin, highest * margin))
    ax.set_xticks(ticks, labels)
    ax.xaxis.set_minor_locator(NullLocator())
    return float(zero)
