"""Numbers, survival and covariates, against R's lm, survival and GET's graph.flm."""

import numpy as np
import pandas as pd
import pytest
from helpers import SHARED, r_numbers, rscript
from hypothesis import given, settings
from hypothesis import strategies as st

import cmmc_r as cm
from cmmc_r.analysis.comparing import permutation_test

QUICK = {"engine": "native", "seed": 1, "n_sim": 199, "progress": False}


def cohort(size=24, seed=1):
    """Curves that follow `age`, as `dose` does, and survival that follows them."""
    rng = np.random.default_rng(seed)
    age = rng.uniform(30, 80, size).round(1)
    curves = 5 + age[:, None] / 25 + rng.normal(size=(size, 6)) / 2
    times = rng.exponential(np.exp(7 - curves[:, 2]) * 20).round(1)
    table = {
        "age": age,
        "dose": (age / 10 + rng.normal(0, 0.7, size)).round(2),
        "sex": rng.permutation(np.resize(["F", "M"], size)),
        "arm": rng.permutation(np.resize(list("abc"), size)),
        "litter": np.arange(size) % 3,
        "months": np.minimum(times, 40),
        "died": (times < 40).astype(int),
    }
    return curves, pd.DataFrame(table)


def compare(curves, table, **options):
    return cm.compare(curves, attributes=table, independent=True, **(QUICK | options))


def in_r(code, curves, table, folder):
    table.assign(y=curves[:, 2]).to_csv(folder / "d.csv", index=False)
    return r_numbers(f'd <- read.csv("d.csv"); {code}', folder)


def test_a_score_is_the_t_of_lm_and_the_effect_is_its_slope(tmp_path):
    curves, table = cohort()
    result = compare(
        curves, table, predictor="age", adjust="sex", within="litter", at=3
    )
    code = """fit <- lm(y ~ age + sex + factor(litter), d); x <- model.matrix(fit)
        a <- solve(crossprod(x), t(x))["age", ]
        hc2 <- sqrt(sum(a^2 * resid(fit)^2 / (1 - hatvalues(fit))))
        show(c(coef(summary(fit))["age", c(1, 3)], coef(fit)["age"] / hc2))"""
    ((slope, pooled, sandwich),) = in_r(code, curves, table, tmp_path)
    expected = {"pooled": pooled, "sandwich": sandwich}[result.permutation.variance]
    assert result.envelope().observed[2] == pytest.approx(expected)
    assert result.effect.estimate == pytest.approx(10 * slope / curves[:, 2].mean())
    assert "when age rises by 10" in result.finding
    assert "With a higher age, a subject's curve is higher" in result.finding


@pytest.mark.cautions("confounded")
@pytest.mark.parametrize("blocks", [None, "litter"])
@pytest.mark.parametrize("adjust", [(), ("dose", "arm")])
def test_residuals_and_hazard_ratios_are_those_of_survival(adjust, blocks, tmp_path):
    curves, table = cohort(40)
    result = compare(
        curves, table, survival="months,died", adjust=adjust, within=blocks, at=3
    )
    terms = " + ".join(["1", *adjust, *(["strata(litter)"] if blocks else [])])
    code = f"""library(survival); show(resid(coxph(Surv(months, died) ~ {terms}, d)))
        fit <- coxph(Surv(months, died) ~ scale(y) + {terms}, d)
        show(exp(c(coef(fit)[1], confint(fit)[1, ])))"""
    residuals, hazards = in_r(code, curves, table, tmp_path)
    np.testing.assert_allclose(result.table["residual"], residuals, atol=1e-8)
    effect = result.effect
    np.testing.assert_allclose([effect.estimate, effect.lower, effect.upper], hazards)
    assert f"40 subjects with {table['died'].sum()} events" in result.finding


