"""Models whose simulation could reject a true null."""

import math

import numpy as np
import pytest
from helpers import UNIT, in_r
from scipy import stats

import cmmc_r as cm

FAR = np.array([500_000, 5_000_000])


def run(patterns, null, **settings):
    settings = {"n_sim": 99, "seed": 1, "engine": "native", **settings}
    return cm.cmmc_test(patterns, null, **settings)


@pytest.mark.cautions("too-few-null-curves")
def test_a_plot_at_map_coordinates():
    model = cm.Strauss(1.5, 0.4, 0.4)
    near = cm.simulate(model, 40, (0, 10, 0, 10), seed=1)
    window = near[0].window.mapped(lambda xy: xy + FAR)
    far = [cm.PointPattern(pattern.xy + FAR, window) for pattern in near]
    result = run(far, model)
    assert not result.table["rejected"].any()
    assert result.p_values.tolist() == run(near, model).p_values.tolist()
    own = in_r("function(W) rStrauss(0.3, 0.9, 0.1, W)")
    with pytest.raises(cm.InputError, match="32-bit floats.*shift"):
        run(far, own)


@pytest.mark.validity
@pytest.mark.parametrize(
    "model, window, r",
    [
        (cm.LGCP(math.log(1000) - 1, 2, 0.003), (0, 0.6, 0, 0.6), 0.006),
        (cm.LGCP(math.log(0.1) - 1, 2, 1), (0, 1000, 0, 10), 2),
    ],
)
def test_a_fine_lgcp_has_its_theoretical_k(model, window, r):
    grid = np.linspace(0, r, 200)
    g = np.exp(model.var * np.exp(-grid / model.scale))
    expected = np.sum(2 * np.pi * grid * g) * grid[1]
    patterns = cm.simulate(model, 20, window, seed=1)
    k = cm.summarize(patterns, "K", grid, "native").values[:, -1]
    assert k.mean() == pytest.approx(expected, rel=0.12)


@pytest.mark.cautions("inexact-simulation")
def test_an_lgcp_fills_a_thin_polygon_and_says_when_its_grid_is_capped():
    sliver = cm.Window.polygon([(0, 0), (0.004, 0), (1, 0.996), (1, 1)])
    model = cm.LGCP(math.log(100_000), 0.02, 0.05)
    counts = cm.simulate(model, 40, sliver, seed=1).counts
    assert abs(counts.mean() - model.expected_count(sliver)) < 3 * stats.sem(counts)
    assert model.caveat(UNIT) is None and "too fine" in cm.LGCP(5, 1, 1e-4).caveat(UNIT)
    with pytest.warns(cm.CmmcWarning, match="128 x 128"):
        cm.simulate(cm.LGCP(5, 1, 1e-3), 1, UNIT, r_seed=1)


@pytest.mark.cautions("fitted-to-one", "too-few-null-curves", "unusual-count")
@pytest.mark.parametrize("fit", ["ppm(X ~ Z)", "kppm(X ~ Z)"])
def test_a_covariate_that_leaves_part_of_the_window_out(mixed, fit):
    model = "set.seed(1); X <- rpoispp(200); Z <- as.im(function(x, y) x, %s); " + fit
    partial = in_r(
        f"suppressWarnings(local({{{model % 'owin(c(0, 0.91), c(0, 1))'}}}))"
    )
    with pytest.raises(cm.InputError, match="undefined in about .*covariates"):
        run(mixed, partial)
    assert run(mixed, in_r(f"local({{{model % 'owin()'}}})"), n_sim=2).n_null == 2


def test_an_invalid_ppm(mixed):
    with pytest.raises(cm.InputError, match="define no point process"):
        run(mixed, in_r("ppm(redwood ~ 1, Strauss(0.05))"))
