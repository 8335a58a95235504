"""Labellings as one array: their random orders, and the two ways to their curves."""

import numpy as np
import pytest
from helpers import FRAME, UNIT, typed

import cmmc_r as cm
from cmmc_r.curves import estimates, native_k
from cmmc_r.curves.summary import Summary
from cmmc_r.models import rearranged
from cmmc_r.models.rearranged import Relabelled


@pytest.mark.parametrize("count", [1, 2, 3, 16, 17, 256, 257, 70_000])
def test_the_orders_are_those_of_numpy_however_they_are_split(count, monkeypatch):
    monkeypatch.setattr(rearranged, "MOST_LABELS", 4 * count)
    monkeypatch.setattr(rearranged, "SHUFFLED_AT_ONCE", 3 * count)
    xy = np.random.default_rng(1).random((count, 2))
    pattern = cm.PointPattern(xy, UNIT, np.arange(count) % 300)
    parts = Relabelled(pattern).labellings(9, np.random.default_rng(count))
    rows = np.tile(pattern.codes, (9, 1))
    expected = np.random.default_rng(count).permuted(rows, axis=1)
    np.testing.assert_array_equal(np.vstack([part.codes for part in parts]), expected)


def test_a_seed_gives_the_same_order_with_every_numpy():
    xy = np.random.default_rng(1).random((8, 2))
    model = Relabelled(cm.PointPattern(xy, UNIT, list("abcdefgh")))
    drawn = model.draw(UNIT, 2, np.random.default_rng(1))
    assert ["".join(pattern.marks) for pattern in drawn] == ["fabecgdh", "bghcdefa"]


def test_a_generator_that_is_used_again_gives_other_orders():
    rng = np.random.default_rng(1)
    model = Relabelled(typed(UNIT, rng))
    (first,), (second,) = (model.draw(UNIT, 1, rng) for _ in range(2))
    assert (first.codes != second.codes).any()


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
