"""Points in one place are warned of, unless rounding explains them."""

import numpy as np
import pytest
from helpers import UNIT

import cmmc_r as cm
from cmmc_r.errors import collect_warnings

NULLS = [("random-shift", ("A", "B")), ("csr", None)]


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
    with collect_warnings(silent=True):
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
