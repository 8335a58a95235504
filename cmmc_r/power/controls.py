"""Repeated tests against a few controls, on simulated patterns or a user's own."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import chain, product
from typing import Any

import numpy as np
import pandas as pd

from cmmc_r.aliases import PoolBy, ProcedureName
from cmmc_r.analysis.testing.run import cmmc_test
from cmmc_r.checks.subjects import joined
from cmmc_r.compute.runner import Runner, Task
from cmmc_r.compute.seeds import stream
from cmmc_r.errors import InputError
from cmmc_r.inference.multitest import multitest
from cmmc_r.models.base import NullModel
from cmmc_r.models.fitting import Mixture, fit_mixture
from cmmc_r.models.simulation import batches, draw_batches
from cmmc_r.notices.base import collect_notices
from cmmc_r.nulls.catalogue import NullLike
from cmmc_r.nulls.fitted_curves import CurveNull
from cmmc_r.patterns.pattern_set import PatternSet, large_enough
from cmmc_r.patterns.subjects import Subjects
from cmmc_r.patterns.window import Window
from cmmc_r.power.design import Design, Request, several
from cmmc_r.power.rates import mean_and_se, outcomes
from cmmc_r.validation import Array, whole_number

# A pool has this many times the patterns that one repetition needs.
POOL_FACTOR = 3


def of_controls(
    request: Request, models: list[NullModel], window: Window, runner: Runner
) -> pd.DataFrame:
    """The rates against simulated controls. `models` are the null and alternative."""
    designs = request.designs(str(models[1]))
    size = max(request.controls) + max(design.m for design in designs)
    if request.fresh:
        count = request.repetitions
    else:
        count = min(request.pools, request.repetitions)
        size = POOL_FACTOR * size
    drawn = []
    for role, model in zip(("true", "false"), models):
        work = batches(model, window, count * size, request.seed, "controls", role)
        drawn.append(draw_batches(work, runner, cached=bool(runner.cache)))
    pools = [
        _Pool(*(PatternSet(patterns[at : at + size]) for patterns in drawn))
        for at in range(0, count * size, size)
    ]
    return _ControlStudy(pools, request, runner).table(designs)


def of_splits(
    request: Request,
    patterns: PatternSet,
    pool_by: PoolBy | None,
    types: tuple[str, ...],
    runner: Runner,
) -> pd.DataFrame:
    """The rates on a user's patterns, split at random into controls and others."""
    usable = patterns.take(large_enough(patterns, "skip", "Some", types))
    subjects = len(Subjects.of(usable, pool_by))
    most = max(request.controls)
    for notice in joined(usable, pool_by):
        notice.issue()
    if most >= subjects:
        raise InputError(f"{most} controls of {subjects} leave none to test.")
    largest_m = whole_number(max(several(request.m, "m")), "m")
    m = min(largest_m, subjects - most)
    designs = replace(request, m=m, m0=m).designs("none")
    study = _ControlStudy([_Pool(usable)], request, runner, pool_by, types)
    return study.table(designs)


@dataclass(frozen=True, eq=False)
class _Pool:
    """Patterns to draw from: `true` follow the null, and `false` are novelties."""

    true: PatternSet
    false: PatternSet | None = None


