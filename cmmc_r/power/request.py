"""The settings of a power study, and the designs that its lists combine to."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from cmmc_r.aliases import ProcedureName
from cmmc_r.curves.summary import Summary
from cmmc_r.errors import InputError
from cmmc_r.power.design import Design
from cmmc_r.ranking.ranks import Score
from cmmc_r.validation import MAX_N_SIM, one_of, whole_number


@dataclass(frozen=True)
class Request:
    """The settings that all kinds of study share."""

    m: Any
    m0: Any
    n: Any
    scores: Any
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
        score = Score(score.measure, "naive")
    score.n_null(score.sample_size(n), m)  # refuses too few null curves
    name = Summary.of(summary).name
    return Design(alternative, m, m0, n, name, score.measure, score.ranking)
