import numpy as np
import pytest
from helpers import FRAME, UNIT, r_numbers
from scipy import stats
from scipy.spatial.distance import pdist

import cmmc_r as cm
from cmmc_r.models import gibbs
from cmmc_r.models.catalogue import as_model

PLAIN_CALLS = {
    "poisson(200)": "rpoispp(200, win = W)",
    "strauss(250, 0.6, 0.03)": "rStrauss(250, 0.6, 0.03, W)",
    "hardcore(100, 0.04)": "rHardcore(100, 0.04, W)",
    "lgcp(5, 0.6, 0.05)": 'rLGCP("exponential", 5, var = 0.6, scale = 0.05, win = W)',
    "thomas(10, 0.03, 8)": "rThomas(10, 0.03, 8, W)",
    "matclust(10, 0.05, 8)": "rMatClust(10, 0.05, 8, W)",
}


@pytest.mark.cautions("inexact-simulation")
@pytest.mark.parametrize("window", [UNIT, FRAME])
def test_r_seed_gives_the_patterns_of_the_plain_calls(window, tmp_path):
    cm.to_r(window, tmp_path / "w.rds")
    code = 'W <- readRDS("w.rds")\n' + "\n".join(
        f"set.seed(35); for (i in 1:3) {{ X <- {call}; show(c(X$x, X$y)) }}"
        for call in PLAIN_CALLS.values()
    )
    expected = iter(r_numbers(code, tmp_path))
    for model in PLAIN_CALLS:
        for pattern in cm.simulate(model, 3, window, r_seed=35):
            np.testing.assert_array_equal(pattern.xy.T.ravel(), next(expected))


def test_fits_equal_the_plain_calls(tmp_path):
    regular = cm.simulate("strauss(250, 0.4, 0.03)", 1, UNIT, seed=1)
    clustered = cm.simulate("thomas(20, 0.03, 8)", 1, UNIT, seed=1)
    cm.to_r(regular[0], tmp_path / "regular.rds")
    cm.to_r(clustered[0], tmp_path / "clustered.rds")
    expected = r_numbers(
        """X <- readRDS("regular.rds"); Y <- readRDS("clustered.rds")
        rr <- data.frame(r = seq(0.02, 0.04, by = 0.005))
        p <- profilepl(rr, Strauss, X ~ 1, aic = TRUE, verbose = FALSE)
        show(c(exp(coef(as.ppm(p))), rr$r[p$iopt]))
        h <- ppm(X ~ 1, Hardcore); show(c(exp(coef(h)), reach(h)))
        k <- kppm(Y, clusters = "LGCP"); show(c(k$mu, k$par))
        k <- kppm(Y, clusters = "Thomas"); show(c(k$par[1], sqrt(k$par[2]), k$mu))
        k <- kppm(Y, clusters = "MatClust"); show(c(k$par, k$mu))
        show(intensity(Y))""",
        tmp_path,
    )
    fits = [
        cm.fit_null(regular, "strauss", radii=[0.02, 0.025, 0.03, 0.035, 0.04]),
        cm.fit_null(regular, "hardcore"),
        *(cm.fit_null(clustered, f) for f in ("lgcp", "thomas", "matclust", "poisson")),
    ]
    for fit, values in zip(fits, expected):
        ours = list(fit.components[0].parameters.values())
        np.testing.assert_allclose(ours, values, rtol=1e-6)


@pytest.mark.cautions("adjusted-fit")
def test_gamma_above_one_is_cut_and_the_count_is_kept(mixed):
    with pytest.warns(cm.CmmcWarning, match="pattern 'd'.*gamma is cut to 1"):
        (fit,) = cm.fit_null(mixed[3:4], "strauss", radii=[0.03]).components
    assert (fit.beta, fit.gamma) == (len(mixed["d"]), 1)
    assert cm.Strauss.fit(mixed["d"], [0.03], keep_beta=True).beta < fit.beta


