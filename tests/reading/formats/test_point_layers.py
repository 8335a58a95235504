"""Points in the layers of GIS files."""

import numpy as np
import pytest

import cmmc_r as cm

UNIT = (0, 1, 0, 1)
XY = np.random.default_rng(1).random((12, 2))


@pytest.mark.parametrize("name", ["trees.shp", "trees.gpkg"])
def test_points_in_layers(name):
    geopandas = pytest.importorskip("geopandas")
    points = geopandas.points_from_xy(*XY.T)
    frame = geopandas.GeoDataFrame({"plot": ["a", "b"] * 6}, geometry=points)
    frame.set_crs(32617).to_file(name)
    np.testing.assert_array_equal(cm.read_patterns(name, window=UNIT)[1].xy, XY[1::2])
    frame.set_crs(4326).to_file(f"degrees-{name}")
    with pytest.raises(cm.InputError, match="degrees are not distances"):
        cm.read_patterns(f"degrees-{name}", window=UNIT)


def test_a_layer_of_points_is_named_after_a_colon(tmp_path):
    geopandas = pytest.importorskip("geopandas")
    for layer, x in (("trees", [1, 2]), ("shrubs", [3, 4, 5])):
        frame = geopandas.GeoDataFrame(geometry=geopandas.points_from_xy(x, x))
        frame.to_file(tmp_path / "plot.gpkg", layer=layer)
    data = cm.read_patterns(f"{tmp_path / 'plot.gpkg'}:shrubs", window=(0, 9, 0, 9))
    assert data.counts.tolist() == [3]


def test_an_undefined_system_is_not_degrees(tmp_path):
    geopandas = pytest.importorskip("geopandas")
    points = geopandas.points_from_xy([1, 500, 900], [700, 2, 300])
    geopandas.GeoDataFrame(geometry=points).to_file(tmp_path / "cells.gpkg")
    geopandas.read_file(tmp_path / "cells.gpkg").to_file(tmp_path / "cells.shp")
    assert cm.read_patterns(tmp_path / "cells.shp", window="bbox").counts == [3]
