"""Ranking many samples that are drawn from one pool of curves, with a single sort."""

from __future__ import annotations

import numpy as np

from cmmc_r.ranking.native import RankedSample
from cmmc_r.validation import Array

ALTERNATIVE = "two-sided"


class SortedPool:
    """A pool of finite curves, sorted once so that samples of it are quick to rank.

    `curves` has one in each row. A sample is a list of distinct rows.
    """

    def __init__(self, curves: Array) -> None:
        self.curves = curves
        pool = RankedSample.of(curves, ALTERNATIVE)
        order = np.argsort(pool.ranks.T, axis=1, kind="stable")
        self._order = np.ascontiguousarray(order, dtype=pool.ranks.dtype)
        self._values = np.ascontiguousarray(pool.sorted[:, 1:-1])
        self._has_ties = (self._values[:, 1:] == self._values[:, :-1]).any(axis=1)

    def ranked(self, rows: Array) -> RankedSample:
        """Rank the sample that has these rows of the pool."""
        return self.each_ranked(rows[:, None])[0]

    def each_ranked(self, rows: Array) -> list[RankedSample]:
        """Rank disjoint samples, of which each column of `rows` lists one."""
        samples = zip(*self._rank_samples(rows))
        return [RankedSample(ordered, ranks, ALTERNATIVE) for ordered, ranks in samples]

    def joined(self, rows: Array) -> RankedSample:
        """Rank concatenated curves. Each row of `rows` lists the parts of one."""
        ordered, ranks = self._rank_samples(rows)
        size = len(rows)
        return RankedSample(
            ordered.reshape(-1, size + 2), ranks.reshape(-1, size), ALTERNATIVE
        )

    def _rank_samples(self, rows: Array) -> tuple[Array, Array]:
        """The sorted values and the ranks of the sample in each column of `rows`."""
        from cmmc_r.ranking.kernels import rank_samples

        size, samples = rows.shape
        distances = self.curves.shape[1]
        ordered = np.empty((samples, distances, size + 2))
        ranks = np.empty((samples, distances, size), self._order.dtype)
        rows = np.array(rows, dtype=np.int64, order="C")
        rank_samples(self._order, self._values, self._has_ties, rows, ordered, ranks)
        return ordered, ranks
