"""A null that is fitted to the curves of controls."""

import numpy as np
import pandas as pd
import pytest
from helpers import FRAME, UNIT, rscript
from scipy import stats

import cmmc_r as cm
from cmmc_r.curves.kinds import SUMMARIES
from cmmc_r.inference.rotation import rotated


def run(patterns, null, **settings):
    settings = {"n_sim": 199, "seed": 1, "engine": "native", **settings}
    return cm.cmmc_test(patterns, null, **settings)


@pytest.mark.validity
@pytest.mark.parametrize("size", [3, 12])
def test_p_values_are_exact_for_gaussian_curves(size):
    rng = np.random.default_rng(size)
    mean, p = rng.normal(size=12), []
    for _ in range(1500):
        weights = rng.uniform(1, 20, size + 1)
        noise = rng.normal(size=(size + 1, 12)).cumsum(axis=1)
        curves = mean + noise / np.sqrt(weights)[:, None]
        null = rotated(curves, weights, 19, rng)
        p.append(cm.conformal_pvalues(null, curves[-1], "cont", engine="native")[0])
    counts = np.bincount(np.rint(np.array(p) * 20).astype(int))[1:]
    assert len(counts) == 20 and stats.chisquare(counts).pvalue > 0.001


def test_at_one_distance_it_is_students_prediction_test():
    known, new = np.array([[1.0], [2.5], [2.0], [4.0], [3.1]]), [[6.0]]
    null = cm.fit_null(known, "curves", tails=np.inf)
    result = cm.cmmc_test_curves(new, null, n_sim=40_000, seed=1, engine="native")
    t = (6 - known.mean()) / (known.std(ddof=1) * np.sqrt(1 + 1 / 5))
    expected = 2 * stats.t.sf(t, 4)
    assert result.p_values[0] == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("summary", SUMMARIES)
def test_curves_work_for_every_summary_in_its_own_units(mixed, controls, summary):
    result = run(mixed, cm.fit_null(controls, "curves"), summary=summary, n_sim=999)
    assert result.p_values[3:].max() < 0.05 < np.median(result.p_values[:3])
    assert len(result.check.table) == 8
    gaussian = cm.fit_null(controls, "curves", tails=np.inf)
    assert run(mixed[3], gaussian, summary=summary, n_sim=999).p_values[0] < 1 / 9 / 5
    for name, rejected in zip(result.ids, result.table["rejected"]):
        envelope = result.envelope(name)
        assert envelope.outside.any() == rejected
        assert (envelope.lower <= envelope.central).all()
    own = cm.summarize([*controls, *mixed], summary)
    expected = np.interp(envelope.r, own.r, own.values[-1])
    np.testing.assert_allclose(envelope.observed, expected, atol=0.05)


@pytest.mark.get
@pytest.mark.usefixtures("no_pixels")
def test_get_ranks_the_curves_and_verify_agrees(mixed, controls, tmp_path):
    tested = [mixed[3], *cm.simulate("poisson(80)", 1, FRAME, seed=1)]
    null = cm.fit_null(controls, "curves")
    result = run(tested, null, engine="r")
    assert (result.p_values == run(tested, null).p_values).all()
    assert "reproduces all 2" in rscript(result.save(tmp_path / "out") / "verify.R")
    loaded = cm.load_result(tmp_path / "out")
    np.testing.assert_array_equal(
        loaded.envelope(1).central, result.envelope(1).central
    )
    assert loaded.global_p_value == result.global_p_value


def test_supplied_curves_give_the_patterns_result(mixed, controls, cli):
    r = np.linspace(0, 0.25, 513)
    test, known = (cm.summarize(p, r=r, engine="native") for p in (mixed, controls))
    how = {"n_sim": 199, "seed": 1, "engine": "native"}
    found = cm.cmmc_test_curves(test, cm.fit_null(known, "curves"), **how)
    assert (
        found.p_values == run(mixed, cm.fit_null(controls, "curves")).p_values
    ).all()
    for name, curves in (("test", test), ("controls", known)):
        pd.DataFrame(curves.values.T, index=pd.Index(r, name="r")).to_csv(f"{name}.csv")
    status, out, _ = cli(
        "curves",
        "test.csv",
        "--null",
        "controls.csv",
        "--fit",
        "curves",
        "--seed",
        1,
        "--engine",
        "native",
        "--verbose",
    )
    assert status == 0 and "Check:" in out and "curves of 8 controls" in out


@pytest.mark.cautions("too-few-null-curves", "unequal-counts")
@pytest.mark.parametrize("count", [2, 5, 12, 400])
def test_curves_allow_for_each_patterns_count(count):
    rng, p = np.random.default_rng(count), []
    for seed in range(15):
        known = [cm.PointPattern(rng.random((n, 2)), UNIT) for n in rng.poisson(60, 10)]
        tested = [cm.PointPattern(rng.random((count, 2)), UNIT) for _ in range(6)]
        p += list(run(tested, cm.fit_null(known, "curves"), seed=seed).p_values)
    assert np.mean(np.less_equal(p, 0.05)) <= 0.15


def test_too_few_controls_for_curves(controls):
    with pytest.raises(cm.InputError, match="at least 3 controls"):
        cm.fit_null(controls[:2], "curves")


@pytest.mark.cautions("sparse-type", "too-few-null-curves")
@pytest.mark.parametrize("rare, is_warned_of", [(8, True), (40, False)])
def test_a_type_that_is_too_sparse_for_its_density(rare, is_warned_of):
    rng = np.random.default_rng(1)
    marks = ["a"] * rare + ["b"] * 40
    case, *controls = (
        cm.PointPattern(rng.random((len(marks), 2)), UNIT, marks) for _ in range(4)
    )
    null = cm.fit_null(controls, "curves")
    result = run(case, null, summary="Linhom", types=("a", "b"), n_r=9, n_sim=19)
    assert any("too few 'a' points" in t for t in result.warnings) == is_warned_of
