"""Awkward cases for the cross-check, and how to make a failing one small."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.window import Window

Case = dict[str, Any]


def pattern_case(rng: np.random.Generator, number: int) -> Case:
    """Generate a pattern and its distances r.

    As `number` rises, the pattern is in turn uniform, on pixels, with duplicates,
    clustered, and far from the origin.
    """
    kind = number % 5
    n = int(rng.choice([2, 5, 30, 200, 700]))
    size = rng.choice([64, 128, 200], 2).astype(float)
    xy = rng.random((n, 2)) * size
    if kind == 1:
        xy = np.round(xy)
    elif kind == 2:
        xy = xy[rng.integers(max(2, n // 2), size=n)]
    elif kind == 3:
        xy = np.clip(xy[rng.integers(2, size=n)] + rng.normal(0, 4, (n, 2)), 0, size)
    origin = np.array([5e5, 6.2e6]) * (kind == 4)
    window = Window.rectangle(*np.column_stack([origin, origin + size]).ravel())
    r = np.linspace(0, size.min() / 4, 513)
    return {"pattern": PointPattern(xy + origin, window), "r": r}


def curves_case(rng: np.random.Generator, number: int) -> Case:
    """Generate null curves and test curves.

    As `number` rises, they are in turn smooth, heavily tied, with constant columns, and
    with repeated curves.
    """
    kind = number % 4
    n = int(rng.integers(6, 120))
    m = int(rng.integers(1, 5))
    curves = rng.normal(size=(n + m, int(rng.integers(1, 30)))).cumsum(axis=1)
    curves[n:] *= rng.choice([1, 3], (m, 1))
    if kind == 1:
        curves = np.round(curves / 2) + 0.0
    elif kind == 2:
        curves[:, ::3] = 1
    elif kind == 3:
        curves = curves[rng.integers(n + m, size=n + m)]
    return {"null": curves[:n], "test": curves[n:]}


def p_values_case(rng: np.random.Generator, number: int) -> Case:
    """Generate small p-values, with ties if `number` is odd."""
    p = rng.random(int(rng.integers(1, 30))) ** 3
    return {"p": np.ceil(p * 40) / 40 if number % 2 else p}


def shrink(case: Case, fails: Callable[[Case], bool], attempts: int = 2000) -> Case:
    """Remove points, curves, distances or p-values for as long as the case fails."""
    while True:
        for smaller in _smaller(case):
            attempts -= 1
            if attempts < 0:
                return case
            if fails(smaller):
                case = smaller
                break
        else:
            return case


def _smaller(case: Case) -> Iterator[Case]:
    """Yield copies of a case that each lack some of its rows or columns."""
    if "pattern" in case:
        xy = case["pattern"].xy
        window = case["pattern"].window
        for keep in _subsets(len(xy), 2):
            yield {**case, "pattern": PointPattern(xy[keep], window)}
    elif "p" in case:
        yield from ({"p": case["p"][keep]} for keep in _subsets(len(case["p"]), 1))
    else:
        null, test = case["null"], case["test"]
        for keep in _subsets(len(test), 1):
            yield {"null": null, "test": test[keep]}
        for keep in _subsets(len(null), max(2, len(test))):
            yield {"null": null[keep], "test": test}
        for keep in _subsets(null.shape[1], 1):
            yield {"null": null[:, keep], "test": test[:, keep]}


def _subsets(size: int, least: int) -> Iterator[Any]:
    """Yield at least `least` of `size` indices, omitting ever shorter stretches."""
    gap = size // 2
    while gap:
        for start in range(0, size, gap):
            keep = np.r_[:start, min(start + gap, size) : size]
            if len(keep) >= least:
                yield keep
        gap //= 2
