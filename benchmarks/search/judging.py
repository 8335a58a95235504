"""Judging a scenario: how often it rejects, and whether the engines agree.

A round is one test of new patterns. Its p-values may share a null sample or controls,
so only whole rounds are taken to be independent. If each p-value is valid, the share
of a round's p-values that are at most ALPHA has a mean of at most the allowed rate,
however they depend on one another. The product over rounds of

    1 + weight * (share / allowed rate - 1)

is then a nonnegative supermartingale. By Ville's inequality it ever reaches EVIDENCE
with a chance of at most 1 / EVIDENCE, so the rounds may stop at any time.
"""

from __future__ import annotations

import math
import traceback
import warnings
from collections import Counter
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from search.causes import named_causes

import cmmc_r as cm

ALPHA = 0.05

# Valid p-values list any of 500 scenarios with a chance of at most 0.01.
EVIDENCE = 500 / 0.01

# The product is averaged over these weights. The small one suits erratic rounds.
WEIGHTS = np.array([0.3, 0.6, 0.9])

# A scenario is cleared once its p-values are this many times as likely at the allowed
# rate as at a rate that is higher by EXCESS. That only saves time, and lists nothing.
CLEARING_RATIO, EXCESS = 6, 0.11

MOST_ROUNDS, MOST_EMPTY_ROUNDS = 60, 3


@dataclass(frozen=True)
class Round:
    """The p-values of true nulls (NaN if set aside), and the warnings about them.

    Attributes:
        notices: those of the one test that gave all the p-values.
        excuses: in their place, if each p-value is from a study of its own: the real
            cause that each study warns of, or None.
    """

    p_values: np.ndarray
    notices: tuple[cm.Notice, ...] = ()
    excuses: tuple[str | None, ...] = ()

    def excused(self, causes: list[str]) -> list[str]:
        """For each rejection that a fitting warning excuses, the cause."""
        shared = next(iter(named_causes(causes, self.notices)), None)
        excuses = self.excuses or (shared,) * len(self.p_values)
        return [each for each, p in zip(excuses, self.p_values) if each and p <= ALPHA]


class Scenario(Protocol):
    """A question to cmmc_r, about data in which there is nothing to find."""

    @property
    def engine(self) -> str:
        """The engine whose rejections are counted."""

    @property
    def allowed_rate(self) -> float:
        """The share of p-values that may be at most ALPHA."""

    @property
    def causes(self) -> list[str]:
        """The keys of `causes.CODES` that are true of its data."""

    def run(self, rng: np.random.Generator, engine: str, brief: bool) -> Round:
        """Test new data. A `brief` round serves to compare the engines."""


@dataclass
class Tally:
    """The rejections of the rounds so far, and the evidence that they are too many."""

    allowed_rate: float
    rejected: int = 0
    tested: int = 0
    products: np.ndarray = field(default_factory=lambda: np.ones(len(WEIGHTS)))

    def add(self, rejected: int, tested: int) -> None:
        """Enter one round."""
        self.rejected += rejected
        self.tested += tested
        self.products *= 1 + WEIGHTS * (rejected / tested / self.allowed_rate - 1)

    @property
    def is_too_high(self) -> bool:
        """Whether the rate is proven to be above the allowed one."""
        return bool(self.products.mean() >= EVIDENCE)

    @property
    def suspicion(self) -> float:
        """The log likelihood ratio of a raised rate, were the p-values independent."""
        low, high = self.allowed_rate, self.allowed_rate + EXCESS
        of_rejected = self.rejected * math.log(high / low)
        of_others = (self.tested - self.rejected) * math.log((1 - high) / (1 - low))
        return of_rejected + of_others

    @property
    def is_cleared(self) -> bool:
        """Whether the rate is low enough to stop looking."""
        return self.suspicion <= -math.log(CLEARING_RATIO)

    def __str__(self) -> str:
        rate = self.rejected / max(self.tested, 1)
        return f"{self.rejected} of {self.tested} p-values <= {ALPHA} ({rate:.2f})"


@dataclass
class Verdict:
    """What became of one scenario.

    Attributes:
        outcome: "cleared"; "excused" by a warning; "undecided" after MOST_ROUNDS;
            "refused", if no round gave a p-value; or "listed", if it has `faults`.
        faults: a description of each, by kind: "rate", "engines" or "error".
        tally: all its rejections, those with a fitting warning included.
        excuse: the cause that the warnings named most often, if it is excused.
        refusals: the message of each round that ended in an InputError.
    """

    outcome: str
    faults: dict[str, str]
    tally: Tally
    excuse: str | None = None
    refusals: list[str] = field(default_factory=list)


def judge(scenario: Scenario, seed: int, number: int) -> Verdict:
    """Count a scenario's rejections and compare its engines, on seeded data."""
    verdict = Verdict("refused", {}, Tally(scenario.allowed_rate))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cm.CmmcWarning)
        try:
            _count_rejections(scenario, [seed, number, 2], verdict)
            _compare_engines(scenario, [seed, number, 3], verdict)
        except Exception:  # whatever it is, the search must list it and go on
            verdict.faults["error"] = traceback.format_exc(limit=-3)
    if verdict.faults:
        verdict.outcome = "listed"
    return verdict


def _count_rejections(scenario: Scenario, stream: list[int], verdict: Verdict) -> None:
    """Run rounds until the rejections that no warning explains are few or too many."""
    unwarned, empty = Tally(scenario.allowed_rate), 0
    named: Counter[str] = Counter()
    for index in range(MOST_ROUNDS):
        found = _attempt(scenario, [*stream, index], scenario.engine, brief=False)
        if isinstance(found, str):
            verdict.refusals.append(found)
            found = Round(np.empty(0))
        p_values = found.p_values[~np.isnan(found.p_values)]
        if len(p_values) == 0:
            empty += 1
            if empty == MOST_EMPTY_ROUNDS and unwarned.tested == 0:
                return
            continue
        rejected = int((p_values <= ALPHA).sum())
        excused = found.excused(scenario.causes)
        named.update(excused)
        verdict.tally.add(rejected, len(p_values))
        unwarned.add(rejected - len(excused), len(p_values))
        if unwarned.is_too_high or unwarned.is_cleared:
            break
    if unwarned.is_too_high:
        verdict.faults["rate"] = f"{unwarned} with no fitting warning"
    elif not unwarned.is_cleared:
        verdict.outcome = "undecided"
    elif verdict.tally.suspicion > 0:
        verdict.outcome, verdict.excuse = "excused", named.most_common(1)[0][0]
    else:
        verdict.outcome = "cleared"


def _compare_engines(scenario: Scenario, stream: list[int], verdict: Verdict) -> None:
    """Give the same few patterns and seed to R and to the other engine."""
    engine = "auto" if scenario.engine == "r" else scenario.engine
    answers = []
    for each in (engine, "r"):
        found = _attempt(scenario, stream, each, brief=True)
        is_refused = isinstance(found, str)
        answers.append("a refusal" if is_refused else str(found.p_values.round(9)))
    if answers[0] != answers[1]:
        verdict.faults["engines"] = f"{engine} gives {answers[0]}, r {answers[1]}"


def _attempt(
    scenario: Scenario, stream: list[int], engine: str, brief: bool
) -> Round | str:
    """One round, or the message with which it is refused."""
    try:
        found = scenario.run(np.random.default_rng(stream), engine, brief)
    except cm.InputError as error:
        return str(error)
    if ((found.p_values <= 0) | (found.p_values > 1)).any():
        raise ValueError(f"Some p-values are not in (0, 1]: {found.p_values}")
    return found
