import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cmmc_r as cm

WINDOW = (0, 1, 0, 1)


def cells(**columns):
    size = len(next(iter(columns.values())))
    xy = np.random.default_rng(1).random((size, 2))
    return pd.DataFrame({"id": "a", "x": xy[:, 0], "y": xy[:, 1], **columns})


def count(table, keep):
    return cm.read_patterns(table, window=WINDOW, keep=keep).counts[0]


def test_the_case_of_the_trees(made, tmp_path):
    run = made("keep-operator")
    _, said, result = run(0)
    assert result.counts.tolist() == [80, 80]
    folder = result.save(tmp_path / "saved")
    page = (folder / "report.html").read_text()
    for text in (said, cm.load_result(folder).methods, page):
        assert "status != dead left 160 of 200 rows" in text
    assert "; dbh >= 10 left 100 of 200 rows" in run(1)[1]
    status, said, _ = run(2)
    assert status == 2 and "no columns named 'CD3+ CD8-'" in said


@pytest.mark.cautions("doubtful-filter")
@given(
    st.lists(
        st.tuples(st.sampled_from(["!=", "<", "<=", ">", ">="]), st.integers(-2, 12)),
        min_size=1,
        max_size=3,
    )
)
def test_comparisons_keep_what_pandas_keeps(conditions):
    table = cells(dbh=np.arange(44) % 11)
    texts = [f"dbh {operator} {value}" for operator, value in conditions]
    expected = len(table.query(" and ".join(texts)))
    if expected:
        assert count(table, texts) == expected
    else:
        with pytest.raises(cm.InputError, match="No row is left"):
            count(table, texts)


@pytest.mark.cautions("pooled-types")
@pytest.mark.parametrize(
    "keep, kept",
    [
        ("age=<50", 1),
        (["age=<50", "Age=>=50"], 4),
        ("size>10=yes", 1),
        ("size>10!=yes", 3),
        ("age<>>=50", 1),
        ("cell-type==a", 2),
        ("score!=0", 3),
        ("alive!=TRUE", 1),
        ("tag!=NA", 2),
        ("score≥1,5", 2),
        ({"cell type": ["a", "b"]}, 3),
    ],
)
def test_names_and_values_that_hold_operators(keep, kept):
    columns = {
        "age": ["<50", ">=50", ">=50", ">=50"],
        "size>10": ["yes", "no", "no", "no"],
        "alive": [True, True, True, False],
        "tag": ["p", None, None, "q"],
        "cell_type": list("aabc"),
        "score": ["0.0", "1.0", "1.5", "2.0"],
    }
    assert count(cells(**columns), keep) == kept


@pytest.mark.parametrize(
    "keep, fault",
    [
        ("CD8-=1", "no columns named"),
        ("CD8=1", "no columns named"),
        ("CD3-CD4+=1", "no columns named"),
        ("status~=dead", "no columns named"),
        ("status!=dead,ok", "each value or condition on its own"),
        ("status!=dead & dbh>1", "each value or condition on its own"),
        ("status", "takes NAME=VALUE"),
        ("status>1", "is not a number"),
        ("dbh=>1", "write >= or <="),
        ("dbh>big", "compares numbers"),
        ("dbh<1,000", "not clearly one"),
    ],
)
def test_what_is_unclear_is_refused(keep, fault):
    columns = {"CD8+": [0, 1], "CD3+CD4+": [0, 1], "status": ["dead", "ok"]}
    with pytest.raises(cm.InputError, match=fault):
        count(cells(**columns, dbh=[1, 2]), keep)


@pytest.mark.cautions("doubtful-filter")
def test_a_misspelt_value_and_a_missing_number_are_warned_of():
    table = cells(status=["dead", "ok", "ok"], dbh=[1, np.nan, 3])
    data = cm.read_patterns(table, window=WINDOW, keep=["status!=Dead", "dbh>0"])
    assert "No row has status = 'Dead'" in data.notes[0]
    assert "dbh is missing in 1 rows" in data.notes[1]
    assert data.filters == (
        "status != Dead left 3 of 3 rows",
        "dbh > 0 left 2 of 3 rows",
    )


@pytest.mark.cautions("too-few-null-curves")
def test_patterns_and_controls_are_chosen_by_comparisons(cli):
    table = cells(id=np.repeat(list("abcdef"), 20), age=np.repeat([9, 30, 50] * 2, 20))
    table.to_csv("cells.csv", index=False)
    choice = ["--reference", "age<30", "--select", "age>=30", "--select", "id!=b"]
    choice.append("--verbose")
    _, out, _ = cli("test", "cells.csv", "--window", "0,1,0,1", *choice, "--n-r", 9)
    rows = out.partition("decision\n")[2].splitlines()
    assert [row[0] for row in rows[:3]] == list("cef")
    assert (
        "age >= 30 left 4 of 6 patterns; id != b left 3 of 4 patterns; for the "
        "reference, age < 30 left 2 of 6 patterns"
    ) in " ".join(out.split())
    data = cm.read_patterns(table, window=WINDOW)
    assert data.where("age>9", id=["a", "b"]).ids == ("b",)
    with pytest.raises(cm.InputError, match="pattern 'a' has 'a'"):
        data.where("id>1")


@pytest.mark.cautions("doubtful-window")
def test_left_out_rows_take_their_decimal_mark_from_the_whole_table(read):
    rows = ["a;1.5;1.5;T", "a;4.5;1.5;T", "a;1.5;4.5;T", "a;4.5;4.5;T"]
    rows += [f"a;{x}.125;{y}.125;B" for x in range(1, 6) for y in range(1, 6)]
    found = read("\n".join(["id;x;y;kind", *rows]), window="bbox", keep="kind=T")
    assert found[0].window.bounds == (1.125, 5.125, 1.125, 5.125)
