"""Power studies for a user's own models."""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, cast

import pandas as pd

from cmmc_r.aliases import FilePath, ProcedureName, Types
from cmmc_r.bridge.geometry import patterns_from_plain
from cmmc_r.checks import MAX_N_SIM, check_cells, one_of, whole_number
from cmmc_r.compute.runner import Runner, Workers
from cmmc_r.compute.seeds import resolve_seed
from cmmc_r.curves.ranking import Score
from cmmc_r.curves.summary import Summary, as_types
from cmmc_r.errors import InputError, warn
from cmmc_r.inference.exact import as_level
from cmmc_r.inference.procedures import find_procedure
from cmmc_r.models.base import NullModel
from cmmc_r.models.catalogue import ModelLike, as_model
from cmmc_r.models.simulation import batches, expected_count, points_task
from cmmc_r.patterns.pattern_set import PatternSet, large_enough
from cmmc_r.patterns.subjects import subject_positions
from cmmc_r.patterns.window import Window, WindowLike, as_window
from cmmc_r.power.controls import NULLS, ControlStudy, Pool
from cmmc_r.power.figures import controls_figure, study_figure
from cmmc_r.power.rates import rate_table
from cmmc_r.power.repetitions import Design, Experiment, repeat
from cmmc_r.report.csv_output import write_csv
from cmmc_r.report.folders import staged
from cmmc_r.report.style import png

Method = Literal["conformal", "naive"]

