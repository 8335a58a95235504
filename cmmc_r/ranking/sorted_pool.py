"""Ranking many samples that are drawn from one pool of curves, with a single sort."""

from __future__ import annotations

import numpy as np

from cmmc_r.ranking.native import RankedSample
from cmmc_r.validation import Array

ALTERNATIVE = "two-sided"


class SortedPool:
    """Finite curves, one in each row. A sample is a list of distinct rows."""

    def __init__(self, curves: Array) -> None:
        self.curves = curves
        whole = RankedSample.of(curves, ALTERNATIVE)
        order = np.argsort(whole.ranks.T, axis=1, kind="stable")
        self._order = np.ascontiguousarray(order, dtype=whole.ranks.dtype)
        self._values = np.ascontiguousarray(whole.sorted[:, 1:-1])
        self._has_ties = (self._values[:, 1:] == self._values[:, :-1]).any(axis=1)

    def ranked(self, rows: Array) -> RankedSample:
        """One sample."""
        return self.each_ranked(rows[:, None])[0]

    def each_ranked(self, rows: Array) -> list[RankedSample]:
        """The disjoint samples in the columns of a matrix."""
        return [RankedSample(*each, ALTERNATIVE) for each in zip(*self._dealt(rows))]

    def joined(self, rows: Array) -> RankedSample:
        """The sample that has, for each row of a matrix, its curves end to end."""
        (ordered, ranks), size = self._dealt(rows), len(rows)
        return RankedSample(
            ordered.reshape(-1, size + 2), ranks.reshape(-1, size), ALTERNATIVE
        )

    def _dealt(self, rows: Array) -> tuple[Array, Array]:
        from cmmc_r.ranking.kernels import deal_out

        (size, samples), distances = rows.shape, self.curves.shape[1]
        ordered = np.empty((samples, distances, size + 2))
        ranks = np.empty((samples, distances, size), self._order.dtype)
        rows = np.array(rows, dtype=np.int64, order="C")
        deal_out(self._order, self._values, self._has_ties, rows, ordered, ranks)
        return ordered, ranks
