"""The adaptive measure: exact by construction, and with an envelope that agrees."""

import numpy as np
import pytest

import cmmc_r as cm
from cmmc_r.inference.scores import p_value
from cmmc_r.patterns.related import related_ids, related_subjects
from cmmc_r.ranking.envelope_bounds import EnvelopeBounds
from cmmc_r.ranking.ranks import ALTERNATIVES, Ranking, Score
from cmmc_r.ranking.teachers import MOST_TEACHERS, focus_in_one_sample

NATIVE = {"measure": "adaptive", "engine": "native"}


def curves(seed, n=99, m=8, departing=5, size=3.0, whole=False):
    """Noisy curves. The first test curves have a bump, upward if the seed is even."""
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(n + m, 40))
    values[n : n + departing, 9:12] += size * (-1) ** seed
    return np.split(np.rint(2 * values) if whole else values, [n])


def ranking(null, test, alternative):
    focus = focus_in_one_sample(null, test, alternative)
    return Ranking(null, test, Score("adaptive", "parallel", alternative), focus=focus)


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("alternative", ["two-sided", "greater"])
def test_swapping_with_each_null_curve_learns_the_same_and_is_exact(alternative, whole):
    null, test = curves(2, n=39, whole=whole)
    learned = focus_in_one_sample(null, test, alternative).take([-1])
    assert learned.shares[0] > 0
    together = np.vstack([null, test[-1]])
    p_values = []
    for row in range(len(together)):
        others = np.random.default_rng(row).permutation(np.delete(together, row, 0))
        swapped = ranking(others, np.vstack([test[:-1], together[row]]), alternative)
        assert (swapped.focus.costs[-1] == learned.costs[0]).all()
        assert swapped.focus.shares[-1] == learned.shares[0]
        p_values.append(swapped.p_values()[-1])
    # Each p-value is the share of the swaps that give one as small.
    p = np.array(p_values)
    assert (p == (p <= p[:, None]).mean(axis=1)).all()
    assert len(set(p)) > 20 if whole else len(set(p)) == 40


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("alternative", ALTERNATIVES)
def test_the_short_route_and_the_envelopes_agree_with_the_scores(alternative, seed):
    whole = seed > 3
    ranked = ranking(*curves(seed, size=2.5, whole=whole), alternative)
    bounds, r = EnvelopeBounds.of(ranked), np.arange(40)
    for j, p in enumerate(ranked.p_values()):
        assert p == p_value(ranked.all_scores(j))
        for level in (0.01, 0.03, 0.2, min(p, 0.9), round(p - 0.01, 2)):
            envelope, stored = (e.envelope(j, r, level) for e in (ranked, bounds))
            assert (envelope.lower == stored.lower).all()
            assert (envelope.upper == stored.upper).all()
            if not whole:
                assert envelope.outside.any() == (p <= level)


def test_alike_departures_are_found_more_often_and_a_lone_one_as_often():
    def found(measure, departing):
        how = {"measure": measure, "engine": "native"}
        samples = (curves(seed, 499, 10, departing, 2.3) for seed in range(40))
        p = np.array([cm.conformal_pvalues(*each, **how) for each in samples])
        return (p[:, :departing] <= 0.02).mean()

    assert found("adaptive", 6) > found("erl", 6) + 0.15
    assert found("adaptive", 1) >= found("erl", 1) - 0.03


def test_the_most_extreme_curve_by_erl_keeps_the_smallest_p_value():
    null, test = curves(2, m=12, departing=10)
    test[-1, 20:] -= 20
    assert cm.conformal_pvalues(null, test, **NATIVE)[-1] == 0.01


def test_the_finding_names_distances_of_the_grid():
    null, test = (each[:, 7:10] for each in curves(2, 499, size=4))
    result = cm.cmmc_test_curves(test, null, r=[10, 50, 1040], **NATIVE)
    assert "above the null near r = 1040." in result.finding
    assert result.departures["r"].tolist() == [50, 1040]


def test_one_curve_has_no_teacher_and_gets_the_p_value_of_erl():
    null, test = curves(1)
    by_erl = cm.conformal_pvalues(null, test[0], engine="native")
    assert cm.conformal_pvalues(null, test[0], **NATIVE) == by_erl


def test_a_large_study_has_a_limited_number_of_teachers():
    null, test = curves(2, m=MOST_TEACHERS + 40, departing=80, size=4)
    result = cm.cmmc_test_curves(test, null, procedure="bh", **NATIVE)
    assert len(result.teachers.rows) == MOST_TEACHERS
    by_erl = cm.conformal_pvalues(null, test, engine="native")
    assert np.median(result.p_values[:80]) < np.median(by_erl[:80])
    assert "above the null" in result.finding


@pytest.mark.cautions("too-few-null-curves")
def test_curves_of_one_subject_do_not_teach_each_other():
    null, test = curves(2, m=10)
    ids = [f"P{i // 5}_roi{i % 5}" for i in range(10)]
    result = cm.cmmc_test_curves(test, null, ids=ids, **NATIVE)
    shares = result.samples[0].focus.shares
    assert not shares[:5].any() and shares[5:].all()
    assert "did not teach each other" in result.guarantee


@pytest.mark.parametrize(
    "ids, expected",
    [
        ("patient1_roi1 patient1_roi2 patient2_roi1", [0, 0, 1]),
        ("mouse_1_a mouse_1_b mouse_2_a", [0, 0, 1]),
        ("2020_S1_1 2020_S1_2 2020_S2_1", [0, 0, 1]),
        ("patient1_a patient1_b", [0, 0]),
        ("control_1 control_2 treated_1", [0, 1, 2]),
        ("day1_rep1 day1_rep2 day2_rep1", [0, 1, 2]),
        ("roi1_patient1 roi2_patient1 roi1_patient2", [0, 0, 1]),
        ("img001_P1 img002_P1 img003_P2", [0, 0, 1]),
        ("mouseA_1 mouseA_2 mouseB_1", [0, 0, 1]),
        ("slide1_mouse1 slide2_mouse1 slide2_mouse2", [0, 0, 1]),
        ("slide1_roi1 slide1_roi2 slide2_roi1", [0, 0, 1]),
        ("1 2 -", [0, 1, 2]),
    ],
)
def test_ids_can_show_a_subject(ids, expected):
    assert related_ids(ids.split()).tolist() == expected


def test_attributes_can_show_a_subject_even_above_the_pooled_one():
    pattern = cm.PointPattern([(0.2, 0.2), (0.5, 0.5)], cm.Window.rectangle(0, 1, 0, 1))
    table = {"donor": list("aaaabb"), "biopsy": list("uuvvww"), "arm": list("xyxyxy")}
    patterns = cm.PatternSet([pattern] * 6, attributes=table)
    assert related_subjects(patterns, None).tolist() == [0, 0, 0, 0, 4, 4]
    assert related_subjects(patterns, "biopsy").tolist() == [0, 0, 2]
    assert related_subjects(patterns, "donor").tolist() == [0, 1]
