"""The conformal multiple Monte Carlo test: plan, curves, rank, decide."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

from cmmc_r.aliases import (
    Alternative,
    Correction,
    Engine,
    FilePath,
    Measure,
    PoolBy,
    ProcedureName,
    RankingName,
    Resolution,
    Small,
    Types,
)
from cmmc_r.analysis.confirm_with_get import confirmed_samples
from cmmc_r.analysis.drop_null_curves import KeptSamples
from cmmc_r.analysis.ratios import distance_with_neighbours, shared_distance
from cmmc_r.analysis.results import finished
from cmmc_r.analysis.running import running, versions
from cmmc_r.analysis.samples import NullSample, Ranker
from cmmc_r.analysis.testing.adaptive import TeachingSamples, refuse_fitted_null
from cmmc_r.analysis.testing.comparable import Comparable
from cmmc_r.analysis.testing.forecast import forecast
from cmmc_r.analysis.testing.preparation import (
    check_assumptions,
    estimator_for,
    hypotheses_of,
)
from cmmc_r.analysis.testing.regenerate_null_curves import NullCurveRegenerator
from cmmc_r.analysis.testing.result import Result
from cmmc_r.compute.runner import Runner, Workers
from cmmc_r.compute.seeds import resolve_seed
from cmmc_r.curves.confirm_with_spatstat import falling_back_on_r
from cmmc_r.curves.summarize import warn_of_pooled_types
from cmmc_r.curves.summary import Summary, SummaryLike
from cmmc_r.defaults import USUAL_PROCEDURE, USUAL_SUMMARY, was_chosen
from cmmc_r.inference.procedures import default_procedure
from cmmc_r.notices.base import caveats_of
from cmmc_r.nulls.base import Hypotheses, Null, SampleCurves, SamplePlan
from cmmc_r.nulls.catalogue import NullLike, as_null
from cmmc_r.nulls.simulated import SIMULATING
from cmmc_r.patterns.compartments import has_compartments
from cmmc_r.patterns.pattern_set import Patterns, PatternSet, as_pattern_set
from cmmc_r.patterns.related import related_subjects
from cmmc_r.settings import Settings
from cmmc_r.validation import check_cells, float_array


def cmmc_test(
    patterns: Patterns,
    null: NullLike,
    *,
    n_sim: int = 2500,
    alpha: float = 0.05,
    procedure: ProcedureName | None = USUAL_PROCEDURE,
    storey_lambda: float = 0.5,
    summary: SummaryLike | None = USUAL_SUMMARY,
    correction: Correction | None = None,
    types: Types | None = None,
    bandwidth: float | None = None,
    r: Any = None,
    r_min: float | None = None,
    r_max: float | None = None,
    n_r: int | None = None,
    at: float | None = None,
    measure: Measure = "erl",
    ranking: RankingName = "parallel",
    alternative: Alternative = "two-sided",
    condition_on_count: bool = False,
    pool_by: PoolBy | None = None,
    small: Small = "error",
    resolution: Resolution = "auto",
    seed: int | None = None,
    engine: Engine = "auto",
    workers: Workers = 1,
    cache: FilePath | None = None,
    keep_curves: bool = False,
    progress: bool = True,
) -> Result:
    """Find the patterns that depart from a null, holding the FDR or the FWER.

    Args:
        patterns: the patterns to test. Their windows may differ.
        null: a model, such as `Poisson(200)` or "poisson(200)"; the result of
            `fit_null`; observed patterns; "csr", `RandomLabelling()` or
            `RandomShift()`; `FittedToEach`; a fitted ppm or kppm, an mppm, a list of
            fits or an R function, live or in a file; or a Python callable
            `(window, rng)`.
        n_sim: how many null patterns to simulate for each distinct window.
        alpha, procedure, storey_lambda: see `multitest`. The default procedure is
            Storey-BH, or BH for one or two patterns, where Storey's could only lose.
        summary, correction, types, bandwidth: see `summarize`. The default summary is
            L, or G where each pattern has its own cluster model.
        r: the distances, if not `n_r` of them evenly from 0 to `r_max`. The defaults
            follow from the window and the null.
        r_min: leave out the distances under this.
        at: the distance at which each curve is divided by the null's mean, for the
            table's `ratio`. The default is a round one, a quarter along the curves.
        measure, ranking, alternative: see `conformal_pvalues`. "split" draws `n_sim`
            more null patterns as its yardstick, or takes half of the observed ones.
            "adaptive" finds more where several patterns depart alike, and is refused
            for a fitted null.
        condition_on_count: simulate with each test pattern's own number of points.
        pool_by: an attribute, such as "donor". Each subject's curves are pooled, those
            of the reference too, and the subjects are tested. If mice are numbered
            within groups, give ["group", "mouse"]; the ids are then like "drugA/1".
        small: "skip" sets aside patterns of under two points (of a chosen type);
            "error" refuses them.
        resolution: the step to which the coordinates are rounded, so that null patterns
            are rounded too. "auto" finds it, and "none" takes them as exact.
        seed: one seed gives one result. If it is None, one is drawn and recorded.
        engine: "r" for spatstat and GET throughout. "native" ranks by itself, and
            computes what curves it can (see `summarize`). "auto" does too, but has
            spatstat confirm some curves, and GET rank all that it has time for. Where
            they differ, R's answer stands.
        workers: a number of processes, "auto", a concurrent.futures.Executor, a Dask
            client or the address of a Dask scheduler.
        cache: a folder for finished batches, so that a run with the same seed resumes.
        keep_curves: keep every null curve. By default a large result keeps what its
            envelopes need, and makes the curves again when they are asked for.
        progress: whether to show a bar on standard error.

    >>> import cmmc_r as cm
    >>> data = cm.simulate("thomas(10, 0.02, 10)", 3, (0, 1, 0, 1), seed=1)
    >>> result = cm.cmmc_test(data, cm.Poisson(100), n_sim=199, seed=1)
    >>> result.table["rejected"].tolist()
    [True, True, True]

    Reference: Biscio, Mazoyer and Vejling, "Conformal novelty detection for replicate
    point patterns with FDR or FWER control", Spatial Statistics.
    """
    data = as_pattern_set(patterns)
    source = as_null(null)
    if summary is None or not was_chosen(summary):
        summary = source.default_summary
    function = Summary.of(summary, correction).for_patterns(data, types, bandwidth)
    settings = Settings(
        n_sim=n_sim,
        alpha=alpha,
        procedure="storey" if procedure is None else procedure,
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
        at=at,
        condition_on_count=bool(condition_on_count),
        small="skip" if source.skips_small and small == "error" else small,
        pool_by=pool_by,
        types=function.types,
        bandwidth=function.bandwidth,
        resolution=resolution,
        among=source.among,
        in_compartments=source.relabels and has_compartments(data),
    )
    runner = Runner.of(workers, cache, progress)
    earlier = [*data.notices, *source.notices]
    drawn_seed = settings.seed if seed is None else None
    with running(earlier, source.assumes, runner, drawn_seed) as issued:
        hypotheses = hypotheses_of(data, source, function, settings)
        warn_of_pooled_types(data, function)
        run = partial(_run, data, source, hypotheses, runner, keep_curves, procedure)
        result = falling_back_on_r(run, settings.engine)
    record = replace(result.null, caveats=caveats_of(issued))
    return finished(replace(result, null=record), issued)


def _run(
    data: PatternSet,
    null: Null,
    hypotheses: Hypotheses,
    runner: Runner,
    keep_curves: bool,
    procedure: ProcedureName | None,
    engine: str,
) -> Result:
    """Plan the null samples, compute and rank their curves, and have R confirm."""
    settings = hypotheses.settings
    tested = hypotheses.tested
    estimator = estimator_for(hypotheses, null, engine, runner)
    prepared = null.prepare(hypotheses, estimator)
    plans, record = prepared.plans, prepared.record
    if record.kind in ("fitted", "curves"):
        refuse_fitted_null(settings.measure)
    if not was_chosen(procedure):
        m = sum(len(plan.members) for plan in plans)
        chosen = default_procedure(m, settings.storey_lambda)
        settings = replace(settings, procedure=chosen)
    settings.check_samples(len(plans))
    grids = [plan.r[settings.wanted(plan.r)] for plan in plans]
    least = distance_with_neighbours(hypotheses.subjects, hypotheses.types)
    settings = replace(settings, at=shared_distance(settings.at, grids, least))
    built_in = estimator.summary.built_in
    ranker = Ranker.of(tested.ids, settings, runner, estimator.has_ties, built_in)
    sizes = [plan.size for plan in plans]
    check_cells(sum(sizes) if keep_curves else max(sizes), max(len(p.r) for p in plans))
    check_assumptions(hypotheses, null, prepared.controls)
    teaching = TeachingSamples(plans) if settings.score.is_adaptive else None
    remade = teaching.remade if teaching else []
    forecast(settings, estimator, plans, record.drawn, len(remade))

    def ranked(plan: SamplePlan, curves: SampleCurves) -> NullSample:
        return ranker.sample([subject.row for subject in plan.members], curves)

    regenerate = NullCurveRegenerator.of(data, settings, record, in_r=engine == "r")
    kept = KeptSamples(regenerate, keep_all=keep_curves)
    control_p_values = {}
    draws = sum(plan.size * len(plan.members[0].patterns) for plan in [*plans, *remade])
    with runner.stage(SIMULATING, draws):
        held = {}
        if teaching:
            related = related_subjects(data, settings.pool_by)
            teachers = teaching.teachers(estimator, ranker, related)
            ranker, held = replace(ranker, teachers=teachers), teaching.held
        for k, plan in enumerate(plans):
            curves = held.pop(k, None) or plan.curves(estimator)
            kept.add(ranked(plan, curves))
            control_p_values.update(curves.control_p_values)
    check = prepared.check(control_p_values) if prepared.check else None
    reference_curves = None
    if prepared.reference_curves:
        reference_curves = prepared.reference_curves(kept.samples[0].r)
    computed_by = estimator.spot_check.statement(bool(built_in))

    def in_full(k: int) -> NullSample:
        if kept.samples[k].has_null_curves:
            return kept.samples[k]
        return ranked(plans[k], plans[k].curves(estimator))

    samples, ranked_by = confirmed_samples(kept.samples, ranker, in_full)
    comparable = None
    if prepared.controls is not None:
        controls = prepared.controls.patterns
        comparable = Comparable.of(tested.patterns, controls, settings.pool_by)
    return Result(
        settings=settings,
        ids=tested.ids,
        patterns=data,
        null=record,
        samples=tuple(samples),
        reference_curves=reference_curves,
        label=estimator.summary.label,
        versions=versions(ranked_by),
        check=check,
        computed_by=computed_by,
        ranked_by=ranked_by,
        built_in=built_in,
        comparable=comparable,
        teachers=ranker.teachers,
        intensities=prepared.intensities,
    )
