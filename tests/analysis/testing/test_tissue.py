"""Tests of cell types in real tissue."""

import numpy as np
import pytest
from scipy import stats

import cmmc_r as cm


def run(patterns, null, **settings):
    settings = {
        "n_sim": 199,
        "seed": 1,
        "engine": "native",
        "types": ("a", "b"),
        **settings,
    }
    return cm.cmmc_test(patterns, null, **settings)


@pytest.fixture(scope="module")
def lung(tissue):
    path = tissue / "lung.csv.gz"
    return cm.read_patterns(path, id="image", window=(0, 674, 0, 503), mark="type")


@pytest.mark.validity
@pytest.mark.usefixtures("no_trial_runs")
def test_the_lung_with_shuffled_types_and_a_planted_attraction(lung):
    rng, patterns = np.random.default_rng(1), []
    # In a smaller image the nearest tenth is little more than the eight random seeds.
    for i, image in enumerate(p for p in lung if len(p) >= 200):
        marks = rng.permutation(image.marks)
        if i < 10:  # the cells nearest to a few become immune
            seeds = image.xy[rng.choice(len(image), 8)]
            gaps = np.linalg.norm(image.xy[:, None] - seeds, axis=2).min(axis=1)
            marks = np.where(gaps <= np.quantile(gaps, 0.1), "immune", "other")
        patterns.append(cm.PointPattern(image.xy, image.window, marks))
    how = {"r_max": 40, "n_r": 41, "small": "skip", "n_sim": 499, "procedure": "bh"}
    result = run(patterns, "random-labelling", types="immune", **how)
    assert result.table["rejected"][:10].all() and result.table["rejected"].sum() <= 13
    assert stats.kstest(result.table["p_value"][10:].dropna(), "uniform").pvalue > 0.001


@pytest.mark.cautions(
    "rejected-above-alpha",
    "segregated-type",
    "too-few-null-curves",
    "unequal-counts",
    "unequal-windows",
    "unpooled-subjects",
    "unusual-count",
)
@pytest.mark.usefixtures("no_trial_runs")
def test_the_islets_from_the_command_line(tissue, cli):
    command = ["test", tissue / "islets.csv.gz", "--id", "image", "--window", "bbox"]
    command += ["--mark", "type", "--types", "Tc,beta", "--engine", "native"]
    status, _, err = cli(*command, "--null", "random-labelling")
    assert status == 2 and "--small skip" in err
    for null in (
        ["--null", "random-labelling", "--n-sim", 9],
        ["--reference", "stage=Non-diabetic"],
    ):
        status, out, _ = cli(*command, *null, "--small", "skip", "--workers", 1)
        (row,) = [line.split() for line in out.splitlines() if line.startswith("Long-")]
        median_beta, set_aside = row[-2:]
        assert status == 0 and int(set_aside) > 30 and median_beta == "0"
