"""A test's result as plain text."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cmmc_r.analysis.ratios import contradicts
from cmmc_r.analysis.testing.effects import ratio_statement, ratio_text
from cmmc_r.analysis.testing.groups import groupings, groups_of
from cmmc_r.analysis.testing.numbers import DIRECTIONS, MANY
from cmmc_r.analysis.testing.result import Result
from cmmc_r.analysis.testing.statements import smaller_adjusted
from cmmc_r.nulls.leave_one_out import Check
from cmmc_r.patterns.subjects import subject_noun
from cmmc_r.report.text import aligned, departures, facts_text, probability, wrapped

# Of many patterns, so many rows are shown.
STRONGEST = 12


def decision(row: dict[str, Any]) -> str:
    """The decision of one row of the table, in words."""
    if math.isnan(row["p_value"]):
        return "not tested"
    return "rejected" if row["rejected"] else "not rejected"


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
    combination = "calibrated Fisher" if result.has_known_law else "Hochberg"
    lines = {
        "Filters": "; ".join(result.filters),
        "Null": result.null.label,
        "Check": check_text(result.check),
        "Null curves": size,
        "Curves": f"{result.label} for r from {ranges}; {settings.measure}, "
        f"{settings.ranking}, {settings.alternative}",
        "Ratio": ratio_statement(result),
        "Guarantee": result.guarantee,
        "Global p-value": f"{probability(result.global_p_value)}, for the hypothesis "
        f"that every pattern follows the null ({combination})",
    }
    if result.decisions.m0_hat is not None:
        lines["Storey's m0_hat"] = f"{result.decisions.m0_hat:.3g}"
    lines |= {"Computed by": result.computed_by, "Ranked by": result.ranked_by}
    if settings.bandwidth is not None:
        bandwidth = f"{settings.bandwidth:.4g}"
        lines["Bandwidth"] = f"{bandwidth}, for test and null patterns alike"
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


def result_text(result: Result, verbose: bool, saved: Path | None = None) -> str:
    """The finding, the groups, the table and the facts.

    Of many patterns only the strongest are shown. `saved` is the file with them all.
    """
    tested = np.flatnonzero(~np.isnan(result.p_values)).tolist()
    finding = [wrapped(text, "") for text in (result.finding, result.advice) if text]
    groups = [aligned(each, range(1, len(each[0]))) for each in group_tables(result)]
    shown = tested if len(result.ids) <= MANY else _strongest(result, tested)
    table = _table_text(result, shown)
    if len(shown) < len(tested):
        where = saved or "result.table, and in results.csv once saved (--out DIR)"
        title = f"The {len(shown)} strongest of {len(tested):,}. All are in {where}."
        table = f"{wrapped(title, '')}\n{table}"
    return "\n\n".join([*finding, *groups, table, facts_text(facts(result), verbose)])


def _strongest(result: Result, tested: list[int]) -> list[int]:
    """The rows with the smallest p-values.

    Among equal p-values, the ratio that is furthest from 1 on its own side is first.
    """
    ratios = np.nan_to_num(result.ratios, nan=1)

    def strength(row: int) -> tuple[float, float]:
        ratio = ratios[row]
        inverse = 1 / ratio if ratio else math.inf
        sides = {"above": inverse, "below": ratio}
        size = sides.get(result.directions[row], min(ratio, inverse))
        return result.p_values[row], size

    return sorted(tested, key=strength)[:STRONGEST]


def side_text(result: Result, row: int) -> str:
    """A row's direction, with its distances if the ratio has the other side."""
    side = result.directions[row]
    if contradicts(side, result.ratios[row]):
        envelope = result.envelope(result.ids[row], result.drawn_levels[row])
        return departures(envelope, rejected=True)
    return side


def _table_text(result: Result, shown: list[int]) -> str:
    """These rows of the table, with a word on any adjusted p-value that needs it."""
    counted = result.settings.types or ("points",)
    ratio_heading = f"ratio at {result.at:g}"
    header = ("id", *counted, "p-value", "adjusted", ratio_heading, "decision", "")
    rows: list[Sequence[object]] = [header]
    table = result.table.iloc[shown]
    for number, row in zip(shown, table.to_dict("records")):
        points = ["-"] if result.patterns is None else result.type_counts[number]
        p_values = map(probability, (row["p_value"], row["p_adjusted"]))
        verdict = ", ".join(filter(None, [decision(row), side_text(result, number)]))
        note = f"! {row['note']}" if row["note"] else ""
        ratio = ratio_text(row["ratio"])
        rows.append((row["id"], *points, *p_values, ratio, verdict, note))
    lines = [aligned(rows, range(1, len(counted) + 4))]
    if (table["p_adjusted"] < table["p_value"]).any():
        lines.append(smaller_adjusted(result))
    return "\n".join(filter(None, lines))


def group_tables(result: Result) -> list[list[list[object]]]:
    """For each grouping, a header and a row for each group."""
    types = result.settings.types or ("points",)
    has_aside = np.isnan(result.p_values).any()
    tables = []
    for name, values in groupings(result).items():
        header: list[object] = [name, "tested", "rejected", *DIRECTIONS, "median ratio"]
        header.append(f"median {', '.join(types)}")
        if has_aside:
            header.append("set aside")
        rows = [header]
        for group in groups_of(result, values):
            sides = group.directions.values()
            counts = np.median(result.type_counts[group.rows], axis=0)
            row: list[object] = [group.name, group.tested, sum(sides), *sides]
            row.append(ratio_text(group.median_ratio))
            row.append(", ".join(f"{count:g}" for count in counts))
            if has_aside:
                row.append(len(group.rows) - group.tested)
            rows.append(row)
        tables.append(rows)
    return tables
