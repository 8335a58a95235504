"""GET and spatstat confirm what the default engine computes."""

import numpy as np
import pytest
from helpers import FRAME, UNIT

import cmmc_r as cm
from cmmc_r.analysis import confirm_with_get
from cmmc_r.curves import estimates
from cmmc_r.ranking import native
from cmmc_r.ranking.ranks import RANKINGS

pytestmark = [pytest.mark.get, pytest.mark.usefixtures("no_trial_runs")]


def run(patterns, null="poisson(80)", **settings):
    settings = {"n_sim": 199, "seed": 1, "n_r": 33, **settings}
    return cm.cmmc_test(patterns, null, **settings)


def test_the_default_says_who_computed_and_who_checked(mixed):
    patterns = [*mixed, *cm.simulate("poisson(80)", 1, FRAME, seed=1)]
    auto, all_r = (run(patterns, n_sim=49, engine=engine) for engine in ("auto", "r"))
    assert auto.p_values.tolist() == all_r.p_values.tolist()
    assert (auto.computed_by, auto.ranked_by) == (
        "cmmc-r; spatstat confirmed 7 of 104",
        "GET",
    )
    assert (all_r.computed_by, all_r.ranked_by) == ("spatstat", "GET")
    assert "Computed by: cmmc-r; spatstat confirmed" in auto.text(verbose=True)


@pytest.mark.cautions("too-few-null-curves")
@pytest.mark.parametrize("ranking", RANKINGS)
def test_beyond_its_budget_get_confirms_a_few(mixed, ranking, monkeypatch):
    monkeypatch.setattr(confirm_with_get, "GET_WORK", 100)
    patterns = [*mixed, *cm.simulate("poisson(80)", 3, UNIT, seed=1)]
    result = run(patterns, ranking=ranking)
    assert result.ranked_by.startswith("cmmc-r; GET confirmed 5 of 8")
    assert (
        result.p_values == run(patterns, ranking=ranking, engine="r").p_values
    ).all()


@pytest.mark.cautions("native-mismatch")
def test_where_a_native_curve_is_wrong_spatstats_stands(mixed, monkeypatch):
    expected, right = run(mixed, engine="r"), estimates.k_functions
    monkeypatch.setattr(estimates, "k_functions", lambda *args: right(*args) * 1.000001)
    result = run(mixed)
    assert "differs from spatstat's" in result.warnings[0]
    assert result.computed_by == "spatstat"
    np.testing.assert_array_equal(
        result.samples[0].null_curves, expected.samples[0].null_curves
    )
    with pytest.warns(cm.CmmcWarning, match="differs from spatstat's"):
        cm.summarize([*mixed, *mixed])


@pytest.mark.cautions("native-mismatch")
@pytest.mark.parametrize("budget", [100, 10**9])
def test_where_a_native_rank_is_wrong_gets_stands(mixed, monkeypatch, budget):
    expected = run(mixed, engine="r")
    monkeypatch.setattr(native.Comparison, "_erl_p_value", lambda self: 1.0)
    monkeypatch.setattr(confirm_with_get, "GET_WORK", budget)
    result = run(mixed)
    assert "differ from GET's" in result.warnings[0] and result.ranked_by == "GET"
    assert (result.p_values == expected.p_values).all()
