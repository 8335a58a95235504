"""The same data get the same caution from each question that it bears on."""

import numpy as np
import pandas as pd
import pytest
from helpers import UNIT

import cmmc_r as cm

QUICK = {"n_sim": 19, "n_r": 5, "seed": 1, "engine": "native", "alpha": 0.9}
PAIR = {"types": ("a", "b"), **QUICK}

QUESTIONS = {
    "labelling": lambda data: cm.cmmc_test(data, "random-labelling", **PAIR),
    "controls": lambda data: cm.cmmc_test(data[:6], data[6:], **PAIR),
    "compare": lambda data: cm.compare(data, "arm", **PAIR),
    "relative": lambda data: cm.compare(data, "arm", relative=True, **PAIR),
    "screen": lambda data: cm.screen(data, **QUICK),
    "screen of a pair": lambda data: cm.screen(data, **PAIR),
    "screen by": lambda data: cm.screen(data, by="arm", **QUICK),
}
OF_LABELLING = {"labelling", "screen", "screen of a pair", "screen by"}
OF_GROUPS = {"controls", "compare", "relative", "screen by"}


def dealt(rng, count=300, side=1):
    marks = rng.permutation(np.resize(list("abcd"), count))
    return cm.PointPattern(rng.random((count, 2)) * side, (0, side, 0, side), marks)


def nests(rng, is_first):
    pattern = dealt(rng)
    marks = np.where(pattern.xy[:, 0] < 0.4, "tumour", pattern.marks)
    return cm.PointPattern(pattern.xy, UNIT, marks)


def listed_twice(rng, is_first):
    pattern = dealt(rng)
    again = pattern.xy[pattern.is_type("a")][:20]
    marks = [*pattern.marks, *"b" * 20]
    return cm.PointPattern(np.vstack([pattern.xy, again]), UNIT, marks)


def shared_homes(rng, is_first=True):
    pattern = dealt(rng)
    xy = pattern.xy.copy()
    if is_first:
        xy[:60] = xy[60:120]
    return cm.PointPattern(xy, UNIT, pattern.marks)


def rounded(rng, is_first):
    pattern = dealt(rng)
    return cm.PointPattern(pattern.xy.round(3 if is_first else 15), UNIT, pattern.marks)


CASES = {
    "segregated-type": (nests, OF_LABELLING),
    "duplicate-points": (listed_twice, OF_LABELLING),
    "unequal-duplicates": (shared_homes, OF_GROUPS),
    "unequal-counts": (lambda rng, first: dealt(rng, 100 if first else 400), OF_GROUPS),
    "unequal-windows": (lambda rng, first: dealt(rng, side=1 + first), OF_GROUPS),
    "unequal-rounding": (rounded, OF_GROUPS),
}


def study(make):
    rng = np.random.default_rng(1)
    patterns = [make(rng, place < 6) for place in range(12)]
    return cm.PatternSet(patterns, attributes={"arm": list("xxxxxxyyyyyy")})


@pytest.mark.cautions(
    "confounded",
    "duplicate-points",
    "rejected-above-alpha",
    "segregated-type",
    "too-few-null-curves",
    "unequal-counts",
    "unequal-duplicates",
    "unequal-rounding",
    "unequal-windows",
    "unusual-count",
)
@pytest.mark.parametrize("code", CASES)
def test_each_question_that_it_bears_on_gives_the_caution_and_no_other(code):
    make, bearing = CASES[code]
    data = study(make)
    for name, ask in QUESTIONS.items():
        result = ask(data)
        found = [notice for notice in result.notices if notice.code == code]
        assert bool(found) == (name in bearing), name
        assert all(notice.caveat in result.guarantee for notice in found), name
        assert not found or "pproximate" in result.guarantee, name


@pytest.mark.cautions("confounded")
@pytest.mark.parametrize("name", QUESTIONS)
def test_clean_data_get_no_caution(name):
    result = QUESTIONS[name](study(lambda rng, is_first: dealt(rng)))
    # A pair that is found here is found by chance, so it is right to doubt it.
    has_finding = name == "screen by" and result.pairs["rejected"].any()
    doubts = [n for n in result.notices if has_finding and n.code == "confounded"]
    assert result.warnings == tuple(n.text for n in doubts)
    assert result.caveats == tuple(n.caveat for n in doubts)


@pytest.mark.cautions("duplicate-points")
@pytest.mark.parametrize(
    "question, is_quiet",
    [
        (["test", "--null", "random-labelling", "--types", "a"], True),
        (["screen"], True),
        (["test", "--null", "csr", "--types", "a"], False),
    ],
)
def test_duplicates_matter_only_to_a_null_that_moves_the_points(
    cli, question, is_quiet
):
    homes = shared_homes(np.random.default_rng(1))
    table = pd.DataFrame({"x": homes.xy[:, 0], "y": homes.xy[:, 1], "t": homes.marks})
    table.to_csv("homes.csv", index=False)
    reading = ["homes.csv", "--id", "none", "--window", "0,1,0,1", "--mark", "t"]
    status, out, err = cli(*question, *reading, "--n-sim", 199, "--engine", "native")
    assert status == 0
    assert err.count("uplicate points") == (0 if is_quiet else 1), err
    assert ("Approximate" not in out) == is_quiet
