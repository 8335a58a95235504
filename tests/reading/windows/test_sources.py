"""Where each pattern's window comes from."""

import json

import pandas as pd
import pytest
from helpers import FRAME, UNIT
from shapely.geometry import box, mapping

import cmmc_r as cm

BIG = (0, 3000, 0, 3000)
CLEAN = "id,x,y\n007,1200.5,2\n007,3,4.25\nNA,5,6\nNA,7,2999\né,9,1\né,2,3\n"


@pytest.mark.cautions("too-few-null-curves", "unusual-count")
def test_the_window_is_never_guessed_unasked(read, mixed):
    with pytest.raises(cm.InputError, match="never guessed"):
        read(CLEAN, window=None)
    frame = pd.DataFrame(mixed[0].xy, columns=["x", "y"])
    found = cm.read_patterns(frame, window="convex-hull")
    result = cm.cmmc_test(found, "poisson(80)", n_sim=3, engine="native")
    assert "windows were estimated" in result.guarantee


@pytest.mark.cautions("empty-patterns")
def test_ids_without_a_window_and_windows_without_points(read):
    windows = {"007": BIG, "NA": box(0, 0, 3000, 3000), "spare": UNIT}
    with pytest.raises(cm.InputError, match=r"no window, for 'é' \(row 6"):
        read(CLEAN, windows=windows)
    with pytest.warns(cm.CmmcWarning, match="no points: 'spare'"):
        assert read(CLEAN, windows={**windows, "é": BIG}).counts.tolist() == [
            2,
            2,
            2,
            0,
        ]
    twice = pd.DataFrame({"id": ["é", "é"], "wkt": [FRAME.geometry.wkt] * 2})
    with pytest.raises(cm.InputError, match="several for 'é'"):
        read(CLEAN, windows=twice)


def test_polygons_and_attributes_from_geojson_and_wkt(read, tmp_path):
    rows = [("a", "old", FRAME), ("b", "new", UNIT)]
    features = [
        {
            "type": "Feature",
            "properties": {"name": n, "age": a},
            "geometry": mapping(w.geometry),
        }
        for n, a, w in rows
    ]
    path = tmp_path / "w.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    table = pd.DataFrame(
        [(n, a, w.geometry.wkt) for n, a, w in rows], columns=["id", "age", "WKT"]
    )
    for windows in (path, table):
        found = read(
            "id,x,y,soil\nb,.1,.1,wet\na,.2,.2,dry\na,.3,.1,dry\n", windows=windows
        )
        assert [pattern.window for pattern in found] == [UNIT, FRAME]
        assert found.where(age="old", soil="dry").ids == ("a",)
    path.write_text(json.dumps(features[0]))
    assert read("x,y\n.1,.1\n", window=path)[0].window == FRAME