@dataclass(frozen=True, eq=False)
class _ControlStudy:
    """Repeated tests, each of controls and test patterns from one of the `pools`."""

    pools: list[_Pool]
    request: Request
    runner: Runner
    pool_by: PoolBy | None = None
    types: tuple[str, ...] = ()

    @property
    def pool_of(self) -> Array:
        """The pool of each repetition."""
        repetitions = self.request.repetitions
        return np.arange(repetitions) * len(self.pools) // repetitions

    def table(self, designs: list[Design]) -> pd.DataFrame:
        """The rates of each null, number of controls, design, procedure and level."""
        request = self.request
        rows = []
        for null in request.fits:
            fits = [self._fits(pool, null) for pool in self.pools]
            for size, design in product(request.controls, designs):
                tasks = [
                    self._task(i, design, size, null, fits[number])
                    for i, number in enumerate(self.pool_of)
                ]
                label = f"Testing against {size} controls, {null}"
                done = self.runner.map(tasks, label)
                for procedure, alpha in product(request.procedures, request.levels):
                    row = {"fit": null, "controls": size, **vars(design)}
                    row |= {"procedure": procedure, "alpha": alpha}
                    rows.append(row | self._rates(done, design, procedure, alpha))
        return pd.DataFrame(rows).assign(method="conformal")

    def _fits(self, pool: _Pool, null: str) -> dict[str, NullModel]:
        """Fit the family `null` to each true pattern; nothing if it is no family."""
        if null in ("observed", "curves"):
            return {}
        with collect_notices(silent=True):
            mixture = fit_mixture(
                pool.true, null, "error", self.request.seed, self.runner, {}, self.types
            )
        return dict(zip(pool.true.ids, mixture.components))

    def _task(
        self, i: int, design: Design, size: int, kind: str, fits: dict[str, NullModel]
    ) -> Task:
        """Repetition i: a test against `size` controls, fitted as `kind`."""
        pool = self.pools[self.pool_of[i]]
        rng = stream(self.request.seed, "split", i)
        subjects = Subjects.of(pool.true, self.pool_by).positions
        shuffled = [subjects[k] for k in rng.permutation(len(subjects))]
        controls = pool.true.take(chain(*shuffled[:size]))
        tested = pool.true.take(chain(*shuffled[::-1][: design.m0]))
        if pool.false is not None:
            chosen = rng.permutation(len(pool.false))[: design.m - design.m0]
            tested = PatternSet([*tested, *pool.false.take(chosen)])
        null: NullLike = controls
        if kind == "curves":
            null = CurveNull(controls)
        elif fits:
            components = [fits[name] for name in controls.ids]
            null = Mixture(components, controls, types=self.types)
        options: dict[str, Any] = {
            "pool_by": self.pool_by,
            "types": self.types,
            "n_sim": design.n,
            "summary": design.summary,
            "measure": design.measure,
            "ranking": design.ranking,
            "seed": int(rng.integers(2**31)),
        }
        return Task(_run_test, (tested, null, options))

    def _rates(
        self,
        done: list[tuple[Array, int, bool]],
        design: Design,
        procedure: ProcedureName,
        alpha: float,
    ) -> dict[str, float]:
        """The rates and their standard errors, from what `_run_test` returned."""
        p, n_null, passed = (np.array(column) for column in zip(*done))
        lam = self.request.storey_lambda
        rejected = multitest(p, alpha, procedure, n_null[0], storey_lambda=lam).rejected
        false = rejected[:, : design.m0].sum(axis=1)
        under_alpha = (p[:, : design.m0] <= alpha).sum(axis=1)
        each = {
            **outcomes(rejected, design.m0),
            "nulls_rejected": false / max(1, design.m0),
            "nulls_under_alpha": under_alpha / max(1, design.m0),
            "check_failed": ~passed,
            "false_and_passed": (false > 0) & passed,
        }
        # The splits of a user's own patterns are independent, given those patterns.
        groups = self.pool_of if len(self.pools) > 1 else np.arange(len(p))
        rates = {}
        for name, values in each.items():
            rates[name], rates[f"{name}_se"] = mean_and_se(values.astype(float), groups)
        return rates


def _run_test(
    patterns: PatternSet, null: NullLike, options: dict[str, Any]
) -> tuple[Array, int, bool]:
    """Return the p-values, the number of null curves, and whether the check passed."""
    with collect_notices(silent=True):
        result = cmmc_test(patterns, null, engine="native", progress=False, **options)
    return result.p_values, result.n_null, result.check is None or result.check.passed
