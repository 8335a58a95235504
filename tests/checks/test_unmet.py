"""A null that the data cannot meet is named, and one that they meet is left alone."""

import numpy as np
import pytest
from helpers import FRAME, UNIT

import cmmc_r as cm
from cmmc_r.notices.base import collect_notices

AB = ("A", "B")
CAUSES = {
    "grid-of-spots": "grid of spots",
    "points-keep-apart": "cannot overlap",
    "uneven-density": "uneven",
    "shared-gradient": "gradient",
    "segregated-type": "place of its own",
}


def said(patterns, null, summary="L", types=None, **settings):
    """Each cause with its one caution. The guarantee must name the same causes."""
    quick = {"n_sim": 1, "n_r": 3, "engine": "native", "seed": 1}
    with collect_notices(silent=True):
        result = cm.cmmc_test(
            patterns, null, summary=summary, types=types, **(quick | settings)
        )
    found = [(CAUSES[n.code], n.text) for n in result.notices if n.code in CAUSES]
    in_guarantee = [cause for cause in CAUSES.values() if cause in result.guarantee]
    assert [cause for cause, _ in found] == in_guarantee
    return dict(found)


def dealt(xy, rng, window=UNIT, types=AB):
    return cm.PointPattern(xy, window, rng.permutation(np.resize(types, len(xy))))


def joined(*groups):
    marks = np.repeat(list("ABC")[: len(groups)], [len(xy) for xy in groups])
    return cm.PointPattern(np.vstack(groups), UNIT, marks)


def cells(rng, count, diameter):
    xy = rng.random((1, 2))
    while len(xy) < count:
        new = rng.random(2)
        if np.hypot(*(xy - new).T).min() > diameter:
            xy = np.vstack([xy, new])
    return xy


def graded(rng, count):
    """Four times as dense on the right as on the left."""
    xy = rng.random((4 * count, 2))
    return xy[4 * rng.random(len(xy)) < 1 + 3 * xy[:, 0]][:count]


def clusters(rng, spread):
    return rng.normal(np.repeat(rng.random((20, 2)), 10, axis=0), spread) % 1


@pytest.mark.parametrize("null, types", [("random-shift", AB), ("csr", "A")])
def test_a_tilted_hexagonal_grid(null, types):
    row, column = np.nonzero(np.indices((24, 48)).sum(axis=0) % 2 == 0)
    xy = np.column_stack(
        [68.8 * column + 0.3 * row, 119.7 * row - 0.2 * column]
    ).round()
    spots = dealt(xy, np.random.default_rng(1), cm.Window.estimate(xy, "bbox"))
    (text,) = said(spots, null, types=types).values()
    assert "nearly all are 137 from" in text and "--null random-labelling" in text
    assert not said(spots, "random-labelling", types=types)


@pytest.mark.parametrize("null, types", [("random-shift", AB), ("csr", None)])
def test_one_warning_lists_the_patterns_with_a_hard_core(null, types):
    rng = np.random.default_rng(1)
    places = [cells(rng, 400, 0.02), rng.random((400, 2)), cells(rng, 400, 0.02)]
    found = said([dealt(xy, rng) for xy in places], null, types=types)
    assert list(found) == ["cannot overlap"]
    assert "2 of 3 patterns ('1', '3')" in found["cannot overlap"]


def test_a_hard_core_that_shows_only_in_all_patterns_together():
    rng = np.random.default_rng(1)
    patterns = [cm.PointPattern(cells(rng, 60, 0.03), UNIT) for _ in range(10)]
    assert not said(patterns[0], "csr")
    assert "10 of 10" in said(patterns, "csr")["cannot overlap"]
    assert not said(patterns, "csr", summary="pcf", r_min=0.06)


def test_real_cells_keep_apart_and_real_seedlings_do_not():
    assert list(said(cm.load_dataset("cells"), "csr")) == ["cannot overlap"]
    assert not said(cm.load_dataset("japanesepines"), "csr")


def test_a_shift_keeps_each_types_own_core():
    rng = np.random.default_rng(1)
    patterns = [joined(cells(rng, 80, 0.05), cells(rng, 80, 0.05)) for _ in range(5)]
    assert not said(patterns, "random-shift", types=AB)
    assert list(said(patterns, "csr", types="A")) == ["cannot overlap"]


