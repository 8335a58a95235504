import gzip
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import FRAME, UNIT, assert_same_patterns
from hypothesis import given
from hypothesis import strategies as st
from shapely.geometry import box, mapping

import cmmc_r as cm

BIG = (0, 3000, 0, 3000)
CLEAN = "id,x,y\n007,1200.5,2\n007,3,4.25\nNA,5,6\nNA,7,2999\né,9,1\né,2,3\n"
EXPECTED = cm.PatternSet(
    {
        "007": cm.PointPattern([(1200.5, 2), (3, 4.25)], BIG),
        "NA": cm.PointPattern([(5, 6), (7, 2999)], BIG),
        "é": cm.PointPattern([(9, 1), (2, 3)], BIG),
    }
)


def european(text):
    return text.replace(",", ";").replace(".", ",")


SAVED_AS = {
    "clean": lambda t: t.encode(),
    "bom": lambda t: t.encode("utf-8-sig"),
    "utf-16": lambda t: t.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": lambda t: t.encode("utf-16-be"),
    "windows-1252": lambda t: t.encode("cp1252"),
    "semicolons": lambda t: european(t).encode(),
    "sep line": lambda t: f"sep=;\n{european(t)}".encode(),
    "title": lambda t: f"Glands, all of them,,\nsecond line\n\n{t}".encode(),
    "blank rows": lambda t: t.replace("\n", "\n\n,,\n").encode(),
    "upper case": lambda t: (t[: t.index("\n")].upper() + t[t.index("\n") :]).encode(),
    "spaces": lambda t: t.replace(",", " , ").replace("\n", " \n").encode(),
    "old mac": lambda t: t.replace("\n", "\r").encode(),
    "gzip": lambda t: gzip.compress(t.encode()),
}


@pytest.fixture
def read(tmp_path):
    def from_text(text, name="points.csv", **options):
        data = text if isinstance(text, bytes) else text.encode()
        (tmp_path / name).write_bytes(data)
        options = options if "windows" in options else {"window": BIG, **options}
        return cm.read_patterns(tmp_path / name, **options)

    return from_text


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(path)
    return book


@pytest.mark.parametrize("way", SAVED_AS)
def test_every_way_of_saving_gives_the_clean_result(read, way):
    assert_same_patterns(read(SAVED_AS[way](CLEAN)), EXPECTED)


def test_the_sweat_glands_saved_in_every_way(glands, read, tmp_path):
    text, meta = (glands / "glands.csv").read_text(), (glands / "meta.csv").read_text()
    clean = read(text, windows=glands / "meta.csv")
    assert len(clean) == 15 and len(clean["96"]) == 649
    for save in SAVED_AS.values():
        (tmp_path / "meta.csv").write_bytes(save(meta))
        found = read(save(text), windows=tmp_path / "meta.csv")
        assert_same_patterns(found, clean)
        assert found.where(group="Controls").ids == clean.where(group="Controls").ids
    frame = pd.read_csv(glands / "glands.csv")
    workbook(tmp_path / "g.xlsx", data=[["Title"], list(frame), *frame.values.tolist()])
    (tmp_path / "each").mkdir()
    for name, rows in frame.groupby("subjectid"):
        rows.to_csv(tmp_path / "each" / f"{name}.csv", index=False)
    for source in (frame, tmp_path / "g.xlsx", tmp_path / "each"):
        found = cm.read_patterns(source, windows=pd.read_csv(glands / "meta.csv"))
        assert_same_patterns(found.take(map(found.ids.index, clean.ids)), clean)


@given(st.lists(st.floats(-1e6, 1e6), min_size=4, max_size=4), st.booleans())
def test_numbers_come_back_to_the_last_bit(tmp_path_factory, values, comma):
    text = "x,y\n{!r},{!r}\n{!r},{!r}\n0.5,0.25\n".format(*values)
    path = tmp_path_factory.mktemp("numbers") / "one.csv"
    path.write_text(european(text) if comma else text)
    (pattern,) = cm.read_patterns(path, window=(-1e6, 1e6, -1e6, 1e6))
    assert pattern.xy.ravel().tolist()[:4] == values


def test_thousands_are_never_guessed(read):
    for text, mark in [("x;y\n1.200;5\n7;8\n", ","), ('x,y\n"1,200",5\n7,8\n', ".")]:
        with pytest.raises(cm.InputError, match="decimals or thousands"):
            read(text)
        assert read(text, decimal=mark)[0].xy[0, 0] == 1200
    assert read("x;y\n1.200,5;5\n1 300;8\n")[0].xy[:, 0].tolist() == [1200.5, 1300]


def test_a_workbook_keeps_shown_zeros_and_asks_for_its_sheet(tmp_path):
    rows = [["id", "x", "y"], [7, 0.1, 0.2], [7, 0.3, 0.4]]
    book = workbook(tmp_path / "b.xlsx", first=rows, second=rows)
    book["second"]["A2"].number_format = book["second"]["A3"].number_format = "000"
    book.save(tmp_path / "b.xlsx")
    with pytest.raises(cm.InputError, match="'first', 'second'.*--sheet"):
        cm.read_patterns(tmp_path / "b.xlsx", window=UNIT)
    assert cm.read_patterns(tmp_path / "b.xlsx", window=UNIT, sheet="second").ids == (
        "007",
    )


