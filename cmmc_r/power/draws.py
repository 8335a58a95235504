"""Drawing a repetition's curves from the pools, and ranking them natively."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cmmc_r.compute.cache import Arrays
from cmmc_r.compute.seeds import stream
from cmmc_r.inference.scores import p_value
from cmmc_r.power.design import Design
from cmmc_r.power.pools import ALTERNATIVE, NULL, TRUTH, Pools, stacked
from cmmc_r.ranking.native import Comparison
from cmmc_r.ranking.sorted_pool import SortedPool
from cmmc_r.ranking.split import split_rows, split_scores
from cmmc_r.ranking.teachers import focus_in_one_sample
from cmmc_r.validation import Array

# What one p-value is of: the number of its null sample, and the rows of its test curve.
# There is one row, except in a concatenated test.
Tested = tuple[int, tuple[int, ...]]


class Draw:
    """One repetition's rows of the `stacked` pools.

    Each pool is shuffled. Null curves are its first rows, and test curves its last.
    """

    def __init__(self, pools: Pools, seed: int, repetition: int) -> None:
        self._rows = {}
        start = 0
        for role, pool in pools.items():
            rng = stream(seed, "draw", role, int(repetition))
            self._rows[role] = start + rng.permutation(len(pool))
            start += len(pool)

    def null(self, design: Design) -> Array:
        """The rows of a design's null curves."""
        return self._rows[NULL][: design.sample_size]

    def test(self, design: Design) -> Array:
        """The rows of a design's test curves: the true nulls, then the novelties."""
        true = self._last_rows(TRUTH if TRUTH in self._rows else NULL, design.m0)
        if design.m0 == design.m:
            return true
        false = self._last_rows(ALTERNATIVE + design.alternative, design.m - design.m0)
        return np.append(true, false)

    def _last_rows(self, role: str, count: int) -> Array:
        return self._rows[role][::-1][:count]


def p_values(
    pools: Pools, designs: Sequence[Design], seed: int, repetitions: Array
) -> Arrays:
    """Compute the p-values of some repetitions, for designs of one summary function.

    The result has an array for each design, under its position as text, with a row for
    each repetition.
    """
    pool = SortedPool(stacked(pools))
    groups: dict[object, list[Design]] = defaultdict(list)
    for design in designs:
        groups[_ranking_key(design)].append(design)
    rows: dict[Design, list[list[float]]] = defaultdict(list)
    for repetition in repetitions:
        draw = Draw(pools, seed, repetition)
        for group in groups.values():
            for design, found in _group_p_values(pool, draw, group).items():
                rows[design].append(found)
    return {str(i): np.array(rows[design]) for i, design in enumerate(designs)}


def _ranking_key(design: Design) -> object:
    """A key that is equal for designs that can share their ranked samples."""
    if design.ranking == "joint":
        return replace(design, measure="")
    if design.ranking in ("parallel", "split"):
        return design.ranking, design.n
    return design.ranking, design.n, design.m


def _group_p_values(
    pool: SortedPool, draw: Draw, group: list[Design]
) -> dict[Design, list[float]]:
    """The p-values of designs that share their samples. None is worked out twice."""
    tested = {design: _tested(draw, design) for design in group}
    distinct = list(dict.fromkeys(each for own in tested.values() for each in own))
    measures = {design.measure for design in group} - {"adaptive"}
    if group[0].ranking == "split":
        found = _split_p_values(pool, draw.null(group[0]), distinct, measures)
    else:
        comparisons = _comparisons(pool, draw, group[0], distinct)
        found = {each: comparisons[each].p_values(measures) for each in distinct}
    by_design = {}
    for design, own in tested.items():
        if design.measure == "adaptive":
            in_full = [comparisons[each] for each in own]
            by_design[design] = _adaptive_p_values(pool, draw, design, in_full)
        else:
            by_design[design] = [found[each][design.measure] for each in own]
    return by_design


def _adaptive_p_values(
    pool: SortedPool, draw: Draw, design: Design, in_full: list[Comparison]
) -> list[float]:
    """The p-values of a design's test curves, which are already ranked `in_full`."""
    null, test = pool.curves[draw.null(design)], pool.curves[draw.test(design)]
    focus = focus_in_one_sample(null, test, "two-sided")
    both = zip(in_full, focus.comparisons(null, test))
    return [focus.p_value(j, *pair) for j, pair in enumerate(both)]


def _tested(draw: Draw, design: Design) -> list[Tested]:
    """List what each of a design's p-values is of."""
    rows = draw.test(design).tolist()
    if design.ranking == "concatenated":
        return [(0, tuple(rows))]
    if design.ranking == "naive":
        return [(j, (row,)) for j, row in enumerate(rows)]
    return [(0, (row,)) for row in rows]


def _split_p_values(
    pool: SortedPool, null: Array, tested: list[Tested], measures: set[str]
) -> dict[Tested, dict[str, float]]:
    """The p-value of each test curve by each measure, in split ranking."""
    counted, yardstick = (null[rows] for rows in split_rows(len(null)))
    ranked = pool.ranked(yardstick)
    curves = pool.curves[np.append(counted, [rows[0] for _, rows in tested])]
    found: dict[Tested, dict[str, float]] = defaultdict(dict)
    for measure in measures:
        scores = split_scores(ranked, curves, measure)
        of_null, of_tests = np.split(scores, [len(counted)])
        for each, score in zip(tested, of_tests):
            found[each][measure] = p_value(np.append(of_null, score))
    return found


def _comparisons(
    pool: SortedPool, draw: Draw, design: Design, tested: list[Tested]
) -> dict[Tested, Comparison]:
    """Rank each test curve among the null curves that the design gives it."""
    null = draw.null(design)
    m = design.m
    if design.ranking == "joint":
        together = pool.ranked(np.append(null, draw.test(design)))
        return dict(zip(tested, together.compare_members(design.n)))
    in_equal_shares = null[: design.n // m * m]
    if design.ranking == "naive":
        samples = pool.each_ranked(in_equal_shares.reshape(m, -1).T)
    elif design.ranking == "concatenated":
        samples = [pool.joined(in_equal_shares.reshape(-1, m))]
    else:
        samples = [pool.ranked(null)]
    found: dict[Tested, Comparison] = {}
    for number, sample in enumerate(samples):
        own = [each for each in tested if each[0] == number]
        curves = np.array([pool.curves[list(rows)].ravel() for _, rows in own])
        found.update(zip(own, sample.compare_added(curves)))
    return found
