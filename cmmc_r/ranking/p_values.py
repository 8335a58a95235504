"""Conformal p-values of test curves against null curves, both given as arrays."""

from __future__ import annotations

from typing import Any

import numpy as np

from cmmc_r.aliases import Alternative, Engine, Measure, RankingName
from cmmc_r.compute.runner import Runner, Workers
from cmmc_r.errors import InputError
from cmmc_r.ranking.ranks import Score, finite_distances, rank, ranking_engine
from cmmc_r.validation import Array, check_cells, float_array


def as_curves(null_curves: Any, test_curves: Any) -> tuple[Array, Array]:
    """Check two matrices of shape (curves, distances) against each other."""
    grids = [c.r for c in (null_curves, test_curves) if hasattr(c, "ids")]
    if len(grids) == 2 and not (
        grids[0].shape == grids[1].shape and np.allclose(*grids, rtol=1e-9, atol=0)
    ):
        raise InputError(
            "The null and test curves are on different grids. Summarize both with the "
            "same r."
        )
    null = float_array(null_curves, "The null curves")
    test = np.atleast_2d(float_array(test_curves, "The test curves"))
    is_empty = null.size == 0 or test.size == 0
    if null.ndim != 2 or null.shape[1:] != test.shape[1:] or is_empty:
        raise InputError(
            "Null and test curves need the shape (curves, distances), with the same "
            f"distances; got {null.shape} and {test.shape}. Put one curve in each row."
        )
    check_cells(len(null) + len(test), null.shape[1])
    return null, test


def conformal_pvalues(
    null_curves: Any,
    test_curves: Any,
    measure: Measure = "erl",
    ranking: RankingName = "parallel",
    alternative: Alternative = "two-sided",
    engine: Engine = "auto",
    *,
    workers: Workers = 1,
) -> Array:
    """One p-value for each test curve: (1 + null curves as extreme or more) / (n + 1).

    Args:
        null_curves, test_curves: arrays of shape (curves, distances). Distances at
            which any curve is not finite are left out, with a warning.
        measure: "erl", "cont" or "area", as in GET. "adaptive" looks hardest where the
            other test curves depart, and needs them to be independent.
        ranking: "parallel" ranks each test curve with the null curves, "joint" ranks
            all curves once, and "naive" gives each test curve n // m null curves.
            "split" scores every other curve against half of the null curves, and counts
            the other half.
        alternative: "two-sided", or "less" or "greater" for low or high curves only.
        engine: "r" for GET, "native" for our own, "auto" for GET where it is installed.
        workers: where GET runs; see `cmmc_test`.

    >>> null = [[1, 2], [2, 3], [3, 1]]
    >>> conformal_pvalues(null, [[9, 9]], alternative="greater", engine="native")
    array([0.25])
    """
    score = Score(measure, ranking, alternative)
    null, test = as_curves(null_curves, test_curves)
    keep = finite_distances(null, test, np.arange(1, null.shape[1] + 1))
    if not keep.all():
        null, test = null[:, keep], test[:, keep]
    with Runner.of(workers) as runner:
        return rank(null, test, score, ranking_engine(engine), runner).p_values()


def concatenated_test(
    null_curves: Any,
    test_curves: Any,
    alternative: Alternative = "two-sided",
    engine: Engine = "auto",
) -> float:
    """The global p-value of Mrkvicka et al. (2017): one ERL test on joined curves.

    The m test curves are joined end to end, and so are the null curves, m at a time.
    """
    null, test = as_curves(null_curves, test_curves)
    sets = Score(ranking="naive").n_null(len(null), len(test))
    null = null[: sets * len(test)].reshape(sets, -1)
    test = test.reshape(1, -1)
    return float(conformal_pvalues(null, test, "erl", "joint", alternative, engine)[0])
