"""Windows from lists of corners and from GIS files."""

import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from shapely.geometry import Point, box

import cmmc_r as cm

POINTS = pd.DataFrame({"plot": list("aabb"), "x": [6, 7, 6, 8], "y": [3, 4, 4, 3]})
SQUARE = [(0, 0), (10, 0), (10, 10), (0, 10)]
HOLE = [(1, 1), (2, 1), (2, 2), (1, 2)]
APART = [(20, 0), (20, 2), (22, 2), (22, 0)]


def areas(**how):
    return [pattern.window.area for pattern in cm.read_patterns(POINTS, **how)]


def rows(corners, **columns):
    return pd.DataFrame(corners, columns=["x", "y"]).assign(**columns)


def test_the_case_of_the_outlines(made):
    run = made("outline-formats")
    status, said, _ = run(0)
    assert status == 0 and "[0, 100] x [0, 100]" in said
    for number in (1, 2):
        status, said, _ = run(number)
        assert status == 0 and "[5, 95] x [5, 95]" in said
        assert said.count("y the row from the top") == 1
    status, said, _ = run(3)
    assert status == 2 and "ImageJ ROIs" in said and "GeoJSON" in said


@pytest.mark.cautions("doubtful-window")
@pytest.mark.parametrize(
    "rings",
    [
        [rows(SQUARE, ring=1), rows(HOLE, ring=2), rows(APART, ring=3)],
        [rows(SQUARE, island=1), rows(HOLE, island=2), rows(APART, island=3)],
        [rows(ring + ring[:1]) for ring in (SQUARE, HOLE, APART)],
        [
            rows(SQUARE, part=1, hole=False),
            rows(HOLE, part=1, hole=True),
            rows(APART, part=2, hole=False),
        ],
    ],
)
def test_corners_with_holes_and_parts(rings):
    first = pd.concat(rings).assign(plot="a", soil="clay")
    second = first[:4][::-1].assign(plot="b", soil="sand")
    table = pd.concat([first, second])
    data = cm.read_patterns(POINTS, windows=table)
    assert [pattern.window.area for pattern in data] == [103, 100]
    assert list(data.attributes["soil"]) == ["clay", "sand"]
    with pytest.raises(cm.InputError, match="several windows"):
        areas(window=table)


EXPORTS = {
    "imagej": "0\t0\n10.0\t0\n10\t10\n0\t10\n",
    "commas": "0,0\n10,0\n10,10\n0,10\n",
    "xenium": "#Selection name: Selection 1\n#Area (µm^2): 100\nX,Y\n"
    "0,0\n10,0\n10,10\n0,10\n0,0\n",
    "selections": "#Selection names: a, b\n#Areas: 100, 100, 1\nSelection,X,Y\n"
    + "".join(f"{name},{x},{y}\n" for name in "ab" for x, y in SQUARE),
    "napari": "index,shape-type,vertex-index,axis-0,axis-1\n"
    "0,rectangle,0,0,0\n0,rectangle,1,0,20\n0,rectangle,2,5,20\n0,rectangle,3,5,0\n",
    "numbered": "corner,x,y\n1,0,0\n3,10,10\n2,10,0\n4,0,10\n",
}


@pytest.mark.cautions("doubtful-window")
@pytest.mark.parametrize("name", EXPORTS)
@pytest.mark.parametrize("option", ["window", "windows"])
def test_exported_corners(name, option):
    Path("outline.csv").write_text(EXPORTS[name], encoding="utf-8")
    data = cm.read_patterns(POINTS, **{option: "outline.csv"})
    assert [pattern.window.area for pattern in data] == [100, 100]
    assert all("joins" in note for note in data.notes)


@pytest.mark.cautions("doubtful-window")
def test_polygons_without_ids_are_joined_with_a_warning():
    table = pd.concat([rows(SQUARE, polygon=1), rows(APART, polygon=2)])
    with pytest.warns(cm.CmmcWarning, match="one window for all"):
        assert areas(windows=table) == [104, 104]


