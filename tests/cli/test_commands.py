import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import long_table

import cmmc_r as cm
from cmmc_r.cli.main import cli as commands

QUICK = ["--n-sim", 199, "--seed", 1, "--engine", "native", "--workers", 1]
TEST = ["test", "points.csv", "--window", "0,1,0,1"]


@pytest.fixture
def points(cli, mixed):
    table = long_table(mixed)
    table["group"] = table["id"].map(mixed.attributes["group"])
    table.to_csv("points.csv", index=False)
    return table


def test_the_command_gives_the_functions_result(cli, points, result):
    status, out, err = cli(*TEST, "--null", "poisson(80)", *QUICK, "--out", "out")
    assert status == 0 and repr(result) in out
    assert "id = 'id', x = 'x', y = 'y'" in err
    table = pd.read_csv("out/results.csv")
    assert list(table)[:5] == ["id", "n_points", "p_value", "p_adjusted", "rejected"]
    assert table["p_value"].tolist() == result.p_values.tolist()


@pytest.mark.cautions("failed-check")
def test_a_reference_from_a_selection_or_a_file(cli, points):
    fit = ["--fit", "poisson", "--exclude", "b", "--verbose", *QUICK]
    _, selected, _ = cli(*TEST, "--reference", "group=plain", *fit)
    points[points["group"] == "plain"].to_csv("controls.csv", index=False)
    points[points["group"] != "plain"].to_csv("points.csv", index=False)
    stated = "Filters: for the reference, group = plain left 2 of 4 patterns\n"
    from_file = cli(*TEST, "--reference", "controls.csv", *fit)[1]
    assert stated in selected and from_file == selected.replace(stated, "")
    assert (
        "2 of 2 patterns" in " ".join(selected.split())
        and "mixture of 2 poisson" in selected
    )


@pytest.mark.usefixtures("no_pixels")
def test_curves_from_tables(cli, result):
    sample = result.samples[0]
    for name, curves in [("test", sample.test_curves), ("null", sample.null_curves)]:
        table = pd.DataFrame(curves.T, index=pd.Index(sample.r, name="r"))
        table.to_csv(f"{name}.csv")
    assert cli("curves", "test.csv", "--null", "null.csv", "--out", "out")[0] == 0
    np.testing.assert_array_equal(cm.load_result("out").p_values, result.p_values)


@pytest.mark.usefixtures("no_pixels")
def test_the_distance_of_the_ratios(cli, points, mixed):
    assert (
        cli(*TEST, "--null", "poisson(80)", *QUICK, "--at", 0.03, "--out", "o")[0] == 0
    )
    how = {"n_sim": 199, "seed": 1, "engine": "native", "at": 0.03}
    expected = cm.cmmc_test(mixed, cm.Poisson(80), **how).ratios
    np.testing.assert_allclose(pd.read_csv("o/results.csv")["ratio"], expected)


@pytest.mark.cautions("points-keep-apart", "too-few-null-curves", "unusual-count")
@pytest.mark.usefixtures("no_pixels")
@pytest.mark.usefixtures("no_trial_runs")
def test_subject_97_is_used_in_its_own_window(cli, glands):
    data = ["test", glands / "glands.csv", "--windows", glands / "meta.csv"]
    controls = ["--reference", "group=Controls"]
    fit = ["--fit", "strauss", "--fit-option", "radii=45,55", "--select", "group=MNA"]
    small = ["--n-sim", 9, "--workers", 1, "--engine", "native"]
    assert cli(*data, *controls, *fit, *small, "--out", "out")[0] == 0
    assert "97" in [row["id"] for row in cm.load_result("out").null.reference]
    status, out, err = cli(*data, *controls, "--engine", "native", "--verbose")
    assert status == 0 and "5 observed reference" in out and "--fit curves" in err
    assert cli(*data, "--null", "poisson(7e-5)", *QUICK, "--out", "out")[0] == 0
    table = pd.read_csv("out/results.csv")
    assert len(table) == 15 and table.query("null_sample == 2")["id"].tolist() == [97]


