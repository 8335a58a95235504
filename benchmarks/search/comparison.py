"""A scenario that calls `compare` on studies whose predictor has no effect."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from search.causes import is_named_as_confounder, named_causes
from search.judging import ALPHA, Round
from search.studies import Study

import cmmc_r as cm

# The share of p-values at or under ALPHA that an approximate comparison is allowed.
ALLOWANCE = 0.09

# The studies of one round, each of which gives one p-value, and their permutations.
STUDIES, N_SIM = 4, 99

# The subjects of each part in a brief round.
BRIEF_SIZE = 3

# The nuisances that change the density of the tested points, and their number.
OF_DENSITY = ("another number of points", "another share of a type")
OF_COUNT = (*OF_DENSITY, "fields of another size")


@dataclass(frozen=True)
class ComparisonTest:
    """`options` go to `compare`, with those that the study's design needs."""

    options: dict[str, Any]
    engine: str
    study: Study

    @property
    def allowed_rate(self) -> float:
        """ALPHA if the subjects are exchangeable and nothing is adjusted for."""
        is_exact = self.study.nuisance is None and not self.study.design.is_adjusted
        return ALPHA if is_exact else ALLOWANCE

    @property
    def causes(self) -> list[str]:
        """Unequal counts, where the chosen test is known not to allow for them."""
        options, nuisance = self.options, self.study.nuisance
        is_gets = options["weights"] == "equal" and options["measure"] != "max"
        follows_density = options["summary"] in ("G", "F", "J")
        if is_gets and nuisance in OF_COUNT:
            return ["counts differ"]
        return ["counts differ"] if follows_density and nuisance in OF_DENSITY else []

    def run(self, rng: np.random.Generator, engine: str, brief: bool) -> Round:
        """Test new studies. A `brief` round has one small study."""
        study = self.study
        if brief:
            sizes = (BRIEF_SIZE,) * len(study.design.sizes)
            study = replace(study, design=replace(study.design, sizes=sizes))
        results = [
            cm.compare(
                study.patterns(rng),
                pool_by=None if study.hides_patients else "donor",
                n_sim=N_SIM,
                small="skip",
                seed=int(rng.integers(2**31)),
                engine=engine,
                progress=False,
                **study.design.arguments,
                **self.options,
            )
            for _ in range(1 if brief else STUDIES)
        ]
        p_values = np.array([result.p_value for result in results])
        return Round(p_values, excuses=tuple(map(self.excuse, results)))

    def excuse(self, result: cm.Comparison) -> str | None:
        """The real cause that the result of one study warns of, if there is one."""
        nuisance = self.study.nuisance
        if nuisance is not None and is_named_as_confounder(nuisance, result):
            return nuisance
        return next(iter(named_causes(self.causes, result.notices)), None)
