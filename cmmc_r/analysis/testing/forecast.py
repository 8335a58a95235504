"""Saying before a run that n_sim is too small, and what a larger one would cost."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cmmc_r.analysis.confirm_with_get import GET_WORK
from cmmc_r.curves.confirm_with_spatstat import SpotCheck
from cmmc_r.errors import collect_warnings, is_silenced, show_warning
from cmmc_r.inference.planning import smallest_n
from cmmc_r.nulls.base import SamplePlan
from cmmc_r.nulls.estimator import Estimator
from cmmc_r.settings import Settings

# Ranking and the envelopes' bounds take about this long for each value of a null curve.
SECONDS_PER_VALUE = 5e-8

# GET takes about this long for each value that it ranks.
GET_SECONDS_PER_VALUE = 4e-7
TRIALS = 3


def forecast(
    settings: Settings, estimator: Estimator, plans: Sequence[SamplePlan]
) -> None:
    """If a lone departure could not be rejected, say which n_sim would do."""
    m = sum(len(plan.members) for plan in plans)

    def needed_for(novelties: int) -> int:
        return smallest_n(
            m, novelties, settings.alpha, settings.procedure, settings.storey_lambda
        )

    n_null = settings.score.n_null(settings.score.sample_size(settings.n_sim), m)
    lone = needed_for(1)
    if n_null >= lone or is_silenced():
        return
    needed = lone * m if settings.ranking == "naive" else lone
    counts = (k for k in range(2, m + 1) if needed_for(k) <= n_null)
    together = next(counts, None)
    reach = "no pattern can be rejected, however far it departs"
    if together:
        reach = f"it may take {together} extreme patterns for any to be rejected"
    seconds = _seconds(estimator, plans)
    show_warning(
        f"Before the run: with n_sim = {settings.n_sim}, {reach}. "
        f"To reject one alone among {m} takes n_sim = "
        f"{needed} (--n-sim). Expect {_duration(seconds)} now, and "
        f"{_duration(seconds * needed / settings.n_sim)} with that."
    )


def _seconds(estimator: Estimator, plans: Sequence[SamplePlan]) -> float:
    """The run's time, from trials of a small, a middling and a large sample."""
    by_size = sorted(plans, key=lambda plan: plan.members[0].count)
    places = np.unique((np.arange(TRIALS) + 0.5) * len(plans) // TRIALS).astype(int)
    unconfirmed = "r" if estimator.engine == "r" else "native"
    trial = replace(estimator, engine=unconfirmed, spot_check=SpotCheck())
    with collect_warnings(silent=True):
        making = np.mean([by_size[i].seconds(trial) for i in places]) * len(plans)
    ranking = SECONDS_PER_VALUE * sum(plan.size * len(plan.r) for plan in plans)
    all_work = sum(plan.size * len(plan.r) * len(plan.members) for plan in plans)
    by_get = {"r": all_work, "auto": min(all_work, GET_WORK), "native": 0}
    making += GET_SECONDS_PER_VALUE * by_get[estimator.engine]
    return float(making / estimator.runner.size + ranking)


def _duration(seconds: float) -> str:
    if seconds < 10:
        return "a few seconds"
    for unit, length in (("hours", 3600), ("minutes", 60)):
        if seconds >= 1.5 * length:
            return f"about {seconds / length:.0f} {unit}"
    return f"about {round(seconds, -1):.0f} seconds"
