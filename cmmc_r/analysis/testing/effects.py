"""Which way the patterns depart, and by how much, in words."""

from __future__ import annotations

import math

import numpy as np

from cmmc_r.analysis.phrases import group_label, in_words
from cmmc_r.analysis.testing.groups import Group, coarsest_grouping, groups_of
from cmmc_r.analysis.testing.numbers import DIRECTIONS, MANY, ResultNumbers
from cmmc_r.curves.kinds import kind_of
from cmmc_r.validation import listing

# The finding has the counts of each group, if there are no more groups than this.
MOST_IN_FINDING = 4


def ratio_text(ratio: float) -> str:
    """Two significant digits, or three near 1; a dash if there is no ratio."""
    if math.isnan(ratio):
        return "-"
    if ratio >= 10 or ratio == 0:
        return f"{ratio:.0f}"
    return f"{ratio:.1f}" if ratio >= 2 else f"{ratio:.2f}"


def direction_text(result: ResultNumbers) -> str:
    """How many rejected curves lie on each side, what that means, and in which groups.

    It is empty if nothing is rejected.
    """
    counts = {side: result.directions.count(side) for side in DIRECTIONS}
    sides = [
        (count, _side_text(result, side)) for side, count in counts.items() if count
    ]
    if not sides:
        return ""
    count, side = sides[0]
    if len(sides) == 1 and count == result.rejected.sum():
        subject = {1: "Its curve lies", 2: "Both lie"}.get(count, f"All {count:,} lie")
        text = f"{subject} {side}."
    else:
        first = f"{count:,} {'lies' if count == 1 else 'lie'} {side}"
        others = [f"{n:,} {words.replace('the null', 'it')}" for n, words in sides[1:]]
        text = f"Of these, {in_words([first, *others])}."
    attribute, values = coarsest_grouping(result)
    groups = [group for group in groups_of(result, values) if group.tested]
    if len(result.ids) > MANY and 2 <= len(groups) <= MOST_IN_FINDING:
        text += "".join(f" {_group_text(group, attribute)}." for group in groups)
    return text


def ratio_words(result: ResultNumbers, ratio: float) -> str:
    """A ratio as a phrase, such as "2.1 times the neighbours within 30"."""
    if math.isnan(ratio):
        return ""
    times = f"{ratio_text(ratio)} times the"
    at = f"{result.settings.at:g}"
    kind = kind_of(result.built_in)
    if not kind.is_of_pairs:
        return f"{times} null's mean at r = {at}"
    types = result.settings.types
    neighbours = f"{types[-1]} neighbours" if types else "neighbours"
    return f"{times} {neighbours} {kind.preposition} {at}, for their density"


def ratio_statement(result: ResultNumbers) -> str:
    """What the ratios are, with the largest as an example, and why any are missing."""
    kind = kind_of(result.built_in)
    curve = "K" if kind.scale == "K" else kind.name
    text = f"{curve} at r = {result.settings.at:g} (--at) over the null's mean."
    if not np.isnan(result.ratios).all():
        row = int(np.nanargmax(result.ratios))
        words = ratio_words(result, result.ratios[row])
        text += f" 1 is as under the null; {result.ids[row]!r} has {words}."
        if kind.is_of_spacings:
            text += " It changes with the density of points, unlike that of K or L."
    missing: dict[str, list[str]] = {}
    for sample in result.samples:
        if sample.ratios is not None and sample.ratios.reason:
            rows = sample.rows[np.isnan(sample.ratios.values)]
            names = missing.setdefault(sample.ratios.reason, [])
            names += [result.ids[row] for row in rows]
    for reason, names in missing.items():
        is_all = len(names) == len(result.decisions.p_values)
        whose = "" if is_all else f" for {listing(names, 4)}"
        text += f" There is none{whose}, since {reason}."
    return text


def _group_text(group: Group, attribute: str) -> str:
    """Such as "In Onset, 9 of 27 lie above and 12 below"."""
    words = {"above": "above", "below": "below", "both": "on both sides"}
    counts = [(n, words[side]) for side, n in group.directions.items() if n]
    where = f"In {group_label(group.name, attribute)}"
    if not counts:
        return f"{where}, none of {group.tested} departs"
    (count, side), *others = counts
    first = f"{count} of {group.tested} {'lies' if count == 1 else 'lie'} {side}"
    return f"{where}, {in_words([first, *(f'{n} {s}' for n, s in others)])}"


def _side_text(result: ResultNumbers, side: str) -> str:
    """Such as "above the null (more clustered)"."""
    if side == "both":
        return "on both sides of the null, at different distances"
    kind = kind_of(result.built_in)
    if not kind.is_built_in or result.patterns is None:
        return f"{side} the null"
    types = result.settings.types
    phrase = kind.words.brief
    if len(types) == 2 and kind.words.brief_cross_type is not None:
        phrase = kind.words.brief_cross_type
    return f"{side} the null ({phrase.text(side, types)})"
