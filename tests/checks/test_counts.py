"""A difference in counts from the controls is named, type by type."""

import numpy as np
import pytest
from helpers import UNIT

import cmmc_r as cm

CAVEAT = "differ from the controls in their numbers of"


def images(rng, **counts):
    """Uniform patterns with, for each type, one count for each pattern."""
    return [
        cm.PointPattern(rng.random((sum(row), 2)), UNIT, np.repeat(list(counts), row))
        for row in zip(*counts.values())
    ]


def said(tested, controls, fit=True, **settings):
    """The warning on counts, if there is one. The guarantee must agree with it."""
    null = cm.fit_null(controls, "curves") if fit else controls
    if settings.get("summary") != "F":
        settings["n_r"] = 9
    result = cm.cmmc_test(tested, null, n_sim=19, seed=1, engine="native", **settings)
    starts = ("The test subjects have", "The controls have")
    found = [text for text in result.warnings if text.startswith(starts)]
    assert len(found) <= 1
    assert (CAVEAT in "".join(result.null.caveats)) == bool(found)
    assert not (found and "exactly valid" in result.guarantee)
    return "".join(found)


@pytest.mark.cautions("unequal-counts")
@pytest.mark.parametrize("summary", ["G", "F"])
def test_a_density_that_moves_the_curve(summary):
    rng = np.random.default_rng(1)
    controls = images(rng, a=rng.poisson(150, 12))
    text = said(images(rng, a=rng.poisson(220, 4)), controls, summary=summary)
    assert "more points per unit area" in text and "--summary L" in text


@pytest.mark.cautions("too-few-null-curves", "unequal-counts")
def test_large_counts_make_a_small_difference_matter():
    rng = np.random.default_rng(1)
    tested, controls = images(rng, a=[2040] * 5), images(rng, a=[2000] * 8)
    assert "2,040 against 2,000" in said(tested, controls, summary="G")


@pytest.mark.cautions("too-few-null-curves", "unequal-counts", "unusual-count")
def test_fitted_curves_of_l_mind_only_a_gross_difference():
    rng = np.random.default_rng(1)
    controls = images(rng, a=rng.poisson(150, 12))
    fewer = images(rng, a=rng.poisson(100, 6))
    assert not said(fewer, controls)
    assert "--fit curves" in said(fewer, controls, fit=False)
    assert "fewer points" in said(images(rng, a=rng.poisson(30, 6)), controls)


@pytest.mark.cautions(
    "rejected-above-alpha", "too-few-null-curves", "unequal-counts", "unusual-count"
)
@pytest.mark.parametrize("fit", [False, True])
def test_a_common_type_does_not_hide_a_rare_one(fit):
    rng = np.random.default_rng(1)
    controls = images(rng, Tc=[60] * 12, beta=rng.integers(100, 300, 12))
    tested = images(rng, Tc=[10] * 5, beta=rng.integers(100, 300, 5))
    text = said(tested, controls, fit, types=("Tc", "beta"))
    assert "fewer 'Tc' points than the controls: a median of 10 against 60" in text
    assert "'beta'" not in text and "random-labelling" in text


@pytest.mark.cautions("too-few-null-curves", "unequal-counts", "unusual-count")
def test_subjects_far_outside_the_controls_are_named():
    rng = np.random.default_rng(1)
    controls = images(rng, a=rng.integers(100, 200, 20))
    tested = images(rng, a=[120, 12, 150, 170, 900, 140])
    assert "but '2' has 12, '5' has 900." in said(tested, controls, fit=False)
    assert "but '1' has 12." in said(tested[1], controls)


@pytest.mark.cautions("too-few-null-curves", "unequal-images")
def test_fewer_images_with_as_many_points():
    rng = np.random.default_rng(1)

    def donors(names, each):
        patterns = images(rng, a=[120 // each] * (len(names) * each))
        return cm.PatternSet(patterns, attributes={"donor": np.repeat(names, each)})

    tested, controls = donors(list("vwxyz"), 1), donors(list("abcdefgh"), 4)
    text = said(tested, controls, fit=False, pool_by="donor")
    assert "fewer images than the controls: a median of 1 against 4" in text


@pytest.mark.cautions("too-few-null-curves", "unequal-counts", "unusual-count")
@pytest.mark.parametrize("spread", [0, 1])
def test_groups_that_are_drawn_alike_are_seldom_warned_of(spread):
    rng, warned = np.random.default_rng(1), 0
    for _ in range(40):
        patterns = images(rng, a=2 + rng.poisson(rng.lognormal(4, spread, 20)))
        warned += bool(said(patterns[:8], patterns[8:], fit=False))
    assert warned <= 3


@pytest.mark.cautions("rejected-above-alpha", "unequal-counts")
def test_supplied_curves_that_know_their_counts_are_warned_of_too():
    rng = np.random.default_rng(1)

    def curves(count, summary="G"):
        drawn = (rng.random((rng.poisson(count), 2)) for _ in range(10))
        patterns = [cm.PointPattern(xy, (0, 1, 0, 1)) for xy in drawn]
        return cm.summarize(patterns, summary, np.linspace(0, 0.1, 17), "native")

    how = {"fit": "curves", "n_sim": 19, "engine": "native"}
    cases, controls = curves(260), curves(150)
    result = cm.cmmc_test_curves(cases, controls, **how)
    assert "more points per unit area than the controls" in result.warnings[0]
    bare = cm.cmmc_test_curves(cases.values, controls, r=controls.r, **how)
    assert "rest on like numbers of points" in bare.guarantee
    with pytest.raises(cm.InputError, match="the same summary"):
        cm.cmmc_test_curves(curves(150, "K"), controls, **how)
