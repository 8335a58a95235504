"""The isotropic correction where circles meet a window's corners and edges."""

import numpy as np
import pytest
from matplotlib.path import Path

import cmmc_r as cm
from cmmc_r.curves import estimates, polygon_weights
from cmmc_r.curves.summary import Summary
from cmmc_r.patterns.pattern import Labellings

RECTANGLE = cm.Window.rectangle(0, 20, 0, 12)
ELBOW = cm.Window.polygon([(0, 0), (20, 0), (20, 8), (8, 8), (8, 20), (0, 20)])
HOLED = cm.Window.polygon(
    [(0, 0), (21, 3), (15, 18), (2, 13)], [[(6, 6), (12, 7), (9, 12)]]
)
R = np.linspace(0, 6, 25)


def on_lattice(window, seed, repeats=1):
    """Whole-number points, with `repeats` points on every corner of the window."""
    sites = np.mgrid[:22, :22].reshape(2, -1).T.astype(float)
    xy = np.random.default_rng(seed).permutation(sites[window.contains(sites)])[:40]
    xy = np.unique(np.vstack([xy, *window.rings]), axis=0)
    xy = np.repeat(xy, repeats, axis=0)
    return cm.PointPattern(xy, window, np.resize(["a", "b", "a"], len(xy)))


def in_hull(seed):
    xy = np.random.default_rng(seed).random((40, 2)) * 20
    hull = cm.Window(cm.Window.estimate(xy, "convex-hull").geometry)
    return cm.PointPattern(xy, hull, np.resize(["a", "b", "a"], len(xy)))


def sampled_weight(window, centre, radius):
    """One over the share of 100,000 places on a circle that lie in the window."""
    angles = (np.arange(100_000) + 0.37) * 2 * np.pi / 100_000
    places = centre + radius * np.column_stack([np.cos(angles), np.sin(angles)])
    rings_around = sum(Path(ring).contains_points(places) for ring in window.rings)
    return 1 / np.mean(rings_around % 2)


@pytest.mark.parametrize(
    "window, centre, target",
    [
        (RECTANGLE, (0, 0), (3, 0)),
        (RECTANGLE, (1, 2), (0, 0)),
        (ELBOW, (1, 2), (0, 0)),
        (ELBOW, (8, 8), (8, 12)),
        (ELBOW, (5, 0), (5, 4)),
        (HOLED, (15, 5), (12, 7)),
    ],
)
def test_format_2_weights_are_the_circles_share_inside(window, centre, target):
    pair = cm.PointPattern([centre, target], window, ["a", "b"])
    summary = Summary("K", "isotropic", None, ("a", "b"))
    (k,) = estimates.compute_curves(summary, [pair], R, estimates.FORMAT_2_NATIVE)
    radius = np.hypot(*np.subtract(target, centre))
    expected = sampled_weight(window, np.array(centre), radius)
    assert k[-1] / window.area == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("types", [(), ("a",), ("a", "b")])
@pytest.mark.parametrize(
    "pattern",
    [on_lattice(w, 1, repeats=3) for w in (RECTANGLE, ELBOW, HOLED)] + [in_hull(1)],
)
def test_every_native_route_equals_spatstat(pattern, types, monkeypatch):
    monkeypatch.setattr(polygon_weights, "CENTRES_AT_ONCE", 25)
    monkeypatch.setattr(polygon_weights, "PAIRS_IN_A_CALL", 1000)
    summary = Summary("K", "isotropic", None, types)
    expected = estimates.compute_curves(summary, [pattern], R, "r")
    for patterns in ([pattern], Labellings.of(pattern)):
        ours = estimates.compute_curves(summary, patterns, R, "native")
        np.testing.assert_allclose(ours, expected, rtol=1e-9)


@pytest.mark.parametrize("xy", [[(1, 1), (19, 1)], [(4, 4), (4, 5)]])
def test_a_pattern_with_no_circle_across_the_edge(xy):
    pattern = cm.PointPattern(xy, ELBOW)
    native, spatstat = (
        cm.summarize(pattern, "K", R, engine, correction="isotropic").values
        for engine in ("native", "r")
    )
    np.testing.assert_allclose(native, spatstat, rtol=1e-9)


@pytest.mark.cautions("pooled-types", "too-few-null-curves")
@pytest.mark.get
@pytest.mark.parametrize(
    "patterns, null, types",
    [
        ([on_lattice(HOLED, seed) for seed in range(2)], "csr", None),
        ([in_hull(2)], "random-labelling", ("a", "b")),
    ],
)
def test_the_engines_give_the_same_p_values(patterns, null, types):
    how = {"types": types, "correction": "isotropic", "n_sim": 19, "seed": 1}
    auto, native, in_r = (
        cm.cmmc_test(patterns, null, r=R, engine=engine, **how)
        for engine in ("auto", "native", "r")
    )
    assert "spatstat confirmed" in auto.computed_by
    assert auto.p_values.tolist() == native.p_values.tolist() == in_r.p_values.tolist()
