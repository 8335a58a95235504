"""Whole tests, repeated on new patterns, hold their levels."""

import numpy as np
import pytest
from helpers import UNIT
from scipy import stats

import cmmc_r as cm

pytestmark = [pytest.mark.validity, pytest.mark.usefixtures("no_trial_runs")]
QUICK = {"engine": "native", "n_r": 33, "progress": False}


def false_share(result, m0):
    rejected = result.decisions.rejected
    return rejected[:m0].sum() / max(rejected.sum(), 1)


def assert_uniform(p, n):
    counts = np.bincount(np.rint(p * (n + 1) - 1).astype(int) * 10 // (n + 1))
    assert len(counts) == 10 and stats.chisquare(counts).pvalue > 0.001


def assert_held(shares, level):
    assert np.mean(shares) <= level + 3 * stats.sem(shares)


@pytest.fixture(scope="module")
def true_and_false():
    """Four Poisson and two clustered patterns for each of 300 repetitions."""
    repetitions = 300
    true = cm.simulate("poisson(40)", 4 * repetitions, UNIT, seed=1001)
    false = cm.simulate("thomas(8, 0.02, 5)", 2 * repetitions, UNIT, seed=1002)
    return repetitions, true, false


@pytest.mark.cautions("rejected-above-alpha", "unusual-count")
@pytest.mark.parametrize("ranking", ["parallel", "joint"])
def test_p_values_are_uniform_and_the_fdr_is_held(ranking, true_and_false):
    repetitions, true, false = true_and_false
    results = [
        cm.cmmc_test(
            [*true[4 * i : 4 * i + 4], *false[2 * i : 2 * i + 2]],
            cm.Poisson(40),
            n_sim=49,
            alpha=0.2,
            ranking=ranking,
            seed=i,
            **QUICK,
        )
        for i in range(repetitions)
    ]
    assert_uniform(np.array([result.p_values[0] for result in results]), 49)
    assert_held([false_share(result, 4) for result in results], 0.2)
    assert np.mean([result.decisions.rejected[4:] for result in results]) > 0.8


@pytest.mark.cautions("rejected-above-alpha", "unusual-count")
def test_mixed_windows_hold_the_fdr():
    windows = [(0, 1, 0, 1), (5, 6, 5, 6), (0, 2, 0, 1), (0, 0.6, 0, 0.9)]
    repetitions = 200
    true = [
        cm.simulate("poisson(40)", repetitions, w, 2000 + i)
        for i, w in enumerate(windows)
    ]
    false = cm.simulate("thomas(10, 0.02, 4)", repetitions, windows[2], seed=2009)
    results = [
        cm.cmmc_test(patterns, cm.Poisson(40), n_sim=49, alpha=0.2, seed=i, **QUICK)
        for i, patterns in enumerate(zip(*true, false))
    ]
    assert results[0].table["null_sample"].tolist() == [1, 1, 2, 3, 2]
    for column in (1, 2, 3):
        assert_uniform(np.array([result.p_values[column] for result in results]), 49)
    assert_held([false_share(result, 4) for result in results], 0.2)
    assert np.mean([result.decisions.rejected[4] for result in results]) > 0.6


@pytest.mark.cautions("too-few-null-curves", "unusual-count")
def test_conditioning_on_the_count_stops_rejections_for_it():
    sparse = cm.simulate(cm.Poisson(1).given_count(12), 200, UNIT, seed=3001)
    free, fixed = (
        cm.cmmc_test(
            sparse, cm.Poisson(100), n_sim=1999, seed=1, condition_on_count=c, **QUICK
        )
        for c in (False, True)
    )
    assert np.mean(free.p_values <= 0.05) > 0.9
    assert np.mean(fixed.p_values <= 0.05) < 0.1
    assert set(fixed.samples[0].null_counts) == {12}
