"""The conformal multiple Monte Carlo test, of patterns or of curves."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any

import numpy as np

from cmmc_r.analysis import nulls
from cmmc_r.analysis.result import Result
from cmmc_r.analysis.samples import NullSample, Sampler
from cmmc_r.analysis.settings import Settings
from cmmc_r.analysis.versions import versions
from cmmc_r.checks import Array, float_array
from cmmc_r.compute.runner import Runner
from cmmc_r.compute.seeds import resolve_seed
from cmmc_r.curves.ranking import as_curves, ranking_engine
from cmmc_r.curves.summary import Summary
from cmmc_r.errors import InputError, collect_warnings, warn
from cmmc_r.patterns.pattern_set import (
    Patterns,
    PatternSet,
    as_pattern_set,
    large_enough,
)


def cmmc_test(
    patterns: Patterns,
    null: Any,
    *,
    n_sim: int = 2500,
    alpha: float = 0.05,
    procedure: str = "storey",
    storey_lambda: float = 0.5,
    summary: Any = "L",
    correction: str | None = None,
    r: Any = None,
    r_min: float | None = None,
    r_max: float | None = None,
    n_r: int | None = None,
    measure: str = "erl",
    ranking: str = "parallel",
    alternative: str = "two-sided",
    condition_on_count: bool = False,
    small: str = "error",
    seed: int | None = None,
    engine: str = "auto",
    workers: Any = 1,
    cache: str | os.PathLike[str] | None = None,
    progress: bool = True,
) -> Result:
    """Find the patterns that depart from a null, holding the FDR or the FWER.

    Args:
        patterns: the patterns to test. Their windows may differ.
        null: a model, such as `Poisson(200)` or "poisson(200)"; the result of
            `fit_null`; observed patterns; a fitted ppm or kppm or an R function, live
            or in a file; or a Python callable `(window, rng)`.
        n_sim: how many null patterns to simulate for each distinct window.
        alpha, procedure, storey_lambda: see `multitest`.
        summary, correction: see `summarize`.
        r: the distances, if not `n_r` of them evenly from 0 to `r_max`. The defaults
            follow from the window and the null.
        r_min: leave out the distances under this.
        measure, ranking, alternative: see `conformal_pvalues`.
        condition_on_count: simulate with each test pattern's own number of points.
        small: "skip" sets aside patterns of under two points; "error" refuses them.
        seed: one seed gives one result. If it is None, one is drawn and recorded.
        engine: "r" for spatstat and GET; "native" for numpy where it can; "auto" is
            "r", but ranks natively where GET is missing.
        workers: a number of processes, "auto", a concurrent.futures.Executor, a Dask
            client or the address of a Dask scheduler.
        cache: a folder for finished batches, so that a run with the same seed resumes.
        progress: whether to show a bar on standard error.

    >>> import cmmc_r as cm
    >>> data = cm.simulate("thomas(10, 0.02, 10)", 3, (0, 1, 0, 1), seed=1)
    >>> result = cm.cmmc_test(data, cm.Poisson(100), n_sim=199, seed=1)
    >>> result.table["rejected"].tolist()
    [True, True, True]

    Reference: Biscio, Mazoyer and Vejling, "Conformal novelty detection for replicate
    point patterns with FDR or FWER control", Spatial Statistics.
    """
    data, source = as_pattern_set(patterns), nulls.as_null(null)
    function = Summary.of(summary, correction)
    settings = Settings(
        n_sim=n_sim,
        alpha=alpha,
        procedure=procedure,
        storey_lambda=storey_lambda,
        summary=function.name,
        correction=function.correction,
        measure=measure,
        ranking=ranking,
        alternative=alternative,
        engine=engine,
        seed=resolve_seed(seed),
        r=None if r is None else float_array(r, "r").tolist(),
        r_min=r_min,
        r_max=r_max,
        n_r=n_r,
        condition_on_count=bool(condition_on_count),
        small=small,
    )
    collector = collect_warnings(nulls.inherited_notes(data, source))
    with collector as notes, Runner.of(workers, cache, progress) as runner:
        if runner.cache is not None and seed is None:
            warn(f"To resume this run from its cache, give seed {settings.seed}.")
        rows = large_enough(data, small, "Test")
        source = nulls.prepared(source, data.take(rows), small)
        sampler = Sampler(settings, function, ranking_engine(engine), runner)
        if isinstance(source, PatternSet):
            samples = [sampler.observed(data, rows, source)]
        else:
            samples = sampler.simulated(data, rows, source)
        fit = sampler.reference_curves(source, samples[0])
    record = nulls.record(source, data.take(rows), settings.condition_on_count)
    return _result(sampler, data.ids, record, samples, notes, data, fit)


def cmmc_test_curves(
    test_curves: Any,
    null_curves: Any,
    *,
    r: Any = None,
    ids: Iterable[Any] | None = None,
    alpha: float = 0.05,
    procedure: str = "storey",
    storey_lambda: float = 0.5,
    measure: str = "erl",
    ranking: str = "parallel",
    alternative: str = "two-sided",
    engine: str = "auto",
    workers: Any = 1,
    progress: bool = True,
) -> Result:
    """`cmmc_test` for curves that were computed elsewhere.

    The curves are arrays of shape (curves, distances), or come from `summarize` or
    `read_curves`, which also supply `r` and `ids`.
    """
    null, test = as_curves(null_curves, test_curves)
    r = getattr(test_curves, "r", np.arange(1, test.shape[1] + 1)) if r is None else r
    grid = float_array(r, "r")
    if grid.shape != test.shape[1:] or not (np.diff(grid, prepend=-np.inf) > 0).all():
        raise InputError(
            f"r must be {test.shape[1]} increasing values, as the curves have."
        )
    own = getattr(test_curves, "ids", range(1, len(test) + 1))
    names = tuple(map(str, own if ids is None else ids))
    if len(set(names)) != len(names) or len(names) != len(test):
        raise InputError(f"The {len(test)} test curves each need an id of their own.")
    label = getattr(test_curves, "label", "curve")
    settings = Settings(
        n_sim=len(null),
        alpha=alpha,
        procedure=procedure,
        storey_lambda=storey_lambda,
        summary=label,
        measure=measure,
        ranking=ranking,
        alternative=alternative,
        engine=engine,
    )
    settings.check_samples(1)
    with collect_warnings() as notes, Runner.of(workers, None, progress) as runner:
        sampler = Sampler(settings, Summary(label), ranking_engine(engine), runner)
        rows = np.arange(len(test))
        sample = sampler.ranked(rows, grid, null.copy(), test.copy(), names)
    record = nulls.NullRecord("supplied", f"{len(null)} supplied null curves")
    return _result(sampler, names, record, [sample], notes)


def _result(
    sampler: Sampler,
    ids: tuple[str, ...],
    null: nulls.NullRecord,
    samples: list[NullSample],
    notes: list[str],
    patterns: PatternSet | None = None,
    reference_curves: Array | None = None,
) -> Result:
    ranked_by = "GET" if sampler.ranker == "r" else "numpy"
    result = Result(
        settings=sampler.settings,
        ids=ids,
        patterns=patterns,
        null=null,
        samples=tuple(samples),
        reference_curves=reference_curves,
        label=sampler.summary.label,
        notes=tuple(notes),
        versions={**versions(), "ranked by": ranked_by},
    )
    return result._announced(result.notes)
