import numpy as np
import pytest
from helpers import UNIT

import cmmc_r as cm
from cmmc_r.compute.runner import Runner
from cmmc_r.curves import estimates
from cmmc_r.curves.summary import Summary
from cmmc_r.power import draws
from cmmc_r.power.design import Design, Experiment
from cmmc_r.power.rates import mean_and_se
from cmmc_r.power.repetitions import GetChecks, repeat
from cmmc_r.ranking.native import Comparison

MODELS = ("poisson(60)", "thomas(60, 0.03, 1)")
TINY = {"m": 4, "n": 40, "repetitions": 12, "pools": 2, "seed": 1, "checks": 0}


@pytest.mark.validity
def test_the_conformal_method_leads_and_holds_the_fdr():
    study = cm.power_study(
        *MODELS, m=10, m0=[5, 10], n=200, alpha=0.1, repetitions=300, pools=6, seed=1
    )
    table = study.table.set_index(["m0", "method"])
    conformal, naive = table.loc[5, "conformal"], table.loc[5, "naive"]
    assert conformal.tdr - naive.tdr > 3 * np.hypot(conformal.tdr_se, naive.tdr_se)
    assert (table["fdr"] <= 0.1 + 3 * table["fdr_se"]).all()
    assert table.loc[(10, "conformal"), "fdr"] > 0.04


def test_standard_errors_hold_the_pools_noise():
    rng, pool_of = np.random.default_rng(1), np.repeat(np.arange(10), 100)
    runs = [
        mean_and_se(rng.normal(size=10)[pool_of] + rng.normal(size=1000), pool_of)
        for _ in range(500)
    ]
    means, errors = np.transpose(runs)
    assert errors.mean() == pytest.approx(means.std(), rel=0.1)


@pytest.mark.cautions("rough-errors")
@pytest.mark.parametrize("fresh", [False, True])
def test_no_curve_serves_twice_in_a_repetition_or_at_all_if_fresh(fresh, monkeypatch):
    seen, rank = [], draws._group_p_values

    def recording(pool, draw, lot):
        rows = np.append(draw.null(lot[0]), draw.test(lot[0]))
        seen.append([curve.tobytes() for curve in pool.curves[rows]])
        return rank(pool, draw, lot)

    monkeypatch.setattr(draws, "_group_p_values", recording)
    cm.power_study(MODELS[0], MODELS[0], methods="conformal", fresh=fresh, **TINY)
    assert [len(set(rows)) for rows in seen] == [44] * 12
    assert (len(set(sum(seen, []))) == 44 * 12) == fresh


@pytest.mark.cautions("rough-errors")
def test_a_study_resumes_and_runs_on_workers(tmp_path):
    expected = cm.power_study(*MODELS, cache=tmp_path, **TINY).table
    files = sorted(tmp_path.iterdir())
    for path in files[::2]:
        path.unlink()
    assert cm.power_study(*MODELS, cache=tmp_path, workers=2, **TINY).table.equals(
        expected
    )
    assert sorted(tmp_path.iterdir()) == files


@pytest.mark.cautions("rough-errors")
@pytest.mark.get
def test_the_check_against_get_catches_wrong_p_values(monkeypatch):
    how = {**TINY, "checks": 8, "scores": ["L/area/joint", "K/cont", "L"]}
    assert len(cm.power_study(*MODELS, **how).table) == 6 * 4
    monkeypatch.setattr(
        Comparison, "p_values", lambda self, measures: dict.fromkeys(measures, 0.123)
    )
    with pytest.raises(cm.MismatchError, match="native ranking gave"):
        cm.power_study(*MODELS, **how)


@pytest.mark.get
def test_get_can_check_a_single_curve_of_a_repetition(monkeypatch):
    summaries = {"L": (Summary.of("L"), np.linspace(0, 0.1, 20))}
    experiment = Experiment(cm.Poisson(60), {}, UNIT, summaries, 4, 2, 1)
    work = (experiment, [Design("none", 5, 5, 49)], Runner(), GetChecks(4, False))
    assert len(repeat(*work)) == 1
    monkeypatch.setattr(Comparison, "p_values", lambda self, measures: {"erl": 0.123})
    with pytest.raises(cm.MismatchError, match=r"native ranking gave \[0.123\] and"):
        repeat(*work)


@pytest.mark.cautions("native-mismatch", "rough-errors")
def test_where_a_native_curve_is_wrong_spatstat_computes_the_study(monkeypatch):
    expected = cm.power_study(*MODELS, **TINY).table
    monkeypatch.setattr(
        estimates,
        "k_functions",
        lambda patterns, r, *_: np.ones((len(patterns), len(r))),
    )
    with pytest.warns(cm.notices.NativeMismatch, match="So R does all of that work"):
        assert cm.power_study(*MODELS, **TINY).table.equals(expected)


def test_an_estimated_null_is_tested_against_the_truth():
    summary = Summary.of("L")
    experiment = Experiment(
        cm.Poisson(60),
        {},
        UNIT,
        {"L": (summary, np.linspace(0, 0.1, 20))},
        4,
        2,
        1,
        truth=cm.Thomas(10, 0.01, 6),
    )
    design = Design("none", 2, 2, 49, measure="area")
    assert (repeat(experiment, [design], Runner(), GetChecks(0))[design] == 0.02).all()
