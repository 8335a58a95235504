"""What a comparison says of itself in words: its finding and its guarantee."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from cmmc_r import notices
from cmmc_r.analysis.comparing.effects import Effect
from cmmc_r.analysis.comparing.explanations import MOST_RERUNS, unresolved, withstood
from cmmc_r.analysis.comparing.numbers import ComparisonNumbers
from cmmc_r.analysis.phrases import capitalised, group_label, in_words
from cmmc_r.analysis.ratios import contradicts
from cmmc_r.checks.groups import Difference
from cmmc_r.notices.base import Notice
from cmmc_r.patterns.design import Design
from cmmc_r.validation import counted, listing, span_text

# Stretches on one side are told as one if less than this share of the range parts them.
SHORT_GAP = 0.1

Stretch = tuple[str, float, float]


def finding(result: ComparisonNumbers) -> str:
    """Whether the subjects differ, how, by how much, and what else could explain it."""
    alpha = result.settings.alpha
    design = result.design
    subjects = counted(len(result.rows), "subject")
    if design.events is not None:
        events = sum(design.events[row] for row in result.rows)
        subjects += f" with {counted(events, 'event')}"
    test = f"p = {result.p_value:.2g}, {subjects}, level {alpha:g}"
    if result.settings.alternative != "two-sided":
        test += f", one-sided: {result.settings.alternative}"
    if design.covariates:
        test += f", adjusted for {covariates_text(design)}"
    named = predictor_text(design, result.by)
    link = "difference between" if design.kind == "groups" else "link with"
    if result.rejected:
        claim = f"The arrangement goes with {named}"
        if design.kind == "groups":
            claim = f"{capitalised(named)} differ"
        sentences = [f"{claim} ({test}).", *_differences(result)]
    elif result.smallest_p_value > alpha:
        remedy = "more subjects" if result.uses_all_dealings else "more permutations"
        sentences = [
            f"This design cannot show a {link} {named} ({test}): its smallest possible "
            f"p-value is {result.smallest_p_value:.2g}, so it needs {remedy}."
        ]
    else:
        noun, preposition = link.split()
        sentences = [f"No {noun} is found {preposition} {named} ({test})."]
    sentences += [*_size(result), _explanations(result)]
    if aside := result.set_aside:
        sentences.append(
            f"{len(aside)} more could not be compared: {listing(aside, 5)}."
        )
    return " ".join(filter(None, sentences))


def predictor_text(design: Design, by: str) -> str:
    """What the curves are set against: "the groups of arm", "age" or "survival"."""
    if design.kind != "groups":
        return by if design.kind == "number" else "survival"
    return "the groups" if by.casefold() == "group" else f"the groups of {by}"


def covariates_text(design: Design) -> str:
    """The covariates by name, each factor with its number of levels."""
    return " and ".join(
        f"{name} ({len(set(values))} levels)" if isinstance(values[0], str) else name
        for name, values in design.covariates.items()
    )


def higher_text(design: Design, by: str) -> str:
    """The subjects with a higher number, or earlier events, in a phrase."""
    return f"a higher {by}" if design.kind == "number" else "earlier events"


def _differences(result: ComparisonNumbers) -> list[str]:
    """Which group lies above which. Several are told from the lowest to the highest."""
    if len(result.contrasts) == 1 or result.contrasts[0][1] is None:
        return [difference(result, *contrast) for contrast in result.contrasts]
    order = _from_lowest(result)
    labels = {name: group_label(name, result.by) for name in order}
    names = in_words(labels.values())
    sentences = [
        f"Where they differ most, from the lowest to the highest, they are {names}."
    ]
    alike = []
    for lower, higher in itertools.combinations(order, 2):
        sentences.append(difference(result, higher, lower))
        if not sentences[-1]:
            alike.append(f"{labels[lower]} and {labels[higher]}")
    if alike:
        sentences.append(f"Not shown to differ: {listing(alike, 6, '; ')}.")
    return sentences


def _from_lowest(result: ComparisonNumbers) -> list[str]:
    """The groups, in the order of their scores where any score is furthest out."""
    scores = result.permutation.observed
    there = scores[:, np.abs(scores).max(axis=0).argmax()]
    wins = dict.fromkeys(result.groups, 0)
    for (first, second), score in zip(result.contrasts, there):
        wins[first if score > 0 else second or first] += 1
    return sorted(wins, key=wins.__getitem__)


def difference(result: ComparisonNumbers, group: str, other: str | None) -> str:
    """Where a group lies above or below another, and what that means; or ""."""
    stretches = result.stretches(group, against=other)
    spans = spans_of(result, group, other)
    sentences = []
    for side in dict.fromkeys(side for side, _, _ in spans):
        own = [span for span in spans if span[0] == side]
        where = listing((span_text(first, last) for _, first, last in own), 3)
        if not set(own) <= set(stretches):
            where += ", with gaps"
        rest = "the other groups" if other is None else _the_group(other, result.by)
        text = capitalised(f"{_the_group(group, result.by)} lies {side} {rest}")
        if result.design.kind != "groups":
            level = "higher" if side == "above" else "lower"
            whose = higher_text(result.design, result.by)
            text = f"With {whose}, a subject's curve is {level}"
        text += f" at r = {where}"
        meaning = _meaning(result, side)
        sentences.append(f"{text}: {meaning}." if meaning else f"{text}.")
    return " ".join(sentences)


def _the_group(name: str, by: str) -> str:
    label = group_label(name, by)
    return label if label.startswith("group ") else f"the group {label}"


def merged(stretches: Sequence[Stretch], gap: float) -> list[Stretch]:
    """Join successive stretches that are on one side and no more than `gap` apart."""
    spans: list[Stretch] = []
    for side, first, last in stretches:
        if spans and spans[-1][0] == side and first - spans[-1][2] <= gap:
            first = spans.pop()[1]
        spans.append((side, first, last))
    return spans


def ratio_meaning(result: ComparisonNumbers, distance: float | None = None) -> str:
    """What a subject's ratio is, by default at the distance of the tables."""
    kind = result.settings.summary_kind
    at = f"{result.at:g}" if distance is None else f"{distance:.3g}"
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
    if result.design.covariates:
        premise = f"the covariates are modelled rightly and {premise} otherwise"
    if result.caveats:
        rest = "" if result.design.covariates else " all the same"
        reasons = " and ".join(result.caveats)
        return f"Approximate, since {reasons}. If {premise}{rest}, {chance}."
    return f"Exact: if {premise}, {chance}, over all distances together."


