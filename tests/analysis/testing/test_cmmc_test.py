import numpy as np
import pytest
from helpers import FRAME, UNIT, uniform
from shapely.affinity import translate

import cmmc_r as cm
from cmmc_r.inference.procedures import PROCEDURES


def run(patterns, null="poisson(80)", **settings):
    return cm.cmmc_test(
        patterns, null, **{"n_sim": 99, "seed": 1, "engine": "native", **settings}
    )


def said(result):
    return "\n".join(result.warnings)


def test_the_table(result, mixed):
    table = result.table
    assert table["id"].tolist() == list("abcde")
    assert table["rejected"].tolist() == [False, False, False, True, True]
    assert table["n_points"].tolist() == mixed.counts.tolist()
    assert table["group"].tolist() == mixed.attributes["group"].tolist()
    assert "(Storey-BH, FDR 0.05): d, e. Both lie above the null" in result.finding
    assert result.global_p_value < 0.05


@pytest.mark.cautions("rejected-above-alpha")
def test_a_drawn_seed_is_recorded_and_repeats_the_result(mixed):
    first = run(mixed, seed=None)
    again, other = run(mixed, seed=first.settings.seed), run(mixed, seed=None)
    curves = [each.samples[0].null_curves for each in (first, again, other)]
    assert np.array_equal(curves[0], curves[1]) and not np.array_equal(*curves[1:])


@pytest.mark.cautions("rejected-above-alpha", "too-few-null-curves")
@pytest.mark.parametrize("ranking", ["parallel", "joint", "naive"])
@pytest.mark.parametrize("measure", ["erl", "cont", "area"])
def test_the_picture_agrees_with_the_decision(mixed, ranking, measure):
    base = run(mixed, ranking=ranking, measure=measure, n_sim=500, r_min=0.03)
    for procedure in set(PROCEDURES) - {"exact", "exact-stepdown"}:
        for alpha in (0.001, 0.1, 0.6):
            result = base.decide(alpha, procedure)
            outside = [result.envelope(name).outside.any() for name in result.ids]
            assert outside == result.table["rejected"].tolist()


def test_the_papers_levels_can_contradict_the_decision():
    null = np.arange(1.0, 100)[:, None]
    result = cm.cmmc_test_curves(
        [[96.5], [96.6]], null, procedure="bh", alternative="greater", engine="native"
    )
    assert result.table["rejected"].all() and result.envelope("1").outside.all()
    assert not result.envelope("1", "paper").outside.any()
    assert result.envelope("1", 3).upper == 1


@pytest.mark.cautions("too-few-null-curves")
@pytest.mark.parametrize(
    "settings, claim",
    [
        ({"ranking": "joint"}, "FDR is at most 0.05 in finite samples"),
        ({"ranking": "naive", "procedure": "holm"}, "FWER is at most 0.05 in finite"),
        ({}, "in simulation (the theorems do not literally cover parallel"),
        ({"ranking": "joint", "procedure": "sidak-storey"}, "has no proof"),
        ({"procedure": "storey-capped"}, "None:"),
    ],
)
def test_guarantees_of_a_known_model(mixed, settings, claim):
    assert claim in run(mixed, **settings).guarantee


def test_fitted_and_observed_nulls(mixed):
    controls = cm.simulate("poisson(80)", 39, UNIT, seed=9)
    fitted = run(mixed, cm.fit_null(controls[:3], "poisson"), ranking="joint")
    assert fitted.guarantee.startswith("Approximate: the null is a fitted model")
    expected = cm.summarize(controls[:3], r=fitted.samples[0].r).values
    np.testing.assert_allclose(fitted.reference_curves, expected, atol=1e-12)
    observed = run(mixed, controls)
    assert observed.n_null == 39 and "exchangeable" in observed.guarantee
    curves = [cm.summarize(p, r=observed.samples[0].r) for p in (controls, mixed)]
    assert (observed.p_values == cm.conformal_pvalues(*curves, engine="native")).all()


@pytest.mark.cautions("too-few-null-curves")
def test_too_small_an_n_is_warned_of_with_the_n_that_would_do(mixed):
    with pytest.warns(
        cm.CmmcWarning, match="no pattern can be rejected.*n_sim = 99 or"
    ):
        result = run(mixed, n_sim=98, procedure="bonferroni")
    assert result.finding.startswith("No rejection was possible")
    assert not run(mixed, n_sim=99, procedure="bonferroni").warnings
    assert "n_sim = 495 or" in said(run(mixed, procedure="holm", ranking="naive"))
    assert "yet not rejected" in said(run(mixed[:4], n_sim=39, procedure="bh"))


@pytest.mark.cautions("unusual-count")
def test_counts_outside_the_null_sample_are_flagged(mixed):
    result = run({"few": cm.PointPattern(mixed[0].xy[:5], UNIT)})
    assert result.table["note"][0].startswith("fewer points than any null pattern")
    assert "--condition-on-count" in said(result) and "'few' has 5" in said(result)
    assert result.finding.endswith("A warning concerns 1 of the rejected.")


