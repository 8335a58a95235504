"""A screen's report.html, and the shorter view for a notebook."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from cmmc_r.analysis.screening.result import Screen
from cmmc_r.analysis.screening.statements import MEANING, difference, pair_name
from cmmc_r.patterns.subjects import subject_noun
from cmmc_r.report.comparing.text import difference_rows
from cmmc_r.report.page import shown_settings
from cmmc_r.report.screening import pair_charts
from cmmc_r.report.screening.grid import TOO_RARE, grids
from cmmc_r.report.screening.text import (
    LISTED,
    commands_for,
    facts,
    leading_pairs,
    order_text,
    pair_rows,
)
from cmmc_r.report.text import probability
from cmmc_r.validation import counted

# To keep the page to a few megabytes, only so many pairs get a section, and their
# charts show only so many subjects in all.
MOST_SECTIONS = 300
MOST_SUBJECTS = 25_000

# The settings that mean nothing in a screen.
_HIDDEN = ("ranking", "condition_on_count", "resolution")


def page_values(result: Screen) -> dict[str, Any]:
    """The values for report.html."""
    leading = leading_pairs(result)
    shown = leading.head(MOST_SECTIONS)
    most_subjects = MOST_SUBJECTS // len(shown)
    counts = {
        pair: _counts(result, pair, row)
        for pair, row in result.pairs.to_dict("index").items()
    }
    sections = {
        pair: {
            "groups_differ": row.get("rejected", False),
            "chart": pair_charts.pair_chart(result, pair, most_subjects),
            "commands": commands_for(result, row["first"], row["second"]),
        }
        for pair, row in shown.to_dict("index").items()
    }
    comparisons = result.comparisons
    settings = asdict(result.settings)
    others = []
    if comparisons is not None:
        asked = comparisons.arguments or {"by": comparisons.by}
        settings = {**asked, "within": comparisons.within, **settings}
        others = comparisons.differences
    pool_by = result.settings.pool_by
    return notebook_values(result) | {
        "settings": shown_settings(settings, _HIDDEN, result.origin),
        "differences": difference_rows(others, False, result.settings.alpha),
        "grids": grids(result),
        "too_rare": TOO_RARE,
        "counts": counts,
        "links": [f"pair-{pair}" for pair in shown.index],
        "sections": sections,
        "without_section": len(leading) - len(shown),
        "is_selection": len(result.design.ids) > most_subjects,
        "subject": "pattern" if pool_by is None else subject_noun(pool_by),
        "layout": pair_charts,
        "distance_ticks": pair_charts.distance_ticks(result.r),
    }


def notebook_values(result: Screen) -> dict[str, Any]:
    """The values for notebook.html."""
    return {
        "order": order_text(result),
        "rows": pair_rows(result, leading_pairs(result).head(LISTED)),
        "meaning": MEANING,
        "facts": facts(result),
    }


def _counts(result: Screen, pair: int, row: dict[str, Any]) -> dict[str, str]:
    """What the page says of one `row` of the pairs, at its square and its chart."""
    sides = f"above in {row['above']:,} and below in {row['below']:,}"
    if row["both"]:
        sides += f", with {row['both']:,} more on both sides at different distances"
    summary = f"Of {counted(row['tested'], 'tested pattern')}, it lies {sides}."
    if result.subjects_only or not row["tested"]:
        summary = f"It is counted in {counted(row['tested'], 'pattern')}."
    return {
        "name": pair_name(row["first"], row["second"]),
        "summary": summary,
        "comparison": _comparison_text(result, pair, row) if result.comparisons else "",
    }


def _comparison_text(result: Screen, pair: int, row: dict[str, Any]) -> str:
    if not row["subjects"]:
        return f"{row['note'].capitalize()}."
    test = (
        f"p = {probability(row['p_value'])}, adjusted "
        f"{probability(row['p_adjusted'])}, {counted(row['subjects'], 'subject')}"
    )
    text = f"No difference between the subjects is shown ({test})."
    if row["rejected"]:
        text = f"It {difference(result, pair, row)} ({test})."
    return f"{text} Note that {row['note']}." if row["note"] else text
