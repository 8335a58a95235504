"""Rounded points that share a site."""

import numpy as np
import pytest

import cmmc_r as cm

SIDE = 60
WINDOW = (0, SIDE, 0, SIDE)


def run(patterns, null="csr", **settings):
    settings = {"n_sim": 99, "n_r": 65, "seed": 1, "engine": "native", **settings}
    return cm.cmmc_test(patterns, null, **settings)


def centres(rng, count=250, may_share=False):
    sites = rng.choice(SIDE**2, count, replace=may_share)
    return np.column_stack(np.divmod(sites, SIDE)) + 0.5


def has_null_duplicates(result):
    """Only a pair on one site counts at the distance 0."""
    return any(sample.null_curves[:, 0].any() for sample in result.samples)


@pytest.mark.cautions("too-few-null-curves")
@pytest.mark.parametrize("null", ["csr", cm.Poisson(260 / SIDE**2)])
def test_a_repeated_row_changes_no_p_value(null):
    rng = np.random.default_rng(1)
    clean = [cm.PointPattern(centres(rng), WINDOW) for _ in range(8)]
    pasted = cm.PointPattern(np.vstack([clean[0].xy, clean[0].xy[:1]]), WINDOW)
    result = run([pasted, *clean[1:]], null)
    assert result.p_values.tolist() == run(clean, null).p_values.tolist()
    assert "duplicate points in '1' (1)" in result.notes[0]
    assert not any(result.table["note"])


@pytest.mark.cautions("too-few-null-curves")
def test_an_image_that_was_pasted_twice_leaves_the_others_alone():
    rng = np.random.default_rng(1)
    clean = [cm.PointPattern(centres(rng), WINDOW) for _ in range(8)]
    twice = cm.PointPattern(np.tile(clean[0].xy, (2, 1)), WINDOW)
    assert run([twice, *clean[1:]]).p_values.tolist() == run(clean).p_values.tolist()


@pytest.mark.cautions("too-few-null-curves")
def test_duplicates_that_rounding_explains_are_kept_unless_an_image_lacks_them():
    rng = np.random.default_rng(1)
    rounded = [cm.PointPattern(centres(rng, 400, True), WINDOW) for _ in range(6)]
    kept = run(rounded)
    assert has_null_duplicates(kept) and "duplicate" not in str(kept.warnings)
    mixed = run([*rounded, cm.PointPattern(centres(rng, 400), WINDOW)])
    assert not has_null_duplicates(mixed) and not mixed.table["rejected"].any()
    assert not any(sample.test_curves[:, 0].any() for sample in mixed.samples)


def test_a_point_of_the_chosen_type_is_not_lost_to_another():
    xy = centres(np.random.default_rng(1), 100)
    pattern = cm.PointPattern(np.vstack([xy[:2], xy]), WINDOW, ["b"] * 2 + ["a"] * 100)
    (sample,) = run(pattern, types="a").samples
    assert set(sample.null_counts) == {100}


def test_a_pattern_that_merging_leaves_too_small_is_set_aside():
    large = cm.PointPattern(centres(np.random.default_rng(1)), WINDOW)
    patterns = [cm.PointPattern([(3.5, 4.5)] * 2, WINDOW), large]
    result = run(patterns, small="skip", resolution=1)
    assert np.isnan(result.p_values).tolist() == [True, False]


@pytest.mark.cautions("too-few-null-curves")
def test_cells_that_are_listed_under_two_types_are_no_sign_of_rounding():
    rng = np.random.default_rng(1)
    drawn = [centres(rng) for _ in range(3)]
    marks = ["CD3"] * 250 + ["Ki67"] * 40
    twice = [cm.PointPattern(np.vstack([xy, xy[:40]]), WINDOW, marks) for xy in drawn]
    once = [cm.PointPattern(xy, WINDOW) for xy in drawn]
    result = run(twice, types="CD3")
    assert result.p_values.tolist() == run(once).p_values.tolist()
    assert "duplicate" not in str(result.warnings)


@pytest.mark.cautions("duplicate-points", "too-few-null-curves")
def test_which_type_keeps_a_site_does_not_follow_the_order_of_the_rows():
    xy = centres(np.random.default_rng(1), 100)
    xy, marks = np.vstack([xy[:5], xy]), np.array(["b"] * 50 + ["a"] * 55)
    xy[50:55] = xy[5:10]
    curves = [
        run(cm.PointPattern(xy[rows], WINDOW, marks[rows]), types=("a", "b"), n_sim=1)
        .samples[0]
        .test_curves
        for rows in (slice(None), slice(None, None, -1))
    ]
    np.testing.assert_allclose(*curves, atol=1e-9)
