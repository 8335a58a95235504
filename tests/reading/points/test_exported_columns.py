"""The columns that labs export: coordinates, ids, attributes and marks."""

import numpy as np
import pandas as pd
import pytest

import cmmc_r as cm

BIG = (0, 100, 0, 100)


@pytest.fixture
def read(tmp_path):
    def from_text(text, **options):
        (tmp_path / "points.csv").write_text(text)
        options = options if "windows" in options else {"window": BIG, **options}
        return cm.read_patterns(tmp_path / "points.csv", **options)

    return from_text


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


@pytest.mark.cautions("overlaid-patterns")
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


@pytest.mark.cautions("doubtful-names")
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
