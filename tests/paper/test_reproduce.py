from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cmmc_r as cm
from cmmc_r.compute.runner import Runner
from cmmc_r.paper import experiments as paper
from cmmc_r.paper import sweat_glands
from cmmc_r.paper.comparison import compare_power, published_power
from cmmc_r.paper.published import published


@pytest.fixture
def cheap_models(monkeypatch):
    """Sparse stand-ins, where only the plumbing is under test."""
    for name, model in [
        ("strauss", cm.Strauss(60, 0.5, 0.03)),
        ("lgcp", cm.Thomas(20, 0.05, 3)),
    ]:
        monkeypatch.setitem(paper.MODELS, name, model)


def test_every_figure_is_made_and_every_published_rate_compared(cli, cheap_models):
    size = ["--n", 30, "--repetitions", 2, "--workers", 1]
    status, out, _ = cli("reproduce", *size)
    assert status == 0 and "difference_in_se" in out
    figures = {path.stem for path in Path("cmmc-paper").glob("*.png")}
    assert figures == {
        *("fwer", "patterns", "lambda", "multiplicity", "global-power", "global-error"),
        *("storey-power", "storey-fdr", "hochberg-power", "hochberg-fwer"),
        *("scores-power", "scores-fdr"),
    }
    names = ("storey", "hochberg", "scores")
    compared = pd.concat(pd.read_csv(f"cmmc-paper/{n}-comparison.csv") for n in names)
    assert len(compared[compared["rate"] == "fwer"].drop_duplicates()) == 486
    assert len(pd.read_csv("cmmc-paper/global-comparison.csv")) == 135


def test_differences_are_in_standard_errors_of_both_sides():
    theirs = published_power().query("m0 == 5").head(1)
    ours = theirs.assign(
        tdr=theirs["tdr"] + 0.05, tdr_se=(0.01**2 - theirs["tdr_se"] ** 2) ** 0.5
    )
    assert compare_power(ours)["difference_in_se"].tolist() == pytest.approx([5, 0, 0])


def test_a_rate_of_one_from_few_repetitions_is_not_taken_as_exact():
    theirs = published_power().query("m0 == 5 and 0.995 < tdr < 0.998").head(1)
    ours = theirs.assign(tdr=1.0, tdr_se=0.0)
    assert 0.2 < compare_power(ours, 100)["difference_in_se"].iloc[0] < 0.5


@pytest.mark.cautions("adjusted-fit")
def test_scenario_s3_can_fit_afresh(monkeypatch):
    monkeypatch.delitem(paper.MODELS, "lgcp")
    fits = paper.Paper(paper.Setting(refit=True), Runner()).fitted["strauss"].components
    assert len(fits) == 10
    assert {round(fit.R, 3) for fit in fits} <= {0.02, 0.025, 0.03, 0.035, 0.04}


def test_each_run_of_s3_draws_its_null_curves_from_its_own_set_of_fits(monkeypatch):
    nulls = {}

    def record(experiment, designs, runner, checks):
        for design in designs:
            run = (experiment.truth.family, design.alternative, design.ranking)
            nulls[run] = experiment.null.describe()
        return {design: np.ones((2, design.m)) for design in designs}

    monkeypatch.setattr(paper, "repeat", record)
    paper.Paper(paper.Setting(2, 2, scenarios=("S3",)), Runner()).scenarios([0.05])
    assert len(nulls) == 18
    second = {
        ("poisson", "lgcp", "parallel"),
        ("poisson", "lgcp", "naive"),
        ("lgcp", "poisson", "naive"),
        ("lgcp", "lgcp", "naive"),
    }
    for run, null in nulls.items():
        name = "s3_naive_fitted_models" if run in second else "s3_fitted_models"
        fits = published(name)
        specs = fits.loc[fits["model"] == run[0], "spec"]
        assert null == cm.Mixture(specs).describe()


def test_without_data_the_glands_say_where_to_get_them(cli):
    status, _, err = cli("reproduce", "sweat-glands")
    assert status == 2 and "github.com/mikkoku/SweatPaper" in err


@pytest.mark.cautions(
    "doubtful-fit", "failed-check", "rejected-above-alpha", "unusual-count"
)
@pytest.mark.validity
def test_the_sweat_glands_in_small(glands):
    data = sweat_glands.read_glands(glands)
    output = sweat_glands.reproduce_sweat_glands(data, Runner(), n=200, draws=1500)
    table = output.tables["sweat-glands"]
    assert table["published"].notna().sum() == 76 and len(output.figures) == 8
    control = table.query("null_group == 'control' and method == 'conformal'")
    p = control.pivot(index="subject", columns="model", values="p_value")
    assert p["sequential"].max() < 0.1 < p.loc[["20", "71", "23"], "generative"].min()
    assert "without noise" in output.text and "With noise" in output.text
