"""The figures of a comparison: the subjects' curves and ratios, and the envelopes."""

from __future__ import annotations

import textwrap
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from cmmc_r.analysis.comparing.result import Comparison
from cmmc_r.analysis.phrases import group_label
from cmmc_r.report import style
from cmmc_r.report.comparing.text import contrast_text, is_adjusted
from cmmc_r.report.envelopes import draw_envelope, envelope_legend, label_axes
from cmmc_r.report.style import COLOURS, GREY, Figure
from cmmc_r.validation import Array

# Single curves over this first share of the distances do not set the y axis: few pairs
# lie so close, and one of them can make a ratio huge.
NOISY_SHARE = 0.15

# Of the pairs of many groups, only so many get an envelope.
MOST_CONTRASTS = 10

# Groups take the next line style when the colours run out.
LINE_STYLES = ("-", "--", ":", "-.")


def comparison_figure(result: Comparison) -> Figure:
    """The curves and the ratios, above an envelope for each contrast."""
    contrasts = drawn_contrasts(result)
    figure, axes = style.panels(2 + len(contrasts), 2, width=4.2, height=3)
    _draw_curves(axes[0], result)
    _draw_ratios(axes[1], result)
    for ax, contrast in zip(axes[2:], contrasts):
        _draw_score(ax, result, *contrast)
    _legend(figure, result, _score_legend())
    return figure


def curve_figure(result: Comparison) -> Figure:
    """Each subject's curve in its group's colour, and each group's median."""
    figure, (ax,) = style.panels(1, 1, width=7.4, height=3.2)
    _draw_curves(ax, result)
    _legend(figure, result, [])
    return figure


def ratio_figure(result: Comparison) -> Figure:
    """Each subject's ratio against the predictor, or survival by the ratio."""
    figure, (ax,) = style.panels(1, 1, width=7.4, height=2.6)
    _draw_ratios(ax, result)
    return figure


def score_figure(result: Comparison, group: str, other: str | None) -> Figure:
    """The score of one group against another, in its envelope."""
    figure, (ax,) = style.panels(1, 1, width=7.4, height=2.4)
    _draw_score(ax, result, group, other)
    style.legend_below(figure, _score_legend(), 4)
    return figure


def is_paired(result: Comparison) -> bool:
    """Whether there are blocks, and none has two subjects of one group."""
    places = set(zip(*result.design.codes(result.rows)))
    has_blocks = result.within is not None and result.design.kind == "groups"
    return has_blocks and len(places) == len(result.rows)


def drawn_contrasts(result: Comparison) -> list[tuple[str, str | None]]:
    """The contrasts or, of many, those whose scores lie furthest out."""
    scores = np.abs(result.permutation.observed)
    furthest = np.argsort(-scores.max(axis=1), kind="stable")[:MOST_CONTRASTS]
    return [result.contrasts[place] for place in sorted(furthest)]


def _draw_curves(ax: Any, result: Comparison) -> None:
    columns = result.permutation.columns
    r = result.r[columns]
    curves = result.curves[:, columns]
    codes, _ = result.design.codes(result.rows)
    opacity = float(np.clip(10 / len(curves), 0.12, 0.5))
    marker = "o" if len(r) == 1 else ""
    medians = []
    for code in range(len(result.groups)):
        own = curves[codes == code]
        line = {**_line(code), "marker": marker}
        medians.append(np.median(own, axis=0))
        ax.plot(r, own.T, linewidth=0.7, alpha=opacity, **line)
        ax.plot(r, medians[-1], linewidth=2.2, zorder=3, **line)
    if r[0] <= result.at <= r[-1]:
        ax.axvline(result.at, color=GREY, linestyle=":", linewidth=0.8)
    steady = curves[:, r >= r[0] + NOISY_SHARE * (r[-1] - r[0])]
    shown = np.append(np.quantile(steady, [0.005, 0.995]), medians)
    pad = 0.08 * (np.ptp(shown) or 1)
    ax.set_ylim(shown.min() - pad, shown.max() + pad)
    label_axes(ax, "")
    lines = textwrap.wrap(style.plain(result.label, 100)["text"], 36)
    ax.yaxis.label.set_text("\n".join(lines))
    _title(ax, "Subjects and their medians")


def _draw_ratios(ax: Any, result: Comparison) -> None:
    ratios = result.table["ratio"].to_numpy()[result.rows]
    is_known = np.isfinite(ratios)
    _title(ax, f"Ratios at r = {result.at:g}")
    if not is_known.any():
        text = "These curves have no ratio."
        ax.text(0.5, 0.5, text, ha="center", color=GREY, transform=ax.transAxes)
        ax.set_axis_off()
    elif result.design.kind == "number":
        _draw_trend(ax, result, result.rows[is_known], ratios[is_known])
    elif result.design.kind == "survival":
        _draw_survival(ax, result, result.rows[is_known], ratios[is_known])
    else:
        _draw_by_group(ax, result, ratios)


