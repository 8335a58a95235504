"""Permutations and weights, against brute force."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cmmc_r as cm
from cmmc_r.analysis.comparing.permutations import permutation_count, permutations
from cmmc_r.analysis.comparing.weights import variance_between

QUICKLY = {"engine": "native", "progress": False, "seed": 1}
subjects = st.tuples(st.integers(0, 2), st.integers(0, 1))
designs = st.lists(subjects, min_size=2, max_size=6).map(lambda rows: np.array(rows).T)


def brute_force(groups, blocks):
    orders = map(list, itertools.permutations(range(len(groups))))
    return {tuple(groups[o]) for o in orders if (blocks[o] == blocks).all()}


@given(designs, st.integers(1, 100))
def test_permutations_are_those_of_brute_force(design, n_sim):
    groups, blocks = design
    possible = brute_force(groups, blocks)
    rows = list(
        map(tuple, permutations(groups, blocks, n_sim, np.random.default_rng(1)))
    )
    assert permutation_count(groups, blocks) == len(possible)
    assert rows[0] == tuple(groups) and set(rows) <= possible
    assert len(rows) == min(len(possible), n_sim + 1)
    if len(possible) <= n_sim + 1:
        assert set(rows) == possible


def test_random_permutations_are_equally_likely():
    groups, blocks = np.arange(40) % 2, np.arange(40) // 4
    rows = permutations(groups, blocks, 6000, np.random.default_rng(1))[1:]
    counts = np.unique(rows[:, 2:6], axis=0, return_counts=True)[1]
    chances = np.outer([1, 2, 2, 1], [1, 2, 2, 1]).ravel() / 36
    assert np.abs((counts - 6000 * chances) / np.sqrt(6000 * chances)).max() < 4


@pytest.mark.cautions("too-few-subjects")
@settings(max_examples=40)
@given(
    st.lists(st.integers(1, 3), min_size=2, max_size=3).filter(lambda s: sum(s) < 7),
    st.integers(1, 2),
    st.sampled_from(["max", "erl", "cont", "area"]),
    st.sampled_from(["two-sided", "greater"]),
    st.integers(0, 1000),
)
def test_the_smallest_p_value_is_reached_and_never_undercut(
    sizes, n_blocks, measure, side, seed
):
    side = side if len(sizes) == 2 else "two-sided"
    n_blocks = n_blocks if sum(sizes) < 5 else 1
    groups = np.tile(np.repeat(range(len(sizes)), sizes), n_blocks)
    table = {"group": groups, "batch": np.repeat(range(n_blocks), sum(sizes))}
    how = {"attributes": table, "within": "batch", "alternative": side, **QUICKLY}
    noise = np.random.default_rng(seed).normal(size=(len(groups), 30))
    # Each group stands out at distances of its own, or the first at all of them.
    shift = groups[:, None] == (np.arange(30) % len(sizes)) * (len(sizes) > 2)
    apart = cm.compare(noise + 100 * shift, "group", measure=measure, **how)
    alike = cm.compare(noise, "group", measure=measure, **how)
    assert min(alike.p_value, apart.p_value) >= apart.smallest_p_value
    if measure == "erl" and min(sizes) > 1:
        assert apart.p_value == apart.smallest_p_value


@pytest.mark.parametrize("measure", ["max", "erl", "cont", "area"])
@pytest.mark.parametrize("side, least", [("two-sided", 1 / 35), ("greater", 1 / 70)])
def test_four_against_four(measure, side, least):
    how = {"measure": measure, "alternative": side, **QUICKLY}
    for seed in range(5):
        curves = np.random.default_rng(seed).normal(size=(8, 20))
        curves[:4] += 50
        result = cm.compare(curves, list("aaaabbbb"), **how)
        assert result.p_value == result.smallest_p_value == least
        assert result.uses_all_dealings and result.n_dealings == 70


def test_random_permutations_can_miss_the_mirrored_one():
    curves = np.random.default_rng(1).normal(size=(8, 20))
    curves[:4] += 50
    how = {"n_sim": 39, "engine": "native"}
    results = [cm.compare(curves, list("aaaabbbb"), seed=s, **how) for s in range(15)]
    assert (
        min(each.p_value for each in results) == results[0].smallest_p_value == 1 / 40
    )


def test_the_variance_between_subjects_is_found():
    rng = np.random.default_rng(1)
    noise = rng.uniform(0.5, 4, (4000, 1))
    blocks = np.arange(4000) % 2
    curves = rng.normal(100 * blocks[:, None], np.sqrt(3 + noise))
    between = variance_between(curves, noise, blocks)
    np.testing.assert_allclose(between, 3, atol=0.4)
