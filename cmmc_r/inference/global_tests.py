"""Tests of the hypothesis that every pattern follows the null."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, get_args

import numpy as np
from scipy.special import chdtrc

from cmmc_r.aliases import GlobalMethod
from cmmc_r.errors import InputError
from cmmc_r.inference.exact import as_p_values
from cmmc_r.inference.laws import sample_ranks
from cmmc_r.inference.multitest import multitest
from cmmc_r.validation import Array, one_of, whole_number

METHODS = get_args(GlobalMethod)
DRAWS = 99_999


def global_test(
    p: Any,
    method: GlobalMethod = "fisher-calibrated",
    n_null: int | None = None,
    *,
    blocks: Sequence[int] | None = None,
    seed: int = 0,
) -> Any:
    """One p-value for the hypothesis that all m hypotheses are true.

    Args:
        p: a vector of p-values, or a matrix with one vector in each row.
        method: "fisher-calibrated" refers Fisher's statistic to 99,999 draws from the
            exact law of conformal p-values. "fisher-corrected" is the asymptotic
            version of Bates et al. (2023). "fisher" is for independent (naive)
            p-values only. "hochberg" is the smallest adjusted p-value.
        n_null: the number of null curves behind each p-value.
        blocks: for "fisher-calibrated", how many of the p-values share each of
            several independent null samples. By default all share one.
        seed: for the draws of "fisher-calibrated".

    Returns a float, or an array with one value for each row.
    """
    method = one_of(method, "global test", METHODS)
    n = None if n_null is None else whole_number(n_null, "n_null")
    values = as_p_values(p, n)
    m = values.shape[-1]
    if blocks is not None and (method != "fisher-calibrated" or sum(blocks) != m):
        raise InputError(f"blocks is for 'fisher-calibrated', and must sum to {m}.")
    if method == "hochberg":
        result = multitest(values, 0.05, "hochberg", n).p_adjusted.min(axis=-1)
    elif method == "fisher":
        result = chdtrc(2 * m, _fisher(values))
    elif n is None:
        raise InputError(f"{method!r} needs n_null, the number of null curves.")
    elif method == "fisher-corrected":
        inflation = np.sqrt(1 + m / n)
        result = chdtrc(2 * m, (_fisher(values) + 2 * m * (inflation - 1)) / inflation)
    else:
        reference = _null_statistics(n, blocks or [m], np.random.default_rng(seed))
        # Equal products summed in another order are ties, and count against rejection.
        smaller = np.searchsorted(reference, _fisher(values) * (1 - 1e-12))
        result = (1 + DRAWS - smaller) / (DRAWS + 1)
    return result if values.ndim == 2 else float(result)


def _fisher(p: Array) -> Array:
    """Fisher's combination statistic of each row of p-values."""
    with np.errstate(divide="ignore"):
        return -2 * np.log(p).sum(axis=-1)


def _null_statistics(n: int, blocks: Sequence[int], rng: np.random.Generator) -> Array:
    """Sorted draws of Fisher's statistic when every hypothesis is true.

    Each of the `blocks` is a number of p-values that share one sample of n null curves.
    """
    total = np.zeros(DRAWS)
    for size in blocks:
        for part in np.array_split(total, 1 + size // 50):
            part += _fisher(sample_ranks(n, size, len(part), rng) / (n + 1))
    return np.sort(total)