@pytest.mark.cautions("unusual-count")
def test_small_patterns_are_refused_or_set_aside_on_both_sides(mixed):
    patterns = {"lone": cm.PointPattern([(0.5, 0.5)], UNIT), "a": mixed[0]}
    with pytest.raises(cm.InputError, match=r"'lone' \(1\).*--small skip"):
        run(patterns)
    result = run(patterns, "poisson(3)", small="skip")
    assert np.isnan(result.p_values[0]) and len(result.decisions.p_values) == 1
    sample = result.samples[0]
    assert sample.null_counts.min() == 2 and len(sample.null_counts) == 99
    assert f"{sample.redrawn} null patterns had under two points" in str(result.notices)
    assert result.envelope("a").level == result.table["cutoff"][1]


@pytest.mark.cautions("too-few-null-curves", "unusual-count")
def test_shifted_windows_share_a_sample_unless_the_model_may_depend_on_place():
    moved = cm.Window.from_geometry(translate(FRAME.geometry, 10, 10))
    patterns = [
        cm.simulate("poisson(30)", 1, w, seed=1)[0] for w in (FRAME, UNIT, moved)
    ]
    result = run(patterns, "poisson(30)", n_sim=9)
    assert result.table["null_sample"].tolist() == [1, 2, 1]
    with pytest.raises(cm.InputError, match="share one null sample"):
        result.decide(procedure="exact")
    squares = [patterns[1], cm.PointPattern(patterns[1].xy + 1, (1, 2, 1, 2))]
    assert len(run(squares, uniform).samples) == 2


@pytest.mark.cautions("too-few-null-curves", "unusual-count")
def test_the_grid_does_not_depend_on_the_test_patterns(mixed):
    grids = [run(mixed[i], summary="G", n_sim=3).samples[0].r for i in (0, 3)]
    np.testing.assert_array_equal(*grids)


@pytest.mark.cautions("lost-distances", "too-few-null-curves")
def test_the_range_that_is_left_of_j_is_reported(mixed):
    result = run(mixed[:1], summary="J", n_sim=19, r_max=0.25)
    assert f"Those from 0 to {result.samples[0].r[-1]:g} remain" in said(result)
    assert result.samples[0].r[-1] < 0.2


@pytest.mark.cautions("incomplete-check", "tested-controls")
def test_testing_the_reference_itself(mixed):
    with pytest.raises(cm.InputError, match="both tested and in the reference: 'a'"):
        run(mixed, mixed[:1])
    assert "fitted to them" in said(run(mixed, cm.fit_null(mixed[:1], "poisson")))


@pytest.mark.parametrize(
    "side, limit", [(2592, "limit of 1,000,000"), (50, "at most 30")]
)
def test_a_model_in_the_wrong_units_is_refused_at_once(side, limit):
    window = cm.Window.rectangle(0, side, 0, side)
    pattern = cm.PointPattern(uniform(window, np.random.default_rng(1)), window)
    with pytest.raises(cm.InputError, match=f"{limit}.*units of the coordinates"):
        run(pattern, "poisson(200)", n_sim=2500)


@pytest.mark.parametrize(
    "settings, message",
    [
        ({"n_sim": 0}, "n_sim must be"),
        ({"n_sim": 10**7}, "above the limit"),
        ({"n_sim": 10**6}, "Lower n_sim"),
        ({"alpha": 5}, "alpha must lie"),
        ({"seed": -1}, "seed must be"),
        ({"workers": 0}, "workers must be"),
        ({"r_min": 0.3}, "beyond the last distance"),
        ({"r": [0, 0.1], "r_max": 0.2}, "not both"),
        ({"ranking": "naive", "procedure": "exact"}, "share one null sample"),
        ({"null": "lgcp(4, 1, 0.1)", "condition_on_count": True}, "a given count"),
        ({"null": "poisson(0.0001)"}, "almost never puts 2 points"),
        ({"null": 200}, "not a null model"),
    ],
)
def test_bad_settings(mixed, settings, message):
    with pytest.raises(cm.InputError, match=message):
        run(mixed, **settings)


@pytest.mark.cautions("too-few-null-curves", "unusual-count")
def test_a_warning_points_at_the_users_line(mixed):
    with pytest.warns(cm.CmmcWarning) as seen:
        run(mixed, n_sim=5)
    assert {w.filename for w in seen if issubclass(w.category, cm.CmmcWarning)} == {
        __file__
    }


@pytest.mark.cautions("too-few-null-curves")
def test_finding_nothing_with_too_few_null_curves_is_qualified(mixed):
    weak, enough = (run(mixed[:3], n_sim=n, procedure="bh") for n in (39, 59))
    assert "departs alone" in said(weak) and "n_sim = 59." in said(weak)
    assert "departs alone" not in said(enough)


def test_no_n_is_advised_that_the_run_already_has():
    n = cm.plan(3).min_n
    null = np.linspace(-1, 1, n)[:, None]
    central = cm.cmmc_test_curves(np.zeros((3, 1)), null, engine="native")
    assert central.decisions.cutoffs.min() == 0 and not central.warnings
