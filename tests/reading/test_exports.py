"""Other files of the kinds that labs export, and other ways in."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import COMMAND, ROOT, UNIT, assert_same_patterns, r_code
from hypothesis import given
from hypothesis import strategies as st
from shapely.geometry import Point, box, mapping

import cmmc_r as cm

BIG = (0, 100, 0, 100)


@pytest.fixture
def read(tmp_path):
    def from_text(text, **options):
        (tmp_path / "points.csv").write_text(text)
        options = options if "windows" in options else {"window": BIG, **options}
        return cm.read_patterns(tmp_path / "points.csv", **options)

    return from_text


@pytest.fixture
def cells():
    rng = np.random.default_rng(1)
    xy = {"x": rng.random(60) * 100, "y": rng.random(60) * 100}
    return pd.DataFrame(
        {"sample": np.repeat(["a", "b"], 30), **xy, "kind": list("TTB") * 20}
    )


def features(*rows):
    items = [
        {"type": "Feature", "geometry": mapping(g), "properties": p} for g, p in rows
    ]
    return {"type": "FeatureCollection", "features": items}


@pytest.mark.parametrize(
    "header, row, key",
    [
        (
            "Sample Name,Cell ID,Cell X Position,Cell Y Position,Slide ID",
            "i,{n},{x},{y},s",
            "i",
        ),
        ("Image Location,Object Id,XMin,XMax,YMin,YMax", "i,{n},{x},{x},{y},{y}", "i"),
        (
            "fov,cell_ID,CenterX_local_px,CenterY_local_px,"
            "CenterX_global_px,CenterY_global_px",
            "7,{n},{x},{y},900,900",
            "7",
        ),
        (
            "EntityID,fov,volume,center_x,center_y,min_x",
            "{n},{n},5,{x},{y},0",
            "points",
        ),
        (
            "barcode_id,global_x,global_y,global_z,x,y,fov",
            "1,{x},{y},0,9,9,{n}",
            "points",
        ),
        ("Object,area,centroid-0,centroid-1", "{n},5,{y},{x}", "points"),
        ("index,axis-0,axis-1", "{n},{y},{x}", "points"),
        ("index,axis-0,axis-1,axis-2", "{n},0,{y},{x}", "points"),
        ('"id","frame","x [nm]","y [nm]","sigma [nm]"', "{n},{n},{x},{y},9", "points"),
        ("treeID,sp,quadrat,gx,gy,dbh", "{n},oak,{n},{x},{y},9", "points"),
        (
            "ImageNumber,Nuclei_Location_Center_X,Nuclei_Location_Center_Y",
            "1,{x},{y}",
            "1",
        ),
    ],
)
def test_each_tools_columns(read, header, row, key):
    rows = [row.format(n=n, x=x, y=y) for n, x, y in [(1, 10, 90), (2, 80, 20)]]
    found = read("\n".join([header, *rows]))
    assert found.ids == (key,) and not found.notes
    assert found[0].xy.tolist() == [[10, 90], [80, 20]]


@pytest.mark.parametrize(
    "how", ["", ", sep = '\\t'", ", sep = ',', quote = FALSE", ", sep = ';', dec = ','"]
)
def test_rs_write_table(cells, tmp_path, how):
    cells.round(3).to_csv(tmp_path / "in.csv", index=False)
    r_code(f'write.table(read.csv("in.csv"), "out.txt"{how})', tmp_path)
    found, expected = (
        cm.read_patterns(tmp_path / n, window=BIG) for n in ("out.txt", "in.csv")
    )
    assert_same_patterns(found, expected)


@given(
    st.lists(st.text("ab ,;\"\t\n'", min_size=1, max_size=4), min_size=3, max_size=3),
    st.sampled_from(",;\t"),
)
def test_awkward_text_in_other_columns_moves_no_point(
    tmp_path_factory, notes, delimiter
):
    table = pd.DataFrame(
        {"id": "p", "note": notes, "x": [1, 2, 3], "y": [4, 5, 6], "more": notes}
    )
    path = tmp_path_factory.mktemp("text") / "points.csv"
    table.to_csv(path, sep=delimiter, index=False)
    assert cm.read_patterns(path, window=BIG)["p"].xy.tolist() == [
        [1, 4],
        [2, 5],
        [3, 6],
    ]


def test_a_long_table_keeps_its_row_numbers_and_its_attributes(read):
    rng = np.random.default_rng(1)
    table = pd.DataFrame(rng.random((30_000, 3)) * 100, columns=["x", "y", "area"])
    table.insert(0, "image", np.tile(np.arange(600), 50))
    table["age"] = table["image"] / 7
    lines = table.to_csv(index=False).splitlines()
    lines.insert(5, "")
    found = read("\n".join(lines))
    assert list(found.attributes) == ["image", "age"] and "area" in found.varying
    np.testing.assert_array_equal(found["3"].xy, table.query("image == 3")[["x", "y"]])
    for fault, message in [
        ("1,2,oops,4,5", "row 25001: 'oops'"),
        ("1,2,3,4,5,6", "row 25001: it"),
    ]:
        with pytest.raises(cm.InputError, match=message):
            read("\n".join([*lines[:25_000], fault, *lines[25_000:]]))


@pytest.mark.parametrize(
    "name", ["ROI", "Field", "TMA core", "Label", "Sample Name", "fov_id", "imageName"]
)
def test_a_column_that_splits_a_pattern_is_named(cells, name):
    table = (
        cells.rename(columns={"sample": name}).assign(patient="P1").drop(columns="kind")
    )
    assert f"{name!r} splits" in cm.read_patterns(table, window=BIG).notes[0]
    harmless = table.rename(columns={name: "score"}).sample(frac=1, random_state=1)
    assert not cm.read_patterns(harmless, window=BIG).notes


def test_marks_and_filters(cells):
    cells.loc[cells["sample"] == "b", "kind"] = ["T", None] * 15
    found = cm.read_patterns(cells, window=BIG, mark="kind")
    assert found["b"].type_counts == {"B": 0, "NA": 15, "T": 15}
    assert found["a"].marks.tolist() == cells["kind"][:30].tolist()
    assert cm.read_patterns(cells, window=BIG, keep={"kind": "B"}).counts.tolist() == [
        10,
        0,
    ]
    with pytest.raises(cm.InputError, match="No row has kind = 'b'.*'B', 'T'"):
        cm.read_patterns(cells, window=BIG, keep={"kind": "b"})


def test_types_that_look_alike_are_named(cells):
    cells.loc[:1, "kind"] = ["t", "T."]
    for how in ({"mark": "kind"}, {"keep": {"kind": "T"}}):
        assert (
            "'T', 'T.', 't' look" in cm.read_patterns(cells, window=BIG, **how).notes[0]
        )


def test_one_odd_cell_is_named(cells):
    cells["group"] = ["control"] * 3 + ["contrl"] + ["control"] * 56
    with pytest.raises(
        cm.InputError, match="in row 4 of the DataFrame, 'contrl'.*--keep"
    ):
        cm.read_patterns(cells, window=BIG).where(group="control")


def test_a_lone_row_for_another_pattern_serves_nobody(cells):
    row = pd.DataFrame(
        {"sample": ["c"], "xmin": 0, "xmax": 100, "ymin": 0, "ymax": 100}
    )
    for windows in (row, row.rename(columns={"sample": "image"}), {"c": BIG}):
        with pytest.raises(cm.InputError, match="no window, for 'a'"):
            cm.read_patterns(cells, windows=windows)
    assert len(cm.read_patterns(cells, windows=row.drop(columns="sample"))) == 2


def test_windows_for_combined_ids_and_attributes_beside_one_window(cells):
    limits = {"xmin": 0, "xmax": [100, 101], "ymin": 0, "ymax": 100}
    by_sample = pd.DataFrame({"sample": ["a", "b"], **limits})
    by_both = by_sample.merge(pd.DataFrame({"kind": ["B", "T"]}), how="cross")
    for windows in (by_sample, by_both):
        found = cm.read_patterns(cells, id=["sample", "kind"], windows=windows)
        assert found.ids == ("a/T", "a/B", "b/T", "b/B")
        assert [pattern.window.width for pattern in found] == [100, 100, 101, 101]
    sizes = pd.DataFrame({"sample": ["a", "b"], "width": [1, 2], "height": 3})
    assert cm.read_patterns(cells, window=BIG, windows=sizes).where(width=2).ids == (
        "b",
    )


def test_flipped_axes_are_suggested(cells):
    with pytest.raises(cm.InputError, match="sign of y is flipped"):
        cm.read_patterns(cells.assign(y=-cells["y"]), window=BIG)
    with pytest.raises(cm.InputError, match="x and y are swapped"):
        cm.read_patterns(cells.assign(x=cells["x"] * 5), window=(0, 100, 0, 500))
    dropped = cm.read_patterns(cells, window=(0, 50, 0, 50), outside="drop")
    assert any("different units" in note for note in dropped.notes)


def test_features_are_chosen_by_name_or_class(cells):
    drawn = features(
        (box(0, 0, 100, 100), {"classification": {"name": "Tumor"}}),
        (
            box(100, 0, 300, 100),
            {"name": "edge", "classification": {"names": ["A", "B"]}},
        ),
    )
    assert "joins 'Tumor', 'edge' 'A: B'" in " ".join(
        cm.read_patterns(cells, window=drawn).notes
    )
    assert (
        cm.read_patterns(cells, window=drawn, feature="Tumor")[0].window.area
        == 100**2
    )
    with pytest.raises(cm.InputError, match="'Tumor', 'edge', 'A: B'"):
        cm.read_patterns(cells, window=drawn, feature="Stroma")


def test_detections_as_geojson(tmp_path):
    cell = {"objectType": "cell", "classification": {"name": "T"}}
    drawn = features(
        (box(0, 0, 9, 9), {}), (box(1, 1, 3, 5), cell), (Point(7, 8), cell)
    )
    (tmp_path / "slide.geojson").write_text(json.dumps(drawn))
    path = tmp_path / "slide.geojson"
    found = cm.read_patterns(path, window=path, mark="classification")["slide"]
    assert found.xy.tolist() == [[2, 3], [7, 8]] and found.window.area == 81
    assert found.marks.tolist() == ["T", "T"]


def test_degrees_under_plain_names_are_doubted(cells):
    degrees = cells.assign(x=18 + cells["x"] / 1e4, y=69 + cells["y"] / 1e4)
    assert "look like degrees" in cm.read_patterns(degrees, window="bbox").notes[0]
    along = cells.rename(columns={"x": "along", "y": "lateral"})
    assert not cm.read_patterns(along, x="along", y="lateral", window=BIG).notes


def test_anndata_as_an_object_and_as_a_file(cells, tmp_path):
    anndata, h5py = pytest.importorskip("anndata"), pytest.importorskip("h5py")
    obs = cells[["sample", "kind"]].astype("category").rename(index=str)
    data = anndata.AnnData(
        np.ones((60, 2), "f"), obs, obsm={"spatial": cells[["x", "y"]].values}
    )
    data.write_h5ad(tmp_path / "cells.h5ad")
    with h5py.File(tmp_path / "cells.h5ad", "a") as file:
        file["X"].attrs["encoding-type"] = "unreadable"
    expected = cm.read_patterns(cells, window=BIG, mark="kind")
    for source in (data, tmp_path / "cells.h5ad"):
        found = cm.read_patterns(source, window=BIG, mark="kind")
        assert_same_patterns(found, expected)
        assert found[1].marks.tolist() == expected[1].marks.tolist()


def test_a_geodataframe(cells):
    geopandas = pytest.importorskip("geopandas")
    points = geopandas.points_from_xy(cells["x"], cells["y"])
    frame = geopandas.GeoDataFrame(cells[["sample"]], geometry=points, crs=32633)
    assert_same_patterns(
        cm.read_patterns(frame, window=BIG), cm.read_patterns(cells, window=BIG)
    )
    with pytest.raises(cm.InputError, match="WGS 84, and degrees"):
        cm.read_patterns(frame.set_crs(4326, allow_override=True), window=BIG)


def test_parquet(cells, tmp_path):
    pytest.importorskip("pyarrow")
    cells.to_parquet(tmp_path / "cells.parquet")
    found = cm.read_patterns(tmp_path / "cells.parquet", window=BIG)
    assert_same_patterns(found, cm.read_patterns(cells, window=BIG))


def test_a_missing_library_is_named(tmp_path, monkeypatch):
    (tmp_path / "cells.h5ad").write_bytes(b"\x89HDF\r\n\x1a\n")
    monkeypatch.setitem(sys.modules, "anndata", None)
    with pytest.raises(cm.InputError, match=r"cmmc-r\[anndata\]"):
        cm.read_patterns(tmp_path / "cells.h5ad", window=UNIT)


def test_inspect_needs_no_r(cells, tmp_path):
    cells.round(1).assign(donor="D1").to_csv(tmp_path / "cells.csv", index=False)
    command = [
        *COMMAND,
        "inspect",
        "cells.csv",
        "--window",
        "0,300,0,300",
        "--mark",
        "kind",
    ]
    env = {"PATH": str(tmp_path), "PYTHONPATH": str(ROOT)}
    out = subprocess.check_output(command, cwd=tmp_path, env=env, text=True)
    for shown in (
        "x = 'x'",
        "T (40), B (20)",
        "Resolution: 0.1 in 2 patterns",
        "a corner",
        "share a donor",
    ):
        assert shown in " ".join(out.split())
    folder = Path(tmp_path, "cmmc-inspect")
    assert pd.read_csv(folder / "patterns.csv")["n_T"].tolist() == [20, 20]
    assert (folder / "patterns.png").read_bytes().startswith(b"\x89PNG")
