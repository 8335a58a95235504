"""Shuffling types quickly. This module is imported on first use.

A seed gives the very orders that numpy's `Generator.permuted` gives, on which stored
results rely. That method spends most of its time on guessing wrongly whether a random
number is in range, so the loop here does the same work for both answers. It also makes
the numbers itself, as numpy's default generator PCG64 does (O'Neill 2014).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import uint64
from numba.extending import intrinsic

from cmmc_r.compute.compiled import compiled
from cmmc_r.validation import Array

# The halves of the 128-bit number by which PCG64 multiplies its state.
MULTIPLIER_HIGH = np.uint64(0x2360ED051FC65DA4)
MULTIPLIER_LOW = np.uint64(0x4385DF649FCCF645)

# So many random numbers of 32 bits are made at once. It must be even.
NUMBERS_AT_ONCE = 2048


def shuffled(
    codes: Array, sizes: Sequence[int], rng: np.random.Generator
) -> Iterator[Array]:
    """For each of the `sizes`, an array with so many random orders of the `codes`.

    The orders do not depend on how their number is split into sizes.
    """
    state = _state_from(rng)
    numbers = np.empty(NUMBERS_AT_ONCE, np.uint32)
    used = len(numbers)
    for size in sizes:
        orders = np.tile(codes, (size, 1))
        used = _shuffle_rows(orders, state, numbers, used)
        yield orders


def _state_from(rng: np.random.Generator) -> Array:
    """The halves of PCG64's state and of its increment; `rng` then jumps far ahead."""
    source = rng.bit_generator
    if not isinstance(source, np.random.PCG64):
        source = np.random.PCG64(rng.integers(2**63, size=2))
    state = source.state["state"]
    source.state = source.jumped().state
    halves = [*divmod(state["state"], 2**64), *divmod(state["inc"], 2**64)]
    return np.array(halves, np.uint64)


@intrinsic
def _high_product(typing_context: Any, a: Any, b: Any) -> Any:
    """The high 64 bits of the product of two unsigned integers of 64 bits."""

    def generate(context: Any, builder: Any, signature: Any, factors: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(*(builder.zext(factor, wide) for factor in factors))
        return builder.trunc(builder.lshr(product, wide(64)), ir.IntType(64))

    return uint64(uint64, uint64), generate


@compiled
def _fill_with_random(state: Array, numbers: Array) -> None:
    """Advance PCG64's `state`, and write the low and the high half of each output."""
    high, low, step_high, step_low = state[0], state[1], state[2], state[3]
    for i in range(len(numbers) // 2):
        high = high * MULTIPLIER_LOW + low * MULTIPLIER_HIGH + step_high
        high += _high_product(low, MULTIPLIER_LOW)
        low = low * MULTIPLIER_LOW + step_low
        high += np.uint64(low < step_low)  # the carry
        mixed = high ^ low
        turn = high >> np.uint64(58)
        output = (mixed >> turn) | (mixed << (np.uint64(64) - turn & np.uint64(63)))
        numbers[2 * i] = np.uint32(output)
        numbers[2 * i + 1] = np.uint32(output >> np.uint64(32))
    state[0], state[1] = high, low


@compiled
def _shuffle_rows(orders: Array, state: Array, numbers: Array, start: int) -> int:
    """Shuffle each row by Fisher and Yates's method.

    From the last place down, each swaps with a random one up to itself. The `numbers`
    are unused from `start` on, and are refilled as needed. Returns the next start.
    """
    n = orders.shape[1]
    partners = np.empty(n, np.uint32)
    for row in range(len(orders)):
        start = _draw_partners(partners, state, numbers, start)
        order = orders[row]
        for i in range(n - 1):
            here = np.uint64(n - 1 - i)
            there = partners[here]
            order[here], order[there] = order[there], order[here]
    return start


@compiled
def _draw_partners(partners: Array, state: Array, numbers: Array, start: int) -> int:
    """For each place from the last down to 1, draw one that is no higher.

    That is a number's low bits, and a number that is too high is passed over.
    """
    one = np.uint64(1)
    used = np.uint64(start)
    available = np.uint64(len(numbers))
    here = np.uint64(len(partners) - 1)
    mask = np.uint64(2**32 - 1)
    while here > 0:
        while mask >> one >= here:
            mask >>= one
        if used == available:
            _fill_with_random(state, numbers)
            used = np.uint64(0)
        while here > mask >> one and used < available:
            drawn = np.uint64(numbers[used]) & mask
            partners[here] = drawn
            here -= np.uint64(drawn <= here)
            used += one
    return int(np.int64(used))
