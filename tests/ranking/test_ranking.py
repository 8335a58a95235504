import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import rankdata

import cmmc_r as cm
from cmmc_r.compute.runner import Runner
from cmmc_r.ranking.ranks import ALTERNATIVES, MEASURES, RANKINGS, Score, rank


@st.composite
def curves(draw, fewest=1):
    m, d = draw(st.integers(1, 3)), draw(st.integers(1, 14))
    n = draw(st.integers(max(m, fewest), 9) | st.integers(30, 150))
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    values = rng.normal(size=(n + m, d)).cumsum(axis=1)
    values[n:] *= draw(st.sampled_from([0.3, 1, 3]))
    step = draw(st.sampled_from([None, 0.1, 1, 4]))
    values = values if step is None else np.round(values / step)
    values[:, : draw(st.sampled_from([0, 0, 1, d]))] = 7
    if draw(st.booleans()):
        values[n] = values[0]
    return values[:n], values[n:]


@pytest.mark.get
@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("ranking", RANKINGS)
@pytest.mark.parametrize("alternative", ALTERNATIVES)
@settings(max_examples=40)
@given(both=curves(2), level=st.sampled_from([0, 0.01, 0.05, 0.2, 0.5, 0.99, 1.5]))
def test_native_p_values_and_envelopes_equal_gets(
    measure, ranking, alternative, both, level
):
    score = Score(measure, ranking, alternative)
    native, get = (rank(*both, score, engine, Runner()) for engine in ("native", "r"))
    np.testing.assert_array_equal(native.p_values(), get.p_values())
    ours, theirs = (each.envelope(0, both[0][0], level) for each in (native, get))
    np.testing.assert_array_equal(
        [ours.lower, ours.upper], [theirs.lower, theirs.upper]
    )


def erl_by_definition(null, test):
    ranks = rankdata(np.vstack([null, test]), axis=0)
    rows = np.sort(np.minimum(ranks, len(ranks) + 1 - ranks), axis=1).tolist()
    return sum(row <= rows[-1] for row in rows) / len(rows)


@given(curves())
def test_native_erl_equals_its_definition(both):
    null, test = both
    expected = [erl_by_definition(null, curve) for curve in test]
    assert cm.conformal_pvalues(null, test, engine="native").tolist() == expected


@pytest.mark.parametrize("n", [31_999, 40_000])
def test_ranks_do_not_overflow_and_outliers_do_not_upset_the_sort(n):
    values = np.random.default_rng(n).standard_cauchy((n + 2, 3))
    values[0], values[1] = 1e308, -1e308
    expected = [erl_by_definition(values[:n], curve) for curve in values[n:]]
    assert (
        cm.conformal_pvalues(values[:n], values[n:], engine="native").tolist()
        == expected
    )


@pytest.mark.cautions("inexact-ranks")
@pytest.mark.get
def test_gets_approximation_is_warned_of(monkeypatch):
    monkeypatch.setattr("cmmc_r.ranking.ranks.GET_EXACT_VALUES", 100)
    values = np.random.default_rng(1).random((11, 10))
    with pytest.warns(cm.CmmcWarning, match="GET only approximates ERL"):
        cm.conformal_pvalues(values[:10], values[10:], engine="r")


@pytest.mark.parametrize("engine", ["native", pytest.param("r", marks=pytest.mark.get)])
def test_the_concatenated_test(engine):
    values = np.random.default_rng(1).normal(size=(65, 5))
    expected = erl_by_definition(values[:60].reshape(20, 15), values[62:].ravel())
    assert cm.concatenated_test(values[:62], values[62:], engine=engine) == expected


@pytest.mark.cautions("lost-distances")
def test_distances_that_are_not_finite_are_dropped_from_all_curves():
    values = np.random.default_rng(1).normal(size=(50, 6))
    clean = cm.conformal_pvalues(values[:48, :4], values[48:, :4], engine="native")
    values[3, 4], values[49, 5] = np.nan, np.inf
    with pytest.warns(cm.CmmcWarning, match="2 of 6 distances.*from 1 to 4"):
        found = cm.conformal_pvalues(values[:48], values[48:], engine="native")
    np.testing.assert_array_equal(found, clean)


def test_bad_input(mixed):
    with pytest.raises(cm.InputError, match="one curve in each row"):
        cm.conformal_pvalues(np.ones((5, 9)), np.ones((5, 2)))
    with pytest.raises(cm.InputError, match="Leave out test curve 2"):
        cm.conformal_pvalues(np.ones((5, 2)), [[1, 1], [np.nan, np.nan]])
    with pytest.raises(cm.InputError, match="2 cannot serve 3"):
        cm.conformal_pvalues(np.ones((2, 2)), np.ones((3, 2)), ranking="naive")
    short, long = (cm.summarize(mixed, r=np.linspace(0, top, 9)) for top in (0.1, 0.2))
    with pytest.raises(cm.InputError, match="different grids"):
        cm.conformal_pvalues(short, long)
