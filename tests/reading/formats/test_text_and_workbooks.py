"""A table gives the same points however it was saved."""

import gzip

import openpyxl
import pandas as pd
import pytest
from helpers import UNIT, assert_same_patterns
from hypothesis import given
from hypothesis import strategies as st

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


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(path)
    return book


@pytest.mark.cautions("guessed-encoding")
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


@pytest.mark.cautions("empty-margin", "kept-duplicates")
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