def _draw_trend(ax: Any, result: Comparison, rows: Array, ratios: Array) -> None:
    """The ratios against the number, and a line with the effect's slope."""
    numbers = np.array(result.design.numbers)[rows]
    colours = [_line(code)["color"] for code in result.design.codes(rows)[0]]
    ax.scatter(numbers, ratios, 16, colours, alpha=0.8)
    if result.effect is not None:
        weights = result.table["weight"].to_numpy()[rows]
        ends = np.array([numbers.min(), numbers.max()])
        slope = result.effect.estimate / result.effect.step
        from_middle = ends - np.average(numbers, weights=weights)
        line = np.average(ratios, weights=weights) + slope * from_middle
        label = "adjusted slope" if is_adjusted(result) else None
        ax.plot(ends, line, color=style.INK, linewidth=1.6, label=label)
        if label:
            ax.legend(frameon=False, fontsize=8, loc="best")
    _label_ratios(ax, result)


def _draw_survival(ax: Any, result: Comparison, rows: Array, ratios: Array) -> None:
    """Kaplan and Meier's curves, for the subjects above and up to the median ratio."""
    times = np.array(result.design.times)[rows]
    events = np.array(result.design.events)[rows]
    cut = np.median(ratios)
    halves = {f"above {cut:.3g}": ratios > cut, f"up to {cut:.3g}": ratios <= cut}
    for (name, own), colour in zip(halves.items(), COLOURS[2:]):
        distinct = np.unique(times[own])
        at_risk = (times[own] >= distinct[:, None]).sum(axis=1)
        lost = (times[own & events] == distinct[:, None]).sum(axis=1)
        share = np.cumprod(np.append(1, 1 - lost / at_risk))
        label = f"ratio {name} ({own.sum()})"
        ax.step(np.append(0, distinct), share, where="post", color=colour, label=label)
        censored = times[own & ~events]
        heights = share[np.searchsorted(distinct, censored) + 1]
        ax.plot(censored, heights, "|", color=colour)
    ax.set_ylim(0, 1.04)
    ax.legend(frameon=False, fontsize=8, loc="best")
    ax.set_xlabel("", fontsize=9).set(**style.plain(result.by))
    ax.set_ylabel("share without the event", fontsize=9)
    survival = "Unadjusted survival" if is_adjusted(result) else "Survival"
    _title(ax, f"{survival} by the ratio at r = {result.at:g}")


def _draw_by_group(ax: Any, result: Comparison, ratios: Array) -> None:
    is_known = np.isfinite(ratios)
    codes, _ = result.design.codes(result.rows)
    x = codes.astype(float)
    if is_paired(result):
        blocks = result.permutation.blocks
        for block in np.unique(blocks):
            own = np.flatnonzero(blocks == block)
            own = own[np.argsort(codes[own])]
            ax.plot(x[own], ratios[own], color=style.OTHER, linewidth=0.8)
    else:
        x += _offsets(ratios, codes)
    for code in np.unique(codes[is_known]):
        own = is_known & (codes == code)
        colour = _line(code)["color"]
        ax.plot(x[own], ratios[own], "o", color=colour, markersize=4, alpha=0.8)
        median = np.median(ratios[own])
        ax.hlines(median, code - 0.25, code + 0.25, color=colour, linewidth=2.2)
    labels = [style.plain(name, 16)["text"] for name in result.groups]
    is_crowded = max(map(len, labels)) * len(labels) > 48
    angle = 90 if is_crowded else 0
    style.name_ticks(ax.xaxis, range(len(labels)), result.groups, 16, rotation=angle)
    ax.set_xlim(-0.6, len(labels) - 0.4)
    _label_ratios(ax, result)


def _label_ratios(ax: Any, result: Comparison) -> None:
    ax.axhline(1, color=GREY, linestyle="--", linewidth=0.8)
    ax.set_xlabel("", fontsize=9).set(**style.plain(result.by))
    ax.set_ylabel(textwrap.fill(f"ratio to {result.baseline}", 26), fontsize=9)


def _offsets(ratios: Array, codes: Array) -> Array:
    """Sideways shifts that part the dots of similar ratios in each group."""
    offsets = np.zeros(len(ratios))
    for code in np.unique(codes):
        own = np.flatnonzero(codes == code)
        in_order = own[np.argsort(ratios[own])]
        offsets[in_order] = np.resize([0, 0.07, -0.07, 0.14, -0.14], len(own))
    return offsets


def _draw_score(ax: Any, result: Comparison, group: str, other: str | None) -> None:
    draw_envelope(ax, result.envelope(group, against=other))
    label_axes(ax, "score")
    _title(ax, contrast_text(result, group, other))


def _score_legend() -> list[Any]:
    handles = envelope_legend("score")
    handles[2].set_label("mean of the permutations")
    return handles


def _legend(figure: Figure, result: Comparison, more: list[Any]) -> None:
    """A legend of the groups, and of `more` handles."""
    # A legend drops labels that start with "_", so the names are put in afterwards.
    lines = [
        Line2D([], [], linewidth=2.2, label="group", **_line(code))
        for code in range(len(result.groups))
    ]
    style.legend_below(figure, [*lines, *more], 4 if len(lines) > 2 else 3)
    for text, name in zip(figure.legends[0].get_texts(), result.groups):
        text.set(**style.plain(group_label(name, result.by), 26))


def _line(code: int) -> dict[str, str]:
    """The colour and the line style of the group with this number."""
    turn, place = divmod(code, len(COLOURS))
    return {"color": COLOURS[place], "linestyle": LINE_STYLES[turn % len(LINE_STYLES)]}


def _title(ax: Any, text: str) -> None:
    title = ax.set_title("", loc="left", fontsize=10, fontweight="bold")
    title.set(**style.plain(text, 50))
