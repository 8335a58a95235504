"""A scenario that calls `screen` on patterns whose types fall at random."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from search.drawing import draw_null_test
from search.judging import ALPHA, Round
from search.null_test import BRIEF_N_SIM, BRIEF_SUBJECTS, SUBJECTS, Group
from search.patterns import Imaging

import cmmc_r as cm


@dataclass(frozen=True)
class ScreenTest:
    """Every pair of types in every image gives one p-value."""

    alternative: str
    engine: str
    n_sim: int
    imaging: Imaging
    cases: Group

    @property
    def allowed_rate(self) -> float:
        """ALPHA, since the tests are exact."""
        return ALPHA

    @property
    def causes(self) -> list[str]:
        """Nothing excuses a rejection."""
        return []

    def run(self, rng: np.random.Generator, engine: str, brief: bool) -> Round:
        """Make new patterns and screen them. A `brief` round is small enough for R."""
        subjects = BRIEF_SUBJECTS if brief else SUBJECTS
        result = cm.screen(
            self.cases.subjects(self.imaging, subjects, "case", rng),
            alternative=self.alternative,
            n_sim=BRIEF_N_SIM if brief else self.n_sim,
            seed=int(rng.integers(2**31)),
            engine=engine,
            progress=False,
        )
        return Round(result.p_values, result.notices)


def draw_screen(seed: int, number: int) -> ScreenTest:
    """The patterns of a scenario of random labelling, to be screened."""
    rng = np.random.default_rng([seed, number])
    while (drawn := draw_null_test(rng)).null != "labelling":
        pass
    alternative = drawn.options["alternative"]
    return ScreenTest(
        alternative, drawn.engine, drawn.n_sim, drawn.imaging, drawn.cases
    )
