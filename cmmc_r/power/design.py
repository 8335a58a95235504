"""What a power study is asked for, what it repeats, and the models of its curves."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from cmmc_r.aliases import ProcedureName
from cmmc_r.curves.summary import Summary
from cmmc_r.errors import InputError
from cmmc_r.models.base import NullModel
from cmmc_r.patterns.window import Window
from cmmc_r.ranking.ranks import Score
from cmmc_r.validation import MAX_N_SIM, Array, one_of, whole_number


@dataclass(frozen=True)
class Design:
    """One test to repeat. Of its m test curves, the first m0 follow the null.

    `ranking` may also be "concatenated", which gives a single global p-value.
    """

    alternative: str
    m: int
    m0: int
    n: int
    summary: str = "L"
    measure: str = "erl"
    ranking: str = "parallel"

    @property
    def n_null(self) -> int:
        """The number of null curves behind each p-value."""
        return self.n // self.m if self.ranking == "naive" else self.n

    @property
    def sample_size(self) -> int:
        """The number of null curves that one repetition takes."""
        return 2 * self.n if self.ranking == "split" else self.n


@dataclass(frozen=True, eq=False)
class Experiment:
    """The models and summary functions from which a study simulates its curves.

    Null curves come from `null`. True null test curves come from `truth` if it is
    given, as when `null` is only an estimate of it. `summaries` has each summary
    function with its distances. With `fresh`, no curve recurs. `fill` replaces values
    that are not finite; without it their distances are dropped.
    """

    null: NullModel
    alternatives: Mapping[str, NullModel]
    window: Window
    summaries: Mapping[str, tuple[Summary, Array]]
    repetitions: int
    pools: int
    seed: int
    truth: NullModel | None = None
    fresh: bool = False
    fill: float | None = None

    @property
    def pool_of(self) -> Array:
        """The pool that each repetition draws from."""
        pools = self.repetitions if self.fresh else min(self.pools, self.repetitions)
        return np.arange(self.repetitions) * pools // self.repetitions


@dataclass(frozen=True)
class Request:
    """The settings of `power_study`. The first four may each be a list."""

    m: Any
    m0: Any
    n: Any
    scores: Any
    controls: list[int]
    fits: list[str]
    levels: list[float]
    procedures: list[ProcedureName]
    storey_lambda: float
    repetitions: int
    pools: int
    fresh: bool
    seed: int

    def designs(self, alternative: str, methods: Any = "conformal") -> list[Design]:
        """Make a design for each combination of the settings' values."""
        combinations = itertools.product(
            several(self.m, "m"),
            several(self.m0, "m0"),
            several(self.n, "n"),
            several(methods, "methods"),
            several(self.scores, "scores"),
        )
        return [_design(alternative, *each) for each in combinations]


def several(value: Any, name: str) -> list[Any]:
    """The distinct values of a setting that may be one value or a list."""
    many = isinstance(value, Iterable) and not isinstance(value, str)
    values = list(dict.fromkeys(value)) if many else [value]
    if not values:
        raise InputError(f"{name} needs at least one value.")
    return values


def _design(
    alternative: str, m: Any, m0: Any, n: Any, method: Any, score_text: Any
) -> Design:
    """Check one combination of settings. `score_text` is "summary/measure/ranking"."""
    m = whole_number(m, "m")
    n = whole_number(n, "n", most=MAX_N_SIM)
    m0 = m // 2 if m0 is None else whole_number(m0, "m0", 0, m)
    summary, *order = str(score_text).split("/", 2)
    score = Score(*order)
    if one_of(method, "method", ("conformal", "naive")) == "naive":
        score = Score(score.plain_measure, "naive")
    score.n_null(score.sample_size(n), m)  # refuses too few null curves
    name = Summary.of(summary).name
    return Design(alternative, m, m0, n, name, score.measure, score.ranking)
