"""Which way the patterns depart, and by how much, in words."""

from __future__ import annotations

import math

import numpy as np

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
    above, below, both = map(result.directions.count, DIRECTIONS)
    if not above + below + both:
        return ""
    verb = "lies" if above == 1 else "lie"
    more, fewer = _meanings(result)
    text = f"{above} {verb} above it{more}, {below} below{fewer} and {both} both ways."
    attribute, values = coarsest_grouping(result)
    groups = [group for group in groups_of(result, values) if group.tested]
    if len(result.ids) > MANY and 2 <= len(groups) <= MOST_IN_FINDING:
        text += f" By {attribute}: {'; '.join(map(_group_text, groups))}."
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
        text += f" 1 is as under the null; {result.ids[row]} has {words}."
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


def _group_text(group: Group) -> str:
    """Such as "Onset, 9 of 27 above and 12 below"."""
    words = {"above": "above", "below": "below", "both": "both ways"}
    counts = [(n, words[side]) for side, n in group.directions.items() if n]
    if not counts:
        return f"{group.name}, none of {group.tested}"
    (count, side), *others = counts
    parts = [f"{count} of {group.tested} {side}", *(f"{n} {s}" for n, s in others)]
    return f"{group.name}, {', '.join(parts)}"


def _meanings(result: ResultNumbers) -> tuple[str, str]:
    """What a curve above the null says of the points, and one below, in brackets."""
    kind = kind_of(result.built_in)
    if not kind.is_built_in or result.patterns is None:
        return "", ""
    types = result.settings.types
    phrase = kind.words.brief
    if len(types) == 2 and kind.words.brief_cross_type is not None:
        phrase = kind.words.brief_cross_type
    return f" ({phrase.text('above', types)})", f" ({phrase.text('below', types)})"
