"""Apply a multiple testing procedure to p-values."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from cmmc_r.aliases import ProcedureName
from cmmc_r.inference.exact import as_level, as_p_values, grid_rank
from cmmc_r.inference.procedures import STEP_UP, Procedure, find_procedure
from cmmc_r.validation import Array, whole_number


@dataclass(frozen=True, eq=False)
class Decisions:
    """What a procedure decided. Every array has the shape of the p-values.

    Attributes:
        p_values, p_adjusted, rejected: in the order of the input. `rejected` always
            equals `p_adjusted <= alpha`.
        thresholds: in increasing order; the j-th meets the j-th smallest p-value.
        cutoffs: in the order of the input. A hypothesis is rejected exactly when its
            p-value is at most its cutoff.
        m0_hat: Storey's estimate of the number of true hypotheses (one for each row
            of a batch), or None if the procedure uses none.
    """

    p_values: Array
    p_adjusted: Array
    rejected: Array
    thresholds: Array
    cutoffs: Array
    m0_hat: Any
    procedure: str
    alpha: float


def multitest(
    p: Any,
    alpha: float | Fraction = 0.05,
    procedure: ProcedureName = "storey",
    n_null: int | None = None,
    *,
    storey_lambda: float | Fraction = 0.5,
) -> Decisions:
    """Decide which hypotheses to reject. Needs no R.

    Args:
        p: a vector of p-values, or a matrix with one vector in each row.
        alpha: the FDR or FWER to hold, read as the decimal that was typed.
        procedure: bh, storey, storey-capped, hochberg, hommel, holm, bonferroni,
            sidak, sidak-storey, exact or exact-stepdown.
        n_null: the number of null curves behind conformal p-values. It puts Storey's
            lambda on their grid, as the theorem asks. The exact procedures need it.
        storey_lambda: p-values above it count towards Storey's estimate.

    A p-value that equals its threshold is rejected:

    >>> multitest([0.025, 0.2], 0.05, "hochberg").rejected.tolist()
    [True, False]
    """
    chosen = find_procedure(procedure)
    level = as_level(alpha)
    lam = as_level(storey_lambda, "storey_lambda")
    n = None if n_null is None else whole_number(n_null, "n_null")
    values = as_p_values(p, n)
    rows = np.atleast_2d(values)
    m = rows.shape[1]
    order = np.argsort(rows, axis=1, kind="stable")
    ordered = np.take_along_axis(rows, order, axis=1)

    keys, count_of = chosen.counts(ordered, level, n, lam)
    distinct, which = np.unique(keys, return_inverse=True)
    exact_counts = [count_of(int(key)) for key in distinct]
    counts = np.array(exact_counts, dtype=float)[which]
    limits = np.array([_limits(chosen, m, level, n, count) for count in exact_counts])
    thresholds, bounds = limits[which, 0], limits[which, 1]

    passed = ordered <= bounds
    if chosen.steps == STEP_UP:
        rejected = np.logical_or.accumulate(passed[:, ::-1], axis=1)[:, ::-1]
    else:
        rejected = np.logical_and.accumulate(passed, axis=1)
    rejections = rejected.sum(axis=1, keepdims=True)
    place = np.maximum(np.arange(m), rejections - 1)
    if chosen.steps != STEP_UP:
        place = np.minimum(place, rejections)
    cutoffs = np.take_along_axis(bounds, place, axis=1)

    # The decision is exact. Rounding must not put an adjusted value across alpha.
    adjusted = chosen.adjusted(ordered, n, counts)
    adjusted = np.where(
        rejected,
        np.minimum(adjusted, float(level)),
        np.maximum(adjusted, np.nextafter(float(level), 1)),
    )

    inverse_order = np.argsort(order, axis=1)

    def unsorted(array: Array) -> Array:
        return np.take_along_axis(array, inverse_order, axis=1).reshape(values.shape)

    m0_hat = counts if values.ndim == 2 else float(counts[0])
    return Decisions(
        p_values=values,
        p_adjusted=unsorted(adjusted),
        rejected=unsorted(rejected),
        thresholds=thresholds.reshape(values.shape),
        cutoffs=unsorted(cutoffs),
        m0_hat=m0_hat if chosen.count.startswith("storey") else None,
        procedure=chosen.name,
        alpha=float(level),
    )


@lru_cache(maxsize=1024)
def _limits(
    procedure: Procedure, m: int, alpha: Fraction, n: int | None, count: Fraction
) -> Array:
    """Two rows: the thresholds, and the largest p-value that meets each.

    A power study asks for the same ones again and again, and fractions are slow.
    """
    exact = procedure.thresholds(m, alpha, n, count)
    if n is None:
        return np.array([exact, exact], dtype=float)
    return np.array([exact, [grid_rank(t, n) / (n + 1) for t in exact]], dtype=float)
