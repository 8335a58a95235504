"""Estimating the time of many null patterns from that of a few."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence

import numpy as np

# A trial grows until it takes this much longer than one pattern does.
TELLING_SECONDS = 0.2


def timed(work: Callable[[], object]) -> float:
    """The seconds that a call takes."""
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def typical(counts: Sequence[int]) -> tuple[int, float]:
    """The place of the pattern to try, and its share of all the patterns' points.

    Half of the points lie in patterns that are no larger.
    """
    order = np.argsort(counts, kind="stable")
    running = np.cumsum(np.take(counts, order))
    place = int(order[np.searchsorted(running, running[-1] / 2)])
    return place, float(counts[place] / running[-1])


def seconds_of_batches(
    seconds_of: Callable[[int], float], sizes: list[int], negligible: float
) -> float:
    """The time that batches of these sizes take, given a way to time one of any size.

    A batch takes some time for its first pattern, and often less for each other one.
    The trials stop at any estimate under `negligible`, which is then an upper limit.
    """
    total = sum(sizes)
    first = seconds_of(1)
    if first * total >= negligible:
        first = seconds_of(1)  # the first call may have loaded packages and kernels
    estimate = first * total
    size = 1
    extra = 0.0
    largest = min(sizes[0], max(total // 10, 2))
    while size < largest and extra < TELLING_SECONDS and estimate >= negligible:
        size = min(3 * size - 1, largest)
        taken = seconds_of(size)
        extra = max(taken - first, 0)
        estimate = taken / size * total
    if size == 1 or estimate < negligible:
        return estimate
    return first * len(sizes) + extra / (size - 1) * (total - len(sizes))
