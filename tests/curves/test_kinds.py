"""What each row of the table says of its summary is true of spatstat's curves."""

import numpy as np
import pytest
from helpers import UNIT

import cmmc_r as cm
from cmmc_r.curves.kinds import OWN, SUMMARIES, kind_of
from cmmc_r.curves.summary import Summary

R = np.linspace(0, 0.05, 41)


@pytest.fixture(scope="module")
def uniform():
    return cm.simulate(cm.Poisson(100), 4, UNIT, seed=1)


@pytest.fixture(scope="module")
def clustered():
    return cm.simulate(cm.Thomas(20, 0.02, 5), 4, UNIT, seed=1)


@pytest.mark.parametrize("name", SUMMARIES)
def test_the_side_of_clustered_patterns(name, uniform, clustered):
    # A wide kernel, which does not take the clusters for a varying intensity.
    bandwidth = 1 if SUMMARIES[name].is_inhomogeneous else None

    def last_value(patterns):
        return cm.summarize(patterns, name, R, bandwidth=bandwidth).values[:, -1].mean()

    side = "above" if last_value(clustered) > last_value(uniform) else "below"
    assert side == SUMMARIES[name].clustered_side


@pytest.mark.cautions("constant-curves", "too-few-null-curves")
def test_a_function_with_a_summarys_name_is_the_users_own(uniform):
    def K(pattern, r):
        return r * len(pattern)

    assert Summary.of(K).kind is OWN
    assert cm.summarize(uniform, K, R).kind is OWN
    result = cm.cmmc_test(uniform, "csr", summary=K, r=R, n_sim=99, progress=False)
    assert result.settings.summary_kind is OWN


def test_bare_curves_have_a_row():
    assert kind_of(None) is OWN and kind_of("curve") is OWN


def test_refusals_name_the_summaries_that_would_do(uniform):
    with pytest.raises(cm.InputError, match="Give one type, or use G or J"):
        cm.summarize(uniform, "F", types=("a", "b"))
    with pytest.raises(cm.InputError, match="summaries Linhom and Kinhom"):
        cm.summarize(uniform, "K", bandwidth=1)
