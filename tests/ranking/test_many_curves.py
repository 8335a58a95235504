"""The short cuts for many curves, against plain sorting."""

import numpy as np
import pytest
from scipy.stats import rankdata

from cmmc_r.inference.scores import make_envelope
from cmmc_r.ranking.native import RankedSample, erl_order
from cmmc_r.ranking.shared_envelopes import SharedEnvelopes


def test_ranks_with_ties_outliers_and_extreme_sizes():
    rng = np.random.default_rng(1)
    curves = rng.normal(size=(900, 21))
    curves[0, 0] = 1e12
    curves[:, 1] = 3
    curves[:, 2] = curves[:, 2].round()
    curves[:, 3] = rng.integers(0, 3, 900) + 1e-12 * curves[:, 3]
    curves[:2, 4] = 1.7e308, -1.7e308
    curves[:, 5] *= 1e-320
    ranked = RankedSample.of(curves, "two-sided")
    np.testing.assert_array_equal(ranked.ranks, 2 * rankdata(curves, axis=0))
    np.testing.assert_array_equal(ranked.sorted[:, 1:-1].T, np.sort(curves, axis=0))


@pytest.mark.parametrize("distances, deepest", [(1, 5), (4, 3), (7, 7), (40, 90)])
def test_the_erl_order_is_that_of_the_sorted_depths(distances, deepest):
    shape = (300, distances)
    depths = np.random.default_rng(1).integers(2, 2 + deepest, shape, np.uint16)
    rows = [sorted(row) for row in depths.tolist()]
    expected = [sum(other < row for other in rows) for row in rows]
    assert erl_order(depths).tolist() == expected


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
@pytest.mark.parametrize("level", [0, 0.05, 0.9, 1])
@pytest.mark.parametrize("test_score", [-9, 0])
def test_shared_envelopes_are_the_plain_ones(level, alternative, test_score):
    rng = np.random.default_rng(1)
    null = (rng.normal(size=(200, 1)) + 0.1 * rng.normal(size=(200, 6))).round(1)
    scores = np.append(-np.abs(null[:, 0]) - 0.01, test_score)
    r, test = np.arange(6), rng.normal(size=6)
    found = SharedEnvelopes(null).envelope(r, test, scores, level, alternative)
    expected = make_envelope(r, null, test, scores, level, alternative)
    np.testing.assert_equal(vars(found), vars(expected))
