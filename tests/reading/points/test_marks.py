import numpy as np
import pandas as pd
import pytest

import cmmc_r as cm


def read(mark, **columns):
    size = len(next(iter(columns.values())))
    xy = np.random.default_rng(1).random((size, 2))
    table = pd.DataFrame({"id": "a", "x": xy[:, 0], "y": xy[:, 1], **columns})
    return cm.read_patterns(table, window=(0, 1, 0, 1), mark=mark)


@pytest.mark.cautions("doubtful-types")
@pytest.mark.parametrize("no, yes", [(0, 1), (False, True), ("neg", "Pos")])
def test_columns_of_markers(no, yes):
    data = read(
        ["CD8", "FOXP3"], CD8=[yes, no, yes, no, None], FOXP3=[no, yes, yes, no, yes]
    )
    types = ["CD8", "FOXP3", "CD8 & FOXP3", "negative", "NA"]
    assert data[0].marks.tolist() == types
    missing, note = data.notes
    assert "1 points lack a value" in missing
    assert "a type of their own" in note and "'CD8 & FOXP3' (1)" in note


def test_markers_that_exclude_each_other_are_quiet_and_one_keeps_its_values():
    columns = {"CD8": [1, 0, 0], "CK": [0, 1, 0]}
    assert not read(["CD8", "CK"], **columns).notes
    assert read("CD8", **columns).types == read(["CD8", "cd8"], **columns).types
    assert read("CD8", **columns).types == ("0", "1")


def test_markers_that_are_one_or_blank():
    data = read(["CD8", "CK"], CD8=[1, None, None], CK=[None, 1, None])
    assert data[0].marks.tolist() == ["CD8", "CK", "negative"] and not data.notes


def test_other_columns_are_joined():
    data = read(["kind", "Ki67"], kind=["T", "T", "B"], Ki67=[0, 1, None])
    assert data[0].marks.tolist() == ["T/0", "T/1", "B/NA"]


@pytest.mark.cautions("doubtful-types")
def test_a_measurement_points_to_keep_and_numbered_clusters_do_not():
    for values in (np.arange(200) / 8, np.arange(200)):
        (note,) = read("dbh", dbh=values).notes
        assert "200 different numbers" in note and "--keep 'dbh>=" in note
    assert not read("leiden", leiden=np.arange(200) % 40).notes


@pytest.mark.cautions("doubtful-types", "too-few-null-curves")
def test_two_marker_columns_on_the_command_line(made):
    status, said, _ = made("repeated-flag")(1)
    assert status == 2 and "There is no type '1'" in said
    assert "'CD8 Positive & FOXP3 Positive'" in said and "a type of their own" in said
    markers = ["CD8 Positive", "FOXP3 Positive"]
    data = cm.read_patterns("cells.csv", window=(0, 100, 0, 100), mark=markers)
    result = cm.cmmc_test(
        data, "random-labelling", types=markers, n_sim=9, engine="native"
    )
    alone = pd.read_csv("cells.csv").query("`CD8 Positive` > `FOXP3 Positive`")
    assert (
        result.table["n_CD8 Positive"].tolist()
        == alone.groupby("image").size().tolist()
    )
