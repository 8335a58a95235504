"""The experiments of the paper's simulation study, as tables."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cmmc_r.aliases import Family, GlobalMethod, ProcedureName
from cmmc_r.compute.runner import Runner
from cmmc_r.compute.seeds import fingerprint, stream
from cmmc_r.curves.summary import Summary
from cmmc_r.inference.global_tests import global_test
from cmmc_r.models.base import NullModel
from cmmc_r.models.cox import LGCP
from cmmc_r.models.fitting import Mixture, fit_mixture
from cmmc_r.models.gibbs import Strauss
from cmmc_r.models.poisson import Poisson
from cmmc_r.models.simulation import simulate
from cmmc_r.paper.published import published
from cmmc_r.paper.quick_lgcp import with_quick_lgcps
from cmmc_r.patterns.window import Window
from cmmc_r.power.design import Design, Experiment
from cmmc_r.power.rates import mean_and_se, rate_table
from cmmc_r.power.repetitions import GetChecks, repeat
from cmmc_r.ranking.ranks import MEASURES
from cmmc_r.validation import Array

MODELS: dict[Family, NullModel] = {
    "strauss": Strauss(250, 0.6, 0.03),
    "poisson": Poisson(200),
    "lgcp": LGCP(5, 0.6, 0.05),
}
SQUARE = Window.rectangle(0, 1, 0, 1)
M = 10
TRUE_NULLS = {"S1": 5, "S2": 9, "S3": 5}
ALPHAS = (0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.125, 0.15, 0.175, 0.2)
PROCEDURES: tuple[ProcedureName, ...] = ("storey", "storey-capped", "hochberg")

# The adaptive measure's name among the paper's methods.
ADAPTIVE = "adaptive (ours, not in the paper)"

# J takes the first 200 values of spatstat's default grid for an intensity of 100.
J_R_MAX = math.sqrt(math.log(1e5) / (100 * math.pi))
SUMMARIES = {
    "L": (Summary.of("L"), np.linspace(0, 0.25, 513)),
    "J": (Summary.of("J"), np.linspace(0, J_R_MAX, 513)[:200]),
}

# The p-values that each global test takes, and its method.
GLOBAL_TESTS: dict[str, tuple[str, GlobalMethod | None]] = {
    "conformal_fisher_corrected": ("parallel", "fisher-corrected"),
    "conformal_fisher_calibrated": ("parallel", "fisher-calibrated"),
    "conformal_hochberg": ("parallel", "hochberg"),
    "naive_fisher": ("naive", "fisher"),
    "naive_hochberg": ("naive", "hochberg"),
    "concatenated_get": ("concatenated", None),
}

# The runs of S3 that the authors' second set of fits explains best, as (null,
# alternative, ranking). All others agree with their first set, or with neither.
SECOND_SET = {
    ("poisson", "lgcp", "parallel"),
    ("poisson", "lgcp", "naive"),
    ("lgcp", "poisson", "naive"),
    ("lgcp", "lgcp", "naive"),
}

PValues = dict[Design, Array]


@dataclass(frozen=True)
class Setting:
    """How much to simulate. With `refit`, S3 fits ten new patterns for each model.

    If `quick`, LGCPs are simulated natively, and GET checks fewer p-values.
    """

    repetitions: int = 2000
    pools: int = 16
    n: int = 2500
    seed: int = 1
    refit: bool = False
    scenarios: tuple[str, ...] = tuple(TRUE_NULLS)
    quick: bool = False


FULL = Setting()
QUICK = Setting(repetitions=100, pools=2, quick=True)
QUICK_GET_CHECKS = GetChecks(1, every_curve=False)


class Paper:
    """Runs each experiment once, when a table first needs it."""

    def __init__(self, setting: Setting, runner: Runner) -> None:
        self.setting = setting
        self.runner = runner
        self.base = Experiment(
            null=MODELS["poisson"],
            alternatives={name: self._simulated(m) for name, m in MODELS.items()},
            window=SQUARE,
            summaries=SUMMARIES,
            repetitions=setting.repetitions,
            pools=setting.pools,
            seed=setting.seed,
            fill=0,
        )
        self._p_values: dict[tuple[str, tuple[Design, ...]], PValues] = {}

    def scenarios(
        self,
        alphas: Sequence[float] = ALPHAS,
        procedures: Sequence[ProcedureName] = PROCEDURES,
        storey_lambda: float = 0.5,
    ) -> pd.DataFrame:
        """Conformal against naive, for L and ERL, in S1, S2 and S3.

        S1 and S2 also have the adaptive measure, as a method of its own.
        """
        tables = []
        for scenario, null in itertools.product(self.setting.scenarios, MODELS):
            wanted = (TRUE_NULLS[scenario], M)
            found = self._scenario(null, fitted=scenario == "S3")
            p = {design: rows for design, rows in found.items() if design.m0 in wanted}
            table = rate_table(p, self.base.pool_of, procedures, alphas, storey_lambda)
            method = table["method"].mask(table["measure"] == "adaptive", ADAPTIVE)
            tables.append(table.assign(scenario=scenario, null=null, method=method))
        return pd.concat(tables, ignore_index=True)

    @cached_property
    def rates(self) -> pd.DataFrame:
        """`scenarios` at every level and procedure."""
        return self.scenarios()

    def lambdas(self) -> pd.DataFrame:
        """The rates of Storey-BH at alpha = 0.05, for each lambda."""
        tables = (
            self.scenarios([0.05], ["storey"], lam).assign(storey_lambda=lam)
            for lam in (k / 20 for k in range(1, 20))
        )
        return pd.concat(tables, ignore_index=True)

    def scores(self) -> pd.DataFrame:
        """Scenario S1 for every summary, measure and ranking."""
        tables = []
        for null in MODELS:
            designs = [
                replace(design, summary=summary, measure=measure)
                for design in self._designs(null, [5], ["parallel", "joint"])
                for summary, measure in itertools.product(SUMMARIES, MEASURES)
            ]
            p = self._repeat(null, designs)
            table = rate_table(p, self.base.pool_of, PROCEDURES, ALPHAS)
            tables.append(table.assign(scenario="S1", null=null))
        return pd.concat(tables, ignore_index=True)

    def multiplicity(self) -> pd.DataFrame:
        """Poisson against Strauss, half of the nulls true, over alpha, m and n."""
        sizes = [n * self.setting.n // 2500 for n in (240, 480, 840, 1200, 1800, 2520)]
        designs = [
            Design("strauss", m, m // 2, max(n, 30), ranking=ranking)
            for m in (6, 10, 20, 30)
            for n, ranking in itertools.product(sizes, ["parallel", "naive"])
        ]
        p = self._repeat("poisson", designs)
        table = rate_table(p, self.base.pool_of, ["storey"], [0.05, 0.1, 0.2])
        return table.assign(null="poisson")

    def global_null(self) -> pd.DataFrame:
        """The rejection rates of the global tests in S1."""
        rows = []
        for null in MODELS:
            found = self._repeat(null, self._designs(null, [5], ["concatenated"]))
            found = {**found, **self._scenario(null, fitted=False)}
            for test, (ranking, method) in GLOBAL_TESTS.items():
                for design in self._designs(null, [5], [ranking]):
                    p = found[design]
                    p = global_test(p, method, design.n_null) if method else p[:, 0]
                    for alpha in ALPHAS:
                        rate = mean_and_se(1.0 * (p <= alpha), self.base.pool_of)
                        rows.append((null, design.alternative, test, alpha, *rate))
        names = ["null", "alternative", "test", "alpha", "rejection_rate"]
        return pd.DataFrame(rows, columns=[*names, "rejection_rate_se"])

    @cached_property
    def fitted(self) -> dict[str, NullModel]:
        """Scenario S3's nulls: the authors' ten fits for each model, or new ones."""
        if not self.setting.refit:
            return _published_fits("s3_fitted_models")
        as_published = {"radii": np.arange(4, 9) * 0.005, "keep_beta": True}
        nulls: dict[str, NullModel] = {}
        for name, model in MODELS.items():
            seed = int(stream(self.setting.seed, "reference", name).integers(2**31))
            options = as_published if name == "strauss" else {}
            reference = simulate(model, 10, SQUARE, seed)
            nulls[name] = fit_mixture(reference, name, "error", 0, self.runner, options)
        return nulls

    def _scenario(self, null: Family, fitted: bool) -> PValues:
        """The conformal and naive p-values of S1 and S2 or, if `fitted`, of S3."""
        designs = self._designs(null, [5] if fitted else [5, 9], ["parallel", "naive"])
        if not fitted:
            conformal = [design for design in designs if design.ranking == "parallel"]
            adaptive = [replace(design, measure="adaptive") for design in conformal]
            return self._repeat(null, [*designs, *adaptive])
        second = [d for d in designs if (null, d.alternative, d.ranking) in SECOND_SET]
        if self.setting.refit or not second:
            return self._repeat(null, designs, self.fitted[null])
        first = [design for design in designs if design not in second]
        other_fits = _published_fits("s3_naive_fitted_models")[null]
        return {
            **self._repeat(null, first, self.fitted[null]),
            **self._repeat(null, second, other_fits),
        }

    def _designs(
        self, null: str, true_nulls: Sequence[int], rankings: Sequence[str]
    ) -> list[Design]:
        """The designs against each other model, and with every hypothesis true."""
        return [
            Design(alternative, M, m0, self.setting.n, ranking=ranking)
            for ranking, alternative in itertools.product(rankings, MODELS)
            for m0 in ([M] if alternative == null else true_nulls)
        ]

    def _repeat(
        self, null: Family, designs: Sequence[Design], fits: NullModel | None = None
    ) -> PValues:
        """The p-values of the designs, which are computed only once.

        With `fits`, the null curves come from those and not from the true model.
        """
        description = None if fits is None else fits.describe()
        key = (fingerprint([null, description]), tuple(designs))
        if key not in self._p_values:
            truth = self._simulated(MODELS[null])
            experiment = replace(self.base, null=truth)
            if fits is not None:
                experiment = replace(self.base, null=self._simulated(fits), truth=truth)
            checks = QUICK_GET_CHECKS if self.setting.quick else GetChecks()
            self._p_values[key] = repeat(experiment, designs, self.runner, checks)
        return self._p_values[key]

    def _simulated(self, model: NullModel) -> NullModel:
        """The model to simulate, which in the quick setting has native LGCPs."""
        return with_quick_lgcps(model) if self.setting.quick else model


def _published_fits(table: str) -> dict[str, NullModel]:
    """The mixture of the authors' fits for each model, from a published table."""
    specs = published(table).groupby("model")["spec"]
    return {name: Mixture(rows) for name, rows in specs}
