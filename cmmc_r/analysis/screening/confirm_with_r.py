"""Having spatstat and GET confirm a sample of a screen's counts and p-values."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cmmc_r.analysis.confirm_with_get import nearest_and_random
from cmmc_r.analysis.screening.pattern_tests import PatternTests, p_value_by_get
from cmmc_r.bridge.calls import has_r
from cmmc_r.compute.cache import Arrays
from cmmc_r.curves.type_pairs import TypePairCounter
from cmmc_r.errors import MismatchError
from cmmc_r.patterns.pattern import MIN_POINTS
from cmmc_r.ranking.ranks import GET_EXACT_VALUES, ranking_engine
from cmmc_r.validation import Array, counted

# spatstat counts again in a part of a pattern that has at most so many close pairs.
MOST_CLOSE_PAIRS = 500_000

# It counts so many pairs of one type, and so many of two.
PAIRS_OF_A_KIND = 2


def who_did_what(
    tests: Sequence[PatternTests], found: Sequence[Arrays]
) -> tuple[str, str]:
    """Who computed the counts and who ranked them, and how much R confirmed."""
    if tests[0].settings.engine == "r":
        return "spatstat", "GET"
    curves, p_values = np.sum([each["confirmed"] for each in found], axis=0).tolist()
    computed_by = "cmmc-r, not checked against spatstat"
    if curves:
        computed_by = f"cmmc-r; spatstat confirmed {counted(curves, 'curve')}"
        if any(t.is_confirmed and t.close_pairs > MOST_CLOSE_PAIRS for t in tests):
            computed_by += ", in the central part of a pattern"
    ranked_by = "cmmc-r, not checked against GET"
    if p_values:
        ranked_by = f"cmmc-r; GET confirmed {p_values}, chosen near alpha and at random"
    return computed_by, ranked_by


def confirm_p_values(tests: PatternTests, counts: Array, p_values: Array) -> int:
    """Have GET rank some of a pattern's tests again, and return how many it did."""
    settings = tests.settings
    if ranking_engine("auto") == "native" or counts[0].size > GET_EXACT_VALUES:
        return 0
    order = np.argsort(np.abs(np.log(p_values / settings.alpha)), kind="stable")
    chosen = nearest_and_random(order, tests.stream("confirm"))
    for row in chosen:
        by_get = p_value_by_get(counts[row], settings.alternative)
        if by_get != p_values[row]:
            raise MismatchError(
                f"A native p-value in {tests.id!r} is {p_values[row]:.4g}, and GET's "
                f"is {by_get:.4g}."
            )
    return len(chosen)


def confirm_counts(tests: PatternTests) -> int:
    """Have spatstat count some pairs of types again, and return how many curves.

    Each pair is counted as it was observed, and under one random labelling.
    """
    if not has_r():
        return 0
    part = _central_part(tests)
    xy = tests.xy[part]
    codes = tests.codes[part]
    type_pairs = _some_of_each_kind(tests, codes)
    if not len(type_pairs):
        return 0
    both_ways = []
    for in_r in (False, True):
        counter = TypePairCounter(xy, codes, type_pairs, tests.r, in_r)
        rng = tests.stream("confirm")
        both_ways.append(np.dstack([counter.observed(), counter.labellings(1, rng)]))
    if not np.array_equal(*both_ways):
        raise MismatchError(
            f"The native counts of close pairs in {tests.id!r} differ from those of "
            "spatstat's Kcross."
        )
    return 2 * len(type_pairs)


def _central_part(tests: PatternTests) -> Array:
    """The points nearest the pattern's middle, or all if spatstat has time for them."""
    share = MOST_CLOSE_PAIRS / max(tests.close_pairs, MOST_CLOSE_PAIRS)
    from_middle = np.abs(tests.xy - np.median(tests.xy, axis=0)).max(axis=1)
    return from_middle <= np.quantile(from_middle, share)


def _some_of_each_kind(tests: PatternTests, codes: Array) -> Array:
    """Random pairs of one type, and of two, that have enough of these points."""
    counts = np.bincount(codes, minlength=tests.type_pairs.max() + 1)
    usable = tests.type_pairs[(counts[tests.type_pairs] >= MIN_POINTS).all(axis=1)]
    usable = tests.stream("confirm").permutation(usable)
    is_one_type = usable[:, 0] == usable[:, 1]
    return np.vstack(
        [usable[is_one_type][:PAIRS_OF_A_KIND], usable[~is_one_type][:PAIRS_OF_A_KIND]]
    )
