from collections import Counter
from fractions import Fraction
from itertools import combinations_with_replacement, permutations, product

import numpy as np
import pytest
from scipy import stats

from cmmc_r import laws


def test_joint_mass_is_that_of_every_order_of_the_scores():
    n, m = 3, 3
    counts = Counter(
        tuple(1 + sum(null < test for null in order[:n]) for test in order[n:])
        for order in permutations(range(n + m))
    )
    for ranks in product(range(1, n + 2), repeat=m):
        assert laws.joint_mass(n, ranks) == Fraction(counts[ranks], 720)


def test_sorted_ranks_are_uniform():
    n, m = 4, 3
    for ranks in combinations_with_replacement(range(1, n + 2), m):
        total = sum(laws.joint_mass(n, order) for order in set(permutations(ranks)))
        assert total == laws.ordered_mass(n, ranks) == Fraction(1, 35)
    assert laws.ordered_mass(n, (2, 1, 3)) == 0


@pytest.mark.parametrize("i", [1, 2, 4])
def test_marginals_are_negative_hypergeometric(i):
    n, m = 9, 4
    ours = [float(laws.marginal_mass(n, m, i, rank)) for rank in range(1, n + 2)]
    np.testing.assert_allclose(ours, stats.nhypergeom(n + m, n, i).pmf(range(n + 1)))


def test_conformal_p_values_are_not_mtp2():
    x, y = (2, 2, 2), (1, 3, 1)
    low, high = np.minimum(x, y), np.maximum(x, y)
    apart = laws.joint_mass(2, x) * laws.joint_mass(2, y)
    assert apart == 3 * laws.joint_mass(2, low) * laws.joint_mass(2, high)


def test_the_sampler_follows_the_joint_mass():
    n, m, size = 3, 3, 100_000
    counts = Counter(map(tuple, laws.sample_ranks(n, m, size, seed=1).tolist()))
    cells = list(product(range(1, n + 2), repeat=m))
    expected = [size * float(laws.joint_mass(n, cell)) for cell in cells]
    assert stats.chisquare([counts[cell] for cell in cells], expected).pvalue > 0.001


def test_the_exact_threshold_and_its_level():
    assert laws.exact_threshold(2500, 10, 0.05) == 12
    assert round(float(laws.minimum_cdf(2500, 10, 12)), 7) == 0.0468755
    assert laws.minimum_cdf(2500, 10, 13) > 0.05
    assert laws.exact_threshold(19, 1, 0.05) == 1
    assert laws.exact_threshold(18, 1, 0.05) == 0
