"""The nulls of marked patterns, and rare types."""

import numpy as np
import pandas as pd
import pytest
from helpers import FRAME, UNIT, r_numbers, typed

import cmmc_r as cm
from cmmc_r.bridge.session import session
from cmmc_r.curves.kinds import SUMMARIES
from cmmc_r.models.rearranged import Relabelled
from cmmc_r.models.simulation import batches

CROSS = [name for name, kind in SUMMARIES.items() if kind.has_cross_type]


def run(patterns, null, **settings):
    settings = {
        "n_sim": 199,
        "seed": 1,
        "engine": "native",
        "types": ("a", "b"),
        **settings,
    }
    return cm.cmmc_test(patterns, null, **settings)


@pytest.mark.get
@pytest.mark.parametrize(
    "name, types", [("amacrine", ("on", "off")), ("flu", ("M1", "M2"))]
)
@pytest.mark.usefixtures("no_trial_runs")
def test_p_values_equal_a_plain_script_on_the_same_permutations(name, types, tmp_path):
    pattern = cm.load_dataset(name)[0]
    shuffled = np.random.default_rng(1).permutation(pattern.marks)
    pattern = cm.PointPattern(pattern.xy, pattern.window, shuffled)
    (batch,) = batches(Relabelled(pattern), pattern.window, 99, 1, "labels", 0)
    cm.to_r([pattern, *batch.draw()[0]], tmp_path / "all.rds")
    results = [
        run(pattern, cm.RandomLabelling(), types=types, n_sim=99, engine=e)
        for e in ("r", "native", "auto")
    ]
    (expected,) = r_numbers(
        f"""r <- seq(0, {results[0].samples[0].r[-1]:.17g}, length.out = 513)
        L <- sapply(readRDS("all.rds"), function(X) {{
          Lcross(X, "{types[0]}", "{types[1]}", r = r, correction = "translate")$trans -
          r
        }})
        curves <- GET::curve_set(r = r, obs = L[, 1], sim = unname(L[, -1]))
        show(attr(GET::global_envelope_test(curves), "p"))""",
        tmp_path,
    )
    assert [result.p_values[0] for result in results] == pytest.approx(
        [expected[0]] * 3
    )


@pytest.mark.parametrize(
    "null", ["random-labelling", "random-shift", "csr", typed, "curves"]
)
def test_attraction_is_found(images, null):
    if null == "curves":
        controls = cm.simulate(typed, 9, UNIT, seed=1)  # alike, so with no heavy tails
        null = cm.fit_null(controls, "curves", tails=np.inf)
    result = run(images, null, n_sim=499)
    assert result.table["rejected"][3:].all() and np.median(result.p_values[:3]) > 0.05
    assert (
        result.table[["n_a", "n_b", "n_points"]].values.tolist() == [[30, 50, 80]] * 5
    )
    assert result.guarantee.startswith("Approximate") == (
        "shift" in str(null) or "spread" in str(null)
    )


def test_the_report_says_what_an_excursion_means(images, tmp_path):
    result = run(images, "random-labelling")
    page = (result.save(tmp_path / "out") / "report.html").read_text()
    assert "more b points, for their density, within" in page
    assert "of each a point than the null gives" in page
    assert (
        "cross-type centred L function from a to b"
        in result.methods
        in page.replace("&#39;", "'").replace("&#34;", '"')
    )
    assert "in finite samples" in result.guarantee and "median a, b" in repr(result)
    loaded = cm.load_result(tmp_path / "out")
    pd.testing.assert_frame_equal(loaded.table, result.table)
    assert loaded.patterns[4].marks.tolist() == images[4].marks.tolist()


@pytest.mark.cautions("rejected-above-alpha")
def test_csr_is_poisson_with_each_patterns_own_count(mixed):
    theirs = run(mixed, "poisson(7)", types=None, condition_on_count=True)
    assert (run(mixed, "csr", types=None).p_values == theirs.p_values).all()


