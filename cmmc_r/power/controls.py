"""Repeated tests against a few controls, on simulated patterns or a user's own."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cmmc_r.aliases import PoolBy, ProcedureName
from cmmc_r.analysis.testing.run import cmmc_test
from cmmc_r.bridge.geometry import patterns_from_plain
from cmmc_r.compute.runner import Runner, Task
from cmmc_r.compute.seeds import stream
from cmmc_r.errors import collect_warnings
from cmmc_r.inference.multitest import multitest
from cmmc_r.models.base import NullModel
from cmmc_r.models.fitting import Mixture, fit_mixture
from cmmc_r.models.simulation import batches, points_task
from cmmc_r.nulls.catalogue import FITS, NullLike
from cmmc_r.nulls.fitted_curves import CurveNull
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.subjects import subject_positions
from cmmc_r.patterns.window import Window
from cmmc_r.power.design import Design
from cmmc_r.power.rates import mean_and_se, outcomes
from cmmc_r.validation import Array

NULLS = ("observed", *FITS)


@dataclass(frozen=True, eq=False)
class PatternPool:
    """Patterns to draw from: `true` follow the null, and `false` are novelties."""

    true: PatternSet
    false: PatternSet | None = None


@dataclass(frozen=True, eq=False)
class ControlStudy:
    """Each repetition draws its controls and test patterns from one of the `pools`."""

    pools: list[PatternPool]
    repetitions: int
    seed: int
    runner: Runner
    storey_lambda: float
    pool_by: PoolBy | None = None
    types: tuple[str, ...] = ()

    @property
    def pool_of(self) -> Array:
        """The pool of each repetition."""
        return np.arange(self.repetitions) * len(self.pools) // self.repetitions

    def rates(
        self,
        designs: Sequence[Design],
        controls: Sequence[int],
        nulls: Sequence[str],
        decisions: Sequence[tuple[ProcedureName, float]],
    ) -> pd.DataFrame:
        """A row for each null, number of controls, design, and procedure with level."""
        rows = []
        for null in nulls:
            fits = [self._fits(pool, null) for pool in self.pools]
            for size, design in itertools.product(controls, designs):
                tasks = [
                    self._task(i, design, size, null, fits[number])
                    for i, number in enumerate(self.pool_of)
                ]
                done = self.runner.map(
                    tasks, f"Testing against {size} controls, {null}"
                )
                for procedure, alpha in decisions:
                    row = {"fit": null, "controls": size, **vars(design)}
                    row |= {"procedure": procedure, "alpha": alpha}
                    rows.append(row | self._rates(done, design, procedure, alpha))
        return pd.DataFrame(rows)

    def _fits(self, pool: PatternPool, null: str) -> dict[str, NullModel]:
        if null in ("observed", "curves"):
            return {}
        with collect_warnings(silent=True):
            mixture = fit_mixture(
                pool.true, null, "error", self.seed, self.runner, {}, self.types
            )
        return dict(zip(pool.true.ids, mixture.components))

    def _task(
        self, i: int, design: Design, size: int, kind: str, fits: dict[str, NullModel]
    ) -> Task:
        pool, rng = self.pools[self.pool_of[i]], stream(self.seed, "split", i)
        subjects = list(subject_positions(pool.true, self.pool_by).values())
        shuffled = [subjects[k] for k in rng.permutation(len(subjects))]
        controls = pool.true.take(itertools.chain(*shuffled[:size]))
        tested = pool.true.take(itertools.chain(*shuffled[::-1][: design.m0]))
        if pool.false is not None:
            chosen = rng.permutation(len(pool.false))[: design.m - design.m0]
            tested = PatternSet([*tested, *pool.false.take(chosen)])
        null: NullLike = controls
        if kind == "curves":
            null = CurveNull(controls)
        elif fits:
            null = Mixture(
                [fits[name] for name in controls.ids], controls, (), self.types
            )
        options: dict[str, Any] = {
            "pool_by": self.pool_by,
            "types": self.types,
            "n_sim": design.n,
            "summary": design.summary,
            "measure": design.measure,
            "ranking": design.ranking,
            "seed": int(rng.integers(2**31)),
        }
        return Task(_tested, (tested, null, options))

    def _rates(
        self,
        done: list[tuple[Array, int, bool]],
        design: Design,
        procedure: ProcedureName,
        alpha: float,
    ) -> dict[str, float]:
        p, n_null, passed = (np.array(column) for column in zip(*done))
        lam = self.storey_lambda
        rejected = multitest(p, alpha, procedure, n_null[0], storey_lambda=lam).rejected
        false = rejected[:, : design.m0].sum(axis=1)
        each = {
            **outcomes(rejected, design.m0),
            "nulls_rejected": false / max(1, design.m0),
            "nulls_under_alpha": (p[:, : design.m0] <= alpha).sum(1)
            / max(1, design.m0),
            "check_failed": ~passed,
            "false_and_passed": (false > 0) & passed,
        }
        # The splits of a user's own patterns are independent, given those patterns.
        groups = self.pool_of if len(self.pools) > 1 else np.arange(self.repetitions)
        rates = {}
        for name, values in each.items():
            rates[name], rates[f"{name}_se"] = mean_and_se(values.astype(float), groups)
        return rates


def simulated_pools(
    models: tuple[NullModel, NullModel],
    window: Window,
    count: int,
    size: int,
    seed: int,
    runner: Runner,
) -> list[PatternPool]:
    """`count` pools, each with `size` patterns of the null and of the alternative."""
    drawn = []
    for role, model in zip(("true", "false"), models):
        work = batches(model, window, count * size, seed, "controls", role)
        done = runner.map(
            [points_task(b, bool(runner.cache)) for b in work], "Simulating"
        )
        drawn.append([p for plain in done for p in patterns_from_plain(plain, window)])
    return [
        PatternPool(*(PatternSet(patterns[at : at + size]) for patterns in drawn))
        for at in range(0, count * size, size)
    ]


def _tested(
    patterns: PatternSet, null: NullLike, options: dict[str, Any]
) -> tuple[Array, int, bool]:
    with collect_warnings(silent=True):
        result = cmmc_test(patterns, null, engine="native", progress=False, **options)
    return result.p_values, result.n_null, result.check is None or result.check.passed
