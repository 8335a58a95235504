"""What a power study repeats, and the models that its curves come from."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from cmmc_r.curves.summary import Summary
from cmmc_r.models.base import NullModel
from cmmc_r.patterns.window import Window
from cmmc_r.validation import Array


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
