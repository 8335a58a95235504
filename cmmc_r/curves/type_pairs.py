"""The close pairs of each pair of types, natively or by spatstat.

These counts are spatstat's cross-type K without edge correction, but for a factor that
no labelling changes. Each array is indexed by pair of types, distance and labelling.
"""

from __future__ import annotations

import numpy as np

from cmmc_r.bridge.calls import call
from cmmc_r.patterns.compartments import mixed_compartments
from cmmc_r.validation import Array

# Types are coded in one byte, and the table of type by type must stay small.
MAX_TYPES = 200


class TypePairCounter:
    """Counts the close pairs in one pattern, under any labelling.

    Args:
        xy, codes: the points, and the type of each as a number under MAX_TYPES.
        type_pairs: a row with two such numbers for each pair of types to count.
        r: even distances from 0.
        in_r: whether spatstat counts. The labellings are the same either way.
        compartments: if given, types are permuted only within each.
    """

    def __init__(
        self,
        xy: Array,
        codes: Array,
        type_pairs: Array,
        r: Array,
        in_r: bool = False,
        compartments: Array | None = None,
    ) -> None:
        from cmmc_r.curves import type_pair_kernels

        self._kernels = type_pair_kernels
        self._r = np.array(r, dtype=float)
        self._in_r = in_r
        points = np.array(xy, order="C")
        order, self._rings = type_pair_kernels.close_pairs_in_rings(points, self._r)
        self._xy = points[order]
        present, renumbered = np.unique(codes[order], return_inverse=True)
        self._codes = renumbered.astype(np.uint8)
        self._types = len(present)
        self._type_pairs = np.searchsorted(present, type_pairs).astype(np.int64)
        self._mixed = None
        if compartments is not None:
            self._mixed = mixed_compartments(compartments[order], self._codes)

    def observed(self) -> Array:
        """The counts for the pattern's own types, as one labelling."""
        if self._in_r:
            return self._by_spatstat(self._codes[:, None])
        labels = np.repeat(self._codes[:, None], self._kernels.BLOCK, axis=1)
        return self._counted(labels)[:, :, :1]

    def labellings(self, size: int, rng: np.random.Generator) -> Array:
        """The counts for so many random labellings."""
        blocks = (self._shuffled(rng) for _ in range(0, size, self._kernels.BLOCK))
        if self._in_r:
            return self._by_spatstat(np.hstack(list(blocks))[:, :size])
        if self._mixed is not None:
            return np.dstack(list(map(self._counted, blocks)))[:, :, :size]
        counts = np.empty((len(self._type_pairs), len(self._r), size), np.int32)
        self._kernels.count_labellings(
            self._rings, self._codes, self._types, self._type_pairs, rng, counts
        )
        return counts

    def _shuffled(self, rng: np.random.Generator) -> Array:
        """One block of random labellings, as columns."""
        if self._mixed is None:
            return self._kernels.shuffled_block(self._codes, rng)
        labels = np.repeat(self._codes[:, None], self._kernels.BLOCK, axis=1)
        for own in self._mixed:
            labels[own] = self._kernels.shuffled_block(self._codes[own], rng)
        return labels

    def _counted(self, labels: Array) -> Array:
        """The counts for one block of labellings."""
        counts = self._kernels.count_block(
            self._rings, labels, self._types, self._type_pairs
        )
        return counts[:, : len(self._r)]

    def expected(self) -> Array:
        """The mean over all labellings, by pair of types and distance."""
        if self._mixed is not None:
            return self._expected_in_compartments(self._mixed)
        starts, for_two_types, for_one_type, _, _ = self._rings
        sizes = np.diff(starts)
        is_used = sizes > 0

        def close_pairs(first_distances: Array) -> Array:
            new = np.bincount(first_distances[is_used], sizes[is_used], len(self._r))
            return np.cumsum(new)[: len(self._r)]

        n = len(self._codes)
        first, second = np.bincount(self._codes).astype(float)[self._type_pairs.T]
        is_one_type = self._type_pairs[:, 0] == self._type_pairs[:, 1]
        ordered = np.where(is_one_type, first * (first - 1), 2 * first * second)
        of_any_types = np.where(
            is_one_type[:, None], close_pairs(for_one_type), close_pairs(for_two_types)
        )
        return of_any_types * (ordered / (n * (n - 1)))[:, None]

    def _expected_in_compartments(self, mixed: list[Array]) -> Array:
        """`expected`, from the close pairs within and between sets of points.

        A set is a mixed compartment, or the points of one type that are in none.
        """
        from scipy.sparse import coo_matrix

        sets = self._codes.astype(np.int64)
        for number, own in enumerate(mixed):
            sets[own] = self._types + number
        counts = np.zeros((self._types + len(mixed), self._types))
        np.add.at(counts, (sets, self._codes), 1)
        sizes = counts.sum(axis=1, keepdims=True)
        shares = counts / np.maximum(sizes, 1)
        a, b = self._type_pairs.T
        is_one_type = a == b
        # The chance that one point of a set has the type a, and another the type b.
        both = shares[:, a] * (counts[:, b] - is_one_type) / np.maximum(sizes - 1, 1)
        starts, for_two_types, for_one_type, first, second = self._rings
        new = np.zeros((len(a), len(self._r) + 2))
        for ring in np.flatnonzero(np.diff(starts)):
            pairs = slice(starts[ring], starts[ring + 1])
            i, j = sets[first[pairs]], sets[second[pairs]]
            within = np.bincount(i[i == j], minlength=len(counts)) @ both
            apart = (np.ones((i != j).sum()), (i[i != j], j[i != j]))
            between = shares.T @ (coo_matrix(apart, (len(counts),) * 2) @ shares)
            either_way = 2 * within + between[a, b] + between[b, a]
            at = np.where(is_one_type, for_one_type[ring], for_two_types[ring])
            new[np.arange(len(a)), at] += either_way / (1 + is_one_type)
        return np.cumsum(new, axis=1)[:, : len(self._r)]

    def _by_spatstat(self, labels: Array) -> Array:
        """The counts from Kcross, for the labellings in the columns of `labels`."""
        x, y = self._xy.T
        first, second = self._type_pairs.T
        shape = (len(self._type_pairs), len(self._r))
        counts = [
            call("cmmc_type_pair_counts", x, y, codes, first, second, self._r)
            for codes in labels.T
        ]
        stacked = np.stack([each.reshape(shape) for each in counts], axis=2)
        return np.rint(stacked).astype(np.int32)
