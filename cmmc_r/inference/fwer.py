"""The family-wise error rate of conformal p-values, in exact arithmetic."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from math import comb, sqrt

import numpy as np

from cmmc_r.aliases import ProcedureName
from cmmc_r.errors import InputError
from cmmc_r.inference.exact import as_fraction, as_level, grid_rank
from cmmc_r.inference.laws import minimum_cdf, sample_ranks
from cmmc_r.inference.multitest import multitest
from cmmc_r.inference.procedures import STEP_UP, find_procedure
from cmmc_r.validation import one_of, whole_number


def exact_fwer(
    n: int, thresholds: Iterable[int], *, method: str = "binomial"
) -> Fraction:
    """The chance that some sorted null p-value is at or under its threshold.

    Args:
        n: the number of null curves.
        thresholds: one for each true hypothesis, in non-decreasing order, as whole
            numbers: t stands for the level t / (n + 1).
        method: "bernoulli" is the recursion of Biscio, Mazoyer and Vejling, which takes
            m^3 steps. "binomial" gives the same fraction in m^2 steps.

    >>> exact_fwer(7, [1, 2, 4])
    Fraction(5, 12)
    """
    n = whole_number(n, "n")
    counters = {"binomial": _count_binomial, "bernoulli": _count_bernoulli}
    count = counters[one_of(method, "method", counters)]
    name = "Each threshold (a level times n + 1, rounded down)"
    ranks = [whole_number(t, name, least=0, most=n + 1) for t in thresholds]
    if not ranks:
        raise InputError("Give at least one threshold.")
    for before, after in zip(ranks, ranks[1:]):
        if after < before:
            raise InputError(
                f"Thresholds must not decrease, but {after} follows {before}. The "
                "j-th belongs to the j-th smallest p-value: sort them."
            )
    return 1 - Fraction(count(n, ranks), comb(n + len(ranks), n))


def procedure_fwer(
    n: int,
    m: int,
    m0: int | None = None,
    alpha: float | Fraction = 0.05,
    procedure: ProcedureName = "hochberg",
    *,
    m0_hat: float | None = None,
) -> Fraction:
    """The exact FWER of a named procedure, if the m0 true nulls have the largest p.

    `m0` defaults to m. `m0_hat` is a fixed number that takes the place of m, or of
    Storey's estimate, in the thresholds.

    >>> round(float(procedure_fwer(2500, 10, 5)), 8)
    0.04901944
    """
    n, m = whole_number(n, "n"), whole_number(m, "m")
    true_nulls = _true_nulls(m, m0)
    chosen = find_procedure(procedure)
    if m0_hat is not None and chosen.count in ("remaining", "hommel"):
        raise InputError(f"The procedure {chosen.name!r} has no use for m0_hat.")
    if m0_hat is not None and not 1 <= m0_hat < float("inf"):
        raise InputError(f"m0_hat must be at least 1, not {m0_hat!r}.")
    if chosen.adaptive and m0_hat is None:
        raise InputError(
            f"The thresholds of {chosen.name!r} depend on the p-values, so the exact "
            "formula does not apply. Use simulated_fwer, or fix Storey's m0_hat."
        )
    count = None if m0_hat is None else as_fraction(m0_hat)
    levels = chosen.thresholds(m, as_level(alpha), n, count)[m - true_nulls :]
    ranks = [grid_rank(level, n) for level in levels]
    if chosen.steps == STEP_UP:
        return exact_fwer(n, ranks)
    return minimum_cdf(n, true_nulls, ranks[0])


def simulated_fwer(
    n: int,
    m: int,
    m0: int | None = None,
    alpha: float | Fraction = 0.05,
    procedure: ProcedureName = "storey",
    *,
    seed: int = 0,
) -> tuple[float, float]:
    """The FWER of any procedure and its standard error, from draws of the exact law.

    The m - m0 false hypotheses get the smallest possible p-value.
    """
    m = whole_number(m, "m")
    true_nulls = _true_nulls(m, m0)
    draws = int(np.clip(2_000_000 // m, 2_000, 200_000))
    ranks = np.ones((draws, m))
    ranks[:, :true_nulls] = sample_ranks(n, true_nulls, draws, seed)
    rejected = multitest(ranks / (n + 1), alpha, procedure, n).rejected
    rate = float(rejected[:, :true_nulls].any(axis=1).mean())
    return rate, sqrt(rate * (1 - rate) / draws)


def _true_nulls(m: int, m0: int | None) -> int:
    """Check m0, the number of true hypotheses, which defaults to m."""
    true_nulls = m if m0 is None else whole_number(m0, "m0")
    if true_nulls > m:
        raise InputError(f"m0 counts true hypotheses among m = {m}; it cannot be {m0}.")
    return true_nulls


def _count_bernoulli(n: int, thresholds: list[int]) -> int:
    """Count the non-decreasing vectors above the thresholds, by Faulhaber's formula.

    P_j(x), the sum of P_(j-1)(y) over t_j < y <= x, counts such vectors of length j
    that end at or under x. It is a polynomial, held here by its coefficients.
    """
    bernoulli: list[Fraction] = []  # with B_1 = +1/2
    for k in range(len(thresholds)):
        earlier = sum(comb(k + 1, i) * b for i, b in enumerate(bernoulli))
        bernoulli.append(1 - Fraction(earlier) / (k + 1))

    def value(coefficients: list[Fraction], x: int) -> Fraction:
        return Fraction(sum(a * x**i for i, a in enumerate(coefficients)))

    polynomial = [Fraction(1)]
    for t in thresholds:
        summed = [Fraction(0)] * (len(polynomial) + 1)
        for power, a in enumerate(polynomial):
            for k in range(power + 1):
                if bernoulli[k]:
                    weight = bernoulli[k] * comb(power + 1, k) / (power + 1)
                    summed[power + 1 - k] += a * weight
        summed[0] = -value(summed, t)
        polynomial = summed
    return int(value(polynomial, n + 1))


def _count_binomial(n: int, thresholds: list[int]) -> int:
    """Count as `_count_bernoulli` does, in the basis C(x + k - 1, k), k = 0, 1, ...

    Summing moves each coefficient up by one place, so a step only has to find the
    constant that makes P_j(t_j) zero, and all the arithmetic is in integers.
    """

    def above_constant(coefficients: list[int], x: int) -> int:
        total = 0
        basis = 1
        for k, a in enumerate(reversed(coefficients), start=1):
            basis = basis * (x + k - 1) // k
            total += a * basis
        return total

    highest_first = [1]
    for t in thresholds:
        highest_first.append(-above_constant(highest_first, t))
    return above_constant(highest_first[:-1], n + 1) + highest_first[-1]
