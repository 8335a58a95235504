"""Shuffling types quickly. This module is imported on first use.

A seed gives the very orders that numpy's `Generator.permuted` gives, on which stored
results rely. That method spends most of its time on guessing wrongly whether a random
number is in range, so the loop here does the same work for both answers.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from cmmc_r.compute.compiled import compiled
from cmmc_r.validation import Array

# So many random numbers of 64 bits are drawn at once, at most. They stay in the cache.
NUMBERS_AT_ONCE = 16_384


def shuffled(
    codes: Array, sizes: Sequence[int], rng: np.random.Generator
) -> Iterator[Array]:
    """For each of the `sizes`, an array with so many random orders of the `codes`.

    The orders do not depend on how their number is split into sizes.
    """
    unused = np.empty(0, np.uint32)
    for size in sizes:
        orders = np.tile(codes, (size, 1))
        row = 0
        place = len(codes) - 1
        while row < size:
            if not len(unused):
                unused = _random_numbers(rng, min(orders.size + 1, NUMBERS_AT_ONCE))
            row, place, used = _shuffle_rows(orders, row, place, unused)
            unused = unused[used:]
        yield orders


def _random_numbers(rng: np.random.Generator, pairs: int) -> Array:
    """Numbers of 32 bits: the low half of each of 64 bits, and then its high half."""
    raw = np.asarray(rng.bit_generator.random_raw(pairs), "<u8")
    return np.asarray(raw.view("<u4"), np.uint32)


@compiled
def _shuffle_rows(
    orders: Array, row: int, place: int, numbers: Array
) -> tuple[int, int, int]:
    """Go on with Fisher and Yates's shuffle of each row, from this row and place.

    From the last place down, each swaps with a random one up to itself. That is a
    number's low bits, and a number that is too high is passed over. Returns the row
    and the place at which the rows or the `numbers` ran out, and how many were used.
    """
    one = np.uint64(1)
    used = np.uint64(0)
    available = np.uint64(len(numbers))
    while row < len(orders) and used < available:
        if place < 1:
            row += 1
            place = orders.shape[1] - 1
            continue
        order = orders[row]
        here = np.uint64(place)
        mask = one
        while mask < here:
            mask = mask + mask + one
        while here > mask >> one and used < available:
            drawn = np.uint64(numbers[used]) & mask
            there = min(drawn, here)
            order[here], order[there] = order[there], order[here]
            here -= np.uint64(drawn <= here)
            used += one
        place = np.int64(here)
    return row, place, np.int64(used)
