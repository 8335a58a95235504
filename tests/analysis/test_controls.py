"""Nulls that are made from controls: the check, curves, windows and subjects."""

import numpy as np
import pandas as pd
import pytest
from helpers import FRAME, UNIT, long_table, r_numbers, rscript
from scipy import stats

import cmmc_r as cm
from cmmc_r.curves.summary import CORRECTIONS
from cmmc_r.inference.rotation import rotated


def run(patterns, null, **settings):
    settings = {"n_sim": 199, "seed": 1, "engine": "native", **settings}
    return cm.cmmc_test(patterns, null, **settings)


@pytest.fixture(scope="module")
def controls():
    return cm.simulate("poisson(80)", 8, UNIT, seed=4)


@pytest.fixture(scope="module")
def clustered():
    return cm.simulate("thomas(16, 0.02, 5)", 6, UNIT, seed=4)


@pytest.fixture(scope="module")
def donors():
    """Twelve donors with three images each, in windows of their own."""
    patterns = []
    for i in range(36):
        model = "thomas(16, 0.02, 5)" if i >= 33 else "poisson(80)"
        patterns += cm.simulate(model, 1, (0, 1 + i % 5 / 10, 0, 1), seed=i)
    attributes = {"donor": [f"D{i // 3}" for i in range(36)], "section": [1, 2, 3] * 12}
    attributes["group"] = ["control"] * 27 + ["case"] * 9
    return cm.PatternSet(patterns, attributes=attributes)


def test_a_wrong_family_fails_the_check_and_says_so_first(mixed, clustered, tmp_path):
    result = run(mixed, cm.fit_null(clustered, "poisson"))
    assert not result.check.passed and result.check.table["rejected"].all()
    assert result.finding.startswith("This null also rejects 6 of its own 6 controls")
    assert result.guarantee.startswith("None") and "--fit curves" in result.warnings[0]
    unchecked = run(mixed, cm.Mixture(cm.fit_null(clustered, "poisson").components))
    assert unchecked.check is None and (unchecked.p_values == result.p_values).all()
    loaded = cm.load_result(result.save(tmp_path / "out"))
    assert loaded.check == result.check and loaded.finding == result.finding
    assert "The check fails" in (tmp_path / "out" / "report.html").read_text()


def test_the_check_leaves_each_controls_own_fit_out(mixed, controls):
    drawn = []

    def lattice(window, rng):
        drawn.append(window)
        return (np.indices((9, 9)).reshape(2, -1).T + rng.random((81, 2)) / 9) / 9

    regular = cm.PointPattern(lattice(UNIT, np.random.default_rng(9)), UNIT)
    reference = cm.PatternSet([regular, *controls[:3]])
    null = cm.Mixture([lattice, *[cm.Poisson(80)] * 3], reference)
    drawn.clear()
    result = run(mixed, null)
    assert result.check.table["rejected"].tolist()[0]
    shared = len(drawn)
    run(mixed, cm.Mixture(null.components))
    assert len(drawn) == 2 * shared  # the check simulated nothing
    expected = stats.combine_pvalues(result.check.table["p_value"]).pvalue
    assert result.check.p_value == pytest.approx(expected)


def test_controls_in_other_windows_are_checked_in_their_own(mixed):
    def passed(model, seed):
        elsewhere = cm.simulate(model, 5, (0, 2, 0, 1), seed=seed)
        return run(mixed[0], cm.fit_null(elsewhere, "poisson"), n_sim=39).check.passed

    assert np.mean([passed("poisson(40)", seed) for seed in range(12)]) > 0.5
    assert not passed("thomas(8, 0.02, 5)", 1)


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


@pytest.mark.parametrize("summary", CORRECTIONS)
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
    )
    assert status == 0 and "Check:" in out and "curves of 8 controls" in out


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


