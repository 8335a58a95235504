from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from helpers import r_numbers
from hypothesis import given
from hypothesis import strategies as st

import cmmc_r as cm
from cmmc_r.inference.procedures import PROCEDURES

RANKS = st.lists(st.integers(1, 20) | st.integers(1, 200), min_size=1, max_size=12)
LEVELS = st.sampled_from([0.01, 0.05, 0.1, 0.15, 0.3])


def test_adjusted_values_equal_those_of_p_adjust(tmp_path):
    rng = np.random.default_rng(1)
    vectors = [np.ceil(rng.random(m) ** 3 * 50) / 50 for m in rng.integers(1, 25, 60)]
    names = ["BH", "holm", "hochberg", "hommel", "bonferroni"]
    code = "\n".join(
        f'show(p.adjust(c({", ".join(map(str, p.tolist()))}), "{name}"))'
        for p in vectors
        for name in names
    )
    expected = iter(r_numbers(code, tmp_path))
    for p in vectors:
        for name in names:
            ours = cm.multitest(p, 0.1, name).p_adjusted
            np.testing.assert_allclose(ours, next(expected), rtol=1e-12)


@pytest.mark.parametrize("n_null", [None, 999])
def test_the_threshold_that_floats_miss(n_null):
    assert not 135 / 1000 <= 0.15 * 9 / 10
    decided = cm.multitest([0.135] * 9 + [1], 0.15, "bh", n_null)
    assert decided.rejected.sum() == 9


@pytest.mark.parametrize("name", ["bh", "hochberg", "holm", "bonferroni", "sidak"])
@given(m=st.integers(1, 30), alpha=LEVELS)
def test_p_values_on_their_thresholds_are_rejected_and_no_more(name, m, alpha):
    thresholds = cm.multitest(np.ones(m), alpha, name).thresholds
    assert cm.multitest(thresholds, alpha, name).rejected.all()
    assert not cm.multitest(np.nextafter(thresholds, 1), alpha, name).rejected.any()


@pytest.mark.parametrize("name", PROCEDURES)
@given(ranks=RANKS, alpha=LEVELS)
def test_decisions_agree_with_adjusted_values_and_cutoffs(name, ranks, alpha):
    p = np.array(ranks) / 200
    decided = cm.multitest(p, alpha, name, 199)
    assert (decided.rejected == (decided.p_adjusted <= alpha)).all()
    assert (decided.rejected == (p <= decided.cutoffs)).all()
    # The adjusted values do not depend on alpha, so they are no echo of the decision.
    other = cm.multitest(p, 0.777, name, 199).p_adjusted
    np.testing.assert_allclose(decided.p_adjusted, other, rtol=1e-12)


@given(RANKS, LEVELS)
def test_storey_follows_its_definition(ranks, alpha):
    n, level = 200, Fraction(str(alpha))
    p = sorted(Fraction(rank, n + 1) for rank in ranks)
    cut = Fraction(100, 201)
    m0_hat = (1 + sum(value > cut for value in p)) / (1 - cut)
    passing = [j for j, value in enumerate(p, 1) if value <= j * level / m0_hat]
    decided = cm.multitest([float(value) for value in p], alpha, "storey", n)
    assert decided.m0_hat == float(m0_hat)
    assert decided.rejected.sum() == max(passing, default=0)


def test_only_the_capped_estimate_stops_at_m():
    p = [0.01, 0.6, 0.7, 0.8]
    assert cm.multitest(p, 0.05, "storey").m0_hat == 8
    assert cm.multitest(p, 0.05, "storey-capped").m0_hat == 4
    assert cm.multitest([0.1], 0.05, "storey", 9, storey_lambda=0.01).m0_hat == 10 / 9


@given(RANKS, LEVELS)
def test_the_exact_step_down_never_rejects_less(ranks, alpha):
    best, *others = (
        cm.multitest(np.array(ranks) / 200, alpha, name, 199).rejected
        for name in ("exact-stepdown", "holm", "sidak", "exact")
    )
    assert (best >= np.array(others)).all()


@pytest.mark.parametrize("name", PROCEDURES)
def test_a_batch_equals_its_rows(name):
    p = np.ceil(np.random.default_rng(2).random((30, 6)) ** 4 * 100) / 100
    batch = cm.multitest(p, 0.1, name, 99)
    for i, row in enumerate(p):
        alone = cm.multitest(row, 0.1, name, 99)
        for field in ("rejected", "p_adjusted", "thresholds", "cutoffs"):
            assert (getattr(batch, field)[i] == getattr(alone, field)).all()


@cache
def null_ranks(m0, draws):
    return cm.laws.sample_ranks(2500, m0, draws, seed=m0)


def error_rate(name, m0, draws=200_000):
    ranks = np.ones((draws, 10))
    ranks[:, :m0] = null_ranks(m0, draws)
    rejected = cm.multitest(ranks / 2501, 0.05, name, 2500).rejected
    false = rejected[:, :m0].sum(axis=1)
    errors = false / np.maximum(rejected.sum(axis=1), 1)
    errors = errors if PROCEDURES[name].controls == "FDR" else false > 0
    return errors.mean(), errors.std() / np.sqrt(draws)


@pytest.mark.validity
@pytest.mark.parametrize("m0", [10, 6])
@pytest.mark.parametrize("name", [n for n in PROCEDURES if n != "storey-capped"])
def test_each_procedure_holds_its_level(name, m0):
    rate, se = error_rate(name, m0)
    assert 0.02 < rate <= 0.05 + 3 * se


@pytest.mark.validity
def test_capped_storey_exceeds_its_level():
    rate, se = error_rate("storey-capped", 10)
    assert rate > 0.05 + 5 * se


@pytest.mark.parametrize(
    "arguments, message",
    [
        (([0.1, np.nan],), r"index \[1\] is missing"),
        (([0.1, None],), "missing"),
        (([1.2],), r"outside \[0, 1\]"),
        (([-0.1],), r"outside \[0, 1\]"),
        (([],), "non-empty"),
        *((([0.1], a), "alpha must lie") for a in (0, 1, 5, np.nan, np.inf, None)),
        (([0.1], 0.05, "hochburg"), "Did you mean 'hochberg'"),
        (([0.1], 0.05, "exact"), "Give n_null"),
        (([0.123], 0.05, "bh", 99), "did not come from n_null=99"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(cm.InputError, match=message):
        cm.multitest(*arguments)
