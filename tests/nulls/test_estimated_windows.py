"""Null patterns get their windows as the test pattern got its own."""

import numpy as np
import pytest

import cmmc_r as cm
from cmmc_r.patterns.window import ESTIMATES

pytestmark = [pytest.mark.validity, pytest.mark.usefixtures("no_trial_runs")]


def estimated(xy, method, marks=None):
    return cm.PointPattern(xy, cm.Window.estimate(xy, method), marks)


def run(patterns, null, **settings):
    settings = {"n_sim": 19, "n_r": 33, "seed": 1, "engine": "native", **settings}
    return cm.cmmc_test(patterns, null, alpha=0.9, procedure="bh", **settings)


def assert_uniform(result):
    """Each has a sample of its own, so the p-values are independent."""
    p = result.p_values
    assert abs(p.mean() - 0.525) < 3.5 * np.sqrt(1 / 12 / len(p))


@pytest.mark.cautions("too-few-null-curves", "unusual-count")
@pytest.mark.parametrize("null, rounded", [("csr", False), ("poisson(0.1)", True)])
def test_uniform_points_in_their_hull(null, rounded):
    rng = np.random.default_rng(1)
    drawn = (rng.random((rng.poisson(62.5), 2)) * 25 for _ in range(40))
    if rounded:
        drawn = (np.unique(np.floor(xy), axis=0) for xy in drawn)
    assert_uniform(run([estimated(xy, "convex-hull") for xy in drawn], null))


def patterns_seen(pattern, null, **settings):
    """Each pattern as it reaches the summary."""
    seen = []

    def summary(each, r):
        seen.append(each)
        return np.full(len(r), each.xy.sum())

    run(pattern, null, summary=summary, n_sim=5, **settings)
    assert len(seen) == 6
    return seen


@pytest.mark.cautions("unusual-count")
@pytest.mark.parametrize("method", ESTIMATES)
@pytest.mark.parametrize("null", ["csr", "poisson(50)", "hardcore(60, 0.02)"])
def test_every_pattern_has_the_window_of_its_own_points(method, null):
    pattern = estimated(np.random.default_rng(1).random((50, 2)), method)
    seen = patterns_seen(pattern, null)
    for each in seen:
        assert each.window.same_as(cm.Window.estimate(each.xy, method))
    assert len({each.xy.sum() for each in seen}) == 6
    assert null != "csr" or {len(each) for each in seen} == {50}


def test_the_other_types_still_shape_the_window():
    rng = np.random.default_rng(1)
    corners = [(0, 0), (1, 1)]
    xy = np.vstack([corners, 0.4 + 0.2 * rng.random((30, 2))])
    pattern = estimated(xy, "bbox", ["other"] * 2 + ["a"] * 30)
    for null in ("csr", "hardcore(30, 0.01)"):
        seen = patterns_seen(pattern, null, types="a")
        assert all(each.window.bounds == (0, 1, 0, 1) for each in seen)
        assert run(pattern, null, types="a").p_values[0] == 1 / 20


@pytest.mark.cautions("constant-curves")
def test_three_points_are_all_boundary():
    pattern = estimated(np.array([(0, 0), (1, 0.1), (0.4, 1)]), "convex-hull")
    result = run(pattern, "csr")
    assert result.p_values[0] == 1
    assert result.table["note"][0] == "every null curve equals its own"


def test_a_fitted_poisson_null_does_not_count_the_corners_twice():
    rng = np.random.default_rng(1)
    hulls = [estimated(rng.random((30, 2)), "convex-hull") for _ in range(60)]
    fits = cm.fit_null(hulls, "poisson").components
    assert abs(np.mean([fit.intensity for fit in fits]) - 30) < 2


@pytest.mark.cautions("lost-distances", "unusual-count")
@pytest.mark.parametrize("summary", ["F", "J"])
def test_a_narrower_null_window_is_not_too_coarse_for_spatstat(summary):
    pattern = estimated(np.random.default_rng(1).random((12, 2)), "bbox")
    how = {"summary": summary, "n_r": None, "r_max": 1.2, "n_sim": 5}
    native, in_r = (
        run(pattern, "hardcore(15, 0.01)", engine=engine, **how).p_values
        for engine in ("native", "r")
    )
    assert native == in_r


@pytest.mark.cautions("fixed-count")
@pytest.mark.parametrize(
    "summary, is_fixed, is_warned_of",
    [("G", True, True), ("G", False, False), ("K", True, False)],
)
def test_a_fixed_count_is_too_dense_in_a_hull(summary, is_fixed, is_warned_of):
    def null(window, rng):
        xy = rng.random((400, 2))
        return xy[window.contains(xy)][: 60 if is_fixed else rng.poisson(60)]

    pattern = estimated(np.random.default_rng(1).random((60, 2)), "convex-hull")
    result = run(pattern, null, summary=summary, n_sim=3)
    assert any("denser" in text for text in result.warnings) == is_warned_of
    assert ("too dense" in result.guarantee) == is_warned_of
