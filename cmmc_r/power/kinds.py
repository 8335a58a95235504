"""The three kinds of power study. Each returns its table of rates."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import pandas as pd

from cmmc_r import notices
from cmmc_r.aliases import PoolBy, Types
from cmmc_r.checks.subjects import joined
from cmmc_r.compute.runner import Runner
from cmmc_r.curves.summary import Summary, as_types
from cmmc_r.errors import InputError
from cmmc_r.inference.procedures import find_procedure
from cmmc_r.models.base import NullModel
from cmmc_r.models.simulation import batches, expected_count
from cmmc_r.patterns.pattern_set import PatternSet, large_enough
from cmmc_r.patterns.subjects import Subjects
from cmmc_r.patterns.window import Window
from cmmc_r.power.controls import (
    ControlStudy,
    PatternPool,
    control_counts,
    simulated_pools,
)
from cmmc_r.power.design import Experiment, Request, several
from cmmc_r.power.rates import rate_table
from cmmc_r.power.repetitions import GetChecks, repeat
from cmmc_r.validation import check_cells, whole_number

Models = tuple[NullModel, NullModel]

# With controls, a pool has this many times the patterns that one repetition needs.
POOL_FACTOR = 3


def of_models(
    request: Request,
    models: Models,
    window: Window,
    methods: Any,
    checks: int,
    runner: Runner,
) -> pd.DataFrame:
    """Estimate the rates of tests against the null model itself."""
    null, alternative = models
    designs = request.designs(str(alternative), methods)
    exact = any(find_procedure(name).rule == "exact" for name in request.procedures)
    if exact and any(d.ranking == "naive" or d.measure == "adaptive" for d in designs):
        raise InputError(
            "The exact procedures do not hold for the naive method, nor for the "
            "adaptive measure. Drop one."
        )
    pilot = batches(null, window, 1, request.seed, "pool")[0]
    intensity = expected_count(pilot) / window.area
    summaries = {d.summary: Summary.of(d.summary) for d in designs}
    grids = {k: (s, s.grid([window], intensity)) for k, s in summaries.items()}
    largest = max(design.sample_size for design in designs)
    check_cells(2 * largest, max(len(r) for _, r in grids.values()))
    experiment = Experiment(
        null=null,
        alternatives={str(alternative): alternative},
        window=window,
        summaries=grids,
        repetitions=request.repetitions,
        pools=request.pools,
        seed=request.seed,
        fresh=request.fresh,
    )
    if request.pools < 5 and not request.fresh:
        notices.RoughErrors(
            f"Standard errors from {request.pools} pools are rough. Use 10 or more to "
            "report."
        ).issue()
    get_checks = GetChecks(whole_number(checks, "checks", 0))
    p = repeat(experiment, designs, runner, get_checks)
    return rate_table(
        p, experiment.pool_of, request.procedures, request.levels, request.storey_lambda
    )


def of_controls(
    request: Request,
    models: Models,
    window: Window,
    controls: Any,
    fit: Any,
    runner: Runner,
) -> pd.DataFrame:
    """Estimate the rates of tests against controls simulated from the null model."""
    designs = request.designs(str(models[1]))
    size = max(control_counts(controls)) + max(design.m for design in designs)
    if request.fresh:
        count = request.repetitions
    else:
        count = min(request.pools, request.repetitions)
        size = POOL_FACTOR * size
    pools = simulated_pools(models, window, count, size, request.seed, runner)
    return ControlStudy(pools, request, runner).rates(designs, controls, fit)


def of_splits(
    request: Request,
    patterns: PatternSet,
    controls: Any,
    fit: Any,
    pool_by: PoolBy | None,
    types: Types | None,
    runner: Runner,
) -> pd.DataFrame:
    """Estimate the rates on a user's patterns, split into controls and others."""
    chosen = as_types(types)
    usable = patterns.take(large_enough(patterns, "skip", "Some", chosen))
    subjects = len(Subjects.of(usable, pool_by))
    most = max(control_counts(controls))
    for notice in joined(usable, pool_by):
        notice.issue()
    if most >= subjects:
        raise InputError(f"{most} controls of {subjects} leave none to test.")
    largest_m = whole_number(max(several(request.m, "m")), "m")
    m = min(largest_m, subjects - most)
    designs = replace(request, m=m, m0=m).designs("none")
    study = ControlStudy([PatternPool(usable)], request, runner, pool_by, chosen)
    return study.rates(designs, controls, fit)
