"""The test of curves that were computed elsewhere."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from cmmc_r import notices
from cmmc_r.aliases import Alternative, Engine, Measure, ProcedureName, RankingName
from cmmc_r.analysis.confirm_with_get import confirmed_samples
from cmmc_r.analysis.ratios import shared_distance
from cmmc_r.analysis.results import finished
from cmmc_r.analysis.running import running, versions
from cmmc_r.analysis.samples import Ranker
from cmmc_r.analysis.testing.adaptive import refuse_fitted_null
from cmmc_r.analysis.testing.comparable import FEWEST_SUBJECTS, Comparable
from cmmc_r.analysis.testing.result import Result
from cmmc_r.checks.study import Side, Study, run_checks
from cmmc_r.compute.runner import Runner, Workers
from cmmc_r.compute.seeds import resolve_seed
from cmmc_r.curves.summarize import Curves, numbered_curves
from cmmc_r.curves.summary import Summary
from cmmc_r.defaults import USUAL_PROCEDURE, was_chosen
from cmmc_r.errors import InputError
from cmmc_r.inference.procedures import default_procedure
from cmmc_r.notices.base import Assumption, caveats_of
from cmmc_r.nulls.base import NullRecord, SampleCurves
from cmmc_r.nulls.fitted_curves import TAILS, CurveNull, Rotation
from cmmc_r.patterns.related import related_ids
from cmmc_r.patterns.subjects import Subjects
from cmmc_r.ranking.p_values import as_curves
from cmmc_r.ranking.teachers import Teachers
from cmmc_r.settings import Settings
from cmmc_r.validation import Array, float_array, one_of

PREMISE = "the null curves are exchangeable with the true nulls' curves"


def cmmc_test_curves(
    test_curves: Any,
    null_curves: Any,
    *,
    r: Any = None,
    at: float | None = None,
    ids: Iterable[Any] | None = None,
    fit: Literal["curves"] | None = None,
    n_sim: int = 2500,
    seed: int | None = None,
    alpha: float = 0.05,
    procedure: ProcedureName | None = USUAL_PROCEDURE,
    storey_lambda: float = 0.5,
    measure: Measure = "erl",
    ranking: RankingName = "parallel",
    alternative: Alternative = "two-sided",
    engine: Engine = "auto",
    workers: Workers = 1,
    progress: bool = True,
) -> Result:
    """`cmmc_test` for curves that were computed elsewhere.

    The curves are arrays of shape (curves, distances), or come from `summarize` or
    `read_curves`, which also supply `r` and `ids`. The ratios at `at` need curves that
    are never negative, or L curves from `summarize`.

    With `fit="curves"`, or the result of `fit_null(curves, "curves")` as the null, the
    null curves are a few controls. Each test curve then gets `n_sim` curves that are
    drawn, by `seed`, from their mean and spread. Only `fit_null` takes `tails`.
    """
    tails = TAILS
    if isinstance(null_curves, CurveNull):
        tails = null_curves.tails
        null_curves = null_curves.reference
        fit = "curves"
    if fit is not None:
        one_of(fit, "fit for curves", ["curves"])
        refuse_fitted_null(measure)
    null, test = as_curves(null_curves, test_curves)
    tested = _labelled(test_curves, test, r, ids)
    controls = _labelled(null_curves, null, tested.r, None)
    _require_one_summary(tested, controls)
    if tested.sizes is None:
        controls = replace(controls, sizes=None)
    settings = Settings(
        n_sim=len(null) if fit is None else n_sim,
        seed=None if fit is None else resolve_seed(seed),
        alpha=alpha,
        procedure="storey" if procedure is None else procedure,
        storey_lambda=storey_lambda,
        summary=tested.label,
        measure=measure,
        ranking=ranking,
        alternative=alternative,
        engine=engine,
        at=at,
    )
    settings = replace(settings, at=shared_distance(settings.at, [tested.r]))
    if not was_chosen(procedure):
        chosen = default_procedure(len(test), settings.storey_lambda)
        settings = replace(settings, procedure=chosen)
    built_in = tested.summary or controls.summary
    settings.check_samples(1 if fit is None else len(test))
    runner = Runner.of(workers, None, progress)
    with running((), Assumption.LIKE_CONTROLS, runner) as issued:
        if runner.cache is not None:
            notices.NotCached("Nothing is cached, since the curves are given.").issue()
        ranker = Ranker.of(tested.ids, settings, runner, built_in=built_in)
        if fit is None:
            curves = SampleCurves(tested.r, null.copy(), test.copy())
            if settings.score.is_adaptive:
                ranker = replace(ranker, teachers=_teachers(ranker, curves))
            samples = [ranker.sample(range(len(test)), curves)]
            label = f"{len(null)} supplied null curves"
            record = NullRecord(
                "supplied", label, premise=PREMISE, drawn=False, exact=True
            )
            check = None
            reference_curves = None
        else:
            rotation = Rotation(controls, settings, tails)
            size = settings.score.own_sample_size(settings.n_sim, len(test))
            samples = []
            for j in range(len(test)):
                curves = rotation.sample(tested.take([j]), size, "rotation", j)
                samples.append(ranker.sample([j], curves))
            record = rotation.record()
            check = rotation.check()
            reference_curves = rotation.controls_at(samples[0].r)
        _check_counts(tested, controls, allows_for_count=fit is not None)
        final, ranked_by = confirmed_samples(samples, ranker, lambda k: samples[k])
    are_groups = fit is not None and len(test) >= FEWEST_SUBJECTS
    result = Result(
        settings=settings,
        ids=tested.ids,
        patterns=None,
        null=replace(record, caveats=caveats_of(issued)),
        samples=tuple(final),
        reference_curves=reference_curves,
        label=tested.label,
        versions=versions(ranked_by),
        ranked_by=ranked_by,
        check=check,
        built_in=built_in,
        comparable=Comparable(None, []) if are_groups else None,
        teachers=ranker.teachers,
    )
    return finished(result, issued)


def _teachers(ranker: Ranker, curves: SampleCurves) -> Teachers:
    """The teachers among curves whose ids alone can tell which are of one subject."""
    usable = ranker.usable(range(len(curves.test)), curves)
    alternative = ranker.settings.alternative
    found = Teachers.of_one_sample(usable.null, usable.test, usable.r, alternative)
    return replace(found, subjects=related_ids(ranker.ids))


def _check_counts(test: Curves, null: Curves, allows_for_count: bool) -> None:
    """Check that like counts lie behind the curves, if `summarize` has told them."""
    if test.sizes is None or null.sizes is None or test.summary is None:
        return
    study = Study(
        tested=Side.of_curves(test.sizes, Subjects.named(test.ids)),
        summary=Summary(test.summary, types=test.types),
        types=test.types,
        controls=Side.of_curves(null.sizes, Subjects.named(null.ids)),
        allows_for_count=allows_for_count,
    )
    run_checks(study, Assumption.LIKE_CONTROLS)


def _require_one_summary(test: Curves, null: Curves) -> None:
    """Refuse test and null curves that are known to be of different summaries."""
    if None in (test.summary, null.summary):
        return
    is_cross_type = [len(curves.types) == 2 for curves in (test, null)]
    if test.summary != null.summary or is_cross_type[0] != is_cross_type[1]:
        raise InputError(
            f"The test curves are {test.label}, but the null curves are {null.label}. "
            "Summarize both with the same summary and the same types."
        )


def _labelled(source: Any, values: Array, r: Any, ids: Iterable[Any] | None) -> Curves:
    """Curves with their distances and ids: those given, or else their own."""
    count, size = values.shape
    if not isinstance(source, Curves):
        source = numbered_curves(values)
    grid = float_array(source.r if r is None else r, "r")
    if grid.shape != (size,) or not (np.diff(grid, prepend=-np.inf) > 0).all():
        raise InputError(f"r must be {size} increasing values, as the curves have.")
    names = source.ids if ids is None else tuple(map(str, ids))
    if len(set(names)) != len(names) or len(names) != count:
        raise InputError(f"The {count} curves each need an id of their own.")
    return replace(source, values=values, r=grid, ids=names)
