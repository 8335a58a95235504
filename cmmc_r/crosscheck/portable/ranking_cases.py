"""Sets of curves, with the ranks, measures and p-values that GET gives them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, astuple
from itertools import product

import numpy as np

from cmmc_r.bridge.calls import call
from cmmc_r.crosscheck.portable.steps import Row, SolvedCase, numbered
from cmmc_r.ranking.ranks import ALTERNATIVES, MEASURES, RANKINGS, Score
from cmmc_r.validation import Array

_KINDS = {
    "mid": "A mid-rank counts from 1, at the end that the alternative looks at.",
    "continuous": "A continuous rank follows the gaps to the neighbouring values.",
}
_MEASURES = {
    "erl": "erl is the mid-rank of a curve's sorted mid-ranks, over N.",
    "cont": "cont is a curve's smallest continuous rank, over N.",
    "area": "area takes the mean shortfall from the smallest continuous rank, "
    "rounded up, and is divided by N.",
}
_RANKINGS = {
    "parallel": "Parallel ranking ranks each test curve alone with the null curves.",
    "joint": "Joint ranking ranks all curves once, and counts only null curves.",
    "naive": "Naive ranking gives each test curve the next floor(n / m) null curves.",
    "split": "Split ranking scores each curve among the yardstick and itself alone.",
}

# What each case probes, and its curves, of which the last is tested.
_SMALL_TESTS = {
    "most-extreme": (
        "A p-value is never 0: the test curve counts itself.",
        [[1, 2], [2, 3], [3, 1], [9, 9]],
    ),
    "equal-to-null": (
        "A null curve that ties with the test curve counts against rejection.",
        [[1, 2], [2, 1], [3, 4], [3, 4]],
    ),
    "missing-value": (
        "A distance at which any curve is not finite is left out for all curves.",
        [[1, 2, np.nan], [2, 4, 1], [4, 3, 2], [3, 1, 9]],
    ),
}


def rank_cases() -> Iterator[SolvedCase]:
    """Yield the cases of the step from curves to pointwise ranks."""
    for name, probes, curves in _curve_sets():
        for kind, side in product(_KINDS, ALTERNATIVES):
            ranks = call(
                "cmmc_expected_ranks", curves, len(curves.T), kind, _in_r(side)
            )
            places = [(i + 1, j + 1) for i, j in np.ndindex(curves.shape)]
            yield SolvedCase(
                f"{name}_{kind}_{side}",
                f"{_KINDS[kind]} {probes}",
                "GET's forder at each distance alone",
                {"kind": kind, "alternative": side},
                {"curves": _rows(curves)},
                dict(zip(places, ranks)),
            )


def measure_cases() -> Iterator[SolvedCase]:
    """Yield the cases of the step from curves to measures."""
    for name, probes, curves in _curve_sets():
        for measure, side in product(MEASURES, ALTERNATIVES):
            values = call("cmmc_forder", curves, len(curves.T), measure, _in_r(side))
            yield SolvedCase(
                f"{name}_{measure}_{side}",
                f"{_MEASURES[measure]} {probes}",
                "GET's forder",
                {"measure": measure, "alternative": side},
                {"curves": _rows(curves)},
                numbered(values),
            )


def p_value_cases() -> Iterator[SolvedCase]:
    """Yield the cases of the step from curves to conformal p-values."""
    for name, (probes, rows) in _SMALL_TESTS.items():
        yield _p_values(name, probes, np.array(rows), 1, Score(alternative="greater"))
    probes = "A distance at which any curve is infinite is left out for all curves."
    for sign, side in ((1, "greater"), (-1, "less")):
        curves = sign * np.array([[2, 1], [3, 2], [1, np.inf]])
        yield _p_values("infinite-value", probes, curves, 1, Score(alternative=side))
    smooth = _random_walks(16, 5)
    smooth[-3] += 2.5
    smooth[-2] += 2.75
    smooth[-1] = smooth[7]
    for measure, ranking, side in product(MEASURES, RANKINGS, ALTERNATIVES):
        probes = f"{_RANKINGS[ranking]} The last test curve equals a null curve."
        yield _p_values("smooth", probes, smooth, 3, Score(measure, ranking, side))
    # Only for erl: on whole numbers, rounding would decide ties of the other measures.
    for ranking, side in product(RANKINGS, ALTERNATIVES):
        probes = f"{_RANKINGS[ranking]} Tied values share a mid-rank."
        yield _p_values("tied", probes, _whole(smooth), 3, Score("erl", ranking, side))


def _curve_sets() -> Iterator[tuple[str, str, Array]]:
    """Yield a name, what is awkward about the curves, and a curve in each row."""
    yield "distinct", "No values tie here.", np.array([[1], [4], [2]])
    yield (
        "tied",
        "Tied values share the mean of their ranks.",
        np.array([[1], [1], [2], [5]]),
    )
    yield (
        "constant",
        "All curves tie at one distance, and all but one at the other.",
        np.array([[0, 2], [0, 2], [0, 7], [0, 2]]),
    )
    yield (
        "same-extreme",
        "Several curves reach the most extreme rank, some of them more often.",
        np.array([[1, 1, 4], [2, 4, 1], [4, 2, 2], [7, 8, 7], [9, 5, 8]]),
    )
    smooth = _random_walks(9, 6)
    yield "smooth", "No values tie here.", smooth
    yield (
        "rounded",
        "Many values tie, and so do two whole curves.",
        _whole(smooth)[[*range(9), 2]],
    )


def _random_walks(count: int, distances: int) -> Array:
    """Curves from a generator that numpy will never change."""
    steps = np.random.RandomState(2).random_sample((count, distances))
    return np.cumsum(4 * steps - 2, axis=1)


def _whole(curves: Array) -> Array:
    """Round the curves. Adding 0 turns -0.0 into 0.0, which GET would divide by."""
    return np.round(curves) + 0.0


def _p_values(
    name: str, probes: str, curves: Array, m: int, score: Score
) -> SolvedCase:
    """The case in which the last m of the curves are the test curves."""
    n = len(curves) - m
    roles = ["reference"] * n + ["test"] * m
    source = "GET's forder, counted in plain R"
    if score.ranking == "split":
        roles[: n // 2] = ["yardstick"] * (n // 2)
        source = "plain R, with each curve's score confirmed by GET's forder"
    p = call(
        "cmmc_expected_p_values",
        curves,
        roles,
        score.measure,
        score.ranking,
        _in_r(score.alternative),
    )
    rows = [{**row, "role": roles[row["curve"] - 1]} for row in _rows(curves)]
    return SolvedCase(
        "_".join([name, *astuple(score)]),
        probes,
        source,
        asdict(score),
        {"curves": rows},
        numbered(p, first=n + 1),
    )


def _rows(curves: Array) -> list[Row]:
    """A table of the curves, with one value in each row."""
    return [
        {"curve": i + 1, "distance": j + 1, "value": float(value)}
        for (i, j), value in np.ndenumerate(curves)
    ]


def _in_r(alternative: str) -> str:
    """GET's name of an alternative."""
    return alternative.replace("-", ".")
