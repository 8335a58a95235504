"""Equal mixtures of models."""

from __future__ import annotations

import copy
from collections.abc import Iterable
from typing import Any

import numpy as np

from cmmc_r.bridge.calls import call
from cmmc_r.models.base import NullModel
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.window import Window


class EqualMixture(NullModel):
    """Each pattern comes from one of `components`, chosen with equal chance."""

    def __init__(self, components: Iterable[NullModel]) -> None:
        self.components = parts = tuple(components)
        self.may_have_types = any(part.may_have_types for part in parts)
        self.stationary = all(part.stationary for part in parts)
        self.cacheable = all(part.cacheable for part in parts)
        self.fitted = any(part.fitted for part in parts)
        self.uniform = all(part.uniform for part in parts)
        self.keeps_estimated_window = all(part.keeps_estimated_window for part in parts)
        self.units = frozenset(unit for part in parts for unit in part.units)

    def caveat(self, window: Window) -> str | None:
        return next(filter(None, (p.caveat(window) for p in self.components)), None)

    def draw(
        self, window: Window, n: int, rng: np.random.Generator
    ) -> list[PointPattern]:
        seeds = rng.integers(2**63, size=len(self.components))
        choices = rng.integers(len(self.components), size=n).tolist()
        drawn = {}
        for k in sorted(set(choices)):
            own_rng = np.random.default_rng(seeds[k])
            drawn[k] = iter(self.components[k].draw(window, choices.count(k), own_rng))
        patterns = [copy.copy(next(drawn[k])) for k in choices]
        for pattern, k in zip(patterns, choices):
            pattern.component = k
        return patterns

    def draw_in_r(
        self, window: Window, n: int, plain: bool = True
    ) -> list[PointPattern]:
        patterns = []
        for _ in range(n):
            k = call("cmmc_pick", len(self.components))[0] - 1
            patterns += self.components[k].draw_in_r(window, 1)
        return patterns

    def describe(self) -> dict[str, Any]:
        return {
            "family": "mixture",
            "components": [part.describe() for part in self.components],
        }

    def expected_count(self, window: Window) -> float | None:
        counts = [part.expected_count(window) for part in self.components]
        known = [count for count in counts if count is not None]
        return sum(known) / len(known) if len(known) == len(counts) else None

    def check(self, window: Window) -> None:
        for part in self.components:
            part.check(window)

    def given_count(self, count: int) -> NullModel:
        return EqualMixture(part.given_count(count) for part in self.components)

    def __str__(self) -> str:
        families = dict.fromkeys(part.describe()["family"] for part in self.components)
        return f"a mixture of {len(self.components)} {' and '.join(families)} models"
