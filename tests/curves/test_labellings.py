"""Labellings as one array: their random orders, and the two ways to their curves."""

import numpy as np
import pytest
from helpers import FRAME, UNIT, typed

from cmmc_r.curves import estimates, native_k
from cmmc_r.curves.summary import Summary
from cmmc_r.models.rearranged import Relabelled
from cmmc_r.models.shuffling import shuffled


@pytest.mark.parametrize("count", [1, 2, 3, 16, 17, 256, 257, 70_000])
def test_the_orders_are_those_of_numpy(count):
    codes = np.arange(count, dtype=np.uint32)
    parts = shuffled(codes, [3, 1, 5], np.random.default_rng(count))
    expected = np.random.default_rng(count).permuted(np.tile(codes, (9, 1)), axis=1)
    np.testing.assert_array_equal(np.vstack(list(parts)), expected)


def test_a_generator_that_is_used_again_gives_other_orders():
    rng = np.random.default_rng(1)
    (first,), (second,) = (shuffled(np.arange(50), [1], rng) for _ in range(2))
    assert (first != second).any()


@pytest.mark.parametrize("way", ["kept pairs", "too many pairs", "own pairs"])
@pytest.mark.parametrize("types", [("a",), ("a", "b"), ("b", "a")])
@pytest.mark.parametrize("correction", ["translate", "isotropic"])
@pytest.mark.parametrize("window", [UNIT, FRAME])
def test_each_way_gives_each_pattern_its_curve(
    window, correction, types, way, monkeypatch
):
    keeps = way != "own pairs"
    monkeypatch.setattr(native_k, "_is_worth_keeping_pairs", lambda *_: keeps)
    if way == "too many pairs":
        monkeypatch.setattr(native_k, "MOST_KEPT_PAIRS", 10)
    rng = np.random.default_rng(1)
    (labellings,) = Relabelled(typed(window, rng, (8, 50, 90))).labellings(3, rng)
    summary = Summary("K", correction, None, types)
    r = np.linspace(0, 0.15, 17)
    together = estimates.compute_curves(summary, labellings, r, "native")
    one_by_one = estimates.compute_curves(summary, list(labellings), r, "native")
    np.testing.assert_allclose(together, one_by_one, rtol=1e-13)
    alone = estimates.compute_curves(summary, labellings[2:], r, "native")
    np.testing.assert_array_equal(alone, together[2:])
