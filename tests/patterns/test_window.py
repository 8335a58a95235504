import numpy as np
import pytest
from helpers import FRAME, UNIT, r_numbers
from shapely.affinity import translate
from shapely.geometry import MultiPolygon, box, mapping

import cmmc_r as cm
from cmmc_r.patterns.window import group_windows

SQUARE = [(0, 0), (4, 0), (4, 4), (0, 4)]
HOLE = [(1, 1), (2, 1), (2, 2), (1, 2)]


@pytest.mark.parametrize("outer", [SQUARE, SQUARE[::-1]])
@pytest.mark.parametrize("hole", [HOLE, HOLE[::-1]])
def test_either_winding_gives_spatstats_rings(outer, hole):
    window = cm.Window.polygon(outer, [hole])
    inside = window.contains(np.array([(3, 3), (1.5, 1.5), (1, 1.5), (4, 4), (5, 1)]))
    assert inside.tolist() == [True, False, True, True, False]
    x, y = window.rings[1].T
    assert (x * np.roll(y, -1) - y * np.roll(x, -1)).sum() / 2 == -1
    assert cm.Window.from_rings(window.rings) == window


def test_an_island_in_a_hole_survives_r(tmp_path):
    parts = MultiPolygon([box(0, 0, 9, 9).difference(box(2, 2, 7, 7)), box(4, 4, 5, 5)])
    window = cm.Window.from_geometry(mapping(parts))
    live = cm.to_r(cm.PointPattern([(4.5, 4.5)], window), tmp_path / "x.rds")
    assert cm.from_r(live)[0].window == window
    assert r_numbers('show(area(readRDS("x.rds")))', tmp_path)[0] == window.area == 57


def test_windows_that_differ_by_a_shift_are_the_same():
    moved = cm.Window.from_geometry(translate(FRAME.geometry, 1e5 + 0.1, -0.3))
    assert FRAME.same_as(moved, shifted=True) and not FRAME.same_as(moved)
    assert not FRAME.same_as(cm.Window.rectangle(0, 2, 0, 1), shifted=True)
    assert not UNIT.same_as(cm.Window.rectangle(0, 1.001, 0, 1), shifted=True)
    assert cm.Window.polygon(SQUARE).is_rectangle


def test_estimates_equal_spatstats(tmp_path):
    xy = np.random.default_rng(1).random((30, 2))
    np.savetxt(tmp_path / "xy.txt", xy)
    (areas,) = r_numbers(
        'p <- read.table("xy.txt"); x <- p[[1]]; y <- p[[2]]\n'
        "show(sapply(list(bounding.box.xy(x, y), convexhull.xy(x, y), ripras(x, y)), "
        "area))",
        tmp_path,
    )
    ours = [cm.Window.estimate(xy, m) for m in ("bbox", "convex-hull", "ripley-rasson")]
    np.testing.assert_allclose([window.area for window in ours], areas, rtol=1e-6)
    assert all(window.contains(xy).all() for window in ours)


@pytest.mark.parametrize(
    "make, message",
    [
        (lambda: cm.Window.rectangle(0, 0, 1, 1), "XMIN, XMAX, YMIN, YMAX"),
        (lambda: cm.Window.rectangle(0, np.inf, 0, 1), "finite"),
        (lambda: cm.Window.polygon([(0, 0), (1, 1), (1, 0), (0, 1)]), "Self-inter"),
        (lambda: cm.Window.polygon([(0, 0), (1, 1)]), "three or more"),
        (
            lambda: cm.Window.from_geometry({"type": "Point", "coordinates": (0, 0)}),
            "area",
        ),
        (lambda: cm.Window.estimate([(0, 0), (1, 1)], "bbox"), "three points"),
        (lambda: cm.PointPattern([(2, 0)], UNIT), r"index 0, \(2, 0\), has no place"),
        (lambda: cm.PointPattern([(np.nan, 0)], UNIT), "missing coordinate"),
        (lambda: cm.PointPattern([0.1, 0.2, 0.3], UNIT), r"\(points, 2\)"),
        (lambda: cm.PointPattern(np.zeros((1_000_001, 2)), UNIT), "limit"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(cm.InputError, match=message):
        make()


def test_a_hull_far_from_the_origin_contains_its_own_points():
    sites = [[14, 8], [10, 13], [7, 1], [19, 10], [15, 11], [16, 11], [2, 13]]
    xy = np.array(sites) / 20 + (5000, 40000)
    assert cm.Window.estimate(xy, "convex-hull").contains(xy).all()


@pytest.mark.parametrize("method", ["convex-hull", "ripley-rasson"])
def test_points_in_a_line_but_for_rounding_give_no_window(method):
    xy = [[0.125, 0.475], [0.175, 0.425], [0.275, 0.325]]
    with pytest.raises(cm.InputError, match="not in a line"):
        cm.Window.estimate(xy, method)


@pytest.mark.parametrize("shifted", [True, False])
def test_grouping_compares_only_windows_of_about_one_size(shifted, monkeypatch):
    windows = [cm.Window.rectangle(0, 1 + i % 50, 0, 1) for i in range(100)]
    windows += [UNIT.mapped(lambda xy: xy + 1e6), UNIT.mapped(lambda xy: xy + 1e-13)]
    firsts = [
        next(i for i, other in enumerate(windows) if w.same_as(other, shifted=shifted))
        for w in windows
    ]
    calls = []
    same_as = cm.Window.same_as

    def counting(window, other, shifted):
        calls.append(window)
        return same_as(window, other, shifted=shifted)

    monkeypatch.setattr(cm.Window, "same_as", counting)
    groups = group_windows(windows, shifted)
    assert groups == [
        np.flatnonzero(np.equal(firsts, i)).tolist() for i in sorted({*firsts})
    ]
    assert len(calls) < len(windows)
