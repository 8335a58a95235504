"""The conformal multiple Monte Carlo test: plan, curves, rank, decide."""

from __future__ import annotations

from typing import Any

from cmmc_r.aliases import (
    Alternative,
    Correction,
    Engine,
    FilePath,
    Measure,
    ProcedureName,
    RankingName,
    Resolution,
    Small,
    Types,
)
from cmmc_r.analysis.result import Result
from cmmc_r.analysis.samples import Ranker
from cmmc_r.analysis.versions import versions
from cmmc_r.checks import float_array
from cmmc_r.compute.runner import Runner, Workers
from cmmc_r.compute.seeds import resolve_seed
from cmmc_r.curves.ranking import ranking_engine
from cmmc_r.curves.summarize import warn_of_pooled_types
from cmmc_r.curves.summary import Summary, SummaryLike
from cmmc_r.errors import collect_warnings, warn
from cmmc_r.nulls.base import Job
from cmmc_r.nulls.catalogue import NullLike, as_null
from cmmc_r.nulls.cohort import Cohort
from cmmc_r.nulls.pitfalls import unpooled_subjects
from cmmc_r.patterns.pattern_set import Patterns, as_pattern_set
from cmmc_r.settings import Settings


def cmmc_test(
    patterns: Patterns,
    null: NullLike,
    *,
    n_sim: int = 2500,
    alpha: float = 0.05,
    procedure: ProcedureName = "storey",
    storey_lambda: float = 0.5,
    summary: SummaryLike = "L",
    correction: Correction | None = None,
    types: Types | None = None,
    bandwidth: float | None = None,
    r: Any = None,
    r_min: float | None = None,
    r_max: float | None = None,
    n_r: int | None = None,
    measure: Measure = "erl",
    ranking: RankingName = "parallel",
    alternative: Alternative = "two-sided",
    condition_on_count: bool = False,
    pool_by: str | None = None,
    small: Small = "error",
    resolution: Resolution = "auto",
    seed: int | None = None,
    engine: Engine = "auto",
    workers: Workers = 1,
    cache: FilePath | None = None,
    progress: bool = True,
) -> Result:
    """Find the patterns that depart from a null, holding the FDR or the FWER.

    Args:
        patterns: the patterns to test. Their windows may differ.
        null: a model, such as `Poisson(200)` or "poisson(200)"; the result of
            `fit_null`; observed patterns; "csr", `RandomLabelling()` or
            `RandomShift()`; a fitted ppm or kppm or an R function, live or in a file;
            or a Python callable `(window, rng)`.
        n_sim: how many null patterns to simulate for each distinct window.
        alpha, procedure, storey_lambda: see `multitest`.
        summary, correction, types, bandwidth: see `summarize`.
        r: the distances, if not `n_r` of them evenly from 0 to `r_max`. The defaults
            follow from the window and the null.
        r_min: leave out the distances under this.
        measure, ranking, alternative: see `conformal_pvalues`.
        condition_on_count: simulate with each test pattern's own number of points.
        pool_by: an attribute, such as "donor". Each subject's curves are pooled, those
            of the reference too, and the subjects are tested.
        small: "skip" sets aside patterns of under two points (of a chosen type);
            "error" refuses them.
        resolution: the step to which the coordinates are rounded, so that null patterns
            are rounded too. "auto" finds it, and "none" takes them as exact.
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
    data, source = as_pattern_set(patterns), as_null(null)
    function = Summary.of(summary, correction).for_patterns(data, types, bandwidth)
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
        pool_by=pool_by,
        types=function.types,
        bandwidth=function.bandwidth,
        resolution=resolution,
    )
    collector = collect_warnings([*data.notes, *source.notes])
    with collector as notes, Runner.of(workers, cache, progress) as runner:
        if runner.cache is not None and seed is None:
            warn(f"To resume this run from its cache, give seed {settings.seed}.")
        job = Job(
            Cohort.of(data, function, settings, "Test"), function, settings, runner
        )
        warn_of_pooled_types(data, function)
        unpooled_subjects(data, pool_by)
        ranker = Ranker(job.tested.ids, settings, ranking_engine(engine), runner)
        plans = source.plans(job)
        settings.check_samples(len(plans))
        record = source.record(job)
        samples, control_p_values = [], {}
        for plan in plans:
            curves = plan.curves(job)
            samples.append(ranker.sample([each.row for each in plan.members], curves))
            control_p_values.update(curves.control_p_values)
        check = source.check(job, control_p_values)
        reference_curves = source.reference_curves(job, samples[0].r)
    result = Result(
        settings=settings,
        ids=job.tested.ids,
        patterns=data,
        null=record,
        samples=tuple(samples),
        reference_curves=reference_curves,
        label=function.label,
        notes=tuple(notes),
        versions=versions(ranker.engine),
        check=check,
    )
    return result._announced(result.notes)