@pytest.mark.cautions("empty-patterns")
def test_points_and_attributes_are_not_outlines():
    points = rows(np.random.default_rng(1).random((30, 2)), plot="a")
    with pytest.raises(cm.InputError, match="do not trace an outline"):
        areas(windows=points)
    places = rows(SQUARE, plot=list("abcd"))
    with pytest.raises(cm.InputError, match="window is needed"):
        areas(windows=places)
    data = cm.read_patterns(POINTS, window=(0, 9, 0, 9), windows=places)
    assert list(data.attributes["x"].astype(int)) == [0, 10, 10, 0]


@pytest.mark.filterwarnings("ignore")
def test_shapefiles_and_geopackages(monkeypatch):
    geopandas = pytest.importorskip("geopandas")
    shapes = [box(0, 0, 20, 10), box(0, 0, 10, 10)]
    columns = {"name": ["b", "a"], "soil": ["sand", "clay"]}
    plots = geopandas.GeoDataFrame(columns, geometry=shapes, crs=32633)
    plots.to_file("plots.shp")
    with zipfile.ZipFile("plots.zip", "w") as archive:
        for suffix in ("shp", "shx", "dbf", "prj"):
            archive.write(f"plots.{suffix}", f"folder/plots.{suffix}")
    plots.to_file("plots.gpkg", layer="plots")
    plots.set_geometry([Point(1, 1)] * 2).to_file("plots.gpkg", layer="trees")
    for name in ("plots.shp", "plots.zip", "plots.gpkg"):
        data = cm.read_patterns(POINTS, windows=name)
        assert [pattern.window.area for pattern in data] == [100, 200]
        assert list(data.attributes["soil"]) == ["clay", "sand"]
    assert areas(window="plots.gpkg:plots", feature="a") == [100, 100]
    plots.set_crs(4326, allow_override=True).to_file("plots.gpkg", layer="gps")
    Path("plots.shx").unlink()
    for name, fault in [
        ("plots.gpkg", "several layers"),
        ("plots.gpkg:gps", "degrees"),
        ("plots.shp", "lacks plots.shx"),
    ]:
        with pytest.raises(cm.InputError, match=fault):
            areas(windows=name)
    monkeypatch.setitem(sys.modules, "geopandas", None)
    with pytest.raises(cm.InputError, match=r"cmmc-r\[geo\]"):
        areas(windows="plots.zip")


@pytest.mark.parametrize(
    "name, content, said",
    [
        ("a.roi", b"Iout\0", "ImageJ"),
        ("a.qpdata", b"\xac\xed", "QuPath"),
        ("a.xml", b'<Annotations MicronsPerPixel="0.5">', "Aperio"),
        ("a.kml", b"<kml>", "KML"),
        ("a.png", b"text", "not a readable image"),
        ("absent.png", None, "no file absent.png"),
    ],
)
@pytest.mark.parametrize("option", ["window", "windows"])
def test_other_files_are_named(name, content, said, option):
    if content:
        Path(name).write_bytes(content)
    with pytest.raises(cm.InputError, match=said):
        areas(**{option: name})


def test_outlines_of_geopandas_are_read_as_their_files_are():
    geopandas = pytest.importorskip("geopandas")
    shapes = [box(0, 0, 3, 3), box(0, 0, 4, 4)]
    columns = {"plot": [7, 8], "name": ["a", "b"]}
    plots = geopandas.GeoDataFrame(columns, geometry=shapes)
    points = pd.DataFrame({"plot": [8, 7], "x": 1, "y": 2})
    for windows in (plots.set_index("plot").geometry, plots.rename_geometry("geom")):
        data = cm.read_patterns(points, windows=windows)
        assert [pattern.window.area for pattern in data] == [16, 9]
    chosen = cm.read_patterns(points, id="plot", window=plots, feature="a")
    assert chosen[0].window.area == 9
