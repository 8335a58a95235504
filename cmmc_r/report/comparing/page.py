"""A comparison's report.html, and the shorter view for a notebook."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from cmmc_r.analysis.comparing.result import Comparison
from cmmc_r.analysis.comparing.statements import difference, ratio_meaning
from cmmc_r.report.comparing import figures
from cmmc_r.report.comparing.text import (
    contrast_text,
    counted_types,
    difference_rows,
    facts,
    group_rows,
)
from cmmc_r.report.page import shown_settings
from cmmc_r.report.style import png
from cmmc_r.report.text import number

# With more subjects than this, their table scrolls.
SCROLL_ABOVE = 25

# The settings that mean nothing in a comparison, and those that only patterns have.
_OF_TESTS = "procedure storey_lambda ranking condition_on_count".split()
_OF_PATTERNS = "summary correction small resolution".split()


def page_values(result: Comparison) -> dict[str, Any]:
    """The values for report.html."""
    envelopes = [
        {
            "contrast": contrast_text(result, *contrast),
            "meaning": difference(result, *contrast),
            "image": png(figures.score_figure(result, *contrast)),
        }
        for contrast in figures.drawn_contrasts(result)
    ]
    has_ratios = result.table["ratio"].notna().any()
    return notebook_values(result) | {
        "settings": _shown_settings(result),
        "curve_image": png(figures.curve_figure(result)),
        "ratio_image": png(figures.ratio_figure(result)) if has_ratios else None,
        "ratio_meaning": ratio_meaning(result),
        "is_paired": figures.is_paired(result),
        "envelopes": envelopes,
        "subjects": _subject_rows(result),
        "differences": difference_rows(
            result.other_differences, result.rejected, result.settings.alpha
        ),
        "is_long": len(result.design.ids) > SCROLL_ABOVE,
    }


def notebook_values(result: Comparison) -> dict[str, Any]:
    """The values for notebook.html."""
    return {"groups": group_rows(result), "facts": facts(result)}


def _subject_rows(result: Comparison) -> list[list[object]]:
    """A header, and a row for each subject."""
    block = [] if result.within is None else [result.within]
    header = ["Subject", result.by, *block, "Patterns", *counted_types(result)]
    rows: list[list[object]] = [[*header, "Ratio", "Weight"]]
    for place, row in enumerate(result.table.to_dict("records")):
        block = [] if result.within is None else [row["block"]]
        counts = [] if result.counts is None else result.counts[place].tolist()
        weight = row["note"] or f"{100 * row['weight']:.1f} %"
        names = [row["id"], row["group"], *block]
        rows.append([*names, row["n_images"], *counts, number(row["ratio"]), weight])
    return rows


def _shown_settings(result: Comparison) -> dict[str, Any]:
    """The settings that have a value, as the page lists them."""
    settings: dict[str, Any] = {
        "by": result.by,
        "adjust": tuple(result.design.covariates),
        "within": result.within,
        "relative": result.relative,
        "weights": "precision" if result.weighted else "equal",
        **asdict(result.settings),
        "at": f"{result.at:g}",
    }
    hidden = _OF_TESTS + (_OF_PATTERNS if result.patterns is None else [])
    return shown_settings(settings, hidden, result.origin)