def test_the_default_radii_follow_the_scale_of_the_data():
    small = cm.simulate("strauss(200, 0.2, 0.04)", 1, UNIT, seed=2)[0]
    large = cm.PointPattern(small.xy * 1024, (0, 1024, 0, 1024))
    assert cm.Strauss.fit(large).R == pytest.approx(1024 * 0.04, rel=0.15)


@pytest.mark.cautions("adjusted-fit")
@pytest.mark.parametrize("family", ["lgcp", "thomas", "matclust"])
def test_a_cluster_fit_to_a_regular_pattern_can_be_simulated(family):
    regular = cm.simulate("hardcore(200, 0.04)", 1, UNIT, seed=3)
    counts = cm.simulate(cm.fit_null(regular, family), 10, UNIT, seed=1).counts
    assert counts.mean() == pytest.approx(regular.counts[0], rel=0.25)


def test_the_strauss_model_that_stalls_the_perfect_sampler():
    model, window = cm.Strauss(3.9e-4, 0.17, 55), cm.Window.rectangle(1, 2592, 1, 1944)
    assert model.uses_chain(window)
    assert cm.simulate(model, 2, window, seed=1).counts == pytest.approx(600, rel=0.1)


@pytest.mark.validity
def test_the_chain_agrees_with_the_perfect_sampler(monkeypatch):
    def statistics(seed):
        patterns = cm.simulate(cm.Strauss(100, 0.2, 0.075), 250, UNIT, seed=seed)
        return [(len(p), (pdist(p.xy) < 0.075).sum()) for p in patterns]

    perfect = statistics(1)
    monkeypatch.setattr(gibbs, "PERFECT_LOAD", 0)
    assert stats.ttest_ind(perfect, statistics(2)).pvalue.min() > 0.001


@pytest.mark.parametrize("window", [UNIT, FRAME])
def test_a_given_count_is_met_and_the_hard_core_kept(window):
    for pattern in cm.simulate(
        cm.HardCore(50, 0.08).given_count(40), 5, window, seed=1
    ):
        assert len(pattern) == 40 and pdist(pattern.xy).min() >= 0.08
        assert window.contains(pattern.xy).all()


def test_a_mixture_weighs_its_parts_equally_and_a_larger_n_extends_the_smaller():
    mixture = cm.Mixture([cm.Poisson(10), "poisson(200)"])
    counts = cm.simulate(mixture, 400, UNIT, seed=1).counts
    assert stats.binomtest(int((counts > 80).sum()), 400).pvalue > 0.001
    assert (cm.simulate(mixture, 70, UNIT, seed=1).counts == counts[:70]).all()
    assert (counts[:50] != counts[50:100]).any()


def test_typed_models():
    assert as_model(" Strauss(250, R=3e-2, gamma=.6) ") == cm.Strauss(250, 0.6, 0.03)


@pytest.mark.parametrize(
    "model, message",
    [
        ("straus(1, 1, 1)", "Did you mean 'strauss'"),
        ("strauss(250)", r"strauss\(beta, gamma, R\)"),
        ("poisson", r"poisson\(intensity\)"),
        ("poisson(system('ls'))", "takes numbers"),
        ("strauss(250, 1.2, 0.03)", r"gamma must be a number in \[0, 1\]"),
        ("poisson(nan)", "intensity must be"),
        ("poisson(1e9)", "units of the coordinates"),
        ("lgcp(2000, 1, 1)", "above the limit"),
        ("thomas(100, 500, 1)", "Check the units"),
        ("hardcore(1e8, 0.1)", "would not settle"),
        (cm.HardCore(50, 0.3).given_count(40), "would not settle"),
        (cm.Poisson, "two arguments"),
        (lambda window, rng: [(2, 2)], "has no place"),
    ],
)
def test_models_that_cannot_work_are_refused(model, message):
    with pytest.raises(cm.InputError, match=message):
        cm.simulate(model, 1, UNIT, seed=1)
