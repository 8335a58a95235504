"""The check of a null against the reference patterns that it was fitted to."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cmmc_r.inference.global_tests import global_test
from cmmc_r.ranking.ranks import Ranking
from cmmc_r.settings import Settings
from cmmc_r.validation import Array

# The check fails if its p-value is at most this.
LEVEL = 0.1


@dataclass(frozen=True, repr=False)
class Check:
    """Each control, tested against the null that the other controls give.

    It is a diagnostic: failing shows that the null is wrong for these data, but passing
    proves nothing.

    Attributes:
        ids, counts, p_values: one for each control.
        alpha: the level at which `table` calls a control rejected.
        fitted: false for observed controls. They are only ranked among one another,
            which shows the outlying ones, and always pass.
    """

    ids: list[str]
    counts: list[int | None]
    p_values: list[float]
    alpha: float
    fitted: bool = True

    @property
    def p_value(self) -> float:
        """Fisher's combination of the controls' p-values."""
        return float(global_test(self.p_values, "fisher"))

    @property
    def passed(self) -> bool:
        """Whether `p_value` is above 0.1."""
        return self.p_value > LEVEL or not self.fitted

    @property
    def rejections(self) -> int:
        """How many controls have a p-value of at most `alpha`."""
        return int(self.table["rejected"].sum())

    @property
    def table(self) -> pd.DataFrame:
        """The id, n_points and p_value of each control, and whether it is rejected."""
        columns = {"id": self.ids, "n_points": self.counts, "p_value": self.p_values}
        return pd.DataFrame(columns).assign(
            rejected=np.less_equal(self.p_values, self.alpha)
        )

    def __repr__(self) -> str:
        verdict = "passed" if self.passed else "failed"
        table = self.table.to_string(index=False)
        return f"Check {verdict}, p = {self.p_value:.3g}\n{table}"


def curves_for_each(n_sim: int, controls: int) -> int:
    """How many null curves a control gets, for a check that costs about one sample."""
    return min(n_sim, max(39, min(n_sim // controls, 499)))


def control_p_value(null: Array, own: Array, r: Array, settings: Settings) -> float:
    """The p-value of one control's curve, ranked natively as the test would rank it."""
    usable = np.isfinite(null).all(axis=0) & np.isfinite(own)
    usable &= r >= (settings.r_min or -np.inf)
    if not usable.any():
        return 1.0
    score = replace(settings.score, ranking="parallel")
    return float(Ranking(null[:, usable], own[None, usable], score).p_values()[0])
