"""The tests of all pairs of types in one pattern."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cmmc_r.compute.cache import Arrays
from cmmc_r.compute.seeds import batch_sizes, stream
from cmmc_r.curves.type_pairs import TypePairCounter
from cmmc_r.ranking.p_values import conformal_pvalues
from cmmc_r.settings import Settings
from cmmc_r.validation import Array

# So many labellings come from one random stream.
BATCH_SIZE = 256


@dataclass(frozen=True, eq=False)
class PatternTests:
    """One pattern, with the pairs of types that are to be tested in it.

    Attributes:
        xy, codes, type_pairs, r: as for `TypePairCounter`.
        close_pairs: roughly how many pairs of points lie within the last of `r`.
        is_confirmed: whether spatstat and GET are to confirm a sample of its tests.
    """

    id: str
    xy: Array
    codes: Array
    type_pairs: Array
    r: Array
    settings: Settings
    close_pairs: int
    is_confirmed: bool = False

    @property
    def batches(self) -> list[int]:
        """The size of each batch of labellings."""
        return batch_sizes(self.settings.n_sim, BATCH_SIZE)

    def counter(self) -> TypePairCounter:
        """Find the pattern's close pairs."""
        in_r = self.settings.engine == "r"
        return TypePairCounter(self.xy, self.codes, self.type_pairs, self.r, in_r)

    def batch(self, counter: TypePairCounter, number: int) -> Array:
        """The counts of one batch. They follow the pattern's id, and not its row."""
        rng = stream(self.settings.seed or 0, "screen", self.id, number)
        return counter.labellings(self.batches[number], rng)

    def counts(self, counter: TypePairCounter, batches: Sequence[Array]) -> Array:
        """The observed counts and then the `batches`, at the distances to rank."""
        wanted = self.settings.wanted(self.r)
        parts = [part[:, wanted] for part in (counter.observed(), *batches)]
        return np.concatenate(parts, axis=2)

    def ranked(self, counter: TypePairCounter, counts: Array) -> Arrays:
        """The arrays of `CountedTests` for this pattern, from all its `counts`."""
        from cmmc_r.ranking.count_kernels import erl_p_values

        alternative = self.settings.alternative
        sides = (alternative != "greater", alternative != "less")
        p_values, below, above = erl_p_values(counts, *sides).T
        if self.settings.engine == "r":
            p_values = np.array([p_value_by_get(own, alternative) for own in counts])
        return {
            "observed": counts[:, :, 0].copy(),
            "expected": counter.expected()[:, self.settings.wanted(self.r)],
            "p_values": p_values,
            "below": below,
            "above": above,
        }

    def key(self, *parts: Any) -> Any:
        """All that affects the counts, and these further `parts`, for the cache."""
        settings = self.settings
        data = [self.id, self.xy, self.codes, self.type_pairs, self.r]
        return ["screen", data, settings.seed, settings.engine == "r", parts]


def p_value_by_get(counts: Array, alternative: Any) -> float:
    """GET's ERL p-value of the first column of one test's counts."""
    curves = counts.T.astype(float)
    found = conformal_pvalues(
        curves[1:], curves[0], "erl", "parallel", alternative, "r"
    )
    return float(found[0])
