"""The ERL, continuous and area measures, computed natively with GET's results.

The curves are sorted once at each distance. Adding a test curve moves a pointwise rank
by at most one, and each measure lies within two of a curve's most extreme rank. So only
the few curves whose extreme rank is near the one in question need an exact measure.

Ranks are doubled throughout, which makes the mid-ranks of ties whole numbers. A depth
is a rank counted from the end, or the nearer end, that the alternative looks at.
"""

from __future__ import annotations

import math
from collections.abc import Collection

import numpy as np

from cmmc_r.inference.scores import p_value
from cmmc_r.validation import Array

# Curves whose extreme depths differ by more than this are ordered by them alone.
_DECISIVE_GAP = {"erl": 0, "cont": 3, "area": 5}

_DEPTHS_IN_A_HEAD = 3

# The C library's exp, which R uses. numpy's own may differ in the last bit.
_exp = np.vectorize(math.exp, otypes=[float])


class RankedSample:
    """Curves that are ranked at every distance.

    A row of `ordered` has one distance's values in order, with a free place at each
    end. The same row of `ranks` has the rank of each curve there.
    """

    def __init__(self, ordered: Array, ranks: Array, alternative: str) -> None:
        self.alternative = alternative
        self.distances, self.n = ranks.shape
        self.sorted = ordered
        self.sorted[:, 0], self.sorted[:, -1] = -np.inf, np.inf
        ends = np.array([ranks.min(axis=0), ranks.max(axis=0)])
        self.extremes = self.depths(ends, self.n).min(axis=0).astype(np.int64)
        self.ranks = np.ascontiguousarray(ranks.T)

    @classmethod
    def of(cls, curves: Array, alternative: str) -> RankedSample:
        """Rank curves, of which each row has one."""
        from cmmc_r.ranking.kernels import rank_curves

        n, distances = curves.shape
        ordered = np.empty((distances, n + 2))
        ranks = np.empty((distances, n), np.uint16 if n < 32_000 else np.uint32)
        rank_curves(np.require(curves, float, ["C", "W"]), ordered, ranks)
        return cls(ordered, ranks, alternative)

    def depths(self, ranks: Array, total: int) -> Array:
        """Count ranks among `total` curves from the end that is extreme."""
        if self.alternative == "less":
            return ranks
        flipped = ranks.dtype.type(2 * total + 2) - ranks
        return flipped if self.alternative == "greater" else np.minimum(ranks, flipped)

    def places_of(self, curves: Array) -> tuple[Array, Array]:
        """At each distance, how many values lie under each curve's, and up to it."""
        from cmmc_r.ranking.kernels import count_under

        places = np.empty((len(curves), 2, self.distances), self.ranks.dtype)
        count_under(self.sorted, np.array(curves, dtype=float, order="C"), places)
        return places[:, 0], places[:, 1]

    def compare_added(self, tests: Array) -> list[Comparison]:
        """For each test curve, its comparison with the sample that it alone joins."""
        under, up_to = self.places_of(tests)
        return [_AddedComparison(self, *each) for each in zip(tests, under, up_to)]

    def compare_members(self, n_null: int) -> list[Comparison]:
        """For each curve after the first `n_null`, its comparison with those."""
        return [Comparison(self, n_null, row) for row in range(n_null, self.n)]


