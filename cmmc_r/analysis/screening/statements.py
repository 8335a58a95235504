"""What a screen says of itself in words: its finding, guarantee and methods."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from cmmc_r import notices
from cmmc_r.analysis.methods import software_sentence
from cmmc_r.analysis.screening.groups import UNEVEN
from cmmc_r.analysis.screening.numbers import DIRECTIONS, ScreenNumbers
from cmmc_r.inference.procedures import find_procedure
from cmmc_r.notices.base import Notice, caveats_of
from cmmc_r.patterns.pattern import MIN_POINTS
from cmmc_r.patterns.subjects import subject_noun
from cmmc_r.validation import counted, listing

MEANING = (
    '"Above" means more close pairs than if the types were dealt at random over these '
    'same points, and "below" means fewer. A type that forms its own clumps lies below '
    "with nearly every other type, even one that sits right beside its clumps. So "
    '"below" need not mean that two types avoid each other, and a difference between '
    "groups says more than any one verdict."
)

# These procedures hold their error rate however the tests depend on each other.
_FOR_ANY_DEPENDENCE = ("holm", "bonferroni")


def finding(result: ScreenNumbers) -> str:
    """How many tests depart and which way, and for which pairs the groups differ."""
    pairs = result.pairs
    tests = counted(len(result.p_values), "test")
    scope = (
        f"{counted(int((pairs['tested'] > 0).sum()), 'pair')} of types, "
        f"{counted(len(result.ids), 'pattern')}, distances up to {result.r[-1]:g}, "
        f"{_level(result)}"
    )
    rejected = int(result.rejected.sum())
    text = f"None of {tests} departs from random labelling ({scope})."
    if rejected:
        words = ("above", "below", "on both sides")
        sums = [(pairs[side].sum(), word) for side, word in zip(DIRECTIONS, words)]
        sides = listing(f"{count:,} {word}" for count, word in sums if count)
        verb = "departs" if rejected == 1 else "depart"
        text = (
            f"{rejected:,} of {tests} {verb} from random labelling: {sides} ({scope})."
        )
    return " ".join(filter(None, [text, _group_finding(result, pairs)]))


def pair_name(first: str, second: str) -> str:
    """A pair of types in words."""
    return f"{first} with {'itself' if first == second else second}"


def guarantee(result: ScreenNumbers) -> str:
    """What is proved of the decisions, and what is only measured."""
    procedure = find_procedure(result.settings.procedure)
    text = "Each p-value is exact if its pattern's types are dealt at random."
    of_groups = [n for n in result.run_notices if isinstance(n, notices.Imbalance)]
    if caveats := caveats_of(n for n in result.run_notices if n not in of_groups):
        text = f"Approximate, since {' and '.join(caveats)}."
    rate = f"the {procedure.controls} of {result.settings.alpha:g} over all tests"
    if procedure.name in _FOR_ANY_DEPENDENCE:
        text += f" Given that, {rate} is proved."
    elif procedure.name == "bh":
        text += (
            " The patterns are independent, but the pairs of one pattern are not, so "
            f"{rate} is measured and not proved."
        )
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
    sentences = [
        f"We tested every pair of {counted(len(result.types), 'type')}, each type with "
        f"itself too, in each of {counted(len(result.ids), 'pattern')}, against random "
        f"labelling. Each test used the cross-type K function without edge correction, "
        f"at {len(result.r)} distances from {result.r[0]:g} to {result.r[-1]:g}, "
        "ranked by its extreme rank length "
        f"({side.get(settings.alternative, 'two-sided')}) among {settings.n_sim:,} "
        "permutations of the pattern's types.",
        f"A pair needed {MIN_POINTS} points of each type, which left "
        f"{counted(len(result.p_values), 'test')}. The {title} procedure decided over "
        f"all of them ({_level(result)}).",
    ]
    if result.filters:
        sentences.append(f"We filtered the data: {'; '.join(result.filters)}.")
    if (comparisons := result.comparisons) is not None:
        noun = "pattern" if settings.pool_by is None else subject_noun(settings.pool_by)
        blocks = f" within each {comparisons.within}" if comparisons.within else ""
        sentences.append(
            f"For each pair we also compared the groups of {comparisons.by} by the "
            f"observed over the expected close pairs of each {noun}, with a weighted "
            f"score and up to {comparisons.n_dealings:,} permutations of the groups"
            f"{blocks}. The same procedure decided over the pairs."
        )
    return " ".join([*sentences, software_sentence(result.versions, settings.seed)])


def _level(result: ScreenNumbers) -> str:
    procedure = find_procedure(result.settings.procedure)
    return f"{procedure.controls} {result.settings.alpha:g}"


def _group_finding(result: ScreenNumbers, pairs: pd.DataFrame) -> str:
    if result.comparisons is None:
        return ""
    by = result.comparisons.by
    groups = "groups" if by.casefold() == "group" else f"groups of {by}"
    is_compared = pairs["p_value"].notna()
    if not is_compared.any():
        return f"No pair is common enough in two of the {groups} to compare them."
    compared = counted(int(is_compared.sum()), "pair")
    found = pairs[pairs["rejected"]].sort_values("p_value", kind="stable")
    sentences = [f"The {groups} are not shown to differ for any of {compared}."]
    if not found.empty:
        rows = found.to_dict("records")
        names = [f"{pair_name(r['first'], r['second'])} {difference(r)}" for r in rows]
        listed = listing(names, 5, "; ")
        sentences = [f"The {groups} differ for {len(found)} of {compared}: {listed}."]
    if uneven := int(found["note"].str.contains(UNEVEN).sum()):
        sentences.append(
            f"For {uneven} of these, {UNEVEN} too, which may be the cause."
        )
    if left := int((~is_compared & (pairs["tested"] > 0)).sum()):
        sentences.append(
            f"Too rare in some group to be compared: {counted(left, 'pair')}."
        )
    return " ".join(sentences)


def difference(pair: Mapping[str, Any]) -> str:
    """How the groups differ, for a rejected row of `pairs`."""
    return (
        f"is lower in {pair['lower']} than in {pair['higher']}, most clearly within "
        f"{pair['distance']:.3g}"
    )