def test_types_that_keep_apart_have_no_hard_core():
    rng = np.random.default_rng(1)
    halves = rng.random((20, 2, 200, 2)) * (0.5, 1)
    patterns = [joined(left, right + (0.5, 0)) for left, right in halves]
    assert list(said(patterns, "random-shift", types=AB)) == ["gradient"]


def test_a_gradient():
    rng = np.random.default_rng(1)
    patterns = [dealt(graded(rng, 400), rng) for _ in range(8)]
    assert "random-labelling" in said(patterns, "random-shift", types=AB)["gradient"]
    assert "same trend" in said(patterns, "csr", summary="Linhom")["uneven"]
    assert not said(patterns, "csr")
    only_one = [joined(graded(rng, 400), rng.random((400, 2))) for _ in range(8)]
    assert not said(only_one, "random-shift", types=AB)


def test_clusters_and_attraction_are_no_gradient():
    rng = np.random.default_rng(1)
    independent = [joined(clusters(rng, 0.05), clusters(rng, 0.05)) for _ in range(30)]
    assert not said(independent, "random-shift", types=AB)
    paired = [
        joined(xy, rng.normal(xy, 0.01) % 1, rng.random((200, 2)))
        for xy in rng.random((10, 200, 2))
    ]
    assert not said(paired, "random-shift", types=AB)
    assert not said(paired, "random-labelling", types=AB)


@pytest.mark.cautions("segregated-type", "too-few-null-curves")
def test_a_third_type_in_a_nest():
    rng = np.random.default_rng(1)
    xy, marks = rng.random((400, 2)), rng.choice(AB, 400)
    marks[np.hypot(*(xy - 0.5).T) < 0.3] = "C"
    pattern = cm.PointPattern(xy, UNIT, marks)
    (text,) = said(pattern, "random-labelling", types=AB).values()
    assert "neighbours of 'C'" in text and "--among A,B" in text
    result = cm.cmmc_test(
        pattern, "random-labelling", types=AB, n_sim=19, seed=1, engine="native"
    )
    assert text in result.warnings and "exactly valid" not in result.guarantee
    assert "place of its own" in said(pattern, "random-labelling", types="A")
    # That the tested type has a nest is the finding, and the advice ends the warning.
    assert not said(pattern, "random-labelling", types="C")
    assert not said(pattern.subset(marks != "C"), "random-labelling", types=AB)


def with_a_hole(rng):
    xy = rng.random((500, 2)) * (2, 1)
    return dealt(xy[FRAME.contains(xy)], rng, FRAME, list("ABC"))


def merged_pixels(rng):
    xy = np.unique((100 * rng.random((2000, 2))).round(), axis=0)
    return dealt(xy, rng, (0, 100, 0, 100), list("ABC"))


def repeated_pixels_in_order_of_type(rng):
    xy = (10 * rng.random((1500, 2))).round()
    return cm.PointPattern(xy, (0, 10, 0, 10), np.repeat(list("ABC"), 500))


def tiny(rng):
    return dealt(rng.random((rng.integers(6, 40), 2)), rng, UNIT, list("ABC"))


@pytest.mark.parametrize(
    "draw, number",
    [
        (with_a_hole, 20),
        (merged_pixels, 3),
        (repeated_pixels_in_order_of_type, 3),
        (tiny, 60),
    ],
)
@pytest.mark.usefixtures("no_trial_runs")
def test_uniform_points_with_random_types_are_quiet(draw, number):
    rng = np.random.default_rng(1)
    patterns = [draw(rng) for _ in range(number)]
    assert not said(patterns, "csr", types="A", summary="Linhom")
    assert not said(patterns, "random-shift", types=AB)
    assert not said(patterns, "random-labelling", types=AB)


@pytest.mark.usefixtures("no_trial_runs")
def test_a_huge_uniform_pattern_is_quiet():
    rng = np.random.default_rng(1)
    patterns = [dealt(rng.random((160_000, 2)), rng, UNIT, list("ABC"))]
    # These spare spatstat most pairs, and the check of the density reads neither.
    near = {"bandwidth": 0.01, "r_max": 0.01}
    assert not said(patterns, "csr", types="A", summary="Linhom", **near)
    assert not said(patterns, "random-shift", types=AB)
    assert not said(patterns, "random-labelling", types=AB)
