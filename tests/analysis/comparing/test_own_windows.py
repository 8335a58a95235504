"""Boxes and hulls around unequal numbers of points do not make groups differ."""

import numpy as np
import pytest
from scipy.spatial import ConvexHull

import cmmc_r as cm
from cmmc_r.patterns.estimated import inner_points

QUICK = {"n_sim": 99, "n_r": 9, "r_max": 0.15, "engine": "native", "progress": False}
GROUPS = ["few"] * 8 + ["many"] * 8


def in_own_window(xy, method):
    return cm.PointPattern(xy, cm.Window.estimate(xy, method))


@pytest.mark.parametrize("method", ["convex-hull", "bbox"])
def test_the_points_that_draw_a_window_are_left_out(method):
    xy = np.random.default_rng(1).random((40, 2))
    outer = [*xy.argmin(axis=0), *xy.argmax(axis=0)]
    if method == "convex-hull":
        outer = ConvexHull(xy).vertices
    inner = inner_points(in_own_window(xy, method), ())
    np.testing.assert_array_equal(inner.xy, np.delete(xy, outer, axis=0))
    assert len(inner_points(in_own_window(xy[:3], method), ())) == 3


@pytest.mark.cautions("unequal-counts", "unequal-windows", "confounded")
def test_uniform_points_have_a_ratio_of_one_in_hulls_of_any_count():
    rng = np.random.default_rng(1)
    counts = [50] * 40 + [200] * 40
    patterns = [in_own_window(rng.random((n, 2)), "convex-hull") for n in counts]
    result = cm.compare(patterns, counts, at=0.15, seed=1, **QUICK)
    ratios = result.table.groupby("group")["ratio"]
    assert (abs(ratios.mean() - 1) < 3 * ratios.sem()).all()
    assert any("leaves out the points" in text for text in result.warnings)
    assert "left out the points through which" in result.methods


def test_like_counts_keep_all_their_points():
    rng = np.random.default_rng(1)
    patterns = [in_own_window(rng.random((30, 2)), "bbox") for _ in GROUPS]
    given = [cm.PointPattern(p.xy, p.window.bounds) for p in patterns]
    ours, whole = (cm.compare(p, GROUPS, seed=1, **QUICK) for p in (patterns, given))
    np.testing.assert_array_equal(ours.curves, whole.curves)


@pytest.mark.cautions("unequal-counts", "unequal-windows", "confounded")
@pytest.mark.parametrize("cause", ["another type", "uneven images"])
def test_all_the_points_of_each_image_count(cause):
    rng = np.random.default_rng(1)
    images = {"few": [30] * 4, "many": [10, 10, 10, 90]}
    if cause == "another type":
        images = {"few": [35], "many": [300]}
    patterns, groups, subjects = [], [], []
    for subject, group in enumerate(GROUPS):
        for count in images[group]:
            xy = rng.random((count, 2))
            tested = 30 if cause == "another type" else count
            marks = np.where(np.arange(count) < tested, "a", "b")
            patterns.append(cm.PointPattern(xy, cm.Window.estimate(xy, "bbox"), marks))
            groups.append(group)
            subjects.append(subject)
    data = cm.PatternSet(patterns, attributes={"arm": groups, "donor": subjects})
    result = cm.compare(data, "arm", types="a", pool_by="donor", seed=1, **QUICK)
    assert "windows are estimated from unequal numbers" in result.guarantee
