"""Words and plain text for any result: numbers, excursions, tables and paragraphs."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence

from cmmc_r.inference.scores import Envelope
from cmmc_r.settings import Settings
from cmmc_r.validation import listing, printable, span_text

WIDTH = 88


def probability(value: float) -> str:
    """Three significant digits and no exponent; a dash if there is no value."""
    if math.isnan(value):
        return "-"
    return f"{value:.{max(3, 2 - math.floor(math.log10(value or 1)))}f}"


def number(value: float) -> str:
    """Three significant digits, or a dash if there is no value."""
    return f"{value:.3g}" if math.isfinite(value) else "-"


def departures(envelope: Envelope, rejected: bool) -> str:
    """Where a curve leaves its envelope, and on which side."""
    found = envelope.excursions()
    sides = []
    for side in dict.fromkeys(side for side, _, _ in found):
        spans = [
            span_text(first, last) for which, first, last in found if which == side
        ]
        sides.append(f"{side} at r = {listing(spans, 4)}")
    return "; ".join(sides) or ("touches the envelope" if rejected else "")


def meaning(
    envelope: Envelope, settings: Settings, baseline: str = "the null gives"
) -> str:
    """What the longest excursion on each side says of the points.

    All summaries but G and F are relative to the density, and their sentences say so.
    Each sentence ends in "than" and the `baseline`.
    """
    if settings.correction is None:  # the user's own summary, or curves
        return ""
    types = settings.types
    centre = f"each {types[0]} point" if types else "each point"
    target = f"{types[-1]} point" if types else "point"
    longest = {}
    for side, first, last in sorted(envelope.excursions(), key=lambda e: e[2] - e[1]):
        longest[side] = span_text(first, last)
    sentences = []
    for side, span in longest.items():
        closer = (side == "above") != (settings.summary == "J")
        more = "more" if closer else "fewer"
        often = "more" if closer else "less"
        if settings.summary in ("G", "J"):
            text = f"the nearest {target} to {centre} is within {span} {often} often"
            if settings.summary == "J":
                text += ", for their density,"
        elif settings.summary == "F":
            text = f"{often} of the window lies within {span} of some {target}"
        elif settings.summary == "pcf":
            text = f"{more} {target}s, for their density, at {span} from {centre}"
        else:
            text = f"{more} {target}s, for their density, within {span} of {centre}"
        sentences.append(f"{text} than {baseline}")
    return "; ".join(sentences)


def aligned(rows: Sequence[Sequence[object]], right: Sequence[int] = ()) -> str:
    """Rows of cells in columns; those in `right` are flush right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells)]
    return "\n".join(
        "  ".join(
            cell.rjust(width) if i in right else cell.ljust(width)
            for i, (cell, width) in enumerate(zip(row, widths))
        ).rstrip()
        for row in cells
    )


def wrapped(text: str, indent: str = "  ", width: int | None = None) -> str:
    """A paragraph for a terminal, with `indent` before each line but the first."""
    return textwrap.fill(
        printable(text),
        width or WIDTH,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )
