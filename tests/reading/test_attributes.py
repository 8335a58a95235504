"""Joining a table of patients to the patterns."""

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, UNIT, in_r, r_code

import cmmc_r as cm
from cmmc_r.reading.attributes import join_attributes

PATIENTS = ["P01", "P02", "P03", "P04"]
CLINIC = pd.DataFrame({"patient": PATIENTS, "arm": list("abab")})
ARMS = list("aabbaabb")
QUICK = {"n_r": 5, "seed": 1, "engine": "native"}


def cells_of(patients=PATIENTS, images=2, **more):
    """A table of cells, in which `more` has a value for each patient."""
    columns = {"patient": patients, **more}
    table = pd.DataFrame({n: np.repeat(v, 30 * images) for n, v in columns.items()})
    x, y = np.random.default_rng(1).random((2, len(table)))
    return table.assign(image=[f"im{i // 30}" for i in range(len(table))], x=x, y=y)


def joined(table, cells=None, **options):
    cells = cells_of() if cells is None else cells
    return cm.read_patterns(cells, id="image", window=UNIT, attributes=table, **options)


def codes(data):
    return [notice.code for notice in data.notices]


def test_each_image_takes_its_patients_row():
    data = joined(CLINIC[::-1])
    assert data.attribute("arm") == ARMS and codes(data) == []
    assert data.where(arm="b").ids == ("im2", "im3", "im6", "im7")


def test_a_row_for_each_image_with_or_without_its_extension():
    names = [f"im{i}.tiff" for i in range(8)]
    table = {"image": names, "patient": np.repeat(PATIENTS, 2), "arm": ARMS}
    assert joined(pd.DataFrame(table)[::-1]).attribute("arm") == ARMS


def test_the_table_does_not_choose_the_id():
    for argument in ("attributes", "windows"):
        with pytest.raises(cm.InputError, match="which column says"):
            cm.read_patterns(cells_of(), window=UNIT, **{argument: CLINIC})
        cells = cells_of().rename(columns={"image": "roi", "patient": "donor"})
        table = CLINIC.rename(columns={"patient": "donor"})
        assert len(cm.read_patterns(cells, window=UNIT, **{argument: table})) == 8


def test_other_shared_columns_must_agree():
    cells = cells_of(arm=["a", "b", "", "b"], age=[60.5, 61, 62, 63])
    table = CLINIC.assign(age=["60,50", "61", "", "63.0"])
    data = joined(table, cells)
    assert data.attribute("arm") == ARMS and data.attribute("age")[4] == "62"
    with pytest.raises(cm.InputError, match="'arm': 'im2' has 'b', but row 2 has 'a'"):
        joined(table.assign(arm="a"), cells)


def test_mice_that_are_numbered_within_groups():
    cells = cells_of([1, 2, 1, 2], group=list("ccdd"))
    table = {"group": list("dcdc"), "patient": [1, 1, 2, 2], "arm": list("aabb")}
    assert joined(table, cells).attribute("arm") == ARMS


@pytest.mark.parametrize(
    "name, patients",
    [("Patient ID", PATIENTS), ("Kennung", PATIENTS), ("Patient No", [1, 2, 3, 4])],
)
def test_a_key_with_another_name(name, patients):
    table = {"n": [4, 3, 2, 1], name: patients, "arm": list("abab")}
    data = joined(table, cells_of(patients))
    assert data.attribute("arm") == ARMS and codes(data) == ["renamed-key"]
    assert data.attribute(name) == data.attribute("patient")


@pytest.mark.parametrize(
    "table, message",
    [
        ({"score": [1, 2, 3, 4], "arm": list("abab")}, "No column .* 'score', 'arm'"),
        ({"patient": [7, 8], "arm": list("ab")}, "No row .* '7', '8'"),
        ({"patient": ["01", "02"], "arm": list("ab")}, "alike.* '1' and '01'"),
        ({"patient": [1, 2, 3, 4, 1], "arm": list("ababb")}, "1, 5 differ in 'arm'"),
        ({"Patient ID": [1, 1, 2], "sex": list("fmf")}, "several rows"),
        ({"patient": [], "arm": []}, "no rows"),
        (pd.concat([CLINIC, CLINIC["arm"] * 2], axis=1), "several columns named"),
        ("absent.csv", "absent.csv"),
    ],
)
def test_tables_that_cannot_be_joined(table, message):
    with pytest.raises(cm.InputError, match=message):
        joined(table, cells_of([1, 2, 3, 4], arm=list("abab")))


@pytest.mark.cautions("overlaid-patterns")
def test_a_key_that_varies_within_a_pattern():
    cells = cells_of().assign(patient=np.tile(np.repeat(PATIENTS[:2], 15), 8))
    with pytest.warns(cm.CmmcWarning), pytest.raises(cm.InputError, match="varies"):
        joined(CLINIC, cells)


def test_whole_numbers_and_repeated_rows():
    table = {"patient": ["1.0", "2.0", "3", "4", "4"], "arm": list("ababb")}
    assert joined(table, cells_of([1.0, 2, 3, 4])).attribute("arm") == ARMS


@pytest.mark.cautions("no-row")
@pytest.mark.parametrize("spelling", ["P1", "p01", "P-01"])
def test_rows_and_patterns_that_are_left_over(spelling):
    table = CLINIC.assign(patient=[spelling, *PATIENTS[1:]])
    with pytest.warns(cm.notices.NoRow, match=f"not joined: 'P01' and '{spelling}'"):
        data = joined(table)
    assert len(data) == 8 and codes(data) == ["spare-rows", "no-row"]
    assert data.attributes["arm"].isna().tolist() == [True] * 2 + [False] * 6
    assert len(data.where("arm!=NA")) == 6


def test_numbers_and_gaps_in_a_spreadsheets_export(tmp_path):
    rows = "Clinic\npatient;age;days;code\nP01;60,5;1.605;007\nP02;NA;12;K\n"
    rows += "P03;-;1.234;Na\nP04;71,335;;N/A\n"
    (tmp_path / "clinic.csv").write_text(rows, encoding="utf-16")
    found = joined(tmp_path / "clinic.csv").attributes[::2]
    np.testing.assert_equal(
        list(map(float, found["age"])), [60.5, *[np.nan] * 2, 71.335]
    )
    np.testing.assert_equal(list(map(float, found["days"])), [1605, 12, 1234, np.nan])
    assert found["code"].dropna().tolist() == ["007", "K", "Na"]


def test_a_formulas_error_and_wide_digits():
    ages = joined(CLINIC.assign(age=["６０．５", "#DIV/0!", "1", "2"])).attribute("age")
    np.testing.assert_equal(list(map(float, ages[::2])), [60.5, np.nan, 1, 2])


def test_a_doubtful_decimal_mark():
    table = CLINIC.assign(dose="1,234")
    with pytest.raises(cm.InputError, match="--decimal"):
        joined(table)
    assert joined(table, decimal=",").attribute("dose")[0] == "1.234"


def test_one_of_several_sheets(tmp_path):
    path = tmp_path / "clinic.xlsx"
    with pd.ExcelWriter(path) as book:
        CLINIC.assign(arm="c").to_excel(book, sheet_name="Old", index=False)
        CLINIC.to_excel(book, sheet_name="New")
    with pytest.raises(cm.InputError, match="clinic.xlsx:Old"):
        joined(path)
    assert joined(f"{path}:New").attribute("arm") == ARMS


def test_a_table_in_the_folder_of_the_images(tmp_path):
    for name, own in cells_of(images=1).groupby("patient"):
        own[["x", "y"]].to_csv(tmp_path / f"{name}.csv", index=False)
    CLINIC.to_csv(tmp_path / "clinic.csv", index=False)
    data = cm.read_patterns(tmp_path, window=UNIT, attributes=tmp_path / "clinic.csv")
    assert data.attribute("arm") == list("abab")


def test_patterns_and_a_table_from_r():
    patterns = in_r("hyperframe(X = runifpoint(9, nsim = 3), patient = c(2, 2, 1))")
    table = in_r("data.frame(patient = 1:2, age = c(NA, 60.5))")
    data = cm.read_patterns(patterns, attributes=table)
    assert data.attribute("age") == ["60.5", "60.5", "nan"]


def test_a_data_frame_in_a_call_from_r(cli, tmp_path):
    cells_of().to_csv("cells.csv", index=False)
    code = f"""source("{ROOT}/r_scripts/cmmc.R"); own <- environment(cmmc_test)
        own$cmmc_ask <- function(...) own$cmmc_write_request(".", ...)
        clinic <- data.frame(patient = sprintf("P%02d", 4:1), arm = c("b", "a"))
        cmmc_test("cells.csv", "csr", window = c(0, 1, 0, 1), attributes = clinic,
          select = "arm=b", pool_by = "patient", n_sim = 99, n_r = 5, seed = 1,
          engine = "native", out = "out")"""
    r_code(code, tmp_path)
    assert cli("from-r", tmp_path)[0] == 0
    assert cm.load_result("out").table["id"].tolist() == ["P02", "P04"]


@pytest.mark.cautions("too-few-subjects")
@pytest.mark.parametrize("images", [1, 2])
def test_compare_joins_on_a_shared_column(images, tmp_path):
    data = cm.read_patterns(cells_of(images=images), id="image", window=UNIT)
    CLINIC.to_csv(tmp_path / "clinic.csv")
    for table in (CLINIC[::-1], CLINIC.set_index("patient"), tmp_path / "clinic.csv"):
        result = cm.compare(data, "arm", pool_by="patient", attributes=table, **QUICK)
        assert result.table["group"].tolist() == list("abab")
    assert "arm" not in data.attributes


@pytest.mark.cautions("empty-patterns")
def test_a_table_of_plots_without_windows_keeps_its_empty_plots():
    cells = cells_of(images=1).drop(columns="image")[:90]
    plots = [t.rename(columns={"patient": "quadrat"}) for t in (cells, CLINIC)]
    with pytest.warns(cm.notices.EmptyPatterns, match="'P04'"):
        data = cm.read_patterns(plots[0], window=UNIT, windows=plots[1])
    assert data.counts.tolist() == [30, 30, 30, 0]
    assert data.attribute("arm") == list("abab")
    assert (
        len(cm.read_patterns(plots[0], id="quadrat", window=UNIT, attributes=plots[1]))
        == 3
    )


@pytest.mark.cautions("unequal-images")
def test_a_table_of_patients_as_windows(made):
    run = made("patient-table")
    p_values = set()
    for ids in ([], ["--id", "image"], ["--id", "patient", "--id", "image"]):
        for number in (0, 1):
            status, said, result = run(number, *ids, "--verbose")
            assert status == 0 and len(result.table) == 12 and not result.rejected
            p_values.add(result.p_value)
            assert "3.22" in said and "2.97" in said and "on top of" not in said
            assert ("No points belong to 28 rows" in said) == bool(number)
    assert p_values == {0.342}


@pytest.mark.cautions("too-few-null-curves")
def test_a_patient_without_cells(made, caplog):
    run = made("patient-without-cells-crash")
    for more in ([], ["--small", "skip"]):
        status, said, result = run(0, *more, "--verbose")
        assert status == 0 and len(result.table) == 10 and "'P11'" in said
    assert run(1, "--verbose")[0] == 0
    assert "10 subjects and all 252 permutations" in caplog.text
    assert f"smallest possible p-value is {1 / 126:.2g}" in caplog.text


@pytest.mark.parametrize(
    "name, file, key",
    [
        ("crc", "crc_patients.csv", "subject"),
        ("lung", "lung_patients.csv", "patient"),
        ("islets", "islets_images.csv", "image"),
    ],
)
@pytest.mark.cautions("empty-margin")
def test_real_tables_are_joined_as_pandas_does(tissue, name, file, key):
    cells = pd.read_csv(tissue / f"{name}.csv.gz").groupby("image").head(5)
    options = {"id": "image", "window": (-1, 1e4, -1, 1e4), "duplicates": "keep"}
    data = cm.read_patterns(cells, mark="type", **options)
    found = join_attributes(data, tissue / file).attributes
    table = pd.read_csv(tissue / file, dtype=str).set_index(key)
    expected = table.loc[data.attribute(key)].fillna("")
    assert found[table.columns].fillna("").values.tolist() == expected.values.tolist()