FILES = ("study.csv", "study.png")
_SETTINGS = (
    "null alternative m m0 n method summary measure ranking procedure alpha".split()
)


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """The `table` of a power study: TDR, FDR and FWER with standard errors."""

    table: pd.DataFrame

    def plot(self) -> Any:
        """A matplotlib Figure of the rates against alpha, n or the controls."""
        draw = controls_figure if "controls" in self.table else study_figure
        return draw(self.table)

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write study.csv and study.png."""
        with staged(folder, replace_all=False) as scratch:
            write_csv(self.table, scratch / FILES[0])
            png(self.plot(), scratch / FILES[1])
        return Path(folder)

    def __repr__(self) -> str:
        same = [name for name in self.table if self.table[name].nunique() == 1]
        same = [name for name in same if name in (*_SETTINGS, "repetitions", "seed")]
        head = ", ".join(f"{name} = {self.table[name].iloc[0]}" for name in same)
        rest = self.table.drop(columns=same).round(4)
        if "controls" in rest:  # the saved table has the standard errors too
            rest = rest[[name for name in rest if not name.endswith("_se")]]
        if "controls" in rest and (self.table["m"] == self.table["m0"]).all():
            rest = rest.drop(columns=["tdr", "fdr"])
        return f"{head}\n\n{rest.to_string(index=False)}"

    def _repr_html_(self) -> str:
        return str(self.table.round(4).to_html(index=False))


def power_study(
    null: ModelLike | PatternSet,
    alternative: ModelLike | None = None,
    *,
    window: WindowLike = (0, 1, 0, 1),
    controls: int | Sequence[int] | None = None,
    fit: str | Sequence[str] | None = None,
    pool_by: str | None = None,
    types: Types | None = None,
    m: int | Sequence[int] = 10,
    m0: int | Sequence[int] | None = None,
    n: int | Sequence[int] = 2500,
    alpha: float | Sequence[float] = (0.01, 0.05, 0.1, 0.2),
    methods: Method | Sequence[Method] = ("conformal", "naive"),
    scores: str | Sequence[str] = "L/erl/parallel",
    procedures: ProcedureName | Sequence[ProcedureName] = "storey",
    storey_lambda: float = 0.5,
    repetitions: int = 500,
    pools: int = 10,
    fresh: bool = False,
    checks: int = 3,
    seed: int | None = None,
    workers: Workers = 1,
    cache: FilePath | None = None,
    progress: bool = True,
) -> Study:
    """Estimate power and error rates by repeating a test on simulated patterns.

    Where a setting is a list, every combination is run, on the same curves.

    Args:
        null, alternative: models, as for `cmmc_test`.
        controls: test against this many patterns from the null, not the model itself.
            With your own patterns as `null` and no alternative, they are split at
            random into controls and up to m test patterns, so that every rejection is
            false.
        fit: the nulls to make of the controls: "observed", "curves" (the default) or a
            family of `fit_null`.
        pool_by, types: for your own patterns, as for `cmmc_test`.
        m, m0, n: the number of test patterns, how many of them follow the null (by
            default half), and the number of null patterns.
        methods: "conformal" shares the n null curves; "naive" splits them.
        scores: "summary/measure/ranking", such as "J/area/joint". Later parts may be
            left out.
        pools: how many independent pools of curves to simulate for each model. Each is
            1.2 times what one repetition needs. More give smaller standard errors.
        fresh: simulate new patterns for every repetition instead.
        checks: how many repetitions to rank with GET too. A difference is an error.
        seed, workers, cache, progress: as for `cmmc_test`.
    """
    if controls is None and (fit is not None or isinstance(null, PatternSet)):
        raise InputError("Say how many controls to use, with controls= (--controls).")
    if (alternative is None) != isinstance(null, PatternSet):
        raise InputError(
            "A study takes a null model and an alternative, or your own patterns alone."
        )
    levels = [float(as_level(level)) for level in _several(alpha, "alpha")]
    chosen = [find_procedure(name) for name in _several(procedures, "procedures")]
    as_level(storey_lambda, "storey_lambda")
    run_seed, names = resolve_seed(seed), [procedure.name for procedure in chosen]
    repetitions = whole_number(repetitions, "repetitions", 2, MAX_N_SIM)
    pools = whole_number(pools, "pools", 2)
    if controls is not None:
        sizes = [
            whole_number(size, "controls") for size in _several(controls, "controls")
        ]
        nulls = [
            one_of(name, "fit", NULLS) for name in _several(fit or "curves", "fit")
        ]
        with Runner.of(workers, cache, progress) as runner:
            if isinstance(null, PatternSet):
                own = null.take(large_enough(null, "skip", "Some", as_types(types)))
                m = m0 = _left_to_test(own, pool_by, max(sizes), m)
                designs = _designs("none", m, m0, n, "conformal", scores)
                drawn, title = [Pool(own)], "random splits"
            else:
                models = as_model(null), as_model(alternative or null)
                designs = _designs(str(models[1]), m, m0, n, "conformal", scores)
                count = repetitions if fresh else min(pools, repetitions)
                size = (max(sizes) + max(d.m for d in designs)) * (1 if fresh else 3)
                drawn = _pools(models, as_window(window), count, size, run_seed, runner)
                title = str(models[0])
            options = {
                "pool_by": pool_by,
                "types": types,
                "storey_lambda": storey_lambda,
            }
            study = ControlStudy(drawn, repetitions, run_seed, runner, options)
            table = study.rates(
                designs, sizes, nulls, list(itertools.product(names, levels))
            )
        return _study(table.assign(method="conformal"), title, repetitions, run_seed)
    models = as_model(cast(ModelLike, null)), as_model(cast(ModelLike, alternative))
    designs, region = _designs(str(models[1]), m, m0, n, methods, scores), as_window(
        window
    )
    exact = any(procedure.rule == "exact" for procedure in chosen)
    if exact and any(design.ranking == "naive" for design in designs):
        raise InputError(
            "The exact procedures do not hold for the naive method. Drop one."
        )
    pilot = batches(models[0], region, 1, run_seed, "pool")[0]
    intensity = expected_count(pilot) / region.area
    summaries = {d.summary: Summary.of(d.summary) for d in designs}
    grids = {k: (s, s.grid([region], intensity)) for k, s in summaries.items()}
    check_cells(2 * max(d.n for d in designs), max(len(r) for _, r in grids.values()))
    experiment = Experiment(
        models[0],
        {str(models[1]): models[1]},
        region,
        grids,
        repetitions,
        pools,
        run_seed,
        fresh=fresh,
    )
    if pools < 5 and not fresh:
        warn(f"Standard errors from {pools} pools are rough. Use 10 or more to report.")
    with Runner.of(workers, cache, progress) as runner:
        if runner.cache is not None and seed is None:
            warn(f"To resume this study from its cache, give seed {run_seed}.")
        p = repeat(experiment, designs, runner, whole_number(checks, "checks", 0))
    table = rate_table(p, experiment.pool_of, names, levels, storey_lambda)
    return _study(table, str(models[0]), repetitions, run_seed)


def _study(table: pd.DataFrame, null: str, repetitions: int, seed: int) -> Study:
    table = table.assign(null=null, repetitions=repetitions, seed=seed)
    return Study(table[[*_SETTINGS, *(c for c in table if c not in _SETTINGS)]])


def _left_to_test(
    patterns: PatternSet, pool_by: str | None, controls: int, m: Any
) -> int:
    subjects = len(subject_positions(patterns, pool_by))
    if controls >= subjects:
        raise InputError(f"{controls} controls of {subjects} leave none to test.")
    return min(whole_number(max(_several(m, "m")), "m"), subjects - controls)


def _pools(
    models: tuple[NullModel, NullModel],
    window: Window,
    count: int,
    size: int,
    seed: int,
    runner: Runner,
) -> list[Pool]:
    """`count` pools, each with `size` patterns of the null and of the alternative."""
    drawn = []
    for role, model in zip(("true", "false"), models):
        work = batches(model, window, count * size, seed, "controls", role)
        done = runner.map(
            [points_task(b, bool(runner.cache)) for b in work], "Simulating"
        )
        drawn.append([p for plain in done for p in patterns_from_plain(plain, window)])
    return [
        Pool(*(PatternSet(patterns[at : at + size]) for patterns in drawn))
        for at in range(0, count * size, size)
    ]


def _several(value: Any, name: str) -> list[Any]:
    many = isinstance(value, Iterable) and not isinstance(value, str)
    values = list(dict.fromkeys(value)) if many else [value]
    if not values:
        raise InputError(f"{name} needs at least one value.")
    return values


def _designs(
    alternative: str, m: Any, m0: Any, n: Any, methods: Any, scores: Any
) -> list[Design]:
    given = {"m": m, "m0": m0, "n": n, "methods": methods, "scores": scores}
    designs = []
    for tests, true, size, method, text in itertools.product(
        *(_several(value, name) for name, value in given.items())
    ):
        tests, size = whole_number(tests, "m"), whole_number(size, "n", most=MAX_N_SIM)
        true = tests // 2 if true is None else whole_number(true, "m0", 0, tests)
        summary, *order = str(text).split("/", 2)
        score = Score(*order)
        if one_of(method, "method", ("conformal", "naive")) == "naive":
            score = Score(score.measure, "naive")
        score.n_null(size, tests)
        how = (Summary.of(summary).name, score.measure, score.ranking)
        designs.append(Design(alternative, tests, true, size, *how))
    return designs
