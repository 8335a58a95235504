"""What a comparison says of itself in words: its finding and its guarantee."""

from __future__ import annotations

import math
from collections.abc import Sequence

from cmmc_r.analysis.comparing.numbers import ComparisonNumbers
from cmmc_r.validation import counted, listing, span_text

# Stretches on one side are told as one if less than this share of the range parts them.
SHORT_GAP = 0.1

Stretch = tuple[str, float, float]


def finding(result: ComparisonNumbers) -> str:
    """Whether the groups differ, which way, at which distances and by how much."""
    alpha = result.settings.alpha
    subjects = counted(len(result.rows), "subject")
    test = f"p = {result.p_value:.2g}, {subjects}, level {alpha:g}"
    groups = "groups" if result.by.casefold() == "group" else f"groups of {result.by}"
    if result.rejected:
        sentences = [f"The {groups} differ ({test})."]
        # Of two groups, the second only mirrors the first.
        told = result.groups[:1] if len(result.groups) == 2 else result.groups
        sentences += [difference(result, group) for group in told]
    elif result.smallest_p_value > alpha:
        remedy = "more subjects" if result.uses_all_dealings else "more dealings"
        sentences = [
            f"This design cannot show a difference between the {groups} "
            f"({test}): its smallest possible p-value is "
            f"{result.smallest_p_value:.2g}, so it needs {remedy}."
        ]
    else:
        sentences = [f"No difference is found between the {groups} ({test})."]
    return " ".join(filter(None, [*sentences, _median_ratios(result)]))


def difference(result: ComparisonNumbers, group: str) -> str:
    """Where a group lies above or below the others, and what that means; or ""."""
    stretches = result.stretches(group)
    spans = _spans(result, group)
    others = [name for name in result.groups if name != group]
    other = others[0] if len(others) == 1 else "the other groups"
    sentences = []
    for side in dict.fromkeys(side for side, _, _ in spans):
        own = [span for span in spans if span[0] == side]
        where = listing((span_text(first, last) for _, first, last in own), 3)
        if not set(own) <= set(stretches):
            where += ", with gaps"
        text = f"The group {group} lies {side} {other} at r = {where}"
        meaning = _meaning(result, side)
        sentences.append(f"{text}: {meaning}." if meaning else f"{text}.")
    return " ".join(sentences)


def merged(stretches: Sequence[Stretch], gap: float) -> list[Stretch]:
    """Join successive stretches that are on one side and no more than `gap` apart."""
    spans: list[Stretch] = []
    for side, first, last in stretches:
        if spans and spans[-1][0] == side and first - spans[-1][2] <= gap:
            first = spans.pop()[1]
        spans.append((side, first, last))
    return spans


def ratio_meaning(result: ComparisonNumbers) -> str:
    """What a subject's ratio is."""
    kind = result.settings.summary_kind
    at = f"{result.at:g}"
    baselines = {
        "uniform points": "uniform points of the same density give",
        "random labelling": "random labelling of the same points gives",
    }
    if kind.is_of_pairs and result.baseline in baselines:
        where = f"{kind.preposition} {at}"
        return f"the neighbours {where}, over those that {baselines[result.baseline]}"
    return f"the curve at r = {at}, over {result.baseline}"


def guarantee(result: ComparisonNumbers) -> str:
    """What may be claimed of the p-value."""
    premise = "the subjects are exchangeable"
    if result.within is not None:
        premise += f" within each {result.within}"
    chance = f"a false finding has a chance of at most {result.settings.alpha:g}"
    if result.caveats:
        return (
            f"Approximate, since {' and '.join(result.caveats)}. If {premise} all the "
            f"same, {chance}."
        )
    return f"Exact: if {premise}, {chance}, over all distances together."


def _median_ratios(result: ComparisonNumbers) -> str:
    table = result.group_table
    medians = [
        f"{ratio:.3g} in {group}"
        for group, ratio in zip(table["group"], table["median_ratio"])
        if math.isfinite(ratio)
    ]
    if not medians:
        return ""
    listed = " and ".join(medians) if len(medians) == 2 else listing(medians)
    text = f"The median ratio is {listed} ({ratio_meaning(result)})."
    if result.within is not None:
        text += f" {_within_blocks(result)}"
    spans = [span for group in result.groups for span in _spans(result, group)]
    if spans and not any(first <= result.at <= last for _, first, last in spans):
        text += " At that distance they are not shown to differ; --at chooses another."
    return text


def _within_blocks(result: ComparisonNumbers) -> str:
    """How the ratios compare within blocks, which the groups' medians may not show."""
    if len(result.groups) == 2:
        first, second = result.groups
        table = result.table.iloc[result.rows]
        medians = table.groupby(["block", "group"])["ratio"].median().unstack()
        quotient = (medians[first] / medians[second]).median()
        if math.isfinite(quotient):
            return (
                f"Within a {result.within}, the ratio of {first} is typically "
                f"{quotient:.3g} times that of {second}."
            )
    return f"These medians ignore the {result.within}, and the test does not."


def _spans(result: ComparisonNumbers, group: str) -> list[Stretch]:
    """A group's stretches outside its envelope, with the short gaps closed."""
    r = result.r[result.permutation.columns]
    return merged(result.stretches(group), SHORT_GAP * (r[-1] - r[0]))


def _meaning(result: ComparisonNumbers, side: str) -> str:
    """What a curve on this side says of the points, if the summary is a known one."""
    kind = result.settings.summary_kind
    if not kind.is_built_in:
        return ""
    text = kind.words.difference.text(side, result.settings.types)
    if result.relative:
        return f"{text}, relative to random labelling"
    return text + kind.words.for_density
