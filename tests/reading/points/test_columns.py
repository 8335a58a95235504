"""Columns are recognised, and faults in their rows are named."""

import pytest
from helpers import assert_same_patterns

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


@pytest.mark.cautions("dropped-points")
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
        ("tree,x,y\n1,3,4\n", "--id. one of 'tree', several", {"id": "tree"}),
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


@pytest.mark.cautions("dropped-points", "kept-duplicates")
def test_duplicates(read):
    text = CLEAN + "NA,5,6\n"
    with pytest.warns(cm.CmmcWarning, match="pattern 'NA', row 8 .*--duplicates drop"):
        assert len(read(text)["NA"]) == 3
    assert not read(text, duplicates="keep").notes
    assert_same_patterns(read(text, duplicates="drop"), EXPECTED)


@pytest.mark.cautions("doubtful-names")
def test_ids_that_may_be_one_are_warned_of(read):
    notes = read(CLEAN + "7.0,1,1\nna,1,1\n").notes
    assert "'007', '7.0'" in notes[0] and "'NA', 'na'" in notes[1]
