"""Drawing one global envelope."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator

from cmmc_r.inference.scores import Envelope
from cmmc_r.report.style import ALARM, BAND, CAUTION, DOTS, GREY, INK, plain

# The top of a note lies at this share of its panel's height.
NOTE_HEIGHT = 0.98


def draw_envelope(ax: Any, envelope: Envelope, note: str = "") -> None:
    """Draw the band, the curve and its points outside, under a `note` if there is one.

    The open side of a one-sided band runs to the edge of the axes.
    """
    limits = envelope_limits(envelope, note)
    lower, upper = np.clip([envelope.lower, envelope.upper], *limits)
    ax.fill_between(envelope.r, lower, upper, color=BAND, linewidth=0)
    for line in envelope_lines(envelope):
        ax.add_line(line)
    ax.set_ylim(limits)
    ax.xaxis.set_major_locator(MaxNLocator(5))
    ax.yaxis.set_major_locator(MaxNLocator(5))
    if note:
        text = note_text(0.5, NOTE_HEIGHT, note)
        text.set(transform=ax.transAxes, clip_on=False)
        ax.add_artist(text)


def envelope_limits(envelope: Envelope, note: str) -> tuple[float, float]:
    """The range of the y axis that shows all finite values, and any note above them."""
    values = np.concatenate(
        [envelope.observed, envelope.lower, envelope.upper, envelope.central]
    )
    values = values[np.isfinite(values)]
    spread = np.ptp(values)
    size = np.abs(values).max()
    pad = 0.06 * (spread if spread > 1e-9 * size else size or 1)
    return values.min() - pad, values.max() + pad * (3.5 if note else 1)


def envelope_lines(envelope: Envelope) -> list[Line2D]:
    """The null's mean, the curve, and a dot for each of its values outside."""
    r = envelope.r
    observed = envelope.observed
    outside = envelope.outside
    return [
        Line2D(r, envelope.central, color=GREY, linestyle="--", linewidth=0.8),
        Line2D(r, observed, color=INK, linewidth=1),
        Line2D(r[outside], observed[outside], color=ALARM, markersize=2.2, **DOTS),
    ]


def note_text(x: float, y: float, note: str) -> Text:
    """A note in a box, which hangs from (x, y). Any part in brackets is left out."""
    box = {"facecolor": "#fff3d6", "edgecolor": "none", "pad": 2}
    words = plain(note.split(" (")[0], 80)
    return Text(x, y, size=8, color=CAUTION, bbox=box, ha="center", va="top", **words)


def envelope_legend(curve: str) -> list[Any]:
    """Legend handles for what `draw_envelope` draws; `curve` names the observed one."""
    return [
        Line2D([], [], color=INK, label=curve),
        Patch(color=BAND, label="global envelope"),
        Line2D([], [], color=GREY, linestyle="--", label="null mean"),
        Line2D([], [], color=ALARM, label="outside", markersize=4, **DOTS),
    ]


def label_axes(ax: Any, label: str) -> None:
    """Label the x axis "r", and the y axis with text that may be the user's."""
    ax.set_xlabel("r", fontsize=9)
    ax.set_ylabel("", fontsize=9).set(**plain(label))
