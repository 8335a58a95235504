"""Inputs and seeds that could make a test mislead."""

import numpy as np
import pytest
from helpers import UNIT, in_r

import cmmc_r as cm


def run(patterns, null, **settings):
    settings = {"n_sim": 99, "seed": 1, "engine": "native", **settings}
    return cm.cmmc_test(patterns, null, **settings)


def test_a_function_that_repeats_one_pattern(mixed):
    seeded = in_r("function(W) { set.seed(1); rpoispp(80, win = W) }")
    for null in (seeded, lambda w, rng: np.random.default_rng(1).random((80, 2))):
        with pytest.raises(cm.InputError, match="Only 1 of the 99.*set.seed"):
            run(mixed, null)
    with pytest.raises(cm.InputError, match="Only 1 of the 9 "):
        run(mixed, cm.simulate(seeded, 9, UNIT))


@pytest.mark.cautions(
    "duplicate-points", "too-few-null-curves", "unequal-duplicates", "unusual-count"
)
def test_a_duplicate_point_by_any_route(mixed):
    twice = {"twice": cm.PointPattern(np.vstack([mixed[0].xy, mixed[0].xy[:1]]), UNIT)}
    for null in ("poisson(80)", mixed[1:]):
        with pytest.warns(cm.CmmcWarning, match="duplicate points in 'twice'"):
            assert "duplicate points" in run(twice, null).guarantee


def test_units_of_length_that_differ():
    make = "local({ X <- rpoispp(50); unitname(X) <- '%s'; X })"
    metres, meters, feet = (
        cm.from_r(in_r(make % u))[0] for u in ("m", "meter", "foot")
    )
    assert run([metres, meters], "poisson(50)").n_null == 99
    for tested, null in [
        ([metres, feet], "poisson(50)"),
        (metres, [feet]),
        (metres, cm.fit_null(feet, "poisson")),
        (metres, in_r(f"ppm({make % 'foot'})")),
    ]:
        with pytest.raises(cm.InputError, match="units of length differ.*rescale"):
            run(tested, null)


@pytest.mark.cautions("too-few-null-curves", "unusual-count")
def test_simulate_and_a_test_with_one_seed_are_independent():
    result = run(cm.simulate("poisson(50)", 99, UNIT, seed=1), "poisson(50)")
    (sample,) = result.samples
    assert not set(sample.test_curves[:, -1]) & set(sample.null_curves[:, -1])


@pytest.mark.cautions("rejected-above-alpha")
def test_rejections_above_alpha_are_marked():
    null, test = np.arange(1.0, 100)[:, None], [[100]] * 8 + [[86.5], [90.5]]
    result = cm.cmmc_test_curves(test, null, alternative="greater", engine="native")
    assert result.table["rejected"].all() and result.p_values[8] == 0.14
    assert result.table["note"].tolist() == [""] * 8 + ["p-value above alpha"] * 2
    assert "Plain BH (--procedure bh) rejects 8." in result.warnings[0]
    assert result.finding.endswith("A warning concerns 2 of the rejected.")
    assert not result.decide(procedure="bh").table["note"].any()
