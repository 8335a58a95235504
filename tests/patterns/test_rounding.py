import subprocess
import sys

import numpy as np
import pytest
from helpers import ROOT, UNIT
from hypothesis import given
from hypothesis import strategies as st

import cmmc_r as cm
from cmmc_r.patterns.rounding import recording_of


def pixels(record, count=400, side=100, window=None, m=40):
    rng = np.random.default_rng(1)
    window = window or (0, side, 0, side)
    drawn = (rng.random((rng.poisson(count), 2)) * side for _ in range(m))
    return [cm.PointPattern(record(xy), window) for xy in drawn]


def run(patterns, null, **settings):
    settings = {"n_sim": 199, "seed": 1, "engine": "native", **settings}
    return cm.cmmc_test(patterns, null, **settings)


def assert_true_nulls(result):
    assert result.table["rejected"].sum() <= 1
    assert 0.3 < result.p_values.mean() < 0.7


def merged(xy):
    return np.unique(np.round(xy), axis=0)


@pytest.mark.cautions(
    "duplicate-points",
    "points-keep-apart",
    "rejected-above-alpha",
    "too-few-null-curves",
)
@pytest.mark.parametrize(
    "record, window, size",
    [
        (np.round, None, 1),
        (merged, None, 1),
        (np.floor, None, 1),
        (np.floor, (0, 99, 0, 99), 1),
        (lambda xy: np.floor(xy) + 0.5, None, 1),
        (lambda xy: np.round(np.round(xy) * 0.325, 2), (0, 32.5, 0, 32.5), 0.325),
    ],
)
def test_whole_pixels(record, window, size):
    patterns, null = pixels(record, window=window), cm.Poisson(0.04 / size**2)
    result = run(patterns, null)
    assert_true_nulls(result)
    assert len(result.samples) == 1 and f"steps of {size:g}," in result.notes[0]
    assert run(patterns, null, resolution="none").table["rejected"].mean() > 0.9


@pytest.mark.cautions("too-few-null-curves")
def test_a_null_that_rounds_by_itself_is_left_as_it_is():
    def floored(window, rng):
        return np.floor(rng.random((rng.poisson(400), 2)) * 100)

    assert_true_nulls(run(pixels(np.floor), floored))


@pytest.mark.cautions("too-few-null-curves")
def test_empty_space_on_512_pixels():
    patterns = pixels(np.round, 200, 512, m=30)
    assert_true_nulls(run(patterns, cm.Poisson(200 / 512**2), summary="F", n_sim=99))


@pytest.mark.cautions("too-few-null-curves", "unusual-count")
def test_a_hard_core_plot_recorded_to_a_tenth():
    model, window = cm.HardCore(1.5, 0.4), (0, 10, 0, 10)
    exact = cm.simulate(model, 20, window, seed=1)
    assert_true_nulls(
        run([cm.PointPattern(p.xy.round(1), window) for p in exact], model)
    )


@pytest.mark.cautions("too-few-null-curves")
def test_a_given_count_is_kept_when_duplicates_merge():
    result = run(pixels(merged, m=1), cm.Poisson(1), condition_on_count=True, n_sim=20)
    assert set(result.samples[0].null_counts) == {len(result.patterns[0])}


@given(
    step=st.sampled_from([1, 0.1, 0.325, 0.4965, 1 / 3, 2.5e-7, 30]),
    phase=st.sampled_from([0, 0.5, 0.137]),
    origin=st.sampled_from([0, -40, 5e6]),
    count=st.sampled_from([15, 60, 900]),
    side=st.sampled_from([64, 500, 3000]),
    seed=st.integers(0, 99),
)
def test_any_step_and_offset_is_found(step, phase, origin, count, side, seed):
    exact = np.random.default_rng(seed).random((count, 2)) * (side - 1)
    window = np.array([0, side, 0, side]) * step + origin * step
    rounded = cm.PointPattern((np.floor(exact) + phase + origin) * step, window)
    found = recording_of(cm.PatternSet([rounded]))
    np.testing.assert_allclose(found.lattices[0].step, step, rtol=1e-6)
    np.testing.assert_allclose(found.patterns[0].xy, rounded.xy, atol=1e-4 * step)
    unrounded = cm.PointPattern((exact + origin) * step, window)
    assert recording_of(cm.PatternSet([unrounded])).lattices == [None]


@pytest.mark.cautions("too-few-null-curves")
def test_patterns_of_different_resolutions_get_their_own_samples():
    coarse, exact = pixels(np.round, m=2), pixels(lambda xy: xy, m=3)[2]
    oblong = pixels(lambda xy: np.round(xy / (1, 2)) * (1, 2), m=4)[3]
    result = run([*coarse, exact, oblong], cm.Poisson(0.04), n_sim=9)
    assert result.table["null_sample"].tolist() == [1, 1, 2, 3]
    assert "steps of 1, 1 by 2" in result.notes[0]


@pytest.mark.cautions("grid-of-spots", "regular-grid")
def test_an_orchard_is_not_taken_for_rounding():
    orchard = cm.PointPattern((np.indices((9, 9)).reshape(2, -1).T + 0.5) / 9, UNIT)
    result = run(orchard, cm.Poisson(81))
    assert result.table["rejected"].all() and "regular grid" in result.warnings[0]


@pytest.mark.cautions(
    "duplicate-points",
    "points-keep-apart",
    "too-few-null-curves",
    "unexplained-rounding",
    "unusual-count",
)
def test_rounding_that_fits_no_lattice_is_said_and_can_be_set():
    def edited(xy):
        return np.vstack([np.round(xy), [(3.14159, 2.71828)]])

    patterns = pixels(edited)
    assert "look rounded" in run(patterns, cm.Poisson(0.04), n_sim=9).guarantee
    assert not any(recording_of(cm.PatternSet(patterns)).lattices)
    assert_true_nulls(run(patterns, cm.Poisson(0.04), resolution=1))
    with pytest.raises(cm.InputError, match="'auto', 'none' or the step"):
        run(patterns, cm.Poisson(0.04), resolution=-1)


@pytest.mark.cautions("rejected-above-alpha", "too-few-null-curves", "unequal-rounding")
def test_controls_of_another_resolution():
    tested, controls = pixels(np.round, m=20), pixels(lambda xy: xy, m=120)[20:]
    assert "rounded differently" in run(tested, controls).guarantee
    assert_true_nulls(run(tested, controls, resolution=1))


@pytest.mark.cautions("too-few-null-curves")
def test_a_file_of_whole_pixels(cli):
    make = ROOT / "tests" / "reading" / "inputs" / "whole-pixel-coordinates" / "make.py"
    subprocess.run([sys.executable, make], check=True)
    command = ["--window", "0,100,0,100", "--null", "poisson(0.03)", "--n-sim", 199]
    command += ["--seed", 1, "--engine", "native"]
    for name in ("pixels.csv", "exact.csv"):
        _, out, err = cli("test", name, *command, "--verbose")
        assert "No departure" in out and ("rounded" in err) == (name == "pixels.csv")
