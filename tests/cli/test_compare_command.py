"""The command `cmmc-r compare`."""

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT

import cmmc_r as cm

POINTS, WINDOWS = ROOT / "examples" / "points.csv", ROOT / "examples" / "windows.csv"
HOW = ["--seed", 1, "--engine", "native", "--n-sim", 99]
CURVES = ["compare", "ids.csv", "--curves", "curves.csv", "--by", "arm", *HOW]


@pytest.fixture
def curves(tmp_path):
    """Ten curves, and a table of their arms that is in the opposite order."""
    values = np.random.default_rng(1).normal(size=(10, 6))
    values[:5] += 5
    ids = [f"s{i}" for i in range(10)]
    table = pd.DataFrame({"r": range(6), **dict(zip(ids, values))})
    table.to_csv(tmp_path / "curves.csv", index=False)
    rows = pd.DataFrame({"arm": list("aaaaabbbbb"), "name": ids})
    rows[::-1].to_csv(tmp_path / "ids.csv", index=False)
    return values


def test_it_prints_what_the_function_gives(cli):
    options = ["--by", "group", "--at", 0.04, "--n-r", 21, "--exclude", "T1"]
    status, out, _ = cli("compare", POINTS, "--windows", WINDOWS, *options, *HOW)
    data = cm.read_patterns(POINTS, windows=WINDOWS).drop("T1")
    how = {"at": 0.04, "n_r": 21, "n_sim": 99, "seed": 1, "engine": "native"}
    assert status == 0 and out == f"{cm.compare(data, 'group', **how)}\n"


def test_curves_find_their_rows_by_id(cli, curves):
    status, out, _ = cli(*CURVES, "--exclude", "s0", "--out", "out")
    result = cm.load_result("out")
    assert status == 0 and "a lies above the group b" in " ".join(out.split())
    assert list(result.table["group"]) == list("aaaabbbbb")
    assert np.allclose(result.curves, curves[1:])


@pytest.mark.parametrize(
    "more, message",
    [
        (["--summary", "G"], "Leave out --summary"),
        (["--id", "arm"], "not in the column 'arm'"),
        (["--select", "arm=a"], "all have the arm 'a'"),
    ],
)
def test_mistakes_with_curves(cli, curves, more, message):
    status, _, errors = cli(*CURVES, *more)
    assert status == 2 and message in errors
