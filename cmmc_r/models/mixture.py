"""Equal mixtures of models; a fitted null is one."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from cmmc_r.bridge.calls import call
from cmmc_r.checks import Array
from cmmc_r.errors import InputError
from cmmc_r.models.base import NullModel
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.window import Window


class Mixture(NullModel):
    """Each pattern comes from one of `components`, chosen with equal chance.

    `fit_null` also sets `reference`, the patterns that the components were fitted to,
    and `notes`, the warnings of the fits.
    """

    def __init__(
        self,
        components: Iterable[Any],
        reference: PatternSet | None = None,
        notes: Iterable[str] = (),
    ) -> None:
        from cmmc_r.models.catalogue import as_model  # which needs this class itself

        if not isinstance(components, Iterable) or isinstance(components, str):
            components = ()
        self.components = tuple(map(as_model, components))
        if not self.components:
            raise InputError("A mixture needs a list of models, such as Poisson(200).")
        self.reference = reference
        self.notes = tuple(notes)

    @property
    def stationary(self) -> bool:
        return all(part.stationary for part in self.components)

    @property
    def cacheable(self) -> bool:
        return all(part.cacheable for part in self.components)

    def caveat(self, window: Window) -> str | None:
        return next(filter(None, (p.caveat(window) for p in self.components)), None)

    @property
    def fitted(self) -> bool:
        return self.reference is not None or any(p.fitted for p in self.components)

    def sample(self, window: Window, n: int, rng: np.random.Generator) -> list[Array]:
        seeds = rng.integers(2**63, size=len(self.components))
        choices = rng.integers(len(self.components), size=n).tolist()
        drawn = {
            k: iter(
                self.components[k].sample(
                    window, choices.count(k), np.random.default_rng(seeds[k])
                )
            )
            for k in sorted(set(choices))
        }
        return [next(drawn[k]) for k in choices]

    def sample_in_r(self, window: Window, n: int, plain: bool = True) -> list[Array]:
        patterns = []
        for _ in range(n):
            k = call("cmmc_pick", len(self.components))[0] - 1
            patterns += self.components[k].sample_in_r(window, 1)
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
        return Mixture(part.given_count(count) for part in self.components)

    def __str__(self) -> str:
        families = dict.fromkeys(part.describe()["family"] for part in self.components)
        what = f"{len(self.components)} {' and '.join(families)} models"
        if self.reference is None:
            return f"a mixture of {what}"
        return f"a mixture of {what}, one fitted to each reference pattern"

    def __repr__(self) -> str:
        names = (
            self.reference.ids if self.reference else range(1, 1 + len(self.components))
        )
        lines = (f"  {name}: {part}" for name, part in zip(names, self.components))
        return "\n".join([f"Mixture of {len(self.components)} models", *lines])
