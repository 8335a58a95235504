"""Each pattern against a model of its own: the maps, the fits and the curves."""

import numpy as np
import pandas as pd
import pytest
from helpers import FRAME, r_numbers

import cmmc_r as cm
from cmmc_r.bridge.session import session
from cmmc_r.models.cluster_k import trend_correlation
from cmmc_r.models.custom import RModel
from cmmc_r.models.own_fits import fit_by_spatstat, fit_from_r
from cmmc_r.patterns.lattice import Lattice
from cmmc_r.patterns.rounding import recording_of
from cmmc_r.patterns.trend import Trend
from cmmc_r.reading.covariates import read_covariates

PLOT = cm.Window.rectangle(0, 20, 0, 10)
QUICK = {"n_sim": 199, "n_r": 17, "seed": 1, "engine": "native", "progress": False}


def soil(turn=1):
    x, y = np.repeat(np.arange(0.5, 20), 10), np.tile(np.arange(0.5, 10), 20)
    kind = np.where(y < 4, "clay", "sand")
    return pd.DataFrame({"x": x, "y": y, "wet": turn * np.sin(x / 3), "kind": kind})


def plants(maps, seed, count=150, twins=0):
    """Points whose log intensity is 1.5 wet, and 1 more on sand."""
    rng = np.random.default_rng(seed)
    weights = np.exp(1.5 * maps["wet"] + (maps["kind"] == "sand"))
    cells = rng.choice(len(maps), count, p=weights / weights.sum())
    xy = maps[["x", "y"]].to_numpy()[cells] + rng.uniform(-0.5, 0.5, (count, 2))
    xy[:twins] = rng.normal(xy[twins : 2 * twins], 0.1).clip(0, (20, 10))
    return cm.PointPattern(xy, PLOT)


def test_the_fit_is_that_of_plain_spatstat(tmp_path):
    pattern = plants(soil(), 1)
    soil().to_csv(tmp_path / "soil.csv", index=False)
    cm.to_r(pattern, tmp_path / "X.rds")
    code = """
    X <- readRDS("X.rds"); soil <- read.csv("soil.csv")
    wet <- as.im(soil[1:3])
    sand <- as.im(cbind(soil[1:2], z = 1 * (soil$kind == "sand")))
    fit <- ppm(pixelquad(X, as.owin(wet)) ~ wet + sand)
    show(coef(fit))
    """
    (coefficients,) = r_numbers(code, tmp_path)
    result = cm.cmmc_test(pattern, cm.FittedToEach("poisson", soil()), **QUICK)
    columns = ["coef_(Intercept)", "coef_wet", "coef_kind=sand"]
    assert np.allclose(result.table.loc[0, columns].tolist(), coefficients, atol=1e-6)


@pytest.mark.get
@pytest.mark.cautions("unusual-count")
@pytest.mark.parametrize("window", [PLOT, FRAME.mapped(lambda xy: 10 * xy)])
def test_the_engines_agree_on_rounded_points_and_in_a_polygon(window):
    xy = np.unique(plants(soil(), 2).xy.round(1), axis=0)
    pattern = cm.PointPattern(xy[window.contains(xy)], window)
    null = cm.FittedToEach("poisson", soil())
    how = QUICK | {"n_sim": 9, "alpha": 0.5}
    ours, theirs = (
        cm.cmmc_test(pattern, null, **how | {"engine": e}) for e in ("auto", "r")
    )
    assert np.allclose(ours.samples[0].null_curves, theirs.samples[0].null_curves)
    assert ours.p_values == theirs.p_values


