"""What a screen says of itself in words: its finding, guarantee and methods."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from cmmc_r import notices
from cmmc_r.analysis.comparing.design import ADJUSTED
from cmmc_r.analysis.comparing.statements import (
    covariates_text,
    denies,
    effect_text,
    higher_text,
    is_clear,
    predictor_text,
)
from cmmc_r.analysis.methods import software_sentence
from cmmc_r.analysis.phrases import capitalised, group_label, in_words
from cmmc_r.analysis.screening.groups import UNEVEN
from cmmc_r.analysis.screening.numbers import DIRECTIONS, ScreenNumbers
from cmmc_r.inference.procedures import find_procedure
from cmmc_r.notices.base import Notice, caveats_of
from cmmc_r.patterns.pattern import MIN_POINTS
from cmmc_r.patterns.subjects import subject_noun
from cmmc_r.validation import counted

MEANING = (
    '"Above" means more close pairs than if the types were permuted over these '
    'same points, and "below" means fewer. A type that forms its own clumps lies below '
    "with nearly every other type, even one that sits right beside its clumps. So "
    '"below" need not mean that two types avoid each other, and a difference between '
    "groups says more than any one verdict."
)

# These procedures hold their error rate however the tests depend on each other.
_FOR_ANY_DEPENDENCE = ("holm", "bonferroni")


def finding(result: ScreenNumbers) -> str:
    """For which pairs the groups differ, and how many tests depart which way."""
    pairs = result.pairs
    if result.subjects_only:
        return _group_finding(result, pairs)
    tests = counted(len(result.p_values), "test")
    scope = (
        f"{counted(int((pairs['tested'] > 0).sum()), 'pair')} of types, "
        f"{counted(len(result.ids), 'pattern')}, distances up to {result.r[-1]:g}, "
        f"{_level(result)}"
    )
    rejected = int(result.rejected.sum())
    null = result.settings.labelling
    text = f"None of {tests} departs from {null} ({scope})."
    if len(result.p_values) == 1:
        text = f"The only test finds no departure from {null} ({scope})."
    if rejected:
        words = ("more close pairs (above)", "fewer (below)", "both, by distance")
        if not pairs["above"].any():
            fewer = "fewer close pairs (below)"
            words = ("", fewer, "both more and fewer, by distance")
        sums = [(pairs[side].sum(), word) for side, word in zip(DIRECTIONS, words)]
        sides = in_words([f"{count:,} with {word}" for count, word in sums if count])
        verb = "departs" if rejected == 1 else "depart"
        text = f"{rejected:,} of {tests} {verb} from {null} ({scope}): {sides}."
        if len(result.p_values) == 1:
            side = sides.removeprefix("1 ")
            text = f"The only test departs from {null} ({scope}), {side}."
    if result.comparisons is not None:
        text = f"Within the patterns, {text[0].lower()}{text[1:]}"
    return " ".join(filter(None, [_group_finding(result, pairs), text]))


def pair_name(first: str, second: str) -> str:
    """A pair of types in words."""
    return f"{first} with {'itself' if first == second else second}"


def guarantee(result: ScreenNumbers) -> str:
    """What is proved of the decisions, and what is only measured."""
    procedure = find_procedure(result.settings.procedure)
    if result.subjects_only:
        text = "Each p-value is exact if the subjects are exchangeable."
        if result.caveats:
            text = f"Approximate, since {' and '.join(result.caveats)}."
        rate = f"{procedure.controls} of {result.settings.alpha:g}"
        proof = "proved" if procedure.name in _FOR_ANY_DEPENDENCE else "not proved"
        return f"{text} The pairs share their cells, and the {rate} is {proof}."
    of_groups = [n for n in result.notices if _is_of_subjects(n)]
    text = "Each p-value is exact if its pattern's types fall at random."
    if caveats := caveats_of(n for n in result.notices if n not in of_groups):
        text = f"Approximate, since {' and '.join(caveats)}."
    rate = f"the {procedure.controls} of {result.settings.alpha:g} over all tests"
    if procedure.name in _FOR_ANY_DEPENDENCE:
        text += f" Given that, {rate} is proved."
    elif procedure.name == "bh":
        pairs = "The patterns are independent, but the pairs of one pattern are not"
        if len(result.ids) == 1:
            pairs = "The pairs of types share their points"
        text += f" {pairs}, so {rate} is measured and not proved."
    else:
        text += (
            f" The pairs of one pattern are not independent, so {rate} is neither "
            "proved nor measured for this procedure."
        )
    if result.comparisons is not None:
        text += (
            " The groups' p-values are exact if the subjects are exchangeable, and "
            "their error rate is held over the pairs in the same way."
        )
        if caveats := caveats_of(of_groups):
            text += f" Here they are approximate, since {' and '.join(caveats)}."
    return text


def _is_of_subjects(notice: Notice) -> bool:
    """Whether a notice bears on the comparison, and not on the patterns' own tests."""
    kinds = (notices.Imbalance, notices.UnpooledSubjects)
    return isinstance(notice, kinds) or notice.caveat == ADJUSTED