def test_observed_controls_in_windows_of_their_own(donors):
    tested, known = donors[27:], donors[:27]
    result = run(tested, known)
    curves = [cm.summarize(p, r=result.samples[0].r) for p in (known, tested)]
    assert (result.p_values == cm.conformal_pvalues(*curves, engine="native")).all()
    assert "got their windows in the same way" in result.guarantee
    said = " ".join(result.warnings)
    assert "pool_by='donor'" in said and "systematically" not in said
    assert "--fit curves" in run(tested, known[:4]).warnings[-1]
    assert sorted(result.check.p_values) == [k / 27 for k in range(1, 28)]
    small = cm.simulate("poisson(80)", 3, (0, 0.6, 0, 0.6), seed=1)
    assert "differ systematically" in " ".join(run(small, known).warnings)


@pytest.mark.parametrize("summary", ["K", "L"])
def test_pooling_is_spatstats(donors, summary, tmp_path):
    cm.to_r(list(donors[33:]), tmp_path / "one.rds")
    (k,) = r_numbers(
        """each <- lapply(readRDS("one.rds"), Kest, correction = "translate",
          r = seq(0, 0.2, length.out = 41), ratio = TRUE)
        show(do.call(pool, each)$pooltrans)""",
        tmp_path,
    )
    r = np.linspace(0, 0.2, 41)
    result = run(donors[33:], donors[:27], pool_by="donor", summary=summary, r=r)
    expected = k if summary == "K" else np.sqrt(k / np.pi) - r
    np.testing.assert_allclose(result.samples[0].test_curves[0], expected, atol=1e-12)


@pytest.mark.parametrize("kind", ["known", "observed", "curves", "poisson"])
def test_subjects_under_every_kind_of_null(donors, kind, tmp_path):
    known = donors.where(group="control")
    null = {"known": "poisson(80)", "observed": known}.get(kind) or cm.fit_null(
        known, kind
    )
    result = run(donors.where(group="case"), null, pool_by="donor", n_sim=99)
    table = result.table
    assert table["id"].tolist() == ["D9", "D10", "D11"] and "section" not in table
    assert table["n_images"].tolist() == [3] * 3 and set(table["group"]) == {"case"}
    assert table["n_points"][2] == donors.counts[33:].sum()
    assert table["p_value"][2] == table["p_value"].min() <= 0.1
    assert kind == "known" or len(result.check.table) == 9
    assert "share a donor" not in " ".join(result.warnings)
    if kind == "curves":
        loaded = cm.load_result(result.save(tmp_path / "out"))
        pd.testing.assert_frame_equal(loaded.table, table)


def test_a_study_of_the_number_of_controls():
    study = cm.power_study(
        "poisson(60)",
        "thomas(20, 0.04, 3)",
        controls=[3, 12],
        fit=["curves", "observed"],
        m=4,
        n=199,
        alpha=0.1,
        repetitions=12,
        pools=3,
        seed=1,
    )
    tdr = study.table.set_index(["fit", "controls"])["tdr"]
    assert tdr["observed", 3] == 0 and tdr["curves", 3] < tdr["curves", 12] > 0.7
    assert len(study.plot().axes) == 3


def test_random_splits_show_which_null_cries_wolf(cli):
    patterns = cm.simulate("thomas(16, 0.02, 5)", 14, UNIT, seed=5)
    long_table(patterns).to_csv("points.csv", index=False)
    command = [
        "study",
        "points.csv",
        "--window",
        "0,1,0,1",
        "--controls",
        8,
        "--seed",
        1,
    ]
    command += [
        "--fit",
        "curves,poisson",
        "--n",
        99,
        "--alpha",
        0.05,
        "--repetitions",
        8,
    ]
    assert cli(*command, "--workers", 1)[0] == 0
    table = pd.read_csv("cmmc-study/study.csv").set_index("fit")
    assert table["nulls_rejected"]["poisson"] == table["check_failed"]["poisson"] == 1
    assert table["nulls_rejected"]["curves"] < 0.15 and set(table["m"]) == {6}