@pytest.mark.parametrize(
    "header, used",
    [
        ("Object ID,Image,Centroid X µm,Centroid Y µm", "'Image', x = 'Centroid X µm'"),
        (" ,Slice,X,Y", "'Slice', x = 'X'"),
        (" ,Slice,XM,YM", "'Slice', x = 'XM'"),
        (
            "ObjectNumber,ImageNumber,Location_Center_X,Location_Center_Y",
            "'ImageNumber'",
        ),
        ("cell_id,z,x_centroid,y_centroid", "the file's name, x = 'x_centroid'"),
        ("id,plot,x,y", "'plot', x = 'x'"),
    ],
)
def test_known_columns_are_recognised_and_named(read, header, used):
    found = read(f"{header}\n1,s,1,2\n2,s,3,4\n".encode("cp1252"))
    assert f"id = {used}" in found.origin and not found.notes
    assert found[0].xy.tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    "text, message, fix",
    [
        (
            "X,Y,XM,YM\n1,2,3,4\n",
            "'X', 'Y' or in 'XM', 'YM'.*--x",
            {"x": "xm", "id": "none"},
        ),
        ("a,b\n1,2\n", "no known pair.*'a', 'b'", {"x": "a", "y": "b"}),
        ("image,plot,x,y\n1,2,3,4\n1,2,5,6\n", "--id.*'image', 'plot'", {"id": "plot"}),
        ("tree,x,y\n1,3,4\n", "--id", {"id": "tree"}),
        ("lon,lat\n1,2\n", "degrees are not distances.*--planar", {"planar": True}),
        (
            CLEAN + "NA,,1\n",
            "pattern 'NA', row 8 .*--missing drop",
            {"missing": "drop"},
        ),
        (CLEAN + ",1,1\n", "no id in rows 8.*--missing drop", {"missing": "drop"}),
        (
            CLEAN + "\né,-1,1\n",
            "pattern 'é', row 9 .*--outside drop",
            {"outside": "drop"},
        ),
        (CLEAN + "é,1_0,1\n", "row 8: '1_0' in column 'x'", None),
        (CLEAN + "é,1,5,2,5\n", "row 8: it does not have the 3 cells", None),
        (CLEAN + '"é,1,5\né,2,2\né,3,3\n', "row 8.*quotes", None),
        ("id,x,y\n", "no points", None),
        ("", "empty", None),
    ],
)
def test_each_fault_names_its_place_and_its_option(read, text, message, fix):
    with pytest.raises(cm.InputError, match=message):
        read(text)
    if fix:
        found = read(text, **fix)
        if "drop" in fix.values():
            assert_same_patterns(found, EXPECTED)
            assert any("dropped" in note for note in found.notes)


def test_duplicates(read):
    text = CLEAN + "NA,5,6\n"
    with pytest.warns(cm.CmmcWarning, match="pattern 'NA', row 8 .*--duplicates drop"):
        assert len(read(text)["NA"]) == 3
    assert not read(text, duplicates="keep").notes
    assert_same_patterns(read(text, duplicates="drop"), EXPECTED)


def test_ids_that_may_be_one_are_warned_of(read):
    notes = read(CLEAN + "7.0,1,1\nna,1,1\n").notes
    assert "'007', '7.0'" in notes[0] and "'NA', 'na'" in notes[1]


def test_the_window_is_never_guessed_unasked(read, mixed):
    with pytest.raises(cm.InputError, match="never guessed"):
        read(CLEAN, window=None)
    frame = pd.DataFrame(mixed[0].xy, columns=["x", "y"])
    found = cm.read_patterns(frame, window="convex-hull")
    result = cm.cmmc_test(found, "poisson(80)", n_sim=3, engine="native")
    assert "windows were estimated" in result.guarantee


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


def test_a_folder(tmp_path):
    (tmp_path / "007.csv").write_text("x,y\n.1,.2\n")
    (tmp_path / "b.tsv").write_text("X\tY\n")
    (tmp_path / "photo.png").write_bytes(b"")
    found = cm.read_patterns(tmp_path, window=UNIT)
    assert found.ids == ("007", "b") and found.counts.tolist() == [1, 0]
    assert "photo.png" in found.notes[0]
    (tmp_path / "b.csv").write_text("x,y\n")
    with pytest.raises(cm.InputError, match="'b' is in both"):
        cm.read_patterns(tmp_path, window=UNIT)


def test_a_dataframe_with_gaps():
    frame = pd.DataFrame(
        {"id": [1.0, 1.0, np.nan], "x": pd.array([1, None, 1]), "y": 0.5}
    )
    found = cm.read_patterns(frame, window=UNIT, missing="drop")
    assert found.ids == ("1",) and found[0].xy.tolist() == [[1, 0.5]]
