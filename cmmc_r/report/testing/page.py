"""A test's report.html, and the shorter view for a notebook."""

from __future__ import annotations

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from cmmc_r.analysis.testing.effects import ratio_text, ratio_words
from cmmc_r.analysis.testing.numbers import MANY
from cmmc_r.analysis.testing.result import Result
from cmmc_r.analysis.testing.statements import smaller_adjusted
from cmmc_r.report.page import shown_settings
from cmmc_r.report.style import png, type_colours
from cmmc_r.report.testing import figures
from cmmc_r.report.testing.overview import overview_figure
from cmmc_r.report.testing.ratio_figure import ratio_figure
from cmmc_r.report.testing.sheets import envelope_sheets, pattern_pictures
from cmmc_r.report.testing.text import decision, facts, group_tables, side_text
from cmmc_r.report.text import departures, meaning


def page_values(result: Result) -> dict[str, Any]:
    """The values for report.html."""
    values = notebook_values(result)
    rows = values["rows"]
    levels = dict(zip(result.ids, result.drawn_levels))
    tested = [row["id"] for row in rows]
    envelopes = {name: result.envelope(name, levels[name]) for name in tested}
    colours = {}
    if result.patterns is not None:
        colours = type_colours(result.patterns, result.settings.types)
    for row, image in zip(rows, pattern_pictures(result, envelopes, colours)):
        row["leaves"] = departures(envelopes[row["id"]], row["rejected"])
        row["meaning"] = meaning(envelopes[row["id"]], result.settings)
        row["image"] = image
    rows.sort(key=lambda row: row["p_value"])
    groups = group_tables(result)
    is_few = len(rows) <= MANY
    drawn = {
        "thresholds": figures.threshold_figure(result),
        "null": figures.null_figure(result),
    }
    if is_few:
        drawn["envelopes"] = next(envelope_sheets(result, for_page=True))
    elif any(row["rejected"] for row in rows):
        drawn["overview"] = overview_figure(result, envelopes)
    if (groups or not is_few) and not np.isnan(result.ratios).all():
        drawn["ratios"] = ratio_figure(result)
    if result.check is not None and result.check.fitted:
        drawn["check"] = figures.check_figure(result, result.check)
    if result.teachers is not None and len(result.teachers.rows) > 1:
        drawn["departures"] = figures.departure_figure(result.teachers)
    return values | {
        "images": {name: png(figure) for name, figure in drawn.items()},
        "estimates": _estimate_rows(result),
        "settings": shown_settings(asdict(result.settings), (), result.origin),
        "fold": MANY,
        "groups": groups,
        "colours": colours,
    }


def _estimate_rows(result: Result) -> list[list[str]]:
    """A header, and the estimates of each pattern's own fit; nothing if it has none."""
    table = result.estimates
    rows = [["Pattern", *(name.partition("_")[2] for name in table)]]
    for name, values in zip(table.index, table.to_numpy()):
        rows.append([name, *("-" if math.isnan(v) else f"{v:.3g}" for v in values)])
    return rows if len(table) else []


def notebook_values(result: Result) -> dict[str, Any]:
    """The values for notebook.html."""
    return {
        "rows": _rows(result),
        "smaller_adjusted": smaller_adjusted(result),
        "facts": facts(result),
    }


def _rows(result: Result) -> list[dict[str, Any]]:
    """The tested rows, for the templates; only the full page fills in the blanks."""
    return [
        row
        | {
            "number": i,
            "decision": decision(row),
            "direction": side_text(result, i - 1),
            "ratio": ratio_text(row["ratio"]),
            "ratio_words": ratio_words(result, row["ratio"]),
            "leaves": "",
            "meaning": "",
            "counts": result.type_counts[i - 1],
            "image": "",
        }
        for i, row in enumerate(result.table.to_dict("records"), start=1)
        if not math.isnan(row["p_value"])
    ]
