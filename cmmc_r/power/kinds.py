"""The three kinds of power study. Each returns its table of rates."""

from __future__ import annotations

import itertools
from dataclasses import replace
from typing import Any

import pandas as pd

from cmmc_r.aliases import PoolBy, Types
from cmmc_r.compute.runner import Runner
from cmmc_r.curves.summary import Summary, as_types
from cmmc_r.errors import InputError, warn
from cmmc_r.inference.procedures import find_procedure
from cmmc_r.models.base import NullModel
from cmmc_r.models.simulation import batches, expected_count
from cmmc_r.nulls.cautions.subjects import joined_subjects
from cmmc_r.patterns.pattern_set import PatternSet, large_enough
from cmmc_r.patterns.subjects import subject_positions
from cmmc_r.patterns.window import Window
from cmmc_r.power.controls import NULLS, ControlStudy, PatternPool, simulated_pools
from cmmc_r.power.design import Design, Experiment
from cmmc_r.power.rates import rate_table
from cmmc_r.power.repetitions import GetChecks, repeat
from cmmc_r.power.request import Request, several
from cmmc_r.validation import check_cells, one_of, whole_number

Models = tuple[NullModel, NullModel]

# With controls, a pool has this many times the patterns that one repetition needs.
POOL_TIMES = 3


def of_models(
    request: Request,
    models: Models,
    window: Window,
    methods: Any,
    checks: int,
    runner: Runner,
) -> pd.DataFrame:
    """Tests against the null model itself."""
    null, alternative = models
    designs = request.designs(str(alternative), methods)
    exact = any(find_procedure(name).rule == "exact" for name in request.procedures)
    if exact and any(design.ranking == "naive" for design in designs):
        raise InputError(
            "The exact procedures do not hold for the naive method. Drop one."
        )
    pilot = batches(null, window, 1, request.seed, "pool")[0]
    intensity = expected_count(pilot) / window.area
    summaries = {d.summary: Summary.of(d.summary) for d in designs}
    grids = {k: (s, s.grid([window], intensity)) for k, s in summaries.items()}
    largest = max(design.sample_size for design in designs)
    check_cells(2 * largest, max(len(r) for _, r in grids.values()))
    size = (request.repetitions, request.pools, request.seed)
    experiment = Experiment(
        null, {str(alternative): alternative}, window, grids, *size, fresh=request.fresh
    )
    if request.pools < 5 and not request.fresh:
        warn(
            f"Standard errors from {request.pools} pools are rough. Use 10 or more to "
            "report."
        )
    p = repeat(
        experiment, designs, runner, GetChecks(whole_number(checks, "checks", 0))
    )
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
    """Tests against controls that are simulated from the null model."""
    designs = request.designs(str(models[1]))
    size = max(_sizes(controls)) + max(design.m for design in designs)
    if request.fresh:
        count = request.repetitions
    else:
        count, size = min(request.pools, request.repetitions), POOL_TIMES * size
    pools = simulated_pools(models, window, count, size, request.seed, runner)
    study = ControlStudy(
        pools, request.repetitions, request.seed, runner, request.storey_lambda
    )
    return _rates(study, request, designs, controls, fit)


def of_splits(
    request: Request,
    patterns: PatternSet,
    controls: Any,
    fit: Any,
    pool_by: PoolBy | None,
    types: Types | None,
    runner: Runner,
) -> pd.DataFrame:
    """Tests of a user's own patterns, split at random into controls and others."""
    chosen = as_types(types)
    usable = patterns.take(large_enough(patterns, "skip", "Some", chosen))
    subjects, most = len(subject_positions(usable, pool_by)), max(_sizes(controls))
    joined_subjects(usable, pool_by)
    if most >= subjects:
        raise InputError(f"{most} controls of {subjects} leave none to test.")
    m = min(whole_number(max(several(request.m, "m")), "m"), subjects - most)
    designs = replace(request, m=m, m0=m).designs("none")
    how = (request.repetitions, request.seed, runner, request.storey_lambda)
    study = ControlStudy([PatternPool(usable)], *how, pool_by, chosen)
    return _rates(study, request, designs, controls, fit)


def _rates(
    study: ControlStudy,
    request: Request,
    designs: list[Design],
    controls: Any,
    fit: Any,
) -> pd.DataFrame:
    nulls = [one_of(name, "fit", NULLS) for name in several(fit or "curves", "fit")]
    decisions = list(itertools.product(request.procedures, request.levels))
    return study.rates(designs, _sizes(controls), nulls, decisions).assign(
        method="conformal"
    )


def _sizes(controls: Any) -> list[int]:
    return [whole_number(size, "controls") for size in several(controls, "controls")]
