"""The test of curves that were computed elsewhere."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from cmmc_r.aliases import Alternative, Engine, Measure, ProcedureName, RankingName
from cmmc_r.analysis.result import Result
from cmmc_r.analysis.samples import Ranker
from cmmc_r.analysis.versions import versions
from cmmc_r.checks import Array, float_array
from cmmc_r.compute.runner import Runner, Workers
from cmmc_r.curves.ranking import as_curves, ranking_engine
from cmmc_r.curves.summarize import Curves
from cmmc_r.errors import InputError, collect_warnings
from cmmc_r.nulls.base import NullRecord, SampleCurves
from cmmc_r.settings import Settings

PREMISE = "the null curves are exchangeable with the true nulls' curves"


def cmmc_test_curves(
    test_curves: Any,
    null_curves: Any,
    *,
    r: Any = None,
    ids: Iterable[Any] | None = None,
    alpha: float = 0.05,
    procedure: ProcedureName = "storey",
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
    `read_curves`, which also supply `r` and `ids`.
    """
    null, test = as_curves(null_curves, test_curves)
    given = _labelled(test_curves, test, r, ids)
    settings = Settings(
        n_sim=len(null),
        alpha=alpha,
        procedure=procedure,
        storey_lambda=storey_lambda,
        summary=given.label,
        measure=measure,
        ranking=ranking,
        alternative=alternative,
        engine=engine,
    )
    settings.check_samples(1)
    with collect_warnings() as notes, Runner.of(workers, None, progress) as runner:
        ranker = Ranker(given.ids, settings, ranking_engine(engine), runner)
        curves = SampleCurves(null.copy(), test.copy())
        sample = ranker.sample(np.arange(len(test)), given.r, curves)
    label = f"{len(null)} supplied null curves"
    result = Result(
        settings=settings,
        ids=given.ids,
        patterns=None,
        null=NullRecord("supplied", label, premise=PREMISE, drawn=False),
        samples=(sample,),
        reference_curves=None,
        label=given.label,
        notes=tuple(notes),
        versions=versions(ranker.engine),
    )
    return result._announced(result.notes)


def _labelled(source: Any, values: Array, r: Any, ids: Iterable[Any] | None) -> Curves:
    """The test curves with their distances and ids: those given, or else their own."""
    count, size = values.shape
    if not isinstance(source, Curves):
        numbers = tuple(str(i + 1) for i in range(count))
        source = Curves(values, np.arange(1, size + 1), numbers, "curve")
    grid = float_array(source.r if r is None else r, "r")
    if grid.shape != (size,) or not (np.diff(grid, prepend=-np.inf) > 0).all():
        raise InputError(f"r must be {size} increasing values, as the curves have.")
    names = source.ids if ids is None else tuple(map(str, ids))
    if len(set(names)) != len(names) or len(names) != count:
        raise InputError(f"The {count} test curves each need an id of their own.")
    return Curves(values, grid, names, source.label)
