"""Power and error rates, with standard errors, from repetitions' p-values."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd

from cmmc_r.aliases import ProcedureName
from cmmc_r.inference.multitest import multitest
from cmmc_r.power.design import Design
from cmmc_r.validation import Array


def mean_and_se(values: Array, pool_of: Array) -> tuple[float, float]:
    """The mean over repetitions, and its standard error.

    The error comes from the spread between the pools' means, and is never less than
    it would be for independent repetitions.
    """
    sizes = np.bincount(pool_of)
    means = np.bincount(pool_of, values) / sizes
    between = means.var(ddof=1) / len(means)
    independent = values.var(ddof=1) / len(values)
    return float(values.mean()), math.sqrt(max(between, independent))


def outcomes(rejected: Array, m0: int) -> dict[str, Array]:
    """What TDR, FDR and FWER are means of. In each row, the first m0 nulls are true."""
    false, true = rejected[:, :m0].sum(axis=1), rejected[:, m0:].sum(axis=1)
    return {
        "tdr": true / max(1, rejected.shape[1] - m0),
        "fdr": false / np.maximum(1, false + true),
        "fwer": (false > 0).astype(float),
    }


def rate_table(
    p_values: Mapping[Design, Array],
    pool_of: Array,
    procedures: Sequence[ProcedureName],
    alphas: Sequence[float],
    storey_lambda: float = 0.5,
) -> pd.DataFrame:
    """TDR, FDR and FWER, one row for each design, procedure and level."""
    rows = []
    for design, procedure, alpha in itertools.product(p_values, procedures, alphas):
        p = p_values[design]
        n = design.n_null
        decided = multitest(p, alpha, procedure, n, storey_lambda=storey_lambda)
        row = {
            **asdict(design),
            "method": "naive" if design.ranking == "naive" else "conformal",
            "procedure": decided.procedure,
            "alpha": decided.alpha,
        }
        for name, values in outcomes(decided.rejected, design.m0).items():
            row[name], row[f"{name}_se"] = mean_and_se(values, pool_of)
        rows.append(row)
    return pd.DataFrame(rows)
