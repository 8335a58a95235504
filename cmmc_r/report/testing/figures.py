"""The figures of a test's result."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from cmmc_r.aliases import EnvelopeLevel
from cmmc_r.analysis.testing.departures import (
    NAMED_WEIGHT,
    departure_table,
    outlying_tail,
)
from cmmc_r.analysis.testing.result import Result
from cmmc_r.errors import InputError
from cmmc_r.nulls.leave_one_out import Check
from cmmc_r.ranking.teachers import Teachers
from cmmc_r.report import style
from cmmc_r.report.envelopes import draw_envelope, envelope_legend, label_axes
from cmmc_r.report.style import ALARM, BAND, GREY, INK, Figure
from cmmc_r.report.testing.text import decision
from cmmc_r.report.text import probability

# The width and the height of an envelope's panel, with its labels.
PANEL_INCHES = (3.1, 2.5)

# Up to this many panels, margins are fitted to the labels, which triples the time.
FITTED_PANELS = 6


def envelope_figure(result: Result, ids: Any, level: EnvelopeLevel | None) -> Figure:
    """A panel for each of `ids`, or each tested pattern, with its p-value and decision.

    Without a `level`, each envelope is the report's, which gives the direction.
    """
    drawn_levels = dict(zip(result.ids, result.drawn_levels))
    rows = {row["id"]: row for row in result.table.to_dict("records")}
    if ids is None:
        ids = [name for name, row in rows.items() if not math.isnan(row["p_value"])]
    names = [str(name) for name in (ids if np.ndim(ids) else [ids])]
    if not names or set(names) - set(rows):
        raise InputError(f"ids must be among the result's, such as {result.ids[0]!r}.")
    columns = panel_columns(len(names))
    fitted = len(names) <= FITTED_PANELS
    figure, axes = style.panels(len(names), columns, *PANEL_INCHES, fitted=fitted)
    for i, (ax, name) in enumerate(zip(axes, names)):
        row = rows[name]
        title, verdict = panel_heading(result, row)
        ax.set_title("", loc="left", y=1, pad=15).set(**title)
        above = ax.annotate("", (0, 1), (0, 4), "axes fraction", "offset points")
        above.set(**verdict)
        if math.isnan(row["p_value"]):
            ax.set_axis_off()
            continue
        envelope = result.envelope(name, drawn_levels[name] if level is None else level)
        draw_envelope(ax, envelope, row["note"])
        if i % columns == 0:
            ax.set_ylabel("", fontsize=9).set(**style.plain(result.label))
        if i + columns >= len(names):
            ax.set_xlabel("r", fontsize=9)
    style.legend_below(figure, envelope_legend("pattern"), 4)
    return figure


def panel_columns(count: int) -> int:
    """How many of `count` panels go side by side."""
    return 2 if count == 4 else min(max(3, math.ceil(math.sqrt(count))), 10)


def panel_heading(
    result: Result, row: dict[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The properties of the two lines of text over the panel of a row of the table."""
    colour = ALARM if row["rejected"] else INK
    bold = {"color": colour, "fontsize": 10, "fontweight": "bold"}
    title = bold | style.plain(row["id"], 30)
    if math.isnan(row["p_value"]):
        return title, {"color": GREY, "fontsize": 8, **style.plain(row["note"], 50)}
    verdict = f"p = {probability(row['p_value'])}, {decision(row)}"
    if result.patterns is not None:
        verdict += f"; {row['n_points']} points"
    return title, {"color": colour, "fontsize": 8, "text": verdict}


