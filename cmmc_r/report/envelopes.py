"""Drawing one global envelope."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from cmmc_r.inference.scores import Envelope
from cmmc_r.report.style import ALARM, BAND, CAUTION, GREY, INK, plain


def draw_envelope(ax: Any, envelope: Envelope, note: str = "") -> None:
    """Draw the band, the curve and its points outside, under a `note` if there is one.

    The open side of a one-sided band runs to the edge of the axes.
    """
    r = envelope.r
    observed = envelope.observed
    values = np.concatenate(
        [observed, envelope.lower, envelope.upper, envelope.central]
    )
    values = values[np.isfinite(values)]
    pad = 0.06 * (np.ptp(values) or 1)
    limits = values.min() - pad, values.max() + pad * (3.5 if note else 1)
    lower, upper = np.clip([envelope.lower, envelope.upper], *limits)
    ax.fill_between(r, lower, upper, color=BAND, linewidth=0)
    ax.plot(r, envelope.central, color=GREY, linestyle="--", linewidth=0.8)
    ax.plot(r, observed, color=INK, linewidth=1)
    outside = envelope.outside
    ax.plot(r[outside], observed[outside], "o", color=ALARM, markersize=2.2)
    ax.set_ylim(limits)
    ax.xaxis.set_major_locator(MaxNLocator(5))
    ax.yaxis.set_major_locator(MaxNLocator(5))
    if note:
        box = {"facecolor": "#fff3d6", "edgecolor": "none", "pad": 2}
        where = {"transform": ax.transAxes, "ha": "center", "va": "top"}
        text = note.split(" (")[0]
        ax.text(0.5, 0.98, text, fontsize=8, color=CAUTION, bbox=box, **where)


def envelope_legend(curve: str) -> list[Any]:
    """Legend handles for what `draw_envelope` draws; `curve` names the observed one."""
    dot = {"marker": "o", "markersize": 4, "linestyle": ""}
    return [
        Line2D([], [], color=INK, label=curve),
        Patch(color=BAND, label="global envelope"),
        Line2D([], [], color=GREY, linestyle="--", label="null mean"),
        Line2D([], [], color=ALARM, label="outside", **dot),
    ]


def label_axes(ax: Any, label: str) -> None:
    """Label the x axis "r", and the y axis with text that may be the user's."""
    ax.set_xlabel("r", fontsize=9)
    ax.set_ylabel("", fontsize=9).set(**plain(label))
