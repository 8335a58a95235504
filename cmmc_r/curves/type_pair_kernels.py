"""The compiled loops that count close pairs by type. Imported on first use.

spatstat counts a pair of two types from the first r above its distance, and a pair of
one type from the first r at or above it. So the close pairs are sorted into rings,
within which both of these first distances are the same for all.

`rings` is (the index at which each ring starts, its first distance for two types,
its first distance for one type, each pair's first point, each pair's second point).
"""

from __future__ import annotations

from typing import Any

import numpy as np

from cmmc_r.compute.compiled import compiled
from cmmc_r.curves.pair_kernels import bin_pairs, find_close, sort_into_columns
from cmmc_r.validation import Array

# One pass over the pairs serves this many labellings.
BLOCK = 16

# The first distance for one type is one before that for two, the same, or one after.
RINGS_PER_DISTANCE = 3


@compiled
def _rings_around(i: int, targets: Any, r: Array, near: Any, bins: Array) -> int:
    """Find the later points near point i, write their rings to bins[0], and count."""
    x, y = targets[1], targets[2]
    count = find_close(x[i], y[i], targets, i, i, r[-1], near, 0)
    bin_pairs(near, count, r, False, bins[0])
    bin_pairs(near, count, r, True, bins[1])
    for k in range(count):
        offset = bins[1, k] - bins[0, k] + 1
        bins[0, k] = RINGS_PER_DISTANCE * bins[0, k] + offset
    return count


@compiled
def close_pairs_in_rings(xy: Array, r: Array) -> Any:
    """An order of the points that keeps neighbours together, and `rings` in it."""
    n = len(xy)
    targets = sort_into_columns(xy, r[-1])
    near = (np.empty(n + 1, np.int64), np.empty(n + 1), np.empty(n + 1))
    bins = np.empty((2, n + 1), np.int32)
    numbers = np.arange(RINGS_PER_DISTANCE * (len(r) + 1))
    sizes = np.zeros(len(numbers) + 1, np.int64)
    for i in range(n):
        for k in range(_rings_around(i, targets, r, near, bins)):
            sizes[bins[0, k] + 1] += 1
    starts = np.cumsum(sizes)
    first = np.empty(starts[-1], np.uint32)
    second = np.empty(starts[-1], np.uint32)
    free = starts.copy()
    for i in range(n):
        for k in range(_rings_around(i, targets, r, near, bins)):
            ring = bins[0, k]
            first[free[ring]] = i
            second[free[ring]] = near[0][k]
            free[ring] += 1
    for_two_types = numbers // RINGS_PER_DISTANCE
    for_one_type = for_two_types + numbers % RINGS_PER_DISTANCE - 1
    return targets[0], (starts, for_two_types, for_one_type, first, second)


@compiled
def count_block(rings: Any, labels: Array, types: int, type_pairs: Array) -> Array:
    """The pairs within each distance, by pair of types, distance and labelling.

    `labels` has a row for each point, with its type in each of BLOCK labellings. The
    result has one distance to spare, for the pairs that count at none.
    """
    starts, for_two_types, for_one_type, first, second = rings
    distances = len(for_two_types) // RINGS_PER_DISTANCE
    counts = np.zeros((len(type_pairs), distances + 1, BLOCK), np.int32)
    table = np.empty((types * types, BLOCK), np.int32)
    width = np.uint32(types)
    for ring in range(len(for_two_types)):
        if starts[ring] == starts[ring + 1]:
            continue
        table[:] = 0
        for k in range(np.uint64(starts[ring]), np.uint64(starts[ring + 1])):
            i = first[k]
            j = second[k]
            for column in range(BLOCK):
                table[labels[i, column] * width + labels[j, column], column] += 1
        for pair in range(len(type_pairs)):
            a = type_pairs[pair, 0]
            b = type_pairs[pair, 1]
            at = for_one_type[ring] if a == b else for_two_types[ring]
            for column in range(BLOCK):
                counts[pair, at, column] += table[a * types + b, column]
                if a != b:
                    counts[pair, at, column] += table[b * types + a, column]
    for pair in range(len(type_pairs)):
        for at in range(1, distances):
            for column in range(BLOCK):
                counts[pair, at, column] += counts[pair, at - 1, column]
    return counts


@compiled
def shuffled_block(codes: Array, rng: Any) -> Array:
    """BLOCK random orders of `codes` as columns, by Fisher and Yates's shuffle."""
    orders = np.empty((BLOCK, len(codes)), np.uint8)
    for order in orders:
        order[:] = codes
        for i in range(len(order) - 1, 0, -1):
            j = np.uint64(np.int64(rng.random() * (i + 1)))
            order[i], order[j] = order[j], order[i]
    return np.ascontiguousarray(orders.T)


@compiled
def count_labellings(
    rings: Any, codes: Array, types: int, type_pairs: Array, rng: Any, counts: Array
) -> None:
    """Fill `counts`, by pair of types, distance and labelling, for random ones."""
    pairs, distances, size = counts.shape
    for start in range(0, size, BLOCK):
        block = count_block(rings, shuffled_block(codes, rng), types, type_pairs)
        for pair in range(pairs):
            for at in range(distances):
                for column in range(min(BLOCK, size - start)):
                    counts[pair, at, start + column] = block[pair, at, column]