@pytest.mark.cautions("too-few-null-curves")
def test_a_shift_keeps_the_counts_in_a_polygon():
    result = run(typed(FRAME, np.random.default_rng(1)), "random-shift", n_sim=30)
    assert set(result.samples[0].null_counts) == {80}


@pytest.mark.cautions("fitted-to-one")
def test_users_functions_and_fits_see_and_give_types(images):
    in_r = session().ri.evalr
    in_r("suppressMessages(library(spatstat.model))")
    fit = in_r("function(X) ppm(X ~ marks)")(cm.to_r(images[0]))
    function = in_r("function(W) rmpoispp(c(30, 50), types = c('a', 'b'), win = W)")
    for null in (fit, function):
        assert run(images[3:], null, n_sim=99).p_values.max() <= 0.05
    of_b = [
        lambda X, r: r + (X.marks == "b").sum(),
        in_r("function(X, r) r + sum(marks(X) == 'b')"),
    ]
    for summary in of_b:
        assert cm.summarize(images[0], summary, [0, 1]).values.tolist() == [[50, 51]]


def test_a_model_is_fitted_to_the_type_that_is_tested(images):
    null = cm.fit_null(images[:3], "poisson", types="b")
    assert null.components == (cm.Poisson(50),) * 3
    counts = run(images[3:], null, types="b").samples[0].null_counts
    assert counts.mean() == pytest.approx(50, abs=2)
    with pytest.raises(cm.InputError, match="fitted to b, but the test is of a"):
        run(images[3:], null, types="a")


@pytest.mark.cautions(
    "constant-curves",
    "sparse-type",
    "too-few-null-curves",
    "unequal-counts",
    "unusual-count",
)
@pytest.mark.parametrize("summary", CROSS)
@pytest.mark.parametrize("null", ["random-labelling", "observed", "curves"])
def test_rare_types_neither_crash_nor_vanish(summary, null):
    rng = np.random.default_rng(2)
    strip = cm.Window.rectangle(0, 12, 0, 1)
    tested = [typed(strip, rng, (n, 2, 40)) for n in (0, 1, 2, 30)]
    controls = cm.PatternSet(
        [typed(strip, rng, (n, 9, 40)) for n in (1, 2, 9, 9, 9)],
        attributes={"donor": list("ppqrs")},
    )
    null = {"observed": controls, "curves": cm.fit_null(controls, "curves")}.get(
        null, null
    )
    result = run(tested, null, summary=summary, small="skip", n_sim=9)
    assert np.isnan(result.p_values).tolist() == [True, True, False, False]
    assert result.table["note"][0] == "set aside: under two a points"
    assert "2 more had too few points to test: 1, 2." in result.finding


@pytest.mark.cautions("pooled-types")
@pytest.mark.parametrize(
    "null, settings, message",
    [
        (
            "csr",
            {"types": ("a", "B")},
            "The types are: 'a', 'b', 'c'. Did you mean 'b'",
        ),
        ("csr", {"types": list("abc")}, "one type or two"),
        ("csr", {"summary": "F"}, "no cross-type form"),
        ("csr", {"bandwidth": 0.1}, "for the summaries Linhom"),
        ("poisson(80)", {}, "needs a null with types"),
        (lambda window, rng: rng.random((9, 2)), {}, "points without types"),
        ("random-labelling", {"types": None}, "Choose one type or two"),
        ("random-shift", {"types": "a"}, "two types"),
        ("random-labeling-x", {}, "Did you mean 'random-label"),
    ],
)
def test_mistakes(images, null, settings, message):
    with pytest.raises(cm.InputError, match=message):
        run(images, null, **settings)


@pytest.mark.cautions("pooled-types")
def test_pooled_and_missing_types_are_said(images, mixed):
    assert "'a', 'b', 'c' are pooled" in run(images, "csr", types=None).warnings[0]
    with pytest.raises(cm.InputError, match="have no types.*--mark"):
        run(mixed, "csr")
