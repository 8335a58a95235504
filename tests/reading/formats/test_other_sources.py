"""Points from GeoJSON, AnnData, GeoDataFrames and Parquet."""

import json
import sys

import numpy as np
import pytest
from helpers import UNIT, assert_same_patterns, features
from shapely.geometry import Point, box

import cmmc_r as cm

BIG = (0, 100, 0, 100)


@pytest.mark.cautions("not-read")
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
