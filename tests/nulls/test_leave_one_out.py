"""The check of a fitted null on its own controls."""

import numpy as np
import pytest
from helpers import UNIT
from scipy import stats

import cmmc_r as cm


def run(patterns, null, **settings):
    settings = {"n_sim": 199, "seed": 1, "engine": "native", **settings}
    return cm.cmmc_test(patterns, null, **settings)


@pytest.fixture(scope="module")
def clustered():
    return cm.simulate("thomas(16, 0.02, 5)", 6, UNIT, seed=4)


@pytest.mark.cautions("failed-check", "rejected-above-alpha")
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


@pytest.mark.cautions("failed-check")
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


@pytest.mark.cautions("failed-check", "unusual-count")
def test_controls_in_other_windows_are_checked_in_their_own(mixed):
    def passed(model, seed):
        elsewhere = cm.simulate(model, 5, (0, 2, 0, 1), seed=seed)
        return run(mixed[0], cm.fit_null(elsewhere, "poisson"), n_sim=39).check.passed

    assert np.mean([passed("poisson(40)", seed) for seed in range(12)]) > 0.5
    assert not passed("thomas(8, 0.02, 5)", 1)