def threshold_figure(result: Result) -> Figure:
    """The sorted p-values against the procedure's thresholds."""
    table = result.table.dropna(subset="p_value").sort_values("p_value", kind="stable")
    places = np.arange(1, len(table) + 1)
    p = table["p_value"].to_numpy()
    rejected = table["rejected"].to_numpy()
    floor = 1 / (result.n_null + 1)
    figure, ax = style.wide_figure(3.4)
    thresholds = np.clip(result.decisions.thresholds, floor / 3, 1)
    edges = np.append(places, len(table) + 1) - 0.5
    ax.stairs(
        thresholds, edges, baseline=None, color=style.COLOURS[0], label="threshold"
    )
    ax.axhline(floor, color=GREY, linestyle=":", label="smallest possible p-value")
    size = 5 if len(table) <= 60 else 2.5
    ax.plot(places[rejected], p[rejected], "o", color=ALARM, ms=size, label="rejected")
    hollow = {"markerfacecolor": "white", "color": INK, "ms": size}
    ax.plot(places[~rejected], p[~rejected], "o", label="not rejected", **hollow)
    ax.set(yscale="log", ylabel="p-value", xlabel="patterns, by increasing p-value")
    if len(table) <= 40:
        turn = 90 if max(map(len, table["id"])) * len(table) > 70 else 0
        style.name_ticks(ax.xaxis, places, table["id"], 16, rotation=turn)
    style.legend_above(ax)
    return figure


def check_figure(result: Result, check: Check) -> Figure:
    """The controls' p-values beside those of the test patterns."""
    figure, ax = style.wide_figure(2.2)
    groups = {"tested": result.decisions.p_values, "controls": np.array(check.p_values)}
    for level, (p, colour) in enumerate(zip(groups.values(), (INK, style.COLOURS[0]))):
        # Neighbours in order go to different heights, so that equal values all show.
        heights = level + (np.arange(len(p)) % 7 - 3) * 0.08
        ax.plot(np.sort(p), heights, "o", color=colour, markersize=4, alpha=0.75)
    ax.axvline(check.alpha, color=ALARM, linewidth=0.8, label=f"p = {check.alpha:g}")
    ax.set(xscale="log", xlabel="p-value", ylim=(-0.5, 1.5))
    ax.set_xlim(min(0.005, 0.7 * min(p.min() for p in groups.values())), 1.15)
    ax.set_yticks(
        [0, 1], [f"{len(p)} {name}" for name, p in groups.items()], fontsize=9
    )
    style.legend_above(ax)
    return figure


def null_figure(result: Result) -> Figure:
    """The spread of the null curves, with the reference patterns' curves on top."""
    sample = result.samples[0]
    figure, ax = style.wide_figure(3.2)
    reference = result.reference_curves
    if result.null.kind == "observed":
        reference = sample.null_curves[:200]
    else:
        band = np.quantile(sample.null_curves, [0.025, 0.975], axis=0)
        label = "middle 95 % of the null curves at each r"
        ax.fill_between(sample.r, *band, color=BAND, linewidth=0, label=label)
    if reference is not None:
        lines = ax.plot(sample.r, reference.T, color=style.COLOURS[0], linewidth=0.7)
        lines[0].set_label("reference patterns")
    central = result.envelope(result.ids[sample.rows[0]]).central
    ax.plot(sample.r, central, "--", color=INK, label="null mean")
    label_axes(ax, result.label)
    style.legend_above(ax)
    return figure


def departure_figure(teachers: Teachers) -> Figure:
    """The share of patterns that lie far out at each distance, above and below."""
    table = departure_table(teachers)
    r = table["r"].to_numpy()
    figure, ax = style.wide_figure(3.2)
    chance = 100 * outlying_tail(teachers)
    ax.axhspan(-chance, chance, color=BAND, linewidth=0, label="average by chance")
    for side, sign, colour in (("above", 1, ALARM), ("below", -1, style.COLOURS[0])):
        shares = sign * 100 * table[side].to_numpy()
        ax.plot(r, shares, color=colour, linewidth=1.2, label=f"far {side} the null")
        weights = table[f"weight_{side}"].to_numpy()
        named = weights >= NAMED_WEIGHT
        if named.any():
            sizes = 10 + 70 * weights[named]
            ax.scatter(r[named], shares[named], sizes, colour, label="most weight")
    ax.yaxis.set_major_formatter(lambda value, _: f"{abs(value):g} %")
    label_axes(ax, f"share of {len(teachers.rows)} patterns")
    style.legend_above(ax)
    return figure
