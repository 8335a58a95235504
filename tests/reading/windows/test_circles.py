"""Round plots and cores."""

import numpy as np
import pandas as pd
import pytest

import cmmc_r as cm


def discs(m, n, radius=12, seed=1):
    rng = np.random.default_rng(seed)
    z = radius * np.sqrt(rng.random(m * n)) * np.exp(2j * np.pi * rng.random(m * n))
    return pd.DataFrame({"plot": np.repeat(range(m), n), "x": z.real, "y": z.imag})


@pytest.mark.parametrize("centre", [(0, 0), (512345.6, 6123456.7)])
def test_a_circle_holds_its_whole_rim_and_little_more(centre):
    window = cm.Window.circle(*centre, 12)
    angles = np.linspace(0, 2 * np.pi, 2049)
    rim = 12 * np.column_stack([np.cos(angles), np.sin(angles)])
    assert window.contains(rim + centre).all()
    assert not window.contains(1.001 * rim + centre).any()
    assert window.area == pytest.approx(144 * np.pi, rel=3e-4)
    assert window.same_as(cm.Window.circle(1, 2, 12), shifted=True)


@pytest.mark.parametrize(
    "header, row",
    [
        ("x,y,radius", "5,7,12"),
        ("X,Y,R", "5,7,12"),
        ("centre_x,centre_y,diameter", "5,7,24"),
        ("Centroid X µm,Centroid Y µm,Core diameter (microns)", "5,7,24"),
        ("plot_radius_m,ycenter,xcenter,x,y", "12,7,5,900,900"),
        ("cx,cy,rad", "5,7,12"),
        ("POINT_X,POINT_Y,plot_r,diameter", "5,7,12,30"),
        ("UTM_E,UTM_N,core_diameter,r", "5,7,24,3"),
        ("x_coordinate,y_coordinate,radius,width,height", "5,7,12,99,99"),
        ("x0,y0,diam", "5,7,24"),
        ("Easting,Northing,Radius (m)", "5,7,12"),
    ],
)
def test_the_names_of_a_centre_and_a_size(header, row, tmp_path):
    rows = "".join(f"{i},{row},a\n" for i in range(3))
    (tmp_path / "plots.csv").write_text(f"plot,{header},soil\n{rows}", "utf-8")
    points = discs(3, 9).eval("x = x + 5\ny = y + 7")
    data = cm.read_patterns(points, windows=tmp_path / "plots.csv")
    assert {p.window for p in data} == {cm.Window.circle(5, 7, 12)}
    assert data.attribute("soil") == ["a"] * 3


def test_a_radius_alone_is_about_the_origin():
    plots = pd.DataFrame({"plot": [0, 1], "radius": [12, 12.5]})
    data = cm.read_patterns(discs(2, 9), windows=plots)
    assert [p.window.bounds[0] for p in data] == [-12, -12.5]
    shared = cm.read_patterns(discs(2, 9), window="circle: 0, 0, 12.5")
    assert shared[0].window == data[1].window


def test_corners_with_a_column_named_radius_stay_corners():
    square = {"x": [-12, 12, 12, -12], "y": [-12, -12, 12, 12], "vertex": range(4)}
    plots = pd.DataFrame({"plot": 0, "radius": 1, **square})
    assert cm.read_patterns(discs(1, 9), windows=plots)[0].window.area == 576


@pytest.mark.parametrize(
    "window, said",
    [
        ("circle", "circle:X,Y,RADIUS"),
        ("disc(12)", "circle:X,Y,RADIUS"),
        ("circle:0,0,12,5", "circle:X,Y,RADIUS"),
        ("circle:0,0,-1", "positive radius"),
        (pd.DataFrame({"x": [0], "y": 0, "radius": np.nan}), "row 1.*positive radius"),
        (pd.DataFrame({"x_m": [0], "y_m": 0, "radius_cm": 1200}), "different units"),
        (pd.DataFrame({"radius": [12], "plot radius": 5}), "several centres or sizes"),
    ],
)
def test_a_faulty_circle(window, said):
    with pytest.raises(cm.InputError, match=said):
        cm.read_patterns(discs(1, 9), window=window)


@pytest.mark.cautions("dropped-points")
def test_points_that_are_rounded_over_the_edge():
    points = discs(10, 80).round()
    how = {"window": "circle:0,0,12", "duplicates": "keep"}
    with pytest.raises(cm.InputError, match="Rounding to steps of 1 .*--outside drop"):
        cm.read_patterns(points, **how)
    data = cm.read_patterns(points, outside="drop", **how)
    with pytest.raises(cm.InputError, match="Correct the data"):
        cm.read_patterns(points, window="circle:0,0,11")
    assert 0 < len(points) - data.counts.sum() < 0.05 * len(points)


@pytest.mark.cautions("empty-margin")
def test_only_the_cores_among_square_fields_have_empty_corners():
    rng = np.random.default_rng(1)
    field = pd.DataFrame(rng.uniform(-12, 12, (300, 2)), columns=["x", "y"])
    points = pd.concat([discs(2, 300), field.assign(plot=2)])
    with pytest.warns(cm.notices.EmptyMargin, match="corners .* in '0', '1'\\."):
        cm.read_patterns(points, window="bbox")
    assert not cm.read_patterns(points, window="convex-hull").notices


@pytest.mark.cautions("empty-margin")
def test_a_few_strays_hide_no_corners_and_an_empty_rim_is_noticed():
    def said(table, window):
        return " ".join(n.text for n in cm.read_patterns(table, window=window).notices)

    table = discs(6, 300)
    assert "rim" in said(table, "circle:0,0,12.6") and not said(table, "circle:0,0,12")
    table.loc[::300, ["x", "y"]] = 11.5
    assert "four corners" in said(table, (-12, 12, -12, 12))


def test_a_ring_is_not_read_as_a_disc():
    rings = pd.DataFrame({"plot": [0], "inner_radius": 2, "radius": 12})
    with pytest.raises(cm.InputError, match="inner_radius.*ring"):
        cm.read_patterns(discs(1, 50), windows=rings)


@pytest.mark.parametrize(
    "sizes, said",
    [({"r": 12, "diameter": 30}, "several"), ({"core_size": 24}, "describes none")],
)
def test_an_unclear_size_is_refused_by_name(sizes, said):
    plots = pd.DataFrame({"plot": range(3), "x": 0, "y": 0, **sizes})
    with pytest.raises(cm.InputError, match=f"{said}.*'{next(iter(sizes))}'"):
        cm.read_patterns(discs(3, 9), windows=plots)
    with pytest.raises(cm.InputError, match="give it as window="):
        cm.read_patterns(discs(3, 9), windows="circle:0,0,12")


@pytest.mark.cautions("empty-margin")
def test_debris_hides_no_corners():
    xy = np.random.default_rng(1).uniform(-12, 12, (140, 2))
    cells = pd.concat([discs(1, 1000), pd.DataFrame(xy, columns=["x", "y"])])
    with pytest.warns(cm.CmmcWarning, match="all four corners"):
        cm.read_patterns(cells.assign(plot=0), window=(-12, 12, -12, 12))
