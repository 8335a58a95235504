"""How many null curves a procedure needs."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np

from cmmc_r.aliases import ProcedureName
from cmmc_r.inference.exact import as_level, grid_rank
from cmmc_r.inference.fwer import procedure_fwer, simulated_fwer
from cmmc_r.inference.multitest import multitest
from cmmc_r.inference.procedures import Procedure, find_procedure
from cmmc_r.validation import whole_number


@dataclass(frozen=True)
class Plan:
    """What a number of null curves can do.

    Attributes:
        min_n: the smallest n at which one lone novelty can be rejected, however large
            the other p-values are.
        min_n_any: the smallest n at which anything can be rejected, which may need
            every pattern to be extreme.
        n: the n that the last three describe.
        attained_level: the chance of a rejection when every hypothesis is true.
        attained_level_se: 0 if that is exact, else the simulation's standard error.
        efficient_n: the nearest n at or below, and above, that lose nothing of the
            first threshold to the grid of p-values.
    """

    m: int
    alpha: float
    procedure: str
    min_n: int
    min_n_any: int
    n: int
    attained_level: float
    attained_level_se: float
    efficient_n: tuple[int, ...]


def plan(
    m: int,
    alpha: float | Fraction = 0.05,
    procedure: ProcedureName = "storey",
    n: int = 2500,
) -> Plan:
    """Say how many null curves m tests need, and what n of them attain.

    >>> plan(10, 0.05, "bh").min_n, plan(10, 0.05, "bh").efficient_n
    (199, (2399, 2599))
    """
    m, n = whole_number(m, "m"), whole_number(n, "n")
    chosen = find_procedure(procedure)
    level = as_level(alpha)
    if chosen.adaptive:
        attained, se = simulated_fwer(n, m, m, level, procedure)
    else:
        attained, se = float(procedure_fwer(n, m, m, level, procedure)), 0.0
    return Plan(
        m=m,
        alpha=float(level),
        procedure=chosen.name,
        min_n=smallest_n(m, 1, level, procedure),
        min_n_any=smallest_n(m, m, level, procedure),
        n=n,
        attained_level=attained,
        attained_level_se=se,
        efficient_n=_efficient_n(chosen, m, level, n),
    )


@lru_cache(maxsize=256)
def smallest_n(
    m: int,
    novelties: int,
    alpha: float | Fraction,
    procedure: ProcedureName,
    storey_lambda: float = 0.5,
) -> int:
    """The least n that rejects so many extreme curves when the other p-values are 1."""

    return _least_where(
        lambda n: can_reject(m, novelties, n, alpha, procedure, storey_lambda)
    )


def can_reject(
    m: int,
    novelties: int,
    n: int,
    alpha: float | Fraction,
    procedure: ProcedureName,
    storey_lambda: float,
) -> bool:
    """Whether n null curves reject so many extreme curves, if the other p are 1."""
    p = np.where(np.arange(m) < novelties, 1 / (n + 1), 1.0)
    decided = multitest(p, alpha, procedure, n, storey_lambda=storey_lambda)
    return bool(decided.rejected[0])


def _least_where(holds: Callable[[int], bool]) -> int:
    """The least positive integer at which a condition, once true, stays true."""
    high = 1
    while not holds(high):
        high *= 2
    return bisect_left(range(high + 1), True, lo=1, key=holds)


def _efficient_n(chosen: Procedure, m: int, alpha: Fraction, n: int) -> tuple[int, ...]:
    """The sample sizes next to n that lose the least of the first threshold."""
    if chosen.rule in ("bh", "bonferroni"):
        period = (alpha / m).denominator
        below = (n + 1) // period * period - 1
        return tuple(size for size in (below, below + period) if size > 0)

    # These thresholds never lie on the grid: the least is lost as a rank is gained.
    single = find_procedure(chosen.rule)

    def rank(size: int) -> int:
        return grid_rank(single.thresholds(m, alpha, size)[0], size)

    ranks = [k for k in (rank(n), rank(n) + 1) if k > 0]
    return tuple(_least_where(lambda size: rank(size) >= k) for k in ranks)
