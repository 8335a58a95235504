"""A comparison's words do not seem to contradict the numbers beside them."""

from dataclasses import replace

import numpy as np
from helpers import UNIT

import cmmc_r as cm
from cmmc_r.analysis.comparing.effects import Effect

QUICK = {"n_sim": 199, "n_r": 17, "seed": 1, "engine": "native", "progress": False}


def with_twins(rng, twins):
    """200 points, of which so many lie beside another."""
    xy = rng.random((200, 2))
    xy[:twins] = rng.normal(xy[-twins:], 0.01) % 1
    return cm.PointPattern(xy, UNIT)


def test_a_direction_that_is_adjusted_says_so():
    rng = np.random.default_rng(1)
    treated = [True] * 12 + [False] * 12
    batch = [*"x" * 9, *"y" * 3, *"x" * 3, *"y" * 9]
    twins = [10 + 60 * (b == "y") + 20 * t for t, b in zip(treated, batch)]
    patterns = [with_twins(rng, count) for count in twins]
    data = cm.PatternSet(patterns, attributes={"treated": treated, "batch": batch})
    result = cm.compare(data, "treated", adjust="batch", r_max=0.02, at=0.02, **QUICK)
    medians = result.median_ratios(0.02)
    assert medians["True"] < medians["False"] and result.direction(True) == "above"
    assert "treated = True lies above the group treated = False" in result.finding
    assert "raw median ratio at 0.02  adjusted direction" in str(result)
    assert "in the mean" not in str(result) and "unlike these medians" in result.finding


def test_an_interval_that_seems_to_deny_no_finding_is_explained():
    rng = np.random.default_rng(1)
    same = [cm.PointPattern(rng.random((50, 2)), UNIT) for _ in range(5)] * 2
    data = cm.PatternSet(same, attributes={"age": [30] * 5 + [40] * 5})
    result = cm.compare(data, predictor="age", **QUICK)
    assert not result.rejected and "for one distance" not in result.finding
    assert "for one distance" in replace(result, effect=Effect(2, 1, 3, 10)).finding
