"""`power_study` and its result."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from cmmc_r import notices
from cmmc_r.aliases import FilePath, PoolBy, ProcedureName, Types
from cmmc_r.compute.runner import Runner, Workers
from cmmc_r.compute.seeds import resolve_seed
from cmmc_r.curves.summary import Summary, as_types
from cmmc_r.errors import InputError
from cmmc_r.inference.exact import as_level
from cmmc_r.inference.procedures import find_procedure
from cmmc_r.models.base import NullModel
from cmmc_r.models.catalogue import ModelLike, as_model
from cmmc_r.models.simulation import batches, expected_count
from cmmc_r.nulls.catalogue import FITS
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.window import Window, WindowLike, as_window
from cmmc_r.power.controls import of_controls, of_splits
from cmmc_r.power.design import Experiment, Request, several
from cmmc_r.power.rates import rate_table
from cmmc_r.power.repetitions import GetChecks, repeat
from cmmc_r.report.folders import staged, write_csv
from cmmc_r.validation import MAX_N_SIM, check_cells, one_of, whole_number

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
        from cmmc_r.power.figures import controls_figure, study_figure

        draw = controls_figure if "controls" in self.table else study_figure
        return draw(self.table)

    def save(self, folder: FilePath) -> Path:
        """Write study.csv and study.png."""
        from cmmc_r.report.style import png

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
    pool_by: PoolBy | None = None,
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
    if (pool_by or types) and not isinstance(null, PatternSet):
        raise InputError("pool_by and types are for a study of your own patterns.")
    sizes = [] if controls is None else several(controls, "controls")
    nulls = ("observed", *FITS)
    request = Request(
        m=m,
        m0=m0,
        n=n,
        scores=scores,
        controls=[whole_number(size, "controls") for size in sizes],
        fits=[one_of(name, "fit", nulls) for name in several(fit or "curves", "fit")],
        levels=[float(as_level(level)) for level in several(alpha, "alpha")],
        procedures=[find_procedure(p).name for p in several(procedures, "procedures")],
        storey_lambda=float(as_level(storey_lambda, "storey_lambda")),
        repetitions=whole_number(repetitions, "repetitions", 2, MAX_N_SIM),
        pools=whole_number(pools, "pools", 2),
        fresh=fresh,
        seed=resolve_seed(seed),
    )
    with Runner.of(workers, cache, progress) as runner:
        if runner.cache is not None and seed is None:
            notices.UnknownSeed(
                f"To resume this study from its cache, give seed {request.seed}."
            ).issue()
        if isinstance(null, PatternSet) and alternative is None:
            table = of_splits(request, null, pool_by, as_types(types), runner)
            table = table.assign(null="random splits")
        elif isinstance(null, PatternSet) or alternative is None:
            raise InputError(
                "A study takes a null model and an alternative, or your own patterns "
                "alone."
            )
        else:
            models = [as_model(null), as_model(alternative)]
            region = as_window(window)
            if controls is None:
                table = _of_models(request, models, region, methods, checks, runner)
            else:
                table = of_controls(request, models, region, runner)
            table = table.assign(null=str(models[0]))
    table = table.assign(repetitions=request.repetitions, seed=request.seed)
    return Study(table[[*_SETTINGS, *(c for c in table if c not in _SETTINGS)]])


def _of_models(
    request: Request,
    models: list[NullModel],
    window: Window,
    methods: Any,
    checks: int,
    runner: Runner,
) -> pd.DataFrame:
    """The rates of tests against the null model itself."""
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