class Comparison:
    """Compares the test curve in a sample's `row` with its first `n_null` curves."""

    # How far a null curve's extreme depth may be above the one that the sample holds.
    depth_shift = 0

    def __init__(self, sample: RankedSample, n_null: int, row: int) -> None:
        self.sample = sample
        self.n_null = n_null
        self.row = row
        self.total = sample.n

    def p_values(self, measures: Collection[str]) -> dict[str, float]:
        """The test curve's p-value by each measure. cont and area share their work."""
        found = {"erl": self._erl_p_value()} if "erl" in measures else {}
        others = [measure for measure in measures if measure != "erl"]
        if others:
            scores = self._scores(others, None)
            found.update({measure: p_value(scores[measure]) for measure in others})
        return found

    def scores(self, measure: str, place: int) -> Array:
        """Scores of the null curves and the test curve, exact where it matters.

        Each compares as the true measure does with the score that has the index `place`
        in increasing order.
        """
        return self._scores([measure], place)[measure]

    def all_scores(self, measure: str) -> Array:
        """`scores` that put every curve in its exact place."""
        ranks = self.all_ranks()
        depths = self.sample.depths(ranks, self.total)
        return self._exact(measure, np.arange(len(ranks)), ranks, depths)[measure]

    def all_ranks(self) -> Array:
        """The ranks of all null curves, then of the test curve."""
        return self._ranks(np.arange(self.n_null))

    def own_score(self, measure: str) -> float:
        """The test curve's measure "cont" or "area"."""
        ranks = self._own_ranks()[None]
        depths = self.sample.depths(ranks, self.total)
        scores = self._continuous(np.array([self.n_null]), ranks, depths)
        return float(scores[measure][0])

    def _erl_p_value(self) -> float:
        from cmmc_r.ranking.kernels import erl_count

        sample = self.sample
        own = np.sort(sample.depths(self._own_ranks(), self.total), kind="stable")
        gaps = sample.extremes[: self.n_null] - int(own[0])
        near = np.flatnonzero((gaps <= 0) & (gaps >= -self.depth_shift))
        sides = (sample.alternative != "greater", sample.alternative != "less")
        count = erl_count(sample.ranks, near, self._steps(), self.total, sides, own)
        count += np.count_nonzero(gaps < -self.depth_shift)
        return (1 + count) / (self.n_null + 1)

    def _scores(self, measures: list[str], place: int | None) -> dict[str, Array]:
        """`scores` by ERL, or by cont and area. With no `place`, the test curve's."""
        sample = self.sample
        band = max(_DECISIVE_GAP[measure] for measure in measures)
        own_extreme = sample.depths(self._own_ranks(), self.total).min()
        extremes = np.append(sample.extremes[: self.n_null], own_extreme)

        def pivot() -> int:
            if place is None:
                return int(extremes[-1])
            return int(np.partition(extremes, place)[place])

        slack = band + self.depth_shift * (1 if place is None else 2)
        near = np.flatnonzero(np.abs(extremes[:-1] - pivot()) <= slack)
        ranks = self._ranks(near)
        depths = sample.depths(ranks, self.total)
        rows = np.append(near, self.n_null)
        extremes[rows] = depths.min(axis=1)
        gaps = extremes - pivot()
        close = np.abs(gaps[rows]) <= band
        exact = self._exact(measures[0], rows[close], ranks[close], depths[close])
        found = {measure: np.where(gaps < 0, -np.inf, np.inf) for measure in measures}
        for measure, scores in found.items():
            scores[rows[close]] = exact[measure]
        return found

    def _exact(
        self, measure: str, rows: Array, ranks: Array, depths: Array
    ) -> dict[str, Array]:
        """Some curves' scores by ERL, or else by both cont and area."""
        if measure == "erl":
            return {"erl": erl_order(depths).astype(float)}
        return self._continuous(rows, ranks, depths)

    def _own_ranks(self) -> Array:
        """The test curve's rank at each distance."""
        return self.sample.ranks[self.row]

    def _steps(self) -> Array:
        """Two rows of ranks: a null curve's rank rises for each that it exceeds.

        Here they are out of reach, since the sample already holds the test curve.
        """
        shape = (2, self.sample.distances)
        return np.full(shape, 2 * self.total, self.sample.ranks.dtype)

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

    def _continuous(self, rows: Array, ranks: Array, depths: Array) -> dict[str, Array]:
        """The cont and area measures (Mrkvicka et al. 2022) of some curves."""
        total = self.total
        alternative = self.sample.alternative
        deep = depths <= depths.min(axis=1, keepdims=True) + depths.dtype.type(3)
        which, at = np.divmod(np.flatnonzero(deep), depths.shape[1])
        value, below, above, least, most = self._neighbours(rows[which], at)
        rank = ranks[which, at] / 2
        tied = (below == value) | (above == value)
        first, last = (rank == 1) & ~tied, (rank == total) & ~tied
        with np.errstate(all="ignore"):
            smooth = (rank - 1) + (below - value) / (below - above)
            smooth[first] = _exp(-np.abs((value - above) / (most - above))[first])
            last_gap = np.abs((value - below) / (below - least))[last]
            smooth[last] = total - _exp(-last_gap)
        smooth[tied] = rank[tied] - 0.5
        if alternative == "greater":
            smooth = total - smooth
        elif alternative != "less":
            smooth = np.minimum(smooth, total - smooth)
        starts = np.flatnonzero(np.diff(which, prepend=-1))
        lowest = np.minimum.reduceat(smooth, starts)
        ceiling = np.ceil(lowest)
        # R sums in long doubles, and so finds ties that doubles would miss.
        short = np.maximum(ceiling[which] - smooth, 0).astype(np.longdouble)
        shortfall = np.add.reduceat(short, starts).astype(float)
        area = ceiling - shortfall / self.sample.distances
        return {"cont": lowest / total, "area": area / total}


