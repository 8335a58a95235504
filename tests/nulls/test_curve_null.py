"""The tails and the variances of a null that is fitted to curves."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from helpers import UNIT, long_table

import cmmc_r as cm
from cmmc_r.curves.summary import Summary
from cmmc_r.nulls.scales import scale_of
from cmmc_r.nulls.variances import variances_of

HOW = {"n_sim": 199, "seed": 1, "engine": "native"}
R = np.linspace(0, 0.2, 21)


def uniform(rng, count):
    return cm.PointPattern(rng.random((count, 2)), UNIT)


def clustered(rng, count):
    """A subject with its own number and size of clusters."""
    centres = rng.random((int(40 * rng.lognormal(0, 0.3)), 2))
    chosen = centres[rng.integers(len(centres), size=count)]
    return cm.PointPattern(rng.normal(chosen, rng.lognormal(-3.5, 0.3)) % 1, UNIT)


def two_types(rng, first, second):
    """Uniform points of type A, and independent clusters of type B."""
    points = np.vstack([rng.random((first, 2)), clustered(rng, second).xy])
    return cm.PointPattern(points, UNIT, ["A"] * first + ["B"] * second)


def share_of_small_p_values(controls, cases, rng):
    """Among 20 tests of 10 of the cases' curves against 12 of the controls'."""
    p = []
    for seed in range(20):
        null = cm.fit_null(controls.take(rng.permutation(len(controls))[:12]), "curves")
        tested = cases.take(rng.permutation(len(cases))[:10])
        p += list(cm.cmmc_test_curves(tested, null, **HOW | {"seed": seed}).p_values)
    return np.mean(np.less_equal(p, 0.05))


def test_heavy_tails_are_the_default_and_reach_the_check():
    curves = np.random.default_rng(1).normal(size=(13, 8))
    curves[-1] += 6
    how = HOW | {"n_sim": 2999}
    gaussian, seven, default = (
        cm.cmmc_test_curves(curves[-1:], cm.fit_null(curves[:-1], "curves", **o), **how)
        for o in ({"tails": math.inf}, {"tails": 7}, {})
    )
    assert gaussian.p_values[0] < seven.p_values[0] < default.p_values[0]
    assert gaussian.check.p_values != seven.check.p_values != default.check.p_values
    by_name = cm.cmmc_test_curves(curves[-1:], curves[:-1], fit="curves", **how)
    assert by_name.p_values[0] == default.p_values[0]
    assert "7 degrees of freedom" in seven.methods
    assert "7 degrees of freedom" in seven.guarantee


@pytest.mark.cautions("failed-check", "too-few-null-curves")
def test_heavy_tails_hold_the_level_for_students_curves():
    rng = np.random.default_rng(1)
    small = {4: [], math.inf: []}
    for seed in range(8):
        spread = np.sqrt(4 / rng.chisquare(4, (62, 1)))
        curves = spread * rng.normal(size=(62, 30))
        for tails, found in small.items():
            null = cm.fit_null(curves[:12], "curves", tails=tails)
            result = cm.cmmc_test_curves(curves[12:], null, **HOW | {"seed": seed})
            found += list(result.p_values <= 0.05)
    assert np.mean(small[4]) < 0.08 < np.mean(small[math.inf])


@pytest.mark.parametrize("tails", [2, 0, -math.inf, math.nan, "7", None, True, [4, 5]])
def test_tails_that_are_no_degrees_of_freedom(tails):
    with pytest.raises(cm.InputError, match="tails must be degrees of freedom above 2"):
        cm.fit_null(np.eye(4), "curves", tails=tails)


def test_gaussian_tails_on_the_command_line(cli, tmp_path):
    rng = np.random.default_rng(1)
    patterns = cm.PatternSet(uniform(rng, 60) for _ in range(6))
    long_table(patterns[:2]).to_csv("test.csv", index=False)
    long_table(patterns[2:]).to_csv("controls.csv", index=False)
    fit = ["--fit", "curves", "--fit-option", "tails=inf"]
    fit += ["--engine", "native", "--n-sim", 99]
    files = ["test.csv", "--reference", "controls.csv", "--window", "0,1,0,1"]
    assert cli("test", *files, *fit, "--workers", 1, "--out", "out")[0] == 0
    text = (tmp_path / "out" / "run.json").read_text()
    run = json.loads(text, parse_constant=pytest.fail)
    assert run["null"]["label"].endswith("with Gaussian tails")

    pd.DataFrame(rng.random((5, 4))).rename_axis("r").to_csv("controls.csv")
    pd.DataFrame(rng.random((5, 2))).rename_axis("r").to_csv("test.csv")
    status, out, _ = cli("curves", "test.csv", "--null", "controls.csv", *fit)
    assert status == 0 and "Gaussian tails" in out


@pytest.mark.parametrize("types", [None, ("A", "B")])
@pytest.mark.parametrize("summary", ["K", "pcf"])
def test_counting_noise_is_the_variance_of_uniform_patterns(summary, types):
    rng = np.random.default_rng(1)
    marks = ["A"] * 100 + ["B"] * 200 if types else None
    patterns = [cm.PointPattern(rng.random((300, 2)), UNIT, marks) for _ in range(20)]
    r = np.linspace(0, 0.06, 31)
    curves = cm.summarize(patterns, summary, r, "native", types=types)
    values = curves.values[:, 8:]
    scale = scale_of(type(curves)(values, r[8:], curves.ids, "", summary, curves.sizes))
    ratios = scale.values.var(axis=0, ddof=1) / scale.noise.mean(axis=0)
    assert 0.6 < ratios.mean() < 1.6


def test_more_points_do_not_shrink_the_part_between_subjects():
    rng = np.random.default_rng(1)
    counts = [*rng.choice([60, 300], 60), *[300] * 10]
    curves = cm.summarize([clustered(rng, n) for n in counts], r=R, engine="native")
    scale = scale_of(curves)
    total = variances_of(scale.values, scale.noise, R, curves.sizes)[0][1:, 5]
    sparse, dense = (total[np.equal(counts[1:], n)].max() for n in (60, 300))
    assert 1 < sparse / dense < 3  # by their pairs alone it would be 25


@pytest.mark.cautions("too-few-null-curves", "unequal-counts")
def test_dense_cases_against_controls_whose_counts_vary():
    rng = np.random.default_rng(1)
    controls, cases = (
        cm.summarize([clustered(rng, n) for n in counts], r=R, engine="native")
        for counts in (rng.lognormal(5.3, 0.8, 150).astype(int) + 30, [600] * 150)
    )
    assert share_of_small_p_values(controls, cases, rng) < 0.07


@pytest.mark.cautions("too-few-null-curves", "unequal-counts")
def test_a_rare_type_counts_though_the_pairs_are_as_many():
    rng = np.random.default_rng(1)
    controls, cases = (
        cm.summarize(
            [two_types(rng, *counts) for _ in range(150)],
            r=R,
            engine="native",
            types=("A", "B"),
        )
        for counts in ((100, 200), (20, 1000))
    )
    assert share_of_small_p_values(controls, cases, rng) < 0.07


def test_a_subject_with_one_dominant_image_counts_for_little_more_than_that():
    rng = np.random.default_rng(1)
    sizes = [
        Summary.of("L").sizes([cm.PointPattern(rng.random((n, 2)), UNIT) for n in ns])
        for ns in ([100] * 4, [310, 30, 30, 30])
    ]
    np.testing.assert_allclose(sizes[0][:2], [400, 4])
    assert sizes[1][0] < 330 and sizes[1][1] < 1.1


@pytest.mark.cautions("too-few-null-curves")
@pytest.mark.validity
def test_independent_types_in_a_few_clusters_are_not_far_out_in_the_lower_tail():
    rng = np.random.default_rng(1)

    def image():
        centres = np.repeat(rng.random((8, 2)), 15, axis=0)
        xy = rng.normal(centres, 0.02) % 1
        return cm.PointPattern(xy, UNIT, ["A"] * 60 + ["B"] * 60)

    r = np.linspace(0, 0.25, 17)
    curves = cm.summarize(
        [image() for _ in range(440)], r=r, types=("A", "B"), engine="native"
    )
    how = {"fit": "curves", "n_sim": 299, "alternative": "less", "engine": "native"}
    p = [
        cm.cmmc_test_curves(
            curves.take(rows[:10]), curves.take(rows[10:]), seed=1, **how
        ).p_values
        for rows in np.arange(440).reshape(20, 22)
    ]
    assert np.mean(np.less_equal(p, 0.01)) < 0.03
