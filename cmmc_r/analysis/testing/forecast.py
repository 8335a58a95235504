"""Saying before a run how long it will take, and whether n_sim is too small."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cmmc_r import notices
from cmmc_r.analysis.confirm_with_get import GET_WORK
from cmmc_r.analysis.running import BEFORE_THE_RUN, LONG_SECONDS, duration_text
from cmmc_r.curves.confirm_with_spatstat import SpotCheck
from cmmc_r.curves.summary import Summary
from cmmc_r.inference.planning import can_reject, smallest_n
from cmmc_r.notices.base import collect_notices, is_silenced
from cmmc_r.nulls.base import SamplePlan
from cmmc_r.nulls.estimator import Estimator
from cmmc_r.settings import Settings

# Ranking and the envelopes' bounds take about this long for each value of a null curve.
SECONDS_PER_VALUE = 3e-8

# GET takes about this long for each value that it ranks.
GET_SECONDS_PER_VALUE = 4e-7
TRIALS = 3

# A shorter range is suggested within which a point has about so many neighbours.
NEIGHBOURS = 50

# From this length on, a run is announced if such a range would halve it.
WORTH_SHORTENING_SECONDS = 15


def forecast(
    settings: Settings,
    estimator: Estimator,
    plans: Sequence[SamplePlan],
    drawn: bool,
    remade: int,
) -> None:
    """Warn of a long run, and of an n_sim at which a lone departure is not rejected.

    `drawn` says whether n_sim gives the number of null curves, and `remade` how many of
    the samples are made twice.
    """
    if is_silenced():
        return
    shortfall = _shortfall(settings, plans) if drawn else None
    negligible = 0 if shortfall else min(WORTH_SHORTENING_SECONDS, LONG_SECONDS)
    seconds = _seconds(estimator, plans, negligible)
    advice = ""
    if seconds > WORTH_SHORTENING_SECONDS:
        advice = _shorter_range_advice(settings, estimator, plans, seconds)
    seconds *= 1 + remade / len(plans)
    if shortfall:
        fault, needed = shortfall
        message = (
            f"{fault} Expect {duration_text(seconds)} now, and "
            f"{duration_text(seconds * needed / settings.n_sim)} with that."
        )
    elif advice or seconds > LONG_SECONDS:
        where = " on one process" if estimator.runner.size == 1 else ""
        cached = ", less any that the cache saves" if estimator.runner.cache else ""
        message = f"expect it to take {duration_text(seconds)}{where}{cached}."
    else:
        return
    notices.Forecast(f"{BEFORE_THE_RUN} {message}{advice}").show()


def _shortfall(
    settings: Settings, plans: Sequence[SamplePlan]
) -> tuple[str, int] | None:
    """If n_sim cannot reject one pattern alone: the fault, and an n_sim that can."""
    m = sum(len(plan.members) for plan in plans)
    rule = (settings.alpha, settings.procedure, settings.storey_lambda)
    n_null = settings.score.n_null(settings.score.sample_size(settings.n_sim), m)
    if can_reject(m, 1, n_null, *rule):
        return None
    lone = smallest_n(m, 1, *rule)
    needed = lone * m if settings.ranking == "naive" else lone
    # More extreme patterns never need more null curves.
    together = bisect_left(
        range(m + 1), True, 2, key=lambda k: can_reject(m, k, n_null, *rule)
    )
    reach = "no pattern can be rejected, however far it departs"
    if together <= m:
        reach = f"it may take {together} extreme patterns for any to be rejected"
    fault = (
        f"with n_sim = {settings.n_sim}, {reach}. "
        f"To reject one alone among {m} takes n_sim = {needed} (--n-sim)."
    )
    return fault, needed


def _shorter_range_advice(
    settings: Settings,
    estimator: Estimator,
    plans: Sequence[SamplePlan],
    seconds: float,
) -> str:
    """A sentence that suggests a shorter r_max, if that would halve the time."""
    if not estimator.summary.kind.is_of_pairs or settings.r is not None:
        return ""
    r_max, neighbours = _neighbourhood(estimator.summary, plans)
    longest = max(plan.r[-1] for plan in plans)
    if not (settings.r_min or 0) < r_max < 0.7 * longest:
        return ""
    shorter = [replace(p, r=np.linspace(0, r_max, len(p.r))) for p in plans]
    seconds_then = _seconds(estimator, shorter, 0)
    if seconds_then > seconds / 2:
        return ""
    types = estimator.summary.types
    kind = f" of type {types[-1]!r}" if types else ""
    return (
        f" Most of that time goes to distances up to {longest:.4g}. If your question "
        f"is about near neighbours, r_max = {r_max:g} (--r-max {r_max:g}) would do: a "
        f"point has about {neighbours:.0f} neighbours{kind} within it, and the run "
        f"would take {duration_text(seconds_then)}. Choose the range before you see "
        "any result."
    )


def _neighbourhood(
    summary: Summary, plans: Sequence[SamplePlan]
) -> tuple[float, float]:
    """A round distance that holds some tens of neighbours, and their mean number."""
    patterns = [p for plan in plans for each in plan.members for p in each.patterns]
    intensity = sum(map(summary.targets, patterns)) / sum(
        pattern.window.area for pattern in patterns
    )
    distance = float(f"{math.sqrt(NEIGHBOURS / (math.pi * intensity)):.1g}")
    return distance, math.pi * distance**2 * intensity


def _seconds(
    estimator: Estimator, plans: Sequence[SamplePlan], negligible: float
) -> float:
    """The run's time, from short trials of a few samples.

    The trials end as soon as they show it to be under `negligible` seconds, and the
    time is then only an upper limit. The time of a sample is taken to follow its number
    of points, so those that have most of the points are the ones to be tried.
    """
    work = np.array([sum(map(len, plan.members[0].patterns)) for plan in plans])
    order = np.argsort(work, kind="stable")
    marks = (np.arange(TRIALS) + 0.5) / TRIALS * work.sum()
    tried = Counter(order[np.searchsorted(np.cumsum(work[order]), marks)].tolist())
    ranking = SECONDS_PER_VALUE * sum(plan.size * len(plan.r) for plan in plans)
    all_work = sum(plan.size * len(plan.r) * len(plan.members) for plan in plans)
    by_get = {"r": all_work, "auto": min(all_work, GET_WORK), "native": 0}
    making = GET_SECONDS_PER_VALUE * by_get[estimator.engine]
    left = max(negligible - ranking - making, 0)
    unconfirmed = "r" if estimator.engine == "r" else "native"
    trial = replace(estimator, engine=unconfirmed, spot_check=SpotCheck())
    with collect_notices(silent=True):
        for i, times in tried.items():
            share = work[i] / work.sum()
            making += plans[i].seconds(trial, left * share) / share * times / TRIALS
    return float(making / estimator.runner.size + ranking)
