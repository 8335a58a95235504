"""A test's result as plain text."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from cmmc_r.analysis.testing.result import Result
from cmmc_r.nulls.leave_one_out import Check
from cmmc_r.patterns.subjects import subject_noun
from cmmc_r.report.testing.groups import group_tables
from cmmc_r.report.text import aligned, probability, wrapped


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