def graph_flm(curves, table, tested, others, folder, monkeypatch):
    """GET's p-value. From then on, `compare` takes the same permutations."""
    np.savetxt(folder / "y.txt", curves)
    table.to_csv(folder / "d.csv", index=False)
    code = f"""d <- read.csv("d.csv", stringsAsFactors = TRUE); set.seed(1)
        y <- t(as.matrix(read.table("y.txt")))
        test <- GET::graph.flm(499, Y ~ {others} + {tested}, Y ~ {others},
          curve_sets = list(Y = GET::curve_set(r = seq_len(nrow(y)), obs = y)),
          factors = d)
        show(attr(test, "p")); set.seed(1); show(replicate(499, sample(nrow(d))))"""
    (p_value,), orders = r_numbers(code, folder)
    # GET permutes the curves, which is to permute the predictor the other way.
    inverse = orders.reshape(499, -1).argsort(axis=1)
    monkeypatch.setattr(
        permutation_test, "permutations", lambda x, *_: np.vstack([x, x[inverse]])
    )
    return p_value


@pytest.mark.get
@pytest.mark.parametrize("tested", [{"by": "arm"}, {"predictor": "dose"}])
def test_equal_weights_give_the_test_of_graph_flm(tested, tmp_path, monkeypatch):
    curves, table = cohort(22)
    curves += 0.25 * (table["arm"] == "a").to_numpy()[:, None]
    how = {"adjust": ["age", "sex"], "weights": "equal"}
    expected = graph_flm(
        curves, table, *tested.values(), "age + sex", tmp_path, monkeypatch
    )
    assert compare(curves, table, **tested, **how).p_value == pytest.approx(expected)
    assert 0.01 < expected < 0.95


@pytest.mark.cautions("kept-duplicates")
@pytest.mark.get
def test_croton_gives_the_test_of_graph_flm(tmp_path, monkeypatch):
    folder = SHARED / "reference" / "plants"
    if not folder.is_dir():
        pytest.skip("the croton data are not shipped")
    windows = folder / "croton_windows.csv.gz"
    plots = cm.read_patterns(folder / "croton_points.csv.gz", windows=windows)
    curves = cm.summarize(plots, "L", np.linspace(0, 8, 9), "native").values[:, 1:]
    table = plots.attributes[["elevation", "slope"]].reset_index(drop=True)
    how = {"by": "elevation", "adjust": "slope", "weights": "equal"}
    expected = graph_flm(curves, table, "elevation", "slope", tmp_path, monkeypatch)
    assert compare(curves, table, **how).p_value == pytest.approx(expected)


@pytest.mark.cautions("confounded")
def test_adjusting_takes_out_a_confounder_and_the_finding_says_so():
    curves, table = cohort(40)
    plain = compare(curves, table[["dose", "age"]], predictor="dose")
    assert (
        plain.rejected and "told apart from what differs with it: age" in plain.finding
    )
    assert "confounded" in [notice.code for notice in plain.notices]
    adjusted = compare(curves, table[["dose", "age"]], predictor="dose", adjust="age")
    # Among so many subjects, the check allows for a number and for its ranks.
    ranked = table.assign(order=table["age"].rank())
    by_both = compare(curves, ranked, predictor="dose", adjust=["age", "order"])
    assert by_both.p_value == plain.differences.set_index("name")["p_adjusted"]["age"]
    assert not adjusted.rejected and adjusted.guarantee.startswith("Approximate")
    real = compare(curves, table[["dose", "age"]], predictor="age")
    assert "The finding stands despite other differences: dose" in real.finding
    assert real.guarantee.startswith("Exact")


@settings(max_examples=25)
@given(st.integers(0, 1000), st.floats(1e-6, 1e6), st.sampled_from([0.05, 0.3, 0.7]))
def test_the_unit_is_irrelevant_and_the_envelope_agrees(seed, unit, alpha):
    curves, table = cohort(12, seed)
    how = {"predictor": "dose", "adjust": "age", "alpha": alpha, "n_sim": 99}
    result = compare(curves, table[["dose", "age"]], **how)
    rescaled = (table[["dose", "age"]] + 1000) * unit
    assert compare(curves * unit, rescaled, **how).p_value == result.p_value
    assert result.envelope().outside.any() == result.rejected


