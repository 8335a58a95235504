"""Figures of power and error rates."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D

from cmmc_r.aliases import ProcedureName
from cmmc_r.inference.fwer import procedure_fwer
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.report import style
from cmmc_r.report.style import COLOURS, GREY, Figure

AXES = {
    "alpha": "level, alpha",
    "n": "null patterns, n",
    "storey_lambda": "Storey's lambda",
    "controls": "controls",
    "nulls_rejected": "share of true nulls rejected",
    "check_failed": "share of checks failed",
    "tdr": "power (TDR)",
    "fdr": "FDR",
    "fwer": "FWER",
    "rejection_rate": "rejection rate",
    "rejections": "rejections",
}
_DASHES = ("-", "--", ":", "-.")


class Lines:
    """The line styles of a table's rows.

    Each combination of values in the columns `colour` has a colour, and each in the
    columns `dash` has a dash pattern.
    """

    def __init__(
        self, table: pd.DataFrame, colour: Sequence[str], dash: Sequence[str] = ()
    ) -> None:
        self.colour_by = colour
        self.dash_by = dash
        self.colour_labels = list(dict.fromkeys(_labels(table, colour)))
        self.dash_labels = list(dict.fromkeys(_labels(table, dash)))

    def draw(
        self, ax: Any, table: pd.DataFrame, x: str, y: str, dots: bool = False
    ) -> None:
        """Lines with a band of two standard errors, or with `dots` published values."""
        keys = list(zip(_labels(table, self.colour_by), _labels(table, self.dash_by)))
        for colour, dash in dict.fromkeys(keys):
            rows = table[[key == (colour, dash) for key in keys]].sort_values(x)
            ink = COLOURS[self.colour_labels.index(colour) % len(COLOURS)]
            j = self.dash_labels.index(dash)
            xs, ys = rows[x].to_numpy(), rows[y].to_numpy()
            if dots:
                face = "white" if j else ink
                ax.plot(xs, ys, "o", ms=4, color=ink, markerfacecolor=face, zorder=3)
                continue
            marker = "." if len(rows) < 5 else ""
            ax.plot(xs, ys, _DASHES[j % 4], color=ink, linewidth=1.2, marker=marker)
            if f"{y}_se" in rows:
                reach = 2 * rows[f"{y}_se"].to_numpy()
                band = np.clip([ys - reach, ys + reach], 0, 1)
                if len(rows) == 1:
                    ax.vlines(xs, *band, color=ink)
                ax.fill_between(xs, *band, color=ink, alpha=0.13, linewidth=0)

    def handles(self, nominal: bool, published: bool = False) -> list[Line2D]:
        """The legend's entries, if asked with the nominal level and published dots."""
        looks: list[dict[str, Any]] = []
        for label, colour in zip(self.colour_labels, itertools.cycle(COLOURS)):
            looks.append({"label": label, "color": colour})
        for label, dash in zip(self.dash_labels, itertools.cycle(_DASHES)):
            looks.append({"label": label, "color": GREY, "linestyle": dash})
        if published:
            looks.append({"label": "published", "color": GREY, "ms": 4, **style.DOTS})
        if nominal:
            looks.append({"label": "nominal level", "color": "black", "linewidth": 0.6})
        return [Line2D([], [], **look) for look in looks if look["label"]]


def _labels(table: pd.DataFrame, columns: Sequence[str]) -> list[str]:
    """Each row's label in the legend, made of its values in these columns."""

    def text(column: str, value: Any) -> str:
        return value if isinstance(value, str) else f"{column} = {value:g}"

    rows = table.to_dict("records")
    return [", ".join(text(column, row[column]) for column in columns) for row in rows]


def facet_figure(
    table: pd.DataFrame,
    x: str,
    y: str,
    lines: Lines,
    title: str,
    published: pd.DataFrame | None = None,
    nominal: bool = False,
) -> Figure:
    """Draw column y against column x, in a panel for each value of `panel`.

    The rows of `published` are added as dots, and `nominal` adds the level alpha.
    """
    names = list(dict.fromkeys(table["panel"]))
    columns = 2 if len(names) == 4 else 3
    figure, axes = style.panels(len(names), columns, 3.3, 2.7, sharey=True)
    for i, (ax, name) in enumerate(zip(axes, names)):
        rows = table[table["panel"] == name]
        lines.draw(ax, rows, x, y)
        if published is not None:
            lines.draw(ax, published[published["panel"] == name], x, y, dots=True)
        if nominal:
            _draw_nominal_level(ax, rows, x)
        ax.set_title(name, fontsize=9)
        ax.set_xlabel(AXES[x], fontsize=9)
        ax.set_ylabel(AXES[y] if i % columns == 0 else "", fontsize=9)
    axes[0].set_ylim(bottom=0)
    figure.suptitle(title, fontsize=11)
    handles = lines.handles(nominal, published is not None)
    widest = max(len(handle.get_label()) for handle in handles)
    style.legend_below(figure, handles, int(figure.get_figwidth() * 13 / (widest + 7)))
    return figure