def test_null_patterns_follow_the_intensity_and_keep_the_mean_of_each_map():
    maps = {each.name: each.shared for each in read_covariates(soil(), None)}
    trend = Trend.of(FRAME.mapped(lambda xy: 10 * xy), maps)
    assert trend.areas.sum() == pytest.approx(trend.window.area, rel=0.01)
    xy = plants(soil(), 1, 400).xy
    observed = cm.PointPattern(xy[trend.window.contains(xy)], trend.window)
    fit = fit_by_spatstat("poisson", observed, trend)
    drawn = fit.model.draw(trend.window, 200, np.random.default_rng(1))
    assert all(len(each) == len(observed) for each in drawn)
    every = np.vstack([each.xy for each in drawn])
    assert trend.window.contains(every).all()
    counts, expected = (
        np.bincount(trend.cells_at(every)),
        len(every) * fit.intensity.chances,
    )
    assert ((counts - expected) ** 2 / expected).mean() < 1.4
    own = trend.columns[trend.cells_at(observed.xy)]
    means = [trend.columns[trend.cells_at(each.xy)].mean(axis=0) for each in drawn]
    in_errors = (means - own.mean(axis=0)) / own.std(axis=0) * len(own) ** 0.5
    assert np.abs(in_errors).max() < 0.5


@pytest.mark.validity
@pytest.mark.cautions("rejected-above-alpha", "too-few-null-curves")
def test_habitat_alone_is_not_a_departure_and_clusters_are():
    null = cm.FittedToEach("poisson", soil())
    patterns = [plants(soil(), i) for i in range(40)]
    p = cm.cmmc_test(patterns, null, **QUICK | {"n_sim": 19, "alpha": 0.9}).p_values
    assert (p <= 0.1).sum() <= 8 and 0.35 < p.mean() < 0.7
    patterns = [plants(soil(), i, twins=60) for i in range(4)]
    assert cm.cmmc_test(patterns, null, **QUICK).rejected.all()


@pytest.mark.parametrize("method", ["bbox", "convex-hull", "ripley-rasson"])
def test_the_points_that_gave_an_estimated_window_stay(method):
    xy = plants(soil(), 1).xy * 0.8 + 1
    pattern = cm.PointPattern(xy, cm.Window.estimate(xy, method))
    null = cm.FittedToEach("poisson", soil())
    (fitter,) = null.fitters(recording_of(cm.PatternSet([pattern])), ())
    for drawn in fitter().model.draw(pattern.window, 5, np.random.default_rng(1)):
        assert len(drawn) == 150
        assert cm.Window.estimate(drawn.xy, method).same_as(pattern.window)


@pytest.mark.cautions("not-fitted")
def test_a_pattern_without_a_fit_costs_the_others_nothing(tmp_path):
    maps = pd.concat([soil().assign(plot="a"), soil(-1).assign(plot="b")])
    maps = pd.concat(
        [maps, soil().assign(plot="few"), soil()[:100].assign(plot="half")]
    )
    data = {
        "a": plants(soil(), 1),
        "b": plants(soil(-1), 2),
        "few": plants(soil(), 3, 5),
    }
    data |= {"half": plants(soil(), 4), "other": plants(soil(), 5)}
    result = cm.cmmc_test(data, cm.FittedToEach("poisson", maps), **QUICK)
    alone = cm.cmmc_test(
        {"b": data["b"]}, cm.FittedToEach("poisson", soil(-1)), **QUICK
    )
    assert result.p_values[1] == alone.p_values[0]
    loaded = cm.load_result(result.save(tmp_path / "out"))
    assert loaded.table.equals(result.table) and list(loaded.intensities) == ["a", "b"]
    assert (loaded.table["coef_wet"][:2] > 1).all()
    few, half, other = loaded.table["note"][2:]
    assert "5 points, and this fit takes 9" in few and "no map of 'wet'" in other
    assert "no value in 50.0% of its window" in half
    assert "3 more could not be fitted" in loaded.finding


