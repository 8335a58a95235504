"""The ERL, continuous and area measures in numpy, with GET's results.

The curves are sorted once at each distance. Adding a test curve moves a pointwise rank
by at most one, and each measure lies within two of a curve's most extreme rank. So only
the few curves whose extreme rank is near the one in question need an exact measure.

Ranks are doubled throughout, which makes the mid-ranks of ties whole numbers. A depth
is a rank counted from the end, or the nearer end, that the alternative looks at.
"""

from __future__ import annotations

import math

import numpy as np

from cmmc_r.checks import Array

# Curves whose extreme depths differ by more than this are ordered by them alone.
_UNDECIDED = {"erl": 0, "cont": 3, "area": 5}

_BLOCK_VALUES = 1 << 16

# The C library's exp, which R uses. numpy's own may differ in the last bit.
_exp = np.vectorize(math.exp, otypes=[float])


class RankedSample:
    """Curves, one in each row, ranked at every distance."""

    def __init__(self, curves: Array, alternative: str) -> None:
        self.curves, self.alternative = curves, alternative
        self.n, self.distances = n, d = curves.shape
        # Each distance's values in order, between two infinite guards.
        self.sorted = np.empty((d, n + 2))
        self.sorted[:, 0], self.sorted[:, -1] = -np.inf, np.inf
        by_distance = np.empty((d, n), np.uint16 if n < 32_000 else np.uint32)
        step = max(1, _BLOCK_VALUES // n)
        for at in range(0, d, step):
            block = slice(at, at + step)
            values = np.ascontiguousarray(curves[:, block].T)
            self.sorted[block, 1:-1] = _rank_rows(values, by_distance[block])
        self.extremes = self.depths(by_distance, n).min(axis=0).astype(np.int64)
        self.ranks = np.ascontiguousarray(by_distance.T)

    def depths(self, ranks: Array, total: int) -> Array:
        """Ranks among `total` curves, as depths."""
        if self.alternative == "less":
            return ranks
        flipped = ranks.dtype.type(2 * total + 2) - ranks
        return flipped if self.alternative == "greater" else np.minimum(ranks, flipped)

    def adding(self, tests: Array) -> list[Comparison]:
        """For each test curve, its comparison with the sample that it alone joins."""
        under = np.empty((2, self.distances, len(tests)), self.ranks.dtype)
        for at, (row, values) in enumerate(zip(self.sorted[:, 1:-1], tests.T)):
            under[0, at] = row.searchsorted(values, "left")
            under[1, at] = row.searchsorted(values, "right")
        places = np.ascontiguousarray(under.transpose(2, 0, 1))
        return [_Added(self, test, *place) for test, place in zip(tests, places)]

    def among(self, n_null: int) -> list[Comparison]:
        """For each curve after the first `n_null`, its comparison with those."""
        return [Comparison(self, n_null, row) for row in range(n_null, self.n)]


class Comparison:
    """The first `n_null` curves of a sample, and a test curve that is in it too."""

    # How far a null curve's extreme depth may be above the one that the sample holds.
    drift = 0

    def __init__(self, sample: RankedSample, n_null: int, row: int) -> None:
        self.sample, self.n_null, self.row, self.total = sample, n_null, row, sample.n

    def scores(self, measure: str, place: int | None = None) -> Array:
        """Scores of the null curves and the test curve, exact where it matters.

        Each compares with the test curve's score as the true measure does; or, given a
        `place`, with the score that has this index in increasing order.
        """
        sample, band = self.sample, _UNDECIDED[measure]
        own = self._ranks(np.empty(0, dtype=int))
        own_extreme = sample.depths(own, self.total).min()
        extremes = np.append(sample.extremes[: self.n_null], own_extreme)

        def pivot() -> int:
            return int(
                extremes[-1] if place is None else np.partition(extremes, place)[place]
            )

        slack = band + self.drift * (1 if place is None else 2)
        near = np.flatnonzero(np.abs(extremes[:-1] - pivot()) <= slack)
        ranks = self._ranks(near)
        depths = sample.depths(ranks, self.total)
        rows = np.append(near, self.n_null)
        extremes[rows] = depths.min(axis=1)
        gaps = extremes - pivot()
        close = np.abs(gaps[rows]) <= band
        scores = np.where(gaps < 0, -np.inf, np.inf)
        if measure == "erl":
            scores[rows[close]] = _erl_order(depths[close])
        else:
            chosen = (rows[close], ranks[close], depths[close])
            scores[rows[close]] = self._continuous(measure, *chosen) / self.total
        return scores

    def all_scores(self, measure: str) -> Array:
        """`scores` that put every curve in its exact place."""
        rows = np.arange(self.n_null + 1)
        ranks = self._ranks(rows[:-1])
        depths = self.sample.depths(ranks, self.total)
        if measure == "erl":
            return _erl_order(depths).astype(float)
        return self._continuous(measure, rows, ranks, depths) / self.total

    def _ranks(self, rows: Array) -> Array:
        """The ranks of some null curves, then of the test curve."""
        return self.sample.ranks[np.append(rows, self.row)]

    def _neighbours(self, rows: Array, at: Array) -> tuple[Array, ...]:
        """For cells (row, distance): the value, the next below and above it, and the
        least and greatest at that distance. Row `n_null` is the test curve."""
        sample = self.sample
        rows = np.where(rows == self.n_null, self.row, rows)
        place = sample.ranks[rows, at].astype(np.intp) // 2
        places = (place, place - 1, place + 1, 1, -2)
        return tuple(sample.sorted[at, index] for index in places)

    def _continuous(
        self, measure: str, rows: Array, ranks: Array, depths: Array
    ) -> Array:
        """The cont or area measure (Mrkvicka et al. 2022) of some curves."""
        total, alternative = self.total, self.sample.alternative
        deep = depths <= depths.min(axis=1, keepdims=True) + depths.dtype.type(3)
        which, at = np.divmod(np.flatnonzero(deep), depths.shape[1])
        value, below, above, least, most = self._neighbours(rows[which], at)
        rank = ranks[which, at] / 2
        tied = (below == value) | (above == value)
        first, last = (rank == 1) & ~tied, (rank == total) & ~tied
        with np.errstate(all="ignore"):
            smooth = (rank - 1) + (below - value) / (below - above)
            smooth[first] = _exp(-np.abs((value - above) / (most - above))[first])
            smooth[last] = total - _exp(
                -np.abs((value - below) / (below - least))[last]
            )
        smooth[tied] = rank[tied] - 0.5
        if alternative == "greater":
            smooth = total - smooth
        elif alternative != "less":
            smooth = np.minimum(smooth, total - smooth)
        starts = np.flatnonzero(np.diff(which, prepend=-1))
        lowest = np.minimum.reduceat(smooth, starts)
        if measure == "cont":
            return lowest
        ceiling = np.ceil(lowest)
        # R sums in long doubles, and so finds ties that doubles would miss.
        short = np.maximum(ceiling[which] - smooth, 0).astype(np.longdouble)
        area = np.add.reduceat(short, starts).astype(float)
        return ceiling - area / self.sample.distances


class _Added(Comparison):
    """A whole sample, and a test curve that joins it."""

    drift = 2

    def __init__(
        self, sample: RankedSample, test: Array, under: Array, up_to: Array
    ) -> None:
        super().__init__(sample, sample.n, 0)
        self.test, self.under, self.up_to, self.total = test, under, up_to, sample.n + 1

    def _ranks(self, rows: Array) -> Array:
        before = self.sample.ranks[rows]
        ranks = np.vstack([before, self.under + self.up_to + before.dtype.type(2)])
        ranks[:-1] += before > self.under + self.under
        ranks[:-1] += before > self.up_to + self.up_to
        return ranks

    def _neighbours(self, rows: Array, at: Array) -> tuple[Array, ...]:
        value, below, above, least, most = super()._neighbours(rows, at)
        test, own = self.test[at], rows == self.n_null
        below = np.where((below < test) & (test <= value), test, below)
        above = np.where((value <= test) & (test < above), test, above)
        under = self.under[at[own]].astype(np.intp)
        value[own] = test[own]
        below[own] = self.sample.sorted[at[own], under]
        above[own] = self.sample.sorted[at[own], under + 1]
        return value, below, above, np.minimum(least, test), np.maximum(most, test)


def _erl_order(depths: Array) -> Array:
    """The places of curves in the lexicographic order of their sorted depths."""
    # Big-endian integers compare as their bytes do.
    rows = np.sort(depths, axis=1, kind="stable").astype(f">u{depths.itemsize}")
    text = rows.view(f"S{rows.shape[1] * rows.itemsize}").ravel()
    return np.searchsorted(np.sort(text), text)


def _rank_rows(values: Array, ranks: Array) -> Array:
    """Write each row's doubled mid-ranks into `ranks`, and return the rows sorted."""
    count, n = values.shape
    offsets = np.arange(count)[:, None] * n
    # A radix sort on 16 bits leaves so little disorder that merging runs ends the job.
    least = values.min(axis=1, keepdims=True)
    with np.errstate(all="ignore"):
        scale = 65_000 / (values.max(axis=1, keepdims=True) - least)
        coarse = ((values - least) * scale).astype(np.uint16)
    order = np.argsort(coarse, axis=1, kind="stable") + offsets
    order = order.take(np.argsort(values.take(order), axis=1, kind="stable") + offsets)
    ordered = values.take(order)
    doubled = np.tile(np.arange(2, 2 * n + 2, 2, dtype=ranks.dtype), (count, 1))
    same = ordered[:, 1:] == ordered[:, :-1]
    for row in np.flatnonzero(same.any(axis=1)):
        edges = np.concatenate([[0], np.flatnonzero(~same[row]) + 1, [n]])
        doubled[row] = np.repeat(edges[:-1] + edges[1:] + 1, np.diff(edges))
    ranks.ravel()[order.ravel()] = doubled.ravel()
    return ordered