class _AddedComparison(Comparison):
    """Compares a test curve with all of a sample that was ranked without it.

    `under` and `up_to` are the test curve's `RankedSample.places_of`.
    """

    depth_shift = 2

    def __init__(
        self, sample: RankedSample, test: Array, under: Array, up_to: Array
    ) -> None:
        super().__init__(sample, sample.n, 0)
        self.test = test
        self.under, self.up_to = under, up_to
        self.total = sample.n + 1

    def _own_ranks(self) -> Array:
        return self.under + self.up_to + self.under.dtype.type(2)

    def _steps(self) -> Array:
        return np.array([self.under + self.under, self.up_to + self.up_to])

    def _ranks(self, rows: Array) -> Array:
        before = self.sample.ranks[rows]
        ranks = np.vstack([before, self._own_ranks()])
        for step in self._steps():
            ranks[:-1] += before > step
        return ranks

    def _neighbours(self, rows: Array, at: Array) -> tuple[Array, ...]:
        value, below, above, least, most = super()._neighbours(rows, at)
        test = self.test[at]
        own = rows == self.n_null
        below = np.where((below < test) & (test <= value), test, below)
        above = np.where((value <= test) & (test < above), test, above)
        under = self.under[at[own]].astype(np.intp)
        value[own] = test[own]
        below[own] = self.sample.sorted[at[own], under]
        above[own] = self.sample.sorted[at[own], under + 1]
        return value, below, above, np.minimum(least, test), np.maximum(most, test)


def erl_order(depths: Array) -> Array:
    """The places of curves in the lexicographic order of their sorted depths."""
    from cmmc_r.ranking.kernels import least_depths

    # The few least depths settle most of the order, and cost less than sorting all.
    heads = least_depths(np.ascontiguousarray(depths), _DEPTHS_IN_A_HEAD)
    places = _lexicographic_places((heads + depths.shape[1]).astype(np.uint64))
    tied = np.flatnonzero(np.bincount(places)[places] > 1)
    if len(tied):
        in_full = _lexicographic_places(np.sort(depths[tied], axis=1, kind="stable"))
        tied_before = np.searchsorted(np.sort(places[tied]), places[tied])
        places[tied] += in_full - tied_before
    return places


def _lexicographic_places(rows: Array) -> Array:
    """For each row of unsigned integers, how many rows come before it."""
    # Big-endian integers compare as their bytes do.
    rows = rows.astype(f">u{rows.itemsize}", order="C")
    text = rows.view(f"S{rows.shape[1] * rows.itemsize}").ravel()
    return np.searchsorted(np.sort(text), text)
