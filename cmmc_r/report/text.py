"""A result as plain text."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from typing import Any

from cmmc_r.analysis.testing.result import Result
from cmmc_r.inference.scores import Envelope
from cmmc_r.nulls.leave_one_out import Check
from cmmc_r.patterns.subjects import subject_noun
from cmmc_r.report.groups import group_tables
from cmmc_r.settings import Settings
from cmmc_r.validation import listing, printable

WIDTH = 88


def probability(value: float) -> str:
    """Three significant digits and no exponent; a dash if there is no value."""
    if math.isnan(value):
        return "-"
    return f"{value:.{max(3, 2 - math.floor(math.log10(value or 1)))}f}"


def decision(row: dict[str, Any]) -> str:
    """The decision of one row of the table, in words."""
    if math.isnan(row["p_value"]):
        return "not tested"
    return "rejected" if row["rejected"] else "not rejected"


def departures(envelope: Envelope, rejected: bool) -> str:
    """Where a curve leaves its envelope, and on which side."""
    found = envelope.excursions()
    sides = []
    for side in dict.fromkeys(side for side, _, _ in found):
        spans = [
            " to ".join(dict.fromkeys([f"{first:.3g}", f"{last:.3g}"]))
            for which, first, last in found
            if which == side
        ]
        sides.append(f"{side} at r = {listing(spans, 4)}")
    return "; ".join(sides) or ("touches the envelope" if rejected else "")


def meaning(envelope: Envelope, settings: Settings) -> str:
    """What the longest excursion on each side says of the points.

    All summaries but G and F are relative to the density, and their sentences say so.
    """
    if settings.correction is None:  # the user's own summary, or curves
        return ""
    types = settings.types
    centre = f"each {types[0]} point" if types else "each point"
    target = f"{types[-1]} point" if types else "point"
    longest = {}
    for side, first, last in sorted(envelope.excursions(), key=lambda e: e[2] - e[1]):
        longest[side] = " to ".join(dict.fromkeys([f"{first:.3g}", f"{last:.3g}"]))
    sentences = []
    for side, span in longest.items():
        closer = (side == "above") != (settings.summary == "J")
        more, often = ("more", "more") if closer else ("fewer", "less")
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
        sentences.append(f"{text} than the null gives")
    return "; ".join(sentences)


def facts(result: Result) -> dict[str, str]:
    """The lines that say what was tested against what."""
    settings = result.settings
    spans = dict.fromkeys(f"{s.r[0]:.3g} to {s.r[-1]:.3g}" for s in result.samples)
    size = f"{result.n_null:,} for each pattern"
    if len(result.samples) == 1 and settings.ranking != "naive":
        size = f"{result.n_null:,}, shared"
    elif settings.ranking != "naive":
        size = f"{result.n_null:,} in each of {len(result.samples)} null samples"
    if settings.ranking == "split":
        size += ", scored against a yardstick of others"
    if result.null.drawn:
        size += f" (seed {settings.seed})"
    if len(spans) > 2:
        first_r = min(sample.r[0] for sample in result.samples)
        last_r = max(sample.r[-1] for sample in result.samples)
        spans = {f"{first_r:.3g} to {last_r:.3g} at most": None}
    ranges = " or ".join(spans)
    combination = "calibrated Fisher" if result.null.independent else "Hochberg"
    lines = {
        "Filters": "; ".join(result.filters),
        "Null": result.null.label,
        "Check": check_text(result.check),
        "Null curves": size,
        "Curves": f"{result.label} for r from {ranges}; {settings.measure}, "
        f"{settings.ranking}, {settings.alternative}",
        "Guarantee": result.guarantee,
        "Global p-value": f"{probability(result.global_p_value)}, for the hypothesis "
        f"that every pattern follows the null ({combination})",
    }
    if result.decisions.m0_hat is not None:
        lines["Storey's m0_hat"] = f"{result.decisions.m0_hat:.3g}"
    lines |= {"Computed by": result.computed_by, "Ranked by": result.ranked_by}
    if settings.bandwidth is not None:
        lines[
            "Bandwidth"
        ] = f"{settings.bandwidth:.4g}, for test and null patterns alike"
    if settings.pool_by is not None:
        lines["Pooled"] = f"the curves of each {subject_noun(settings.pool_by)}"
    return {name: text for name, text in lines.items() if text}


def check_text(check: Check | None) -> str:
    """The outcome of the check of a fitted null; empty for any other."""
    if check is None or not check.fitted:
        return ""
    return (
        f"{'passed' if check.passed else 'FAILED'} (p = {check.p_value:.3g}). Tested "
        f"against the others, {check.rejections} of {len(check.ids)} controls get a "
        f"p-value of at most {check.alpha:g}."
    )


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
    """A paragraph for a terminal."""
    options: Any = {"break_long_words": False, "break_on_hyphens": False}
    return textwrap.fill(
        printable(text), width or WIDTH, subsequent_indent=indent, **options
    )


def result_text(result: Result) -> str:
    """The table, the finding and the facts."""
    counted = result.settings.types or ("points",)
    rows: list[Sequence[object]] = [
        ("id", *counted, "p-value", "adjusted", "decision", "")
    ]
    for row, counts in zip(result.table.to_dict("records"), result.type_counts):
        points = ["-"] if result.patterns is None else counts
        p_values = map(probability, (row["p_value"], row["p_adjusted"]))
        note = f"! {row['note']}" if row["note"] else ""
        rows.append((row["id"], *points, *p_values, decision(row), note))
    tables = [aligned(rows, range(1, len(counted) + 3))]
    tables += [aligned(each, range(1, len(each[0]))) for each in group_tables(result)]
    lines = [wrapped(f"{name}: {text}") for name, text in facts(result).items()]
    return "\n\n".join([*tables, wrapped(result.finding, ""), "\n".join(lines)])
