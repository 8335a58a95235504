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


def shuffled(
    codes: Array, sizes: Sequence[int], rng: np.random.Generator
) -> Iterator[Array]:
    """For each of the `sizes`, an array with so many random orders of the `codes`.

    The orders do not depend on how their number is split into sizes.
    """
    state = _state_from(rng)
    for size in sizes:
        orders = np.tile(codes, (size, 1))
        _shuffle_rows(orders, state)
        yield orders


def _state_from(rng: np.random.Generator) -> Array:
    """The `state` of `_shuffle_rows` at which `rng` is. `rng` then jumps far ahead."""
    source = rng.bit_generator
    if not isinstance(source, np.random.PCG64):
        source = np.random.PCG64(rng.integers(2**63, size=2))
    state = source.state["state"]
    source.state = source.jumped().state
    halves = [*divmod(state["state"], 2**64), *divmod(state["inc"], 2**64)]
    return np.array([*halves, 0, 0], np.uint64)


@intrinsic
def _high_product(typing_context: Any, a: Any, b: Any) -> Any:
    """The high 64 bits of the product of two unsigned integers of 64 bits."""

    def generate(context: Any, builder: Any, signature: Any, factors: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(*(builder.zext(factor, wide) for factor in factors))
        return builder.trunc(builder.lshr(product, wide(64)), ir.IntType(64))

    return uint64(uint64, uint64), generate


@compiled
def _advance(high: Any, low: Any, step_high: Any, step_low: Any) -> Any:
    """The two halves of PCG64's next state, and the 64 random bits that it gives."""
    high = high * MULTIPLIER_LOW + low * MULTIPLIER_HIGH + step_high
    high += _high_product(low, MULTIPLIER_LOW)
    low = low * MULTIPLIER_LOW + step_low
    high += np.uint64(low < step_low)  # the carry
    mixed = high ^ low
    turn = high >> np.uint64(58)
    back = (np.uint64(64) - turn) & np.uint64(63)
    return high, low, (mixed >> turn) | (mixed << back)


@compiled
def _swap_if_in_range(order: Array, here: Any, drawn: Any) -> Any:
    """Swap `here` with `drawn` unless that is higher. Returns the next place."""
    there = min(drawn, here)
    order[here], order[there] = order[there], order[here]
    return here - np.uint64(drawn <= here)


@compiled
def _shuffle_rows(orders: Array, state: Array) -> None:
    """Shuffle each row by Fisher and Yates's method.

    From the last place down, each swaps with a random one up to itself. That is the low
    bits of a random number of 32 bits, and a number that is too high is passed over.

    `state` has the halves of PCG64's state and of its increment, whether the high half
    of its last output is still unused, and that half. It is brought up to date.
    """
    one = np.uint64(1)
    high, low, step_high, step_low, has_spare, spare = state
    for row in range(len(orders)):
        order = orders[row]
        here = np.uint64(len(order) - 1)
        mask = np.uint64(2**32 - 1)
        while here > 0:
            while mask >> one >= here:
                mask >>= one
            if has_spare:
                here = _swap_if_in_range(order, here, spare & mask)
                has_spare = np.uint64(0)
            while here > mask >> one:
                high, low, bits = _advance(high, low, step_high, step_low)
                spare = bits >> np.uint64(32)
                here = _swap_if_in_range(order, here, bits & mask)
                if here == mask >> one:  # the next place needs another mask, or row
                    has_spare = one
                    break
                here = _swap_if_in_range(order, here, spare & mask)
    state[0], state[1], state[4], state[5] = high, low, has_spare, spare
