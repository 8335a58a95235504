"""The joint law of conformal p-values whose hypotheses are all true.

Everything here speaks of integer ranks, (n + 1) p, which lie in 1..n+1.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from math import comb, factorial, perm, prod

import numpy as np

from cmmc_r.inference.exact import as_level
from cmmc_r.validation import Array, whole_number


def joint_mass(n: int, ranks: Sequence[int]) -> Fraction:
    """The probability of one vector of ranks (Gazin, Blanchard and Roquain 2024)."""
    n = whole_number(n, "n")
    values = [whole_number(rank, "A rank", most=n + 1) for rank in ranks]
    repeats = prod(factorial(count) for count in Counter(values).values())
    return Fraction(repeats, perm(n + len(values), len(values)))


def ordered_mass(n: int, ranks: Sequence[int]) -> Fraction:
    """The probability that the sorted ranks equal `ranks`: the same for all."""
    n = whole_number(n, "n")
    values = [whole_number(rank, "A rank", most=n + 1) for rank in ranks]
    return Fraction(values == sorted(values), comb(n + len(values), n))


def marginal_mass(n: int, m: int, i: int, rank: int) -> Fraction:
    """The probability that the i-th smallest of m ranks equals `rank`.

    This is a negative hypergeometric law.
    """
    n, m = whole_number(n, "n"), whole_number(m, "m")
    i = whole_number(i, "i", most=m)
    rank = whole_number(rank, "rank", most=n + 1)
    ways = comb(rank + i - 2, i - 1) * comb(n + 1 - rank + m - i, m - i)
    return Fraction(ways, comb(n + m, m))


def minimum_cdf(n: int, s: int, k: int) -> Fraction:
    """The probability that the smallest of s ranks is at most k."""
    n, s = whole_number(n, "n"), whole_number(s, "s")
    k = whole_number(k, "k", least=0, most=n + 1)
    return 1 - Fraction(comb(n - k + s, s), comb(n + s, s))


def exact_threshold(n: int, s: int, alpha: float | Fraction) -> int:
    """The largest k for which the smallest of s ranks is <= k with chance <= alpha."""
    level = as_level(alpha)
    return bisect_right(range(1, n + 2), level, key=lambda k: minimum_cdf(n, s, k))


def sample_ranks(
    n: int, m: int, size: int, seed: int | np.random.Generator | None = None
) -> Array:
    """Draw `size` vectors of m ranks. Sort each row for the order statistics.

    Each new score falls into one of the gaps between all the earlier ones with equal
    chance, so the ranks follow a Polya urn that starts with one ball of each rank.
    """
    n, m, size = whole_number(n, "n"), whole_number(m, "m"), whole_number(size, "size")
    rng = np.random.default_rng(seed)
    ranks = np.empty((m, size), dtype=np.int64)
    for j in range(m):
        ranks[j] = rng.integers(1, n + 2 + j, size)
        repeat = np.flatnonzero(ranks[j] > n + 1)
        ranks[j, repeat] = ranks[ranks[j, repeat] - n - 2, repeat]
    return ranks.T
