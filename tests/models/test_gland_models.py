import numpy as np
import pytest
from helpers import FRAME, UNIT, r_numbers
from scipy import stats
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist, pdist

import cmmc_r as cm
from cmmc_r.models import samplers
from cmmc_r.models.generative import summaries

SLIDE = cm.Window.rectangle(1, 2592, 1, 1944)


def test_the_likelihood_equals_its_definition():
    xy = np.random.default_rng(1).random((6, 2))
    R, kappa, theta = 0.2, 0.4, 0.1
    axis = (np.arange(120) + 0.5) / 120
    cells = np.array([(x, y) for x in axis for y in axis])

    def f(y, earlier):
        distances = np.linalg.norm(y[:, None] - earlier, axis=2)
        return np.exp(-((R / distances) ** (2 / kappa)).sum(axis=1))

    expected = sum(
        np.log((1 - theta) * f(xy[[k]], xy[:k])[0] / f(cells, xy[:k]).mean() + theta)
        for k in range(1, 6)
    )
    model = cm.Sequential(R, kappa, theta, 6)
    assert model.log_likelihood(cm.PointPattern(xy, UNIT)) == pytest.approx(expected)
    assert model.log_likelihood(cm.PointPattern(xy[::-1], UNIT)) != pytest.approx(
        expected
    )


@pytest.mark.cautions("doubtful-fit")
@pytest.mark.validity
@pytest.mark.parametrize("theta", [0, 0.25])
def test_the_sequential_fit_recovers_its_parameters(theta):
    patterns = cm.simulate(cm.Sequential(70, 0.25, theta, 350), 3, SLIDE, seed=1)
    with pytest.warns(cm.CmmcWarning, match="order in which its points appeared"):
        fits = cm.fit_null(patterns, "sequential").components
    R, kappa, noise = np.mean([(f.R, f.kappa, f.theta) for f in fits], axis=0)
    assert R == pytest.approx(70, abs=4)
    assert kappa == pytest.approx(0.25, abs=0.08)
    assert noise == pytest.approx(theta, abs=0.08 if theta else 0.01)


def test_noise_can_be_left_out_and_counts_follow_the_window():
    noisy = cm.Sequential(0.05, 0.1, 0.5, 80, area=1)
    quiet = cm.Sequential(0.05, 0.1, 0.5, 80, area=1, noise=False)
    closest = [
        pdist(cm.simulate(m, 1, UNIT, seed=1)[0].xy).min() for m in (noisy, quiet)
    ]
    assert closest[0] < 0.03 < closest[1]
    (pattern,) = cm.simulate(quiet, 1, FRAME, seed=1)
    assert len(pattern) == 140 and FRAME.contains(pattern.xy).all()
    with pytest.raises(cm.InputError, match="found room for only"):
        cm.simulate(cm.Sequential(0.5, 0.1, 0, 80), 1, UNIT, seed=1)


@pytest.mark.cautions("doubtful-fit")
def test_rows_sorted_by_position_are_noticed():
    xy = np.random.default_rng(1).random((25, 2))
    with pytest.warns(cm.CmmcWarning) as seen:
        cm.fit_null(cm.PointPattern(xy[np.argsort(xy[:, 0])], UNIT), "sequential")
    assert any("look sorted by position" in str(w.message) for w in seen)


def test_sequential_fits_match_independent_estimates(glands):
    data = cm.read_patterns(glands / "glands.csv", windows=glands / "meta.csv")
    for name, expected in [("205", (66.2, 0.256, 0.096)), ("23", (57.5, 0.303, 0.020))]:
        fit = cm.Sequential.fit(data[name])
        assert fit.R == pytest.approx(expected[0], abs=0.15)
        assert (fit.kappa, fit.theta) == pytest.approx(expected[1:], abs=0.002)
    assert cm.Sequential.fit(data["42"]).theta == 0


@pytest.mark.parametrize("window", [UNIT, FRAME])
def test_inhibition_fills_the_window(window):
    for pattern in cm.simulate(cm.Generative(0.07, 0, 1), 5, window, seed=1):
        assert pdist(pattern.xy).min() >= 0.07
        assert cKDTree(pattern.xy).query(window.midpoints(300))[0].max() < 0.07