def test_several_groups_are_told_in_order():
    sizes = {"high": 12, "control": 6, "low": 18}
    groups = np.repeat(list(sizes), list(sizes.values()))
    means = pd.Series(groups).map({"control": 5, "low": 5.1, "high": 9}).to_numpy()
    curves = means[:, None] + np.random.default_rng(1).normal(size=(36, 6)) / 2
    result = cm.compare(curves, groups, **QUICK)
    assert "The group high lies above the group control" in result.finding
    assert "The group high lies above the group low" in result.finding
    assert "Not shown to differ: " in result.finding
    assert result.stretches("low", against="control") == []


def test_groups_that_are_numbers_are_named_alike_throughout():
    doses = np.repeat([0, 1, 2], 8)
    noise = np.random.default_rng(1).normal(size=(24, 6)) / 2
    curves = 5 + 4 * (doses == 2)[:, None] + noise
    result = compare(curves, pd.DataFrame({"dose": doses}), by="dose")
    assert "The group dose = 2 lies above the group dose = 0" in result.finding
    assert " in dose = 0, " in result.finding and "8 in dose = 0" in result.methods
    assert "1 in dose = 0" in result.differences["description"][0]
    listed = cm.compare(curves, doses, **QUICK)
    assert "Group 2 lies above group 0" in listed.finding
    assert " in group 0, " in listed.finding


@pytest.mark.parametrize(
    "change, options, words",
    [
        ({}, {"by": "age"}, "--predictor age"),
        ({}, {}, "Give one of these"),
        ({}, {"by": "arm", "predictor": "age"}, "Give one of these"),
        ({}, {"predictor": "sex"}, "must hold numbers"),
        (
            {"copy": lambda t: 2 * t["age"]},
            {"predictor": "age", "adjust": "copy"},
            "told",
        ),
        (
            {"Censored": lambda t: t["died"]},
            {"survival": "months,Censored"},
            "Which value",
        ),
        ({"died": lambda t: t["died"] + 1}, {"survival": "months,died"}, "Which value"),
        ({}, {"survival": "months"}, "two attributes"),
        ({}, {"survival": "months,died=7"}, "No subject has died = 7"),
    ],
)
def test_a_mistake_is_named(change, options, words):
    curves, table = cohort()
    with pytest.raises(cm.InputError, match=words):
        compare(curves, table.assign(**change), **options)


def test_events_may_be_written_in_many_ways():
    curves, table = cohort()
    table = table[["months", "died"]]
    expected = compare(curves, table, survival=("months", "died")).p_value
    for name, values, asked in [
        ("Censored", [1, 0], "Censored=0"),
        ("status", ["Alive", "Dead"], "status"),
        ("OS_STATUS", ["0:LIVING", "1:DECEASED"], "OS_STATUS"),
        ("event", [False, True], "event"),
    ]:
        events = np.array(values)[table["died"]]
        other = table[["months"]].assign(**{name: events})
        assert compare(curves, other, survival=("months", asked)).p_value == expected


@pytest.mark.cautions("lost-subjects")
def test_a_subject_without_its_number_is_left_out_and_named():
    curves, table = cohort()
    table = table[["age"]].assign(age=[np.nan, *table["age"][1:]])
    with pytest.warns(cm.notices.LostSubjects, match="age is missing for '1'"):
        result = compare(curves, table, predictor="age")
    assert result.p_value == compare(curves[1:], table[1:], predictor="age").p_value


@pytest.mark.cautions("confounded")
@pytest.mark.get
@pytest.mark.usefixtures("no_pixels")
@pytest.mark.parametrize(
    "options",
    [
        {"predictor": "age", "adjust": ["sex", "dose"], "within": "litter"},
        {"survival": "months,died", "alternative": "greater"},
        {"by": "arm", "adjust": "age", "weights": "equal"},
    ],
)
def test_each_design_is_saved_whole_and_verified_by_r(options, tmp_path):
    result = compare(*cohort(), n_sim=39, engine="auto", **options)
    loaded = cm.load_result(result.save(tmp_path / "out"))
    assert (repr(loaded), loaded.methods) == (repr(result), result.methods)
    pd.testing.assert_frame_equal(loaded.differences, result.differences)
    assert "R reproduces the p-value" in rscript(tmp_path / "out" / "verify.R")