def test_theory_commands(cli):
    assert "0.04901944" in cli("fwer", "--n", 2500, "--m", 10, "--m0", 5)[1]
    assert Path("cmmc-fwer/fwer.png").read_bytes().startswith(b"\x89PNG")
    assert "= 5/12" in cli("fwer", "--n", 7, "--thresholds", "1,2,4", "--no-plot")[1]
    assert "simulated" in cli("fwer", "--procedure", "hommel", "--no-plot")[1]
    out = cli("plan", "--m", 10, "--procedure", "exact")[1]
    assert "from n = 190" in out and "0.0468755 (exact)" in out


@pytest.mark.cautions("rough-errors")
def test_the_study_command(cli):
    models = ["--null", "poisson(30)", "--alternative", "thomas(10, 0.02, 3)"]
    size = ["--m", 4, "--n", "20,40", "--alpha", 0.2, "--repetitions", 6, "--pools", 2]
    status, out, _ = cli(
        "study", *models, *size, "--procedures", "bh,holm", "--workers", 1
    )
    assert status == 0 and "tdr_se" in out
    assert len(pd.read_csv("cmmc-study/study.csv")) == 2 * 2 * 2


@pytest.mark.get
def test_the_demo_has_get_rank_and_finds_two_of_three(cli):
    status, out, err = cli("demo", "--workers", 1, "--quiet")
    assert not err and len(out.splitlines()) <= 20
    assert status == 0 and "2 of 3 patterns depart" in out and "A warning" not in out
    run = json.loads(Path("cmmc-demo/run.json").read_text())
    assert run["null"]["kind"] == "known" and run["versions"]["ranked by"] == "GET"


@pytest.mark.usefixtures("no_pixels")
def test_the_demo_with_a_fit_shows_the_check(cli):
    status, out, _ = cli("demo", "--fit", "curves", "--engine", "native", "--verbose")
    assert status == 0 and "19 patients" in out and "Check: passed" in out


@pytest.mark.parametrize(
    "arguments, message",
    [
        (TEST, "Give one null"),
        (
            [*TEST, "--null", "poisson(80)", "--fit", "strauss"],
            "--fit needs --reference",
        ),
        ([*TEST, "--reference", "plain"], "NAME=VALUE or a file"),
        ([*TEST, "--reference", "group=Plain"], "The values are: 'plain'"),
        (
            [*TEST, "--reference", "id=a", "--fit", "poisson", "--fit-option", "z=1"],
            "no option z",
        ),
        ([*TEST, "--null", "poisson(80)", "--exclude", "z"], "No pattern has id = 'z'"),
        (
            [*TEST, "--null", "poisson(80)", "--out", "points.csv"],
            "not a writable folder",
        ),
        ([*TEST, "--null", "poisson(80)", "--measure", "max"], "Unknown measure"),
        ([*TEST, "--null", "poisson(80)", "--scheduler", "nowhere"], "HOST:PORT"),
        (
            ["test", "points.csv", "--window", "0,1", "--null", "x"],
            "XMIN,XMAX,YMIN,YMAX",
        ),
        (["test", "absent.csv", "--null", "x"], "There is no file absent.csv"),
        (["curves", "points.csv", "--null", "points.csv"], "needs a column 'r'"),
        (["fwer", "--thresholds", "2,1"], "must not decrease"),
        (["plan", "--alpha", 2], "alpha must lie"),
        (["plan", "--m", "ten"], "not a valid integer"),
        (["reproduce", "story"], "Did you mean 'storey'"),
    ],
)
def test_a_mistake_is_status_2_and_one_message(cli, points, arguments, message):
    status, out, err = cli(*arguments)
    assert (status, out, err.count("Error:")) == (2, "", 1)
    assert message in err


@pytest.mark.parametrize("name", ["test", "curves"])
def test_help_has_every_option_under_a_heading(cli, name):
    out = cli(name, "--help")[1]
    assert "Ranking and deciding:" in out and "Options:" not in out
    for option in commands.commands[name].params[1:]:
        assert f"  {option.opts[0]} " in out
