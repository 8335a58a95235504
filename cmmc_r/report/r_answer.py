"""A result as plain R lists, from which cmmc.R makes its tables and plots."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cmmc_r import notices
from cmmc_r.analysis.comparing.result import Comparison
from cmmc_r.analysis.screening.result import Screen
from cmmc_r.analysis.testing.result import Result
from cmmc_r.bridge.files import write_in_r
from cmmc_r.inference.scores import Envelope
from cmmc_r.report.comparing.text import contrast_text
from cmmc_r.report.screening.grid import TOO_RARE, Grid, grids
from cmmc_r.report.screening.text import screen_text
from cmmc_r.report.testing.text import decision, result_text
from cmmc_r.report.text import probability
from cmmc_r.settings import Settings

# Of many patterns, R plots so many unless it is told which.
PLOTTED = 12

# The R mode for each kind of column that pandas infers. Any other is text.
_MODES = {
    "boolean": "logical",
    "integer": "integer",
    "floating": "double",
    "mixed-integer-float": "double",
}


def write_answer(result: Result | Comparison | Screen, path: Path) -> None:
    """Save an .rds file with the result's `values`, `tables` and `envelopes`."""
    if isinstance(result, Result):
        answer = _test_answer(result)
    elif isinstance(result, Comparison):
        answer = _comparison_answer(result)
    else:
        answer = _screen_answer(result)
    answer["values"] |= {
        "finding": result.finding,
        "guarantee": result.guarantee,
        "methods": result.methods,
        "warnings": list(result.warnings),
        "seed": result.settings.seed,
    }
    records = [notices.as_record(notice) for notice in result.notices]
    listed = pd.DataFrame(records, columns=["code", "level", "text"])
    tables = {"table": result.table, "notices": listed, **answer["tables"]}
    answer["tables"] = {name: _columns(table) for name, table in tables.items()}
    write_in_r("cmmc_save", path, answer)


def _test_answer(result: Result) -> dict[str, Any]:
    """What only a test has. Its envelopes are those that the report draws."""
    tested = result.table.dropna(subset="p_value")
    envelopes = []
    for place, row in zip(tested.index, tested.to_dict("records")):
        name = row["id"]
        envelope = result.envelope(name, result.drawn_levels[place])
        caption = f"{name}\np = {probability(row['p_value'])}, {decision(row)}"
        envelopes.append(
            _envelope(envelope, name, caption, result.label, result.settings)
        )
    smallest = tested.nsmallest(PLOTTED, "p_value").sort_index()
    values = {
        "question": "test",
        # The text of a long table names the place of all its rows.
        "text": result_text(result, False, Path("result$table")),
        "details": result_text(result, True, Path("result$table")),
        "global_p_value": result.global_p_value,
        "plotted": smallest["id"].tolist(),
    }
    return {"values": values, "tables": {}, "envelopes": envelopes}


def _comparison_answer(result: Comparison) -> dict[str, Any]:
    """What only a comparison has, with the envelope of each group's score."""
    envelopes = []
    for name in result.groups if result.design.kind == "groups" else result.groups[:1]:
        other = result.furthest_from(name)
        caption = contrast_text(result, name, other)
        envelope = result.envelope(name, against=other)
        envelopes.append(_envelope(envelope, name, caption, "score", result.settings))
    values = {
        "question": "compare",
        "text": result.text(),
        "details": result.text(verbose=True),
        "p_value": result.p_value,
        "rejected": result.rejected,
        "effect": result.effect and vars(result.effect),
        "plotted": [envelope["name"] for envelope in envelopes],
    }
    tables = {"group_table": result.group_table, "differences": result.differences}
    return {"values": values, "tables": tables, "envelopes": envelopes}


def _screen_answer(result: Screen) -> dict[str, Any]:
    """What only a screen has."""
    details = screen_text(result, verbose=True, with_commands=False) + (
        "\n\nTo look at one pair in full, give its two types to:\n"
        '  cmmc_test(patterns, "random-labelling", types = c("A", "B"), '
        f'small = "skip", r_max = {result.r[-1]:g})'
    )
    values = {
        "question": "screen",
        "text": result.text(),
        "details": details,
        "grid": _grid(grids(result)[0]),
    }
    tables = {"pairs": result.pairs, "subject_curves": result.subject_curves}
    return {"values": values, "tables": tables}


def _grid(grid: Grid) -> dict[str, Any]:
    """The grid of screen.png. Its squares go by panel, then by row, then by column."""
    types, pairs = grid.layout
    squares = [panel[pair] for panel in grid.panels.values() for pair in pairs.flat]
    key = dict(reversed(grid.key.items()))
    if np.isnan(grid.doublings).any():
        key["too rare"] = TOO_RARE
    return {
        "types": types,
        # R's pdf device has no curly quotes.
        "panels": [re.sub("[“”]", '"', title) for title in grid.panels],
        "colours": [grid.colour(square.ratio) for square in squares],
        "dots": np.array([square.dot for square in squares]),
        "key_labels": list(key),
        "key_colours": list(key.values()),
        "colour_text": grid.colour_text,
        "dot_text": grid.dot_text,
    }


def _envelope(
    envelope: Envelope, name: str, caption: str, label: str, settings: Settings
) -> dict[str, Any]:
    """An envelope under GET's names. `label` is for the y axis."""
    return {
        "name": name,
        "caption": caption,
        "r": envelope.r,
        "obs": envelope.observed,
        "central": envelope.central,
        "lo": envelope.lower,
        "hi": envelope.upper,
        "alpha": envelope.level,
        "type": settings.score.plain_measure,
        "alternative": settings.alternative.replace("-", "."),
        "ylab": label,
    }


def _columns(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Each column's name, R mode and values, and which of these are missing."""
    columns = []
    for name, column in table.items():
        mode = _MODES.get(pd.api.types.infer_dtype(column), "character")
        values: Any
        if mode == "character":
            values = [str(value) for value in column]
        else:
            values = column.to_numpy(dtype=float, na_value=np.nan)
        if mode == "integer" and (np.abs(values) > np.iinfo(np.int32).max).any():
            mode = "double"
        missing = column.isna().to_numpy()
        columns.append(
            {"name": str(name), "mode": mode, "values": values, "missing": missing}
        )
    return columns
