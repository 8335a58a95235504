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


def meaning(envelope: Envelope, settings: Settings) -> str:
    """What the longest excursion on each side says of the points."""
    kind = settings.summary_kind
    if not kind.is_built_in:
        return ""
    longest = {}
    for side, first, last in sorted(envelope.excursions(), key=lambda e: e[2] - e[1]):
        longest[side] = span_text(first, last)
    sentences = []
    for side, span in longest.items():
        text = kind.words.excursion.text(side, settings.types, span)
        sentences.append(f"{text} than the null gives")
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


def facts_text(facts: dict[str, str], verbose: bool) -> str:
    """A result's facts as paragraphs. Unless `verbose`, that is only the guarantee."""
    names = facts if verbose else ["Guarantee"]
    return "\n".join(wrapped(f"{name}: {facts[name]}") for name in names)
