"""Learning from the other test curves where a curve is likely to depart.

A *teacher* is a test curve whose pointwise ranks are used for that. What is learned for
a curve comes from the teachers of other subjects. A teacher that shares its null sample
is ranked among those null curves and the curve itself, as one set. So nothing changes
if the curve swaps places with a null curve, and its p-value stays exact.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from cmmc_r.ranking.focus import PARTS, Focus
from cmmc_r.ranking.native import RankedSample
from cmmc_r.validation import Array

# So many distances get a weight on each side.
DISTANCES = 32

# More teachers add little, and a large study must make their null samples twice.
MOST_TEACHERS = 128

# Where a teacher departs, its normal score is taken to have this mean.
SHIFT = 2.5

# The chance that a teacher departs is taken to be one of these.
CHANCES = np.array([0.1, 0.5])

# The prior odds that teachers depart alike, and that each does so in its own way,
# against those that none departs.
ODDS_ALIKE = 0.3
ODDS_UNLIKE = 0.5

# The weighted ERL gets no share of the level under the first, and at most the second.
LEAST_SHARE = 0.1
MOST_SHARE = 0.7

# The cost of the greatest weight. A weight that would cost more than the most is none.
LEAST_COST = 16
MOST_COST = 1600

ARRAYS = ("distances", "rows", "ranks", "subjects")


@dataclass(frozen=True, eq=False)
class Teachers:
    """The teachers of one study.

    Attributes:
        distances: those that get a weight.
        rows: the teachers' positions among all test curves.
        ranks: for each teacher and distance, its mid-rank among its own null curves and
            itself. It is NaN beyond the end of its curve.
        subjects: a number for each test curve. Equal ones do not teach each other.
    """

    distances: Array
    rows: Array
    ranks: Array
    subjects: Array
    n_null: int
    alternative: str

    @classmethod
    def of_one_sample(
        cls, null: Array, test: Array, r: Array, alternative: str
    ) -> Teachers:
        """The teachers among independent test curves that share their null curves."""
        distances = weighted_distances([r])
        subjects = np.arange(len(test))
        rows = chosen_rows(subjects)
        ranks = pointwise_ranks(null, test[rows], r, distances)
        return cls(distances, rows, ranks, subjects, len(null), alternative)

    def focus(self, rows: Sequence[int] | Array, r: Array, test: Array) -> Focus:
        """What is learned for the `test` curves of one sample, in these rows."""
        columns = columns_at(r, self.distances)
        ranks = self.ranks[:, : len(columns)]
        values = test[:, columns]
        place_of = {row: place for place, row in enumerate(rows)}
        shares_sample = np.isin(self.rows, rows)
        their_values = values[[place_of[row] for row in self.rows[shares_sample]]]
        totals = self.n_null + 1 + shares_sample[:, None]
        costs, shares = [], []
        for row, own in zip(rows, values):
            with_own = ranks.copy()
            with_own[shares_sample] += (own < their_values) + (own == their_values) / 2
            teaches = self.subjects[self.rows] != self.subjects[row]
            weights, chance = self._learned((with_own / (totals + 1))[teaches])
            costs.append(_costs(weights))
            share = min(chance, MOST_SHARE) if chance >= LEAST_SHARE else 0
            shares.append(round(share * PARTS))
        return Focus(columns, np.array(costs), np.array(shares))

    @property
    def quantiles(self) -> Array:
        """The `ranks` on a scale from 0 to 1."""
        return self.ranks / (self.n_null + 2)

    def learned_from_all(self) -> tuple[Array, float]:
        """The weights by side and distance, and the chance that teachers are alike."""
        return self._learned(self.quantiles)

    def _learned(self, quantiles: Array) -> tuple[Array, float]:
        """Weights of which the greatest is 1, and the chance of departing alike."""
        sides = np.array([self.alternative != "greater", self.alternative != "less"])
        weights = np.zeros((2, quantiles.shape[1]))
        if not quantiles.size:
            return weights, 0.0
        upward = ndtri(quantiles)
        scores = np.stack([-upward, upward], axis=1)[:, sides]
        ratios = np.nan_to_num(np.exp(SHIFT * scores - SHIFT**2 / 2), nan=1)
        by_place = _log_likelihood(ratios)
        weights[sides] = np.exp(by_place - by_place.max())
        alike = by_place.max() + np.log(ODDS_ALIKE * weights[sides].mean())
        unlike = _log_likelihood(ratios.mean(axis=(1, 2))) + np.log(ODDS_UNLIKE)
        return weights, float(np.exp(alike - np.logaddexp.reduce([0, alike, unlike])))


def focus_in_one_sample(null: Array, test: Array, alternative: str) -> Focus:
    """What independent test curves teach each other, at evenly spaced distances."""
    r = np.arange(null.shape[1])
    teachers = Teachers.of_one_sample(null, test, r, alternative)
    return teachers.focus(np.arange(len(test)), r, test)


def weighted_distances(grids: Sequence[Array]) -> Array:
    """Some of the grids' distances, closer together at the start of the typical one."""
    every = np.unique(np.concatenate(grids))
    span = np.median([grid[-1] for grid in grids]) - every[0]
    wanted = every[0] + span * (np.arange(1, DISTANCES + 1) / DISTANCES) ** 2
    return every[columns_at(every, wanted)]


def chosen_rows(rows: Array) -> Array:
    """All rows or, of too many, an arbitrary choice that is always the same."""
    return np.sort(np.random.RandomState(0).permutation(rows)[:MOST_TEACHERS])


def columns_at(r: Array, distances: Array) -> Array:
    """For each of the distances that `r` reaches, the first column that does.

    The first distance always has a column, however short `r` is.
    """
    rounding = 1e-9 * np.abs(distances).max()
    columns = np.searchsorted(r, distances - rounding)
    columns[0] = min(columns[0], len(r) - 1)
    return columns[columns < len(r)]


def pointwise_ranks(null: Array, test: Array, r: Array, distances: Array) -> Array:
    """The rows of `Teachers.ranks` for some test curves of one sample."""
    columns = columns_at(r, distances)
    ranks = np.full((len(test), len(distances)), np.nan)
    ranked = RankedSample.of(null[:, columns], "two-sided")
    under, up_to = ranked.places_of(test[:, columns])
    ranks[:, : len(columns)] = under / 2 + up_to / 2 + 1
    return ranks


def _log_likelihood(ratios: Array) -> Array:
    """From each teacher's likelihood ratio if it departs, the log ratio of them all."""
    each = [np.log1p(chance * (ratios - 1)).sum(axis=0) for chance in CHANCES]
    return np.logaddexp.reduce(each) - np.log(len(CHANCES))


def _costs(weights: Array) -> Array:
    has_cost = weights >= LEAST_COST / MOST_COST
    costs = np.zeros(weights.shape, np.uint16)
    costs[has_cost] = np.rint(LEAST_COST / weights[has_cost])
    return costs
