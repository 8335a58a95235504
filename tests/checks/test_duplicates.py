"""Points in one place are warned of, unless rounding explains them."""

import numpy as np
import pytest
from helpers import UNIT

import cmmc_r as cm
from cmmc_r.notices.base import collect_notices

AB = ("A", "B")
NULLS = [("random-shift", AB), ("csr", None), ("csr", AB), ("random-labelling", AB)]


def image(rng, decimals, both=0, spread=None):
    """150 points of each type. Of the A points, `both` are listed again as B."""
    xy = rng.random((300, 2))
    if spread:
        xy = rng.permutation(rng.normal(np.repeat(xy[:10], 30, axis=0), spread) % 1)
    xy = xy.round(decimals)
    marks = np.repeat(["A", "B"], [150, 150 + both])
    return cm.PointPattern(np.vstack([xy, xy[:both]]), UNIT, marks)


def unexplained(patterns, null, types):
    options = {"n_sim": 3, "n_r": 4, "engine": "native", "seed": 1, "alpha": 0.9}
    with collect_notices(silent=True):
        result = cm.cmmc_test(patterns, null, types=types, **options)
    is_caveat = "duplicate points" in result.guarantee
    warned = [text for text in result.warnings if "cause" in text and "dupl" in text]
    assert len(warned) == is_caveat
    return is_caveat


@pytest.mark.parametrize("decimals", [15, 3, 2])
@pytest.mark.parametrize("null, types", NULLS)
def test_cells_that_are_listed_under_two_types(null, types, decimals):
    rng = np.random.default_rng(1)
    assert unexplained([image(rng, decimals, both=15) for _ in range(4)], null, types)
    assert not unexplained([image(rng, decimals) for _ in range(4)], null, types)


@pytest.mark.parametrize("null, types", NULLS)
def test_rounded_clusters_share_many_sites_and_are_quiet(null, types):
    rng = np.random.default_rng(1)
    clustered = [image(rng, 2, spread=0.02) for _ in range(4)]
    assert min(pattern.repeats().sum() for pattern in clustered) > 20
    assert not unexplained(clustered, null, types)


def test_only_the_tested_types_count():
    rng = np.random.default_rng(1)
    doubled = [image(rng, 15, both=15) for _ in range(2)]
    assert not unexplained(doubled, "csr", "A")


def test_duplicates_with_random_types_meet_random_labelling():
    rng = np.random.default_rng(1)
    doubled = [image(rng, 15, both=30) for _ in range(4)]
    shuffled = [cm.PointPattern(p.xy, UNIT, rng.permutation(p.marks)) for p in doubled]
    assert not unexplained(shuffled, "random-labelling", AB)


@pytest.mark.parametrize(
    "in_cases, in_controls, is_warned_of",
    [(15, [1, 0, 0, 0], True), (0, [15] * 4, True), (15, [15] * 4, False)],
)
def test_cases_and_controls_must_have_duplicates_alike(
    in_cases, in_controls, is_warned_of
):
    rng = np.random.default_rng(1)
    cases = [image(rng, 15, in_cases) for _ in range(3)]
    controls = cm.PatternSet([image(rng, 15, both) for both in in_controls], "abcd")
    assert unexplained(cases, controls, None) == is_warned_of
