"""The close pairs of each pair of types, natively or by spatstat.

These counts are spatstat's cross-type K without edge correction, but for a factor that
no labelling changes. Each array is indexed by pair of types, distance and labelling.
"""

from __future__ import annotations

import numpy as np

from cmmc_r.bridge.calls import call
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
    """

    def __init__(
        self, xy: Array, codes: Array, type_pairs: Array, r: Array, in_r: bool = False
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

    def observed(self) -> Array:
        """The counts for the pattern's own types, as one labelling."""
        if self._in_r:
            return self._by_spatstat(self._codes[:, None])
        labels = np.repeat(self._codes[:, None], self._kernels.BLOCK, axis=1)
        counts = self._kernels.count_block(
            self._rings, labels, self._types, self._type_pairs
        )
        return counts[:, : len(self._r), :1]

    def labellings(self, size: int, rng: np.random.Generator) -> Array:
        """The counts for so many random labellings."""
        kernels = self._kernels
        if self._in_r:
            starts = range(0, size, kernels.BLOCK)
            blocks = [kernels.shuffled_block(self._codes, rng) for _ in starts]
            return self._by_spatstat(np.hstack(blocks)[:, :size])
        counts = np.empty((len(self._type_pairs), len(self._r), size), np.int32)
        kernels.count_labellings(
            self._rings, self._codes, self._types, self._type_pairs, rng, counts
        )
        return counts

    def expected(self) -> Array:
        """The mean over all labellings, by pair of types and distance."""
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