def confounding(result: ScreenNumbers) -> Iterator[Notice]:
    """The caution that some findings cannot be told apart from something else."""
    count, causes = _doubts(result)
    if count:
        yield notices.Confounded(
            f"For {counted(count, 'pair')}, the finding cannot be told apart from "
            f"{causes}. The column note says which. Look at each with "
            "`cmmc-r compare`.",
            "some findings cannot be told apart from what else differs",
        )


def _doubts(result: ScreenNumbers) -> tuple[int, str]:
    """How many findings cannot be told apart from something else, and from what."""
    if result.comparisons is None:
        return 0, ""
    pairs = zip(result.comparisons.pairs, result.pairs["rejected"])
    doubts = [each.unresolved for each, found in pairs if found and each.unresolved]
    causes = dict.fromkeys(name for own in doubts for name in own)
    return len(doubts), in_words(causes, 8)


def too_few_labellings(result: ScreenNumbers) -> Iterator[Notice]:
    """A caution if tests have the smallest possible p-value, and are not rejected."""
    settings = result.settings
    is_smallest = result.p_values * (settings.n_sim + 1) < 1.5
    missed = int((is_smallest & ~result.rejected).sum())
    tests = len(result.p_values)
    by_chance = tests / (settings.n_sim + 1)
    needed = math.ceil(tests / settings.alpha) - 1
    if not missed or settings.n_sim >= needed:
        return
    yield notices.TooFewNullCurves(
        f"The smallest p-value that n_sim = {settings.n_sim:,} allows is not small "
        f"enough here. It is reached in {counted(missed, 'test')}, against about "
        f"{by_chance:.2g} by chance. To reject one test alone among {tests:,} takes "
        f"n_sim = {needed} (--n-sim), or fewer types (--types)."
    )


def methods(result: ScreenNumbers) -> str:
    """A paragraph that describes the screen, for the methods section of a paper."""
    settings = result.settings
    title = find_procedure(settings.procedure).title
    side = {"less": "one-sided, for fewer", "greater": "one-sided, for more"}
    pairs = (
        f"every pair of {counted(len(result.types), 'type')}, each type with itself "
        f"too, in each of {counted(len(result.ids), 'pattern')}"
    )
    distances = f"{len(result.r)} distances from {result.r[0]:g} to {result.r[-1]:g}"
    sentences = [
        f"We tested {pairs}, against {settings.labelling}. Each test used the "
        f"cross-type K function without edge correction, at {distances}, ranked by its "
        f"extreme rank length ({side.get(settings.alternative, 'two-sided')}) among "
        f"{settings.n_sim:,} permutations of the pattern's types.",
        f"A pair needed {MIN_POINTS} points of each type, which left "
        f"{counted(len(result.p_values), 'test')}. The {title} procedure decided over "
        f"all of them ({_level(result)}).",
    ]
    if result.subjects_only:
        sentences = [f"We counted the close pairs of {pairs}, at {distances}."]
    if result.filters:
        sentences.append(f"We filtered the data: {'; '.join(result.filters)}.")
    if (comparisons := result.comparisons) is not None:
        noun = "pattern" if settings.pool_by is None else subject_noun(settings.pool_by)
        blocks = f" within each {comparisons.within}" if comparisons.within else ""
        design = result.design
        given = f", adjusted for {covariates_text(design)}" if design.covariates else ""
        sentences.append(
            f"For each pair we regressed the close pairs of each {noun}, over those "
            f"of {settings.labelling}, on {predictor_text(design, comparisons.by)}"
            f"{given}. "
            f"We ranked the largest t value among up to {comparisons.n_dealings:,} "
            f"permutations{blocks}. The {title} procedure decided over the pairs."
        )
    return " ".join([*sentences, software_sentence(result.versions, settings.seed)])