def effect_text(effect: Effect, design: Design, by: str, groups: Sequence[str]) -> str:
    """An effect in the user's terms, as a clause."""
    size, interval = f"{effect.estimate:.3g}", effect.interval()
    if design.kind == "survival":
        return (
            f"the hazard ratio is {size} {interval} for a ratio that is higher by one "
            f"standard deviation, {effect.step:.3g}"
        )
    if design.kind == "number":
        step = f"{by} rises by {effect.step:g}"
        return f"the ratio changes by {effect.estimate:+.3g} {interval} when {step}"
    first, second = (group_label(name, by) for name in groups[:2])
    return f"the ratio of {first} less that of {second} is {size} {interval}"


def denies(effect: Effect, design: Design, side: str) -> bool:
    """Whether the effect of a number or of survival seems to deny a finding's side."""
    is_hazard = design.kind == "survival"
    return contradicts(side, effect.estimate if is_hazard else 1 + effect.estimate)


def is_clear(effect: Effect, design: Design) -> bool:
    """Whether an effect's interval leaves out the value for no effect."""
    none = 1 if design.kind == "survival" else 0
    return effect.lower > none or effect.upper < none


def confounding(result: ComparisonNumbers) -> Iterator[Notice]:
    """The caution that a finding cannot be told apart from something else."""
    doubts = unresolved(result.other_differences, result.settings.alpha)
    if result.rejected and doubts:
        names = in_words(each.name for each in doubts)
        yield notices.Confounded(
            f"The finding cannot be told apart from {names}. See the table of what "
            "else differs. If one of those may cause it, adjust for that (--adjust), "
            "or compare subjects that are alike in it (--select, --within).",
            f"the finding cannot be told apart from {names}",
        )


def _explanations(result: ComparisonNumbers) -> str:
    """What else differs, and whether a finding stands against it."""
    if not result.rejected:
        return ""
    doubts = unresolved(result.other_differences, result.settings.alpha)
    harmless = withstood(result.other_differences, result.settings.alpha)
    sentences = []
    if doubts:
        names = listing(map(_with_outcome, doubts), MOST_RERUNS, "; ")
        sentences.append(
            f"But the finding cannot be told apart from what differs with it: {names}."
        )
    if harmless:
        names = listing(map(_with_outcome, harmless), 4, "; ")
        sentences.append(f"The finding stands despite other differences: {names}.")
    return " ".join(sentences)