def filled(xy, R, rng):
    """Go on with plain darts, thrown at the grid cells that may still have room."""
    cells = UNIT.midpoints(100)
    cells = cells[cdist(xy, cells).min(axis=0) > R - 0.0071]
    if len(cells):
        darts = rng.choice(cells, 50_000) + rng.uniform(-0.005, 0.005, (50_000, 2))
        darts = darts[cdist(xy, darts).min(axis=0) >= R]
        while len(darts):
            xy = np.vstack([xy, darts[0]])
            darts = darts[np.hypot(*(darts - darts[0]).T) >= R]
    return xy


@pytest.mark.validity
def test_inhibition_agrees_with_rssi(tmp_path):
    """rSSI gives up before the window is full. So its first points are compared as
    they are, and whole patterns after filling the gaps that it leaves."""

    def features(xy):
        nearest = cKDTree(xy).query(xy, 2)[0][:, 1]
        return len(xy), nearest.mean(), np.minimum(xy, 1 - xy).min(axis=1).mean()

    code = "set.seed(1); for (i in 1:300) with(rSSI(0.2, giveup = 300), show(c(x, y)))"
    theirs = [row.reshape(2, -1).T for row in r_numbers(code, tmp_path)]
    ours = [p.xy for p in cm.simulate(cm.Generative(0.2, 0, 1), 3000, UNIT, seed=1)]
    early = ([features(xy[:15])[1:] for xy in side] for side in (ours, theirs))
    assert stats.ttest_ind(*early).pvalue.min() > 0.001
    rng = np.random.default_rng(1)
    full = [features(filled(xy, 0.2, rng)) for xy in theirs]
    assert stats.ttest_ind(list(map(features, ours)), full).pvalue.min() > 0.001


def test_the_loops_give_the_same_points_uncompiled():
    loop = samplers.saturated_inhibition
    runs = [
        function(np.random.default_rng(1), 6.0, 4.0, np.empty((0, 4)))
        for function in (loop, getattr(loop, "py_func", loop))
    ]
    np.testing.assert_array_equal(*runs)


def test_abc_summaries_agree_with_spatstat(tmp_path):
    (pattern,) = cm.simulate(cm.Generative(70, 10, 0.8), 1, SLIDE, seed=1)
    cm.to_r(pattern, tmp_path / "x.rds")
    (expected,) = r_numbers(
        """X <- readRDS("x.rds"); r <- seq(0, 200, length.out = 2001)
        bw <- 0.15 / sqrt(5 * intensity(X))
        extra <- if ("zerocor" %in% names(formals(pcf.ppp))) list(zerocor = "none")
        g <- do.call(pcf, c(list(X, r = r, bw = bw, divisor = "r",
          correction = "translate"), extra))$trans
        e <- Fest(X, eps = 4, correction = "km")
        half <- approx(e$km, e$r, 0.5, ties = min)$y
        show(c(r[r > 10 & g >= 0.75][1], r[r > 10 & g >= 1][1], half))""",
        tmp_path,
    )
    np.testing.assert_allclose(summaries(pattern.xy, SLIDE), expected, atol=1.5)


@pytest.mark.validity
def test_abc_recovers_its_parameters_and_reports_its_tolerance():
    rng, size = np.random.default_rng(1), 60
    truth = np.column_stack(
        [
            rng.uniform(55, 110, size),
            rng.gamma(3, 10 / 3, size),
            rng.uniform(0.4, 1, size),
        ]
    )
    patterns = [
        cm.simulate(cm.Generative(*row), 1, SLIDE, seed=i)[0]
        for i, row in enumerate(truth)
    ]
    fits = cm.fit_null(patterns, "generative", draws=5000, keep=40, unit=1).components
    low, middle, high = np.quantile([f.kept for f in fits], [0.05, 0.5, 0.95], axis=1)
    # 90 % intervals cover at least that often, less three standard errors.
    assert ((low < truth) & (truth < high)).mean(axis=0).min() > 0.78
    errors = np.sqrt(((middle - truth) ** 2).mean(axis=0))
    assert (errors / truth.std(axis=0) < (0.2, 0.9, 0.4)).all()
    assert f"kept 40 of 5,000 draws, tolerance {fits[0].tolerance:.3g}" in str(fits[0])


@pytest.mark.cautions("adjusted-fit")
def test_abc_scales_its_priors_to_other_units():
    patterns = cm.simulate(cm.Generative(0.07, 0.005, 0.9), 1, UNIT, seed=1)
    with pytest.warns(cm.CmmcWarning, match="They are scaled by"):
        (fit,) = cm.fit_null(patterns, "generative", draws=1500, keep=20).components
    assert np.median(fit.kept[:, 0]) == pytest.approx(0.07, rel=0.15)