def _level(result: ScreenNumbers) -> str:
    procedure = find_procedure(result.settings.procedure)
    return f"{procedure.controls} {result.settings.alpha:g}"


def _group_finding(result: ScreenNumbers, pairs: pd.DataFrame) -> str:
    if result.comparisons is None:
        return ""
    design = result.design
    named = predictor_text(design, result.comparisons.by)
    is_compared = pairs["p_value"].notna()
    if not is_compared.any():
        if design.kind != "groups":
            return f"No pair is common in enough subjects to test a link with {named}."
        return f"No pair is common enough in two of {named} to compare them."
    if design.events is not None:
        events = counted(sum(design.events), "event")
        named += f" ({counted(len(design.ids), 'subject')} with {events})"
    if design.covariates:
        named += f", adjusted for {covariates_text(design)},"
    found = pairs[pairs["rejected"]].sort_values("p_value", kind="stable")
    claim = f"{capitalised(named)} differ"
    denial = f"{capitalised(named)} are not shown to differ"
    if design.kind != "groups":
        claim = f"The arrangement goes with {named}"
        denial = f"The arrangement is not shown to go with {named}"
    compared = int(is_compared.sum())
    which = f"{len(found) or 'any'} of {counted(compared, 'pair')}"
    if compared == 1:
        which = "the only pair that is compared"
    sentences = [f"{denial} for {which}."]
    if not found.empty:
        names = [
            f"{pair_name(row['first'], row['second'])} {difference(result, pair, row)}"
            for pair, row in found.to_dict("index").items()
        ]
        if len(names) > 5:
            names[5:] = [f"and {counted(len(names) - 5, 'more pair')}"]
        sentences = [f"{claim} for {which}: {'; '.join(names)}."]
    count, causes = _doubts(result)
    if count:
        doubted = f"{count} of these"
        if count == len(found):
            doubted = "that" if count == 1 else "these findings"
        sentences.append(f"But {doubted} cannot be told apart from {causes}.")
    elif uneven := int(found["note"].str.contains(UNEVEN).sum()):
        if not found["note"].str.contains("it stands ").any():
            start = "But" if uneven == len(found) else f"For {uneven} of these,"
            sentences.append(f"{start} {UNEVEN} too, which may be the cause.")
    if left := int((~is_compared & (pairs["tested"] > 0)).sum()):
        sentences.append(
            f"Too rare in some group to be compared: {counted(left, 'pair')}."
        )
    return " ".join(sentences)


def difference(result: ScreenNumbers, pair: int, row: Mapping[str, Any]) -> str:
    """How the subjects differ, for the rejected `row` of `pairs` with this number."""
    assert result.comparisons is not None
    design, by = result.design, result.comparisons.by
    clearest = f"most clearly within {row['distance']:.3g}"
    if design.kind == "groups":
        lower, higher = (group_label(row[side], by) for side in ("lower", "higher"))
        return f"is lower in {lower} than in {higher}, {clearest}"
    level = "higher" if row["higher"] == design.group_names[0] else "lower"
    text = f"is {level} with {higher_text(design, by)}, {clearest}"
    effect = result.comparisons.pairs[pair].effect
    side = "above" if level == "higher" else "below"
    # An interval that allows for no effect seems to deny the finding too.
    if not effect or denies(effect, design, side) or not is_clear(effect, design):
        return text
    return f"{text}, and at {result.at:g} {effect_text(effect, design, by, ())}"
