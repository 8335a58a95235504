"""Random labelling within compartments, and among chosen types."""

import itertools

import numpy as np
import pandas as pd
import pytest
from helpers import UNIT, r_numbers
from scipy import stats

import cmmc_r as cm
from cmmc_r.bridge.session import session
from cmmc_r.curves.type_pairs import TypePairCounter
from cmmc_r.models.rearranged import Relabelled
from cmmc_r.patterns.compartments import FIXED

QUICK = {"n_sim": 199, "seed": 1, "engine": "native", "progress": False}


def cells(images=4, seed=1, count=300):
    """Types that follow the left and the right half, and are random within each."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.random((images * count, 2)), columns=["x", "y"])
    left = rng.choice(["tumour", "a", "b"], len(table), p=[0.8, 0.1, 0.1])
    right = rng.choice(["a", "b"], len(table))
    return table.assign(
        image=np.repeat(np.arange(images), count),
        type=np.where(table["x"] < 0.5, left, right),
        Parent=np.where(table["x"] < 0.5, "Tumor", "Stroma"),
    )


def read(table, **options):
    return cm.read_patterns(table, window=UNIT, id="image", mark="type", **options)


def test_the_law_is_that_of_spatstats_rlabel(tmp_path):
    marks, groups = list("aabbcab"), list("uuuuvvv")
    code = """
    X <- ppp(1:7 / 8, 1:7 / 8, marks = factor(strsplit("aabbcab", "")[[1]]))
    group <- factor(strsplit("uuuuvvv", "")[[1]])
    set.seed(1)
    drawn <- spatstat.random::rlabel(X, group = group, nsim = 1500)
    show(sapply(drawn, function(Y) sum((as.integer(marks(Y)) - 1) * 3^(0:6))))
    """
    (theirs,) = r_numbers(code, tmp_path)
    pattern = cm.PointPattern(
        np.tile(np.arange(1, 8) / 8, (2, 1)).T, UNIT, marks, groups
    )
    drawn = Relabelled(pattern).draw(UNIT, 1500, np.random.default_rng(1))
    ours = np.array([each.codes @ 3 ** np.arange(7) for each in drawn])
    assert set(ours) == set(theirs) and len(set(ours)) == 36
    counts = [np.unique(each, return_counts=True)[1] for each in (ours, theirs)]
    assert stats.chi2_contingency(counts)[1] > 0.001


@pytest.mark.parametrize("seed", range(4))
def test_a_screens_expected_counts_are_the_mean_over_all_labellings(seed):
    rng = np.random.default_rng(seed)
    xy, r = rng.integers(0, 4, (9, 2)).astype(float), np.linspace(0, 3, 4)
    codes = np.array([0, 0, 1, 2, 0, 1, 1, 2, 0], np.uint8)
    compartments = np.array([0, 0, 0, 0, 5, 5, 5, FIXED, FIXED])
    pairs = np.column_stack(np.triu_indices(3))
    orders = itertools.product(*map(itertools.permutations, (codes[:4], codes[4:7])))
    every = [
        TypePairCounter(xy, np.r_[first, second, codes[7:]], pairs, r).observed()
        for first, second in orders
    ]
    counter = TypePairCounter(xy, codes, pairs, r, compartments=compartments)
    assert np.allclose(counter.expected(), np.mean(every, axis=0)[:, :, 0])
    possible = {each.tobytes() for each in every}
    drawn = np.split(counter.labellings(40, rng), 40, axis=2)
    assert {each.tobytes() for each in drawn} <= possible


@pytest.mark.cautions("segregated-type", "rejected-above-alpha")
def test_a_test_finds_nothing_once_the_compartments_are_allowed_for(tmp_path):
    how = {"types": ("a", "b"), "n_r": 21, **QUICK}
    plain = cm.cmmc_test(read(cells()), "random-labelling", **how)
    assert plain.rejected.all()
    assert "--compartment" in plain.warnings[0] and "--among a,b" in plain.warnings[0]
    within = cm.cmmc_test(
        read(cells(), compartment="Parent"), "random-labelling", **how
    )
    among = cm.cmmc_test(read(cells()), cm.RandomLabelling(["a", "b"]), **how)
    for result, words in ((within, "within compartments"), (among, "among a, b")):
        assert not result.rejected.any() and not result.warnings
        assert words in result.methods and "exactly valid" in result.guarantee
        loaded = cm.load_result(result.save(tmp_path / words))
        regenerate = loaded.samples[1].regenerate
        assert (regenerate(loaded.samples[1]) == result.samples[1].null_curves).all()


@pytest.mark.get
@pytest.mark.cautions("segregated-type")
@pytest.mark.usefixtures("no_pixels")
def test_a_screen_agrees_with_r_and_sets_aside_what_cannot_move(tmp_path):
    how = {"id": "image", "mark": "type", **QUICK}
    assert cm.screen(cells(), **how).rejected.mean() > 0.8
    within = cm.screen(cells(), compartment="Parent", **how)
    assert not within.rejected.any() and not within.warnings
    assert abs(within.table["ratio"].median() - 1) < 0.05
    small = {**how, "n_sim": 5, "compartment": "Parent", "alpha": 0.9}
    found = [cm.screen(cells(1), **small | {"engine": e}) for e in ("native", "r")]
    assert (found[0].p_values == found[1].p_values).all()
    among = cm.screen(cells(), among=["a", "b"], **how)
    loaded = cm.load_result(among.save(tmp_path / "out"))
    assert loaded.pairs["tested"].tolist() == [4, 4, 4, 4, 4, 0]
    assert "among a, b" in loaded.finding
    assert "cm.RandomLabelling(among=['a', 'b'])" in (
        tmp_path / "out/report.html"
    ).read_text().replace("&#39;", "'")


@pytest.mark.cautions("confounded", "unequal-counts", "unequal-shares")
def test_groups_that_differ_only_in_their_compartments_are_not_told_apart():
    mixed = cells(6, seed=2).assign(Parent="Stroma")
    mixed["type"] = np.random.default_rng(1).permutation(mixed["type"])
    table = pd.concat([cells(6), mixed.assign(image=mixed["image"] + 6)])
    how = {"by": list("xxxxxxyyyyyy"), "types": ("a", "b"), "relative": True, **QUICK}
    assert cm.compare(read(table), **how).rejected
    within = cm.compare(read(table, compartment="Parent"), **how)
    among = cm.compare(read(table), among=["a", "b"], **how)
    for result in (within, among):
        assert not result.rejected
        assert np.allclose(result.group_table["median_ratio"], 1, atol=0.1)
    assert "within compartments" in within.methods


@pytest.mark.cautions("dropped-points")
def test_compartments_follow_their_points():
    table = cells(1, count=12)
    table.loc[0, "x"] = 7
    (pattern,) = read(table, compartment="parent", outside="drop")
    assert (pattern.compartments == (table["Parent"] == "Tumor")[1:]).all()


@pytest.mark.cautions("idle-compartments")
def test_a_column_that_names_no_regions_is_not_taken_in_silence():
    assert (
        "only one value"
        in read(cells().assign(Parent=""), compartment="Parent").notes[0]
    )
    with pytest.raises(cm.InputError, match="names no regions"):
        read(cells().assign(Parent=np.arange(1200) / 7), compartment="Parent")


def test_a_column_of_rs_marks_gives_the_compartments():
    live = session().ri.evalr(
        """spatstat.geom::ppp(1:4 / 5, 1:4 / 5,
             marks = data.frame(type = c("a", "b", "a", "b"), zone = c(2, 2, 1, 2)))"""
    )
    (pattern,) = cm.read_patterns(live, mark="type", compartment="zone")
    assert pattern.compartments.tolist() == [1, 1, 0, 1]


@pytest.mark.parametrize(
    "arguments, message",
    [
        ("test --null csr --compartment Parent", "--null random-labelling"),
        ("compare --by image --among a,b", "--relative"),
        ("screen --among a", "two or more types"),
        ("screen --among a,z", "no type 'z'"),
        ("screen --compartment type", "both the type and the compartment"),
        ("test --null random-labelling --types tumour --among a,b", "cannot change"),
    ],
)
def test_a_request_that_would_ignore_them_is_refused(cli, arguments, message):
    cells().to_csv("cells.csv", index=False)
    command, *flags = arguments.split()
    status, _, err = cli(
        command, "cells.csv", "--window", "0,1,0,1", "--mark", "type", *flags
    )
    assert status == 2 and message in " ".join(err.split())
