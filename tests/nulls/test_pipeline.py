"""A test pattern and its null patterns are treated alike, to the last bit."""

import numpy as np
import pytest
from helpers import FRAME, UNIT
from hypothesis import given
from hypothesis import strategies as st

import cmmc_r as cm
from cmmc_r.curves import estimates
from cmmc_r.ranking.ties import rounded_for_ties


def run(patterns, null, **settings):
    settings = {"n_sim": 99, "n_r": 65, "seed": 1, "engine": "native", **settings}
    return cm.cmmc_test(patterns, null, alpha=0.9, procedure="bh", **settings)


def mostly_t(others, count, size=100):
    rng = np.random.default_rng(others)
    marks = ["T"] * (size - others) + ["other"] * others
    return [
        cm.PointPattern(rng.random((size, 2)), UNIT, rng.permutation(marks))
        for _ in range(count)
    ]


@pytest.mark.cautions("constant-curves")
@pytest.mark.usefixtures("no_pixels")
def test_where_all_cells_have_one_type_p_is_1_and_the_note_says_why(tmp_path):
    result = run(mostly_t(0, 2) + mostly_t(30, 1), "random-labelling", types="T")
    loaded = cm.load_result(result.save(tmp_path / "out"))
    assert loaded.p_values[:2].tolist() == [1, 1]
    note = "no permutation can change its curve"
    assert loaded.table["note"].tolist() == [note, note, ""]
    assert f"'1', '2' is 1 because {note}" in str(loaded.warnings)


@pytest.mark.cautions("constant-curves")
def test_a_curve_that_only_happened_to_stay_is_not_said_to_be_fixed():
    result = run(mostly_t(98, 1), "random-labelling", types="T", r_max=0.001)
    assert result.table["note"][0] == "none of the permutations changed its curve"


@pytest.mark.get
def test_where_all_but_one_have_it_the_engines_agree_and_the_level_holds():
    patterns = mostly_t(1, 60)
    result = run(patterns, "random-labelling", types="T")
    assert np.mean(result.p_values <= 0.05) < 0.15
    in_r = run(patterns[:3], "random-labelling", types="T", engine="r")
    assert in_r.p_values.tolist() == result.p_values[:3].tolist()


@pytest.mark.cautions("constant-curves", "too-few-null-curves")
@pytest.mark.parametrize("n_sim", [1, 626])
def test_a_batch_of_one_labelling_is_no_exception(n_sim):
    result = run(mostly_t(0, 3), "random-labelling", types="T", n_sim=n_sim)
    assert all(sample.is_constant for sample in result.samples)


@pytest.mark.parametrize("summary", ["L", "F", "G"])
@pytest.mark.parametrize("window", [UNIT, FRAME])
def test_a_shifted_copy_of_a_window_gives_the_same_curve(summary, window):
    (pattern,) = cm.simulate("poisson(50)", 1, window, seed=1)
    # Such coordinates can be shifted and shifted back without loss.
    xy = np.round(pattern.xy * 2**30) / 2**30
    copies = [
        cm.PointPattern(xy + shift, window.mapped(lambda corners: corners + shift))
        for shift in (0, 0.375, 3)
    ]
    (sample,) = run(copies, "poisson(50)", summary=summary, n_sim=3, n_r=None).samples
    assert (sample.test_curves == sample.test_curves[0]).all()


def test_cases_and_controls_on_one_lattice_get_the_very_same_step():
    rng = np.random.default_rng(1)
    sites = (rng.choice(900, 80, replace=False) for _ in range(12))
    drawn = ((np.column_stack(np.divmod(each, 30)) + 0.5) * 50 / 3 for each in sites)
    patterns = [cm.PointPattern(xy, (0, 500, 0, 500)) for xy in drawn]
    (sample,) = run(patterns[:3], patterns[3:], summary="Linhom", n_r=33).samples
    # No two points are closer than one step, so there all curves are the same.
    curves = np.vstack([sample.test_curves, sample.null_curves])[:, sample.r < 16]
    assert curves.shape[1] > 2 and (curves == curves[0]).all()


@pytest.mark.cautions("constant-curves", "native-mismatch")
@pytest.mark.get
def test_the_spot_check_notices_a_broken_tie(monkeypatch):
    right = estimates.k_functions

    def one_pattern_is_nearly_right(patterns, *args):
        return right(patterns, *args) * (1 + 1e-10 * (len(patterns) == 1))

    monkeypatch.setattr(estimates, "k_functions", one_pattern_is_nearly_right)
    result = run(mostly_t(0, 1), "random-labelling", types="T", engine="auto")
    assert "in how test and null patterns rank" in result.warnings[0]
    assert result.computed_by == "spatstat" and result.p_values[0] == 1


@given(seed=st.integers(0, 999))
def test_equal_values_stay_tied_even_halfway_between_two_kept_ones(seed):
    rng = np.random.default_rng(seed)
    halfway = (rng.integers(-(2**35), 2**35, (4, 9)) + 0.5) / 2**36
    noisy = np.repeat(halfway, 5, axis=0) + rng.integers(-3, 4, (20, 9)) * 2.0**-53
    settled = rounded_for_ties(np.vstack([noisy, np.full(9, 0.9)]))[:-1]
    assert (np.ptp(settled.reshape(4, 5, 9), axis=1) == 0).all()
    np.testing.assert_allclose(settled, noisy, atol=2.0**-36, rtol=0)