def _with_outcome(each: Difference) -> str:
    if each.p_adjusted is None:
        return f"{each.name} (not adjusted for)"
    if each.p_adjusted == 1:
        return f"{each.name} (nothing is left once that is allowed for)"
    allowed = "pooled by" if each.is_nested else "allowing for"
    size = ""
    if each.effect_kept is not None:
        size = f", with {max(each.effect_kept, 0):.0%} of the effect"
    return f"{each.name} ({allowed} that, p = {each.p_adjusted:.2g}{size})"


def _size(result: ComparisonNumbers) -> list[str]:
    """The size of the effect: at the tables' distance, if the finding holds there.

    Otherwise it is given where the finding is clearest, so that the two agree.
    """
    design, effect = result.design, result.effect
    clearest = _clearest_elsewhere(result)
    size = ""
    if effect is not None:
        start = "Adjusted," if design.covariates else f"At {result.at:g},"
        size = f"{start} {effect_text(effect, design, result.by, result.groups)}."
        if not result.rejected and is_clear(effect, design):
            size += (
                " That interval is for one distance and rests on a model, whereas the "
                "p-value allows for having looked at all distances."
            )
    if design.kind != "groups":
        where = ""
        spans = spans_of(result, result.groups[0])
        if clearest is not None and [span[1:] for span in spans] != [(clearest,) * 2]:
            where = f"That is clearest at r = {clearest:.3g}."
        if not effect or denies(effect, design, result.direction(result.groups[0])):
            return [where]
        return [where, size, f"A subject's ratio is {ratio_meaning(result)}."]
    adjusted = size if design.covariates else ""
    distance = result.at if clearest is None else clearest
    medians = [
        f"{ratio:.3g} in {group_label(name, result.by)}"
        for name, ratio in result.median_ratios(distance).items()
    ]
    if not medians:
        return [adjusted]
    start = "The" if clearest is None else "Where that is clearest, the"
    meaning = ratio_meaning(result, clearest)
    sentences = [f"{start} median ratio is {in_words(medians)} ({meaning})."]
    if medians_disagree(result, distance):
        reason = "The test compares fitted means, not these medians."
        if allowed := [*design.covariates, *filter(None, [result.within])]:
            reason = f"The test allows for {in_words(allowed)}, unlike these medians."
        sentences.append(reason)
    if clearest is None:
        sentences += [_within_blocks(result), adjusted]
    return sentences


def medians_disagree(result: ComparisonNumbers, distance: float) -> bool:
    """Whether two groups' median ratios deny what was found at this distance."""
    medians = list(result.median_ratios(distance).values())
    if len(result.groups) != 2 or len(medians) != 2 or not medians[1]:
        return False
    return any(
        first <= distance <= last and contradicts(side, medians[0] / medians[1])
        for side, first, last in spans_of(result, result.groups[0])
    )


def _clearest_elsewhere(result: ComparisonNumbers) -> float | None:
    """The distance of the largest score, if a finding leaves out that of the tables."""
    spans = [span for name in result.groups for span in spans_of(result, name)]
    if not spans or any(first <= result.at <= last for _, first, last in spans):
        return None
    r = result.r[result.permutation.columns]
    sizes = np.abs(result.permutation.observed).max(axis=0)
    is_found = np.any([(first <= r) & (r <= last) for _, first, last in spans], axis=0)
    return float(r[np.argmax(sizes * is_found)])


def spans_of(
    result: ComparisonNumbers, group: str, other: str | None = None
) -> list[Stretch]:
    """Where a group lies above or below the `other` or any, with short gaps closed."""
    r = result.r[result.permutation.columns]
    return merged(result.stretches(group, against=other), SHORT_GAP * (r[-1] - r[0]))


def _within_blocks(result: ComparisonNumbers) -> str:
    """How the ratios compare within blocks, which the groups' medians may not show."""
    if result.within is None:
        return ""
    if len(result.groups) == 2:
        first, second = result.groups
        table = result.table.iloc[result.rows]
        medians = table.groupby(["block", "group"])["ratio"].median().unstack()
        quotient = (medians[first] / medians[second]).median()
        if math.isfinite(quotient):
            first, second = (group_label(name, result.by) for name in result.groups)
            return (
                f"Within a {result.within}, the ratio of {first} is typically "
                f"{quotient:.3g} times that of {second}."
            )
    return f"These medians ignore the {result.within}, and the test does not."


def _meaning(result: ComparisonNumbers, side: str) -> str:
    """What a curve on this side says of the points, if the summary is a known one."""
    kind = result.settings.summary_kind
    if not kind.is_built_in:
        return ""
    text = kind.words.difference.text(side, result.settings.types)
    if result.relative:
        return f"{text}, relative to {result.settings.labelling}"
    return text + kind.words.for_density