def study_figure(table: pd.DataFrame) -> Figure:
    """TDR, FDR and FWER against alpha, or against n if that has more values."""
    x = "n" if table["n"].nunique() > table["alpha"].nunique() else "alpha"
    rankings = table.loc[table["method"] == "conformal", "ranking"].nunique()
    varying = [
        name
        for name in ("m", "m0", "n", "alpha", "summary", "measure", "procedure")
        if name != x and table[name].nunique() > 1
    ]
    kind = ["ranking" if rankings > 1 else "method"]
    lines = Lines(table, varying, kind) if varying else Lines(table, kind)
    return _rates_figure(table, x, ("tdr", "fdr", "fwer"), lines, _models_text(table))


def controls_figure(table: pd.DataFrame) -> Figure:
    """Each null's rates against the number of controls, at the level nearest 0.05."""
    alpha = min(table["alpha"], key=lambda level: abs(level - 0.05))
    rows = table[table["alpha"] == alpha]
    settings = ("m", "m0", "n", "summary", "measure", "ranking", "procedure")
    varying = [name for name in settings if rows[name].nunique() > 1]
    lines = Lines(rows, ["fit"], varying)
    if (rows["m0"] < rows["m"]).any():
        rates, title = ("tdr", "fdr", "check_failed"), _models_text(rows)
    else:
        rates = ("nulls_rejected", "fwer", "check_failed")
        title = "Every pattern follows the null"
    return _rates_figure(rows, "controls", rates, lines, f"{title}; alpha = {alpha:g}")


def _rates_figure(
    rows: pd.DataFrame, x: str, rates: Sequence[str], lines: Lines, title: str
) -> Figure:
    """Three rates against column x, side by side."""
    figure, axes = style.panels(3, 3, 3.3, 3)
    for ax, y in zip(axes, rates):
        lines.draw(ax, rows, x, y)
        if y in ("fdr", "fwer"):
            _draw_nominal_level(ax, rows, x)
        top = 1.02 if y in ("tdr", "check_failed") else None
        ax.set(xlabel=AXES[x], ylabel=AXES[y], ylim=(0, top))
        if x == "controls":
            ax.set_xticks(sorted(set(rows[x])))
    figure.suptitle("", fontsize=11).set(**style.plain(title, 110))
    style.legend_below(figure, lines.handles(nominal=True), 4)
    return figure


def _models_text(rows: pd.DataFrame) -> str:
    return f"Null {rows['null'].iloc[0]}, alternative {rows['alternative'].iloc[0]}"


def fwer_figure() -> Figure:
    """The paper's first figure: the exact FWER against n, for m = 10 and m0 = 5."""
    procedures: dict[str, tuple[ProcedureName, int | None]] = {
        "Hochberg": ("hochberg", None),
        "Sidak, m0_hat = 5": ("sidak", 5),
        "Sidak, m0_hat = 6": ("sidak", 6),
    }
    rows = []
    for alpha, label in itertools.product((0.05, 0.1), procedures):
        name, m0_hat = procedures[label]
        for n in range(24, 2505, 5):
            fwer = float(procedure_fwer(n, 10, 5, alpha, name, m0_hat=m0_hat))
            rows.append((f"alpha = {alpha}", alpha, label, n, fwer))
    table = pd.DataFrame(rows, columns=["panel", "alpha", "procedure", "n", "fwer"])
    title = "Exact FWER when the 5 true nulls of 10 have the largest p-values"
    lines = Lines(table, ["procedure"])
    figure = facet_figure(table, "n", "fwer", lines, title, nominal=True)
    figure.set_figwidth(9.5)
    return figure


def patterns_figure(patterns: dict[str, PointPattern], columns: int) -> Figure:
    """Patterns side by side, under their titles."""
    window = next(iter(patterns.values())).window
    height = 2.5 * window.height / window.width + 0.15
    figure, axes = style.panels(len(patterns), columns, 2.5, height)
    for ax, (title, pattern) in zip(axes, patterns.items()):
        style.draw_pattern(ax, pattern)
        ax.set_title("", fontsize=9).set(**style.plain(title))
    return figure


def _draw_nominal_level(ax: Any, rows: pd.DataFrame, x: str) -> None:
    ends = [rows[x].min(), rows[x].max()]
    marker = "_" if ends[0] == ends[1] else ""
    for level in [ends] if x == "alpha" else ([a, a] for a in set(rows["alpha"])):
        ax.plot(ends, level, color="black", linewidth=0.6, marker=marker)