@pytest.mark.cautions("lost-distances", "unexplained-rounding")
@pytest.mark.parametrize("family", ["thomas", "matclust", "lgcp"])
def test_a_cluster_fit_is_kppms_and_says_that_it_is_weak(family, tmp_path):
    clusters = {"thomas": "Thomas", "matclust": "MatClust", "lgcp": "LGCP"}[family]
    code = f'show(kppm(spatstat.data::redwoodfull ~ 1, "{clusters}")$clustpar)'
    (theirs,) = r_numbers(code, tmp_path)
    how = QUICK | {"n_sim": 19, "alpha": 0.051, "summary": "L"}
    result = cm.cmmc_test(
        cm.load_dataset("redwoodfull"), cm.FittedToEach(family), **how
    )
    ours = result.estimates.iloc[0, 1:]
    assert np.allclose(sorted(ours), sorted(theirs), rtol=0.05)
    assert (result.samples[0].null_counts == 195).all()
    assert result.rejected[0] or "weak evidence" in result.finding


@pytest.mark.parametrize("is_distinct", [True, False])
def test_coarse_rounding_changes_neither_the_fitted_clusters_nor_the_count(is_distinct):
    lattice = Lattice((0.5, 0.5), (0.5, 0.5), distinct=is_distinct)
    exact = cm.simulate(cm.Thomas(kappa=0.12, scale=0.6, mu=5), 4, PLOT, seed=1)
    trend, rng = Trend.of(PLOT, {}), np.random.default_rng(1)
    ratios = []
    for pattern in exact:
        rounded = lattice.recorded(pattern)
        fit = fit_by_spatstat("thomas", rounded, trend, lattice)
        unrounded = fit_by_spatstat("thomas", pattern, trend)
        ratios.append(fit.estimates["fit_scale"] / unrounded.estimates["fit_scale"])
        (drawn,) = fit.model.draw(PLOT, 1, rng)
        assert len(lattice.recorded(drawn)) == len(rounded)
    assert 0.8 < np.median(ratios) < 1.25


def test_the_trends_pair_correlation_is_that_of_its_poisson_patterns():
    trend = Trend.of(PLOT, {m.name: m.shared for m in read_covariates(soil(), None)})
    fit = fit_by_spatstat("poisson", plants(soil(), 1), trend)
    r = np.linspace(0, 1, 9)
    drawn = fit.model.draw(PLOT, 200, np.random.default_rng(1))
    k = cm.summarize(drawn, "K", r=r, engine="native").values.mean(axis=0)
    steps = np.diff(k) / trend_correlation(fit.intensity, PLOT, r)[1:]
    assert steps.sum() == pytest.approx(np.pi, rel=0.1) and k[-1] > 1.5 * np.pi


def test_a_poisson_fit_allows_for_pixels_that_hold_one_point():
    lattice = Lattice((0.5, 0.5), (0.5, 0.5), distinct=True)
    trend = Trend.of(PLOT, {m.name: m.shared for m in read_covariates(soil(), None)})
    exact = plants(soil(), 1, 600)
    rounded = lattice.recorded(exact)
    assert len(rounded) < 400
    fit = fit_by_spatstat("poisson", rounded, trend, lattice)
    assert fit.estimates["coef_wet"] == pytest.approx(1.5, abs=0.25)
    drawn = fit.model.draw(PLOT, 20, np.random.default_rng(1))
    counts = [len(lattice.recorded(each)) for each in drawn]
    assert min(counts) <= len(rounded) <= max(counts)


def test_clusters_within_one_step_of_the_rounding_are_not_fitted():
    lattice = Lattice((1, 1), (0.5, 0.5))
    (exact,) = cm.simulate(cm.Thomas(kappa=0.12, scale=0.1, mu=8), 1, PLOT, seed=1)
    with pytest.raises(cm.InputError, match="too small to fit"):
        fit_by_spatstat("thomas", lattice.recorded(exact), Trend.of(PLOT, {}), lattice)


@pytest.fixture(scope="module")
def in_r():
    """Evaluates R code, where H has three plots with their own maps."""
    evalr = session().ri.evalr
    evalr(
        """suppressMessages(library(spatstat.model)); set.seed(1)
        slope <- function(b) as.im(function(x, y) b * (x - 0.5), owin())
        Z <- lapply(c(-3, 2, 3), slope)
        H <- hyperframe(P = lapply(Z, function(z) rpoispp(120 * exp(z))), Z = Z)"""
    )
    return evalr


