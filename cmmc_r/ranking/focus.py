"""The order of curves under the adaptive measure, once its weights are learned.

Curves are ordered twice: by ERL, and by a weighted ERL in which each pointwise depth
is multiplied by a cost. Either order may make a curve extreme, at its share of the
level, but ERL's most extreme curve always comes first. The curves that both orders keep
lie within a band, so there is still an envelope.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cmmc_r.ranking.native import Comparison, RankedSample, erl_order
from cmmc_r.validation import Array

# Shares are whole numbers of so many parts, so that scores have no rounding error. It
# is a prime, so that a score by one order seldom ties with one by the other.
PARTS = 1009

ARRAYS = ("columns", "costs", "shares")


@dataclass(frozen=True, eq=False)
class Focus:
    """Where the test curves of one null sample are looked at most.

    Attributes:
        columns: the places, among the sample's distances, of those with a weight.
        costs: whole numbers, by test curve, side (below, above) and column. A low cost
            is a high weight, and 0 is no weight at all.
        shares: for each test curve, the PARTS of the level that go to the weighted ERL.
    """

    columns: Array
    costs: Array
    shares: Array

    def take(self, curves: list[int]) -> Focus:
        """The focus of some of the test curves."""
        return Focus(self.columns, self.costs[curves], self.shares[curves])

    def comparisons(self, null: Array, test: Array) -> list[Comparison]:
        """For each test curve, its ranks among the null curves at the `columns`."""
        ranked = RankedSample.of(null[:, self.columns], "two-sided")
        return ranked.compare_added(test[:, self.columns])

    def scores(self, j: int, erl: Array, at_columns: Comparison) -> Array:
        """Scores of the null curves and then test curve j, small for extreme ones.

        `erl` has their ERL scores, and `at_columns` their ranks at the `columns`.
        """
        share = int(self.shares[j])
        if not share:
            return erl
        weighted = self._weighted_places(j, at_columns)
        return np.minimum((_places(erl) - 1) * share, weighted * (PARTS - share))

    def p_value(self, j: int, in_full: Comparison, at_columns: Comparison) -> float:
        """The p-value of `scores`, without putting all curves in order by ERL."""
        share = int(self.shares[j])
        by_erl = in_full.p_values(["erl"])["erl"]
        if not share:
            return by_erl
        total = in_full.n_null + 1
        weighted = self._weighted_places(j, at_columns) * (PARTS - share)
        own = min((round(by_erl * total) - 1) * share, weighted[-1])
        last_place = int(own // share) + 1
        if last_place == total:
            return 1.0
        erl = in_full.scores("erl", last_place)
        as_extreme_by_erl = erl < np.partition(erl, last_place)[last_place]
        return int((as_extreme_by_erl | (weighted <= own)).sum()) / total

    def _weighted_places(self, j: int, at_columns: Comparison) -> Array:
        from_below = at_columns.all_ranks().astype(np.uint32)
        from_above = np.uint32(2 * at_columns.total + 2) - from_below
        costs = self.costs[j].ravel().astype(np.uint32)
        depths = np.hstack([from_below, from_above])[:, costs > 0]
        return _places(erl_order(depths * costs[costs > 0]))


def _places(scores: Array) -> Array:
    """For each score, how many are as small or smaller."""
    return np.searchsorted(np.sort(scores), scores, "right")
