"""The words, figures, page and folder of a comparison."""

import json
import subprocess

import numpy as np
import pandas as pd
import pytest
from helpers import UNIT, rscript

import cmmc_r as cm
from cmmc_r.analysis.comparing.statements import merged
from cmmc_r.report.comparing.figures import ratio_figure

NAMES = ["<script>$\\x$", "=1+1", '_"); stop("é']
HOW = {"seed": 1, "engine": "native", "progress": False}


def raised(size, by=10):
    """Two groups of the same curves, with the first's raised at r = 3 to 6."""
    curves = np.tile(np.random.default_rng(1).normal(20, 1, (size, 10)), (2, 1))
    curves[:size, 2:6] += by
    return curves, ["high"] * size + ["low"] * size


@pytest.fixture(scope="module")
def three():
    """Three groups in two blocks. In the first, each a has a b beside it."""
    rng = np.random.default_rng(1)
    patterns = []
    for i in range(18):
        xy = rng.random((80, 2))
        if i % 3 == 0:
            xy[40:] = rng.normal(xy[:40], 0.02) % 1
        patterns.append(cm.PointPattern(xy, UNIT, ["a"] * 40 + ["b"] * 40))
    patterns.append(cm.PointPattern([[0.5, 0.5]], UNIT, ["a"]))
    attributes = {"arm": (NAMES * 7)[:19], "batch": ["x"] * 9 + ["y"] * 10}
    data = cm.PatternSet(patterns, attributes=attributes)
    how = {"types": ("a", "b"), "r_max": 0.2, "n_r": 41, "n_sim": 199, "small": "skip"}
    return cm.compare(data, "arm", within="batch", independent=True, **how, **HOW)


@pytest.fixture(scope="module")
def folder(three, tmp_path_factory):
    return three.save(tmp_path_factory.mktemp("comparison") / "out")


def test_the_finding_says_which_way_where_and_how_much():
    curves, groups = raised(8)
    result = cm.compare(curves, groups, at=4, n_sim=199, **HOW)
    high, low = np.median((curves[:, 3] / curves[:, 3].mean()).reshape(2, 8), axis=1)
    assert "The group high lies above the group low at r = 3 to 6." in result.finding
    assert f"ratio is {high:.3g} in high and {low:.3g} in low" in result.finding
    assert repr(result).startswith("The groups differ (p = 0.005")
    assert result.guarantee.startswith("Exact")
    assert "199 random permutations" in result.methods
    assert "clearest" not in result.finding
    elsewhere = cm.compare(curves, groups, at=9, n_sim=199, **HOW)
    assert "Where that is clearest, the median ratio" in elsewhere.finding
    assert "above at 3 to 6" in repr(elsewhere) and "r = 9" not in elsewhere.finding


@pytest.mark.cautions("too-few-subjects")
def test_no_difference_is_told_from_no_chance_of_one():
    alike = cm.compare(*raised(8, by=0), n_sim=199, **HOW)
    assert alike.finding.startswith("No difference is found")
    few = cm.compare(*raised(3), **HOW)
    assert few.finding.startswith("This design cannot show a difference")
    assert "0.1, so it needs more subjects" in few.finding
    assert "all 20 permutations" in few.methods and "seed" not in few.methods


def test_only_near_stretches_on_one_side_are_merged():
    stretches = [("above", 1, 2), ("above", 3, 4), ("below", 5, 5), ("below", 8, 9)]
    assert merged(stretches, 1) == [("above", 1, 4), *stretches[2:]]


def test_the_words_for_patterns(three):
    assert "more b points near each a point, for their density" in three.finding
    assert "exchangeable within each batch" in three.guarantee
    assert "cross-type centred L function from a to b" in three.methods
    assert three.finding.endswith("1 more could not be compared: 19.")


def test_a_folder_opens_whole(three, folder):
    loaded = cm.load_result(folder)
    assert json.loads((folder / "run.json").read_text())["kind"] == "comparison"
    assert repr(loaded) == repr(three) and loaded.methods == three.methods
    assert loaded.warnings == three.warnings
    pd.testing.assert_frame_equal(loaded.table, three.table)
    assert np.array_equal(loaded.envelope().upper, three.envelope().upper)
    assert np.array_equal(loaded.patterns[0].xy, three.patterns[0].xy)
    assert three.rejected and not cm.load_result(folder, alpha=0.001).rejected


def test_the_names_of_groups_stay_text(three, folder):
    for page in ((folder / "report.html").read_text("utf-8"), three._repr_html_()):
        assert "<script>" not in page and "&lt;script&gt;" in page
    for name in ("results.csv", "groups.csv"):
        assert pd.read_csv(folder / name)["group"][1] == "'=1+1"
    legend = [text.get_text() for text in three.plot().legends[0].get_texts()]
    assert [text.removeprefix("arm = ") for text in legend[:3]] == NAMES


@pytest.mark.cautions("too-few-subjects")
def test_pairs_are_joined():
    curves, groups = raised(4)
    table = {"group": groups, "pair": list("abcdabcd")}
    result = cm.compare(curves, "group", within="pair", attributes=table, **HOW)
    lines = ratio_figure(result).axes[0].lines[:4]
    pairs = result.table["ratio"].to_numpy().reshape(2, 4).T
    assert np.array_equal([line.get_ydata() for line in lines], pairs)


@pytest.mark.get
def test_r_verifies_the_folder(folder):
    assert "R reproduces the p-value" in rscript(folder / "verify.R")


@pytest.mark.get
def test_r_ties_the_dealings_that_only_swap_two_groups(tmp_path):
    curves = np.random.default_rng(5).normal(size=(8, 10))
    result = cm.compare(curves, list("aaaabbbb"), measure="area", **HOW)
    folder = result.save(tmp_path / "out")
    assert "R reproduces the p-value" in rscript(folder / "verify.R")


@pytest.mark.get
@pytest.mark.parametrize(
    "change, message",
    [
        ("attr(x, 'cmmc')$curves[30] <- 99", "stored scores differ"),
        ("x$funcs[, 1] <- 0", "stored scores differ"),
        ("attr(x, 'cmmc')$alternative <- 'less'", "R's p-value is"),
    ],
)
def test_r_notices_a_change(folder, tmp_path, change, message):
    for name in ("results.csv", "groups.csv", "curves.rds", "verify.R"):
        (tmp_path / name).write_bytes((folder / name).read_bytes())
    code = f"x <- readRDS('curves.rds'); {change}; saveRDS(x, 'curves.rds')"
    command = ["Rscript", "-e", code, "-e", "source('verify.R')"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1 and message in done.stderr