@pytest.mark.parametrize(
    "fits",
    [
        "mppm(P ~ Z + id, H)",
        "rev(subfits(mppm(P ~ Z + id, H)))",
        "lapply(H$P, function(X) ppm(X ~ x))",
        "lapply(H$P, function(X) ppm(X ~ s(x, k = 4), use.gam = TRUE))",
        "c(lapply(H$P, function(X) ppm(X ~ splines::bs(x, 3))), list(NULL))",
    ],
)
def test_each_pattern_takes_its_own_fit_from_r(in_r, fits):
    if "gam" in fits and not in_r('requireNamespace("mgcv", quietly = TRUE)')[0]:
        pytest.skip("the R package mgcv is not installed")
    result = cm.cmmc_test(cm.from_r(in_r("H")), in_r(fits), **QUICK)
    assert result.settings.summary == "L" and result.global_p_value > 0.01
    assert result.null.is_conservative == ("gam" in fits)
    first = result.intensities["1"]
    assert first[0].mean() > 5 * first[-1].mean()


def test_an_r_fit_keeps_the_edges_of_its_images(in_r):
    fits = in_r(
        """local({
        Z <- im(matrix(c(0, 1, 1), 7, 9), xrange = 0:1, yrange = 0:1)
        list(ppm(rpoispp(exp(4 + 2 * Z)) ~ Z))
        })"""
    )
    pattern = cm.from_r(in_r("data.ppm")(fits[0]))[0]
    intensity = fit_from_r(RModel(fits[0]), pattern).intensity
    xy = np.random.default_rng(1).random((5000, 2))
    is_rich = ((xy[:, 1] * 7) // 1 + 7 * ((xy[:, 0] * 9) // 1)) % 3 > 0
    assert ((intensity.at(xy) > intensity.values.mean()) == is_rich).all()


@pytest.mark.parametrize("absent", [-3.4e38, 9.96921e36, -32767, -999, 65535])
def test_a_value_that_stands_for_none_is_not_read(absent):
    table = soil().assign(cell=np.arange(200) * 2)
    table.loc[55, "wet"] = absent
    wet, _ = read_covariates(table, None)
    assert np.isnan(wet.shared.values).sum() == 1


@pytest.mark.cautions("doubtful-maps")
def test_codes_are_queried_and_can_be_made_a_factor():
    table = soil().assign(kind=np.arange(200) % 3)
    assert "'factor(kind)'" in cm.FittedToEach("poisson", table).notes[0]
    (kind,) = read_covariates(table, "factor(kind)")
    assert kind.shared.levels == ("0", "1", "2")


def test_the_corners_of_pixels_give_the_fit_of_their_centres():
    corners = soil().assign(x=soil()["x"] - 0.5, y=soil()["y"] - 0.5)
    first, second = (
        cm.cmmc_test(plants(soil(), 1), cm.FittedToEach("poisson", maps), **QUICK)
        for maps in (soil(), corners)
    )
    assert first.estimates.equals(second.estimates)
    assert "lower corners" in second.notes[0]


@pytest.mark.cautions("doubtful-maps")
@pytest.mark.parametrize("step", [0.25, 0.01])
def test_rounding_across_sharp_edges_is_warned_of(step):
    maps = soil().assign(wet=np.arange(200) % 2 * 2)
    xy = np.round(plants(maps, 1).xy / step) * step
    null = cm.FittedToEach("poisson", maps)
    result = cm.cmmc_test(cm.PointPattern(xy, PLOT), null, **QUICK)
    assert ("too coarsely" in result.guarantee) == (step == 0.25)


def test_rs_images_are_maps(in_r):
    data = cm.from_r(in_r("H"))
    for maps in ("H", "setNames(lapply(Z, function(z) list(Z = z)), 1:3)"):
        result = cm.cmmc_test(data, cm.FittedToEach("poisson", in_r(maps)), **QUICK)
        assert np.allclose(result.table["coef_Z"], 1, atol=0.45)
    (vegetation,) = read_covariates("spatstat:gorillas.extra", "vegetation")
    nests = in_r("cbind(gorillas$x, gorillas$y)")
    theirs = in_r("as.character(gorillas.extra$vegetation[gorillas])")
    codes = vegetation.shared.at(np.array(nests).ravel("F").reshape(2, -1).T)
    assert [vegetation.shared.levels[int(code)] for code in codes] == list(theirs)


@pytest.mark.cautions("fitted-to-one", "unusual-count", "rejected-above-alpha")
def test_one_fit_for_other_patterns_is_warned_of(in_r):
    data, fit = cm.from_r(in_r("H")), in_r("ppm(H$P[[1]] ~ x)")
    how = QUICK | {"n_sim": 39, "alpha": 0.2}
    own = cm.cmmc_test(data[:1], fit, **how)
    assert not own.warnings and own.null.is_conservative
    assert "--fit-each" in cm.cmmc_test(data, fit, **how).warnings[0]
    uniform = cm.cmmc_test(data, in_r("ppm(H$P[[1]] ~ 1)"), **how)
    assert "fitted-to-one" not in [notice.code for notice in uniform.notices]


def test_maps_are_read_as_programs_write_them(tmp_path):
    table = soil().rename(columns={"wet": "system('rm x')"})
    table.loc[0, "system('rm x')"] = -9999
    shuffled = table.sample(frac=1, random_state=1).reset_index(drop=True)
    shuffled.rename_axis("row").to_csv(tmp_path / "a.csv", sep=";", decimal=",")
    wet, kind = read_covariates(tmp_path / "a.csv", None)
    assert wet.name == "system('rm x')" and kind.shared.levels == ("clay", "sand")
    places = soil()[["x", "y"]].to_numpy() + 0.3
    assert np.allclose(wet.shared.at(places)[1:], soil()["wet"][1:])
    assert abs(wet.shared.at(places)[0]) <= 1
    null = cm.FittedToEach("poisson", tmp_path / "a.csv")
    assert "coef_system('rm x')" in cm.cmmc_test(plants(soil(), 1), null, **QUICK).table


@pytest.mark.parametrize(
    "maps, message",
    [
        (soil().assign(x=np.linspace(0, 4, 200) ** 2), "not on an even grid"),
        (pd.concat([soil(), soil()[:1]]), "repeats the x and y"),
        (soil()[["x", "y"]], "no column with a map"),
        ([soil(), soil()], "Several maps are named"),
    ],
)
def test_unusable_maps_are_refused(maps, message):
    with pytest.raises(cm.InputError, match=message):
        cm.FittedToEach("poisson", maps)


@pytest.mark.usefixtures("no_pixels")
def test_the_command_fits_the_commonest_species(cli):
    counts = {"oak": 150, "ash": 120, "yew": 12}
    parts = [
        pd.DataFrame(plants(soil(), n, n).xy, columns=["x", "y"]).assign(species=name)
        for name, n in counts.items()
    ]
    pd.concat(parts).to_csv("trees.csv", index=False)
    soil().to_csv("soil.csv", index=False)
    command = (
        "test trees.csv --id species --window 0,20,0,10 --n-sim 99 --seed 1 --verbose"
    )
    flags = "--covariates soil.csv --maps wet,kind --select n_points>=100 --out out"
    status, out, err = cli(*command.split(), "--fit-each", "poisson", *flags.split())
    assert status == 0 and "linear in wet, kind" in " ".join(out.split()), err
    assert pd.read_csv("out/results.csv")["id"].tolist() == ["oak", "ash"]
    status, _, err = cli(*command.split(), "--null", "csr", *flags.split())
    assert status == 2 and "--fit-each poisson" in " ".join(err.split())
