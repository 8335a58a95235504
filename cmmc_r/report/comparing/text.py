"""A comparison as plain text."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cmmc_r.analysis.comparing.explanations import unresolved
from cmmc_r.analysis.comparing.result import Comparison
from cmmc_r.analysis.comparing.statements import (
    covariates_text,
    higher_text,
    medians_disagree,
    spans_of,
)
from cmmc_r.analysis.phrases import group_label
from cmmc_r.checks.groups import Difference
from cmmc_r.patterns.subjects import subject_noun
from cmmc_r.report.text import aligned, facts_text, number, probability, wrapped
from cmmc_r.validation import listing, span_text


def comparison_text(result: Comparison, verbose: bool) -> str:
    """The finding, the groups and the facts."""
    rows = group_rows(result)
    groups = aligned(rows, range(1, len(rows[0]) - 1))
    return "\n\n".join(
        [wrapped(result.finding, ""), groups, facts_text(facts(result), verbose)]
    )


def is_adjusted(result: Comparison) -> bool:
    """Whether the test allows for covariates or blocks, which the ratios do not."""
    return bool(result.design.covariates) or result.within is not None


def group_rows(result: Comparison) -> list[list[str]]:
    """A header, and a row for each group."""
    medians = [f"median {name}" for name in counted_types(result)]
    ratio = f"median ratio at {result.at:g}"
    last = [ratio, "direction"]
    if is_adjusted(result):
        last = [f"raw {ratio}", "adjusted direction"]
    rows = [[result.by, "subjects", *medians, *last]]
    codes, _ = result.design.codes(result.rows)
    for code, group in enumerate(result.group_table.to_dict("records")):
        counts = []
        if result.counts is not None:
            own = result.counts[result.rows[codes == code]]
            counts = [f"{median:,g}" for median in np.median(own, axis=0)]
        ratio = number(group["median_ratio"])
        direction = _direction(result, group["group"])
        rows.append([group["group"], str(group["subjects"]), *counts, ratio, direction])
    return rows


def _direction(result: Comparison, group: str) -> str:
    """A group's side, with its distances unless the ratios' own is among them."""
    spans = spans_of(result, group)
    side = result.direction(group)
    if side != "both" and any(first <= result.at <= last for _, first, last in spans):
        is_of_means = medians_disagree(result, result.at) and not is_adjusted(result)
        return f"{side} in the mean" if is_of_means else side
    texts = (f"{side} at {span_text(first, last)}" for side, first, last in spans)
    return listing(texts, 2, "; ") or "-"


def contrast_text(result: Comparison, group: str, other: str | None) -> str:
    """What one curve of scores sets against what."""
    if result.design.kind != "groups":
        return f"The slope towards {higher_text(result.design, result.by)}"
    first = group_label(group, result.by)
    if other and first == group:  # one of the two names the column, if either needs it
        other = group_label(other, result.by)
    return f"{first} against {other or 'the others'}"


def difference_rows(
    found: Sequence[Difference], is_finding: bool, level: float
) -> list[list[str]]:
    """A header, and a row for each trait. Those that differ come first."""
    rows = [["What else", "In each group", "p", "Differs", "The finding"]]
    doubts = unresolved(found, level)
    for each in sorted(found, key=lambda each: (not each.differs, each.p_value)):
        verdict = ""
        if is_finding and each.differs:
            verdict = "cannot be told apart" if each in doubts else "stands"
            if each.p_adjusted not in (None, 1):
                verdict += f" (p = {each.p_adjusted:.2g})"
        differs = "yes" if each.differs else "no"
        p_value = f"{each.p_value:.2g}"
        rows.append([each.name, each.description, p_value, differs, verdict])
    return rows if is_finding else [row[:-1] for row in rows]


def counted_types(result: Comparison) -> tuple[str, ...]:
    """What each column of the result's `counts` counts."""
    if result.counts is None:
        return ()
    return result.settings.types or ("points",)


def facts(result: Comparison) -> dict[str, str]:
    """The lines that say what was compared, and how."""
    settings = result.settings
    first, last = result.scored_range
    permutations = f"{result.n_dealings - 1:,} at random (seed {settings.seed})"
    if result.uses_all_dealings:
        permutations = f"all {result.n_dealings:,}"
    if result.within is not None:
        permutations += f", within each {result.within}"
    side = settings.alternative
    if side != "two-sided":
        labels = [group_label(name, result.by) for name in result.groups]
        side = f"{labels[0]} {side} than {labels[-1]}"
    subjects = f"one for each {'curve' if result.patterns is None else 'pattern'}"
    if settings.pool_by is not None:
        subjects = (
            f"one for each {subject_noun(settings.pool_by)}, pooled from "
            f"{result.images[result.rows].sum():,} patterns in all"
        )
    lines = {
        "p-value": f"{probability(result.p_value)}; the smallest possible is "
        f"{probability(result.smallest_p_value)}",
        "Filters": "; ".join(result.filters),
        "Subjects": subjects,
        "Permutations": permutations,
        "Curves": f"{result.label}, for r from {first:.3g} to {last:.3g}; "
        f"{settings.measure}, {side}",
        "Weights": "by each subject's precision" if result.weighted else "equal",
        "Adjusted for": covariates_text(result.design),
        "Guarantee": result.guarantee,
        "Computed by": result.computed_by,
        "Ranked by": result.permutation.ranked_by,
    }
    return {name: text for name, text in lines.items() if text}
