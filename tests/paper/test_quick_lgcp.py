from itertools import islice

import numpy as np
import pytest
from helpers import UNIT
from scipy.stats import ks_2samp

import cmmc_r as cm
from cmmc_r.paper.quick_lgcp import QuickLGCP


@pytest.mark.parametrize("scale", [0.014, 0.05, 0.104])
def test_the_fields_have_the_models_mean_and_covariance(scale):
    model, window = QuickLGCP(5, 0.6, scale), cm.Window.rectangle(0, 1, 0, 0.8)
    fields = islice(model.fields(window, np.random.default_rng(1)), 300)
    centred = np.array(list(fields)) - 5
    rows, columns = centred.shape[1:]

    def assert_mean_is(expected, values):
        each = values.mean(axis=(1, 2))
        assert abs(each.mean() - expected) < 4 * each.std() / np.sqrt(len(each))

    assert_mean_is(0, centred)
    assert_mean_is(0, centred[::2] * centred[1::2])  # the two of one transform
    for up, across in [(0, 0), (0, 1), (3, 0), (6, 8), (0, columns - 1), (rows - 1, 0)]:
        distance = np.hypot(up * 0.8 / rows, across / columns)
        near = centred[:, : rows - up, : columns - across]
        assert_mean_is(0.6 * np.exp(-distance / scale), near * centred[:, up:, across:])


@pytest.mark.validity
def test_its_patterns_are_like_spatstats():
    ours = cm.simulate(QuickLGCP(5, 0.6, 0.05), 2000, UNIT, seed=1)
    theirs = cm.simulate(cm.LGCP(5, 0.6, 0.05), 150, UNIT, seed=1)
    r = np.linspace(0, 0.15, 6)
    features = [
        np.column_stack([each.counts, cm.summarize(each, r=r).values[:, 1:]])
        for each in (ours, theirs)
    ]
    p = [ks_2samp(*columns).pvalue for columns in zip(*(f.T for f in features))]
    assert min(p) > 0.001
    assert all(UNIT.contains(pattern.xy).all() for pattern in ours[:50])


def test_more_patterns_extend_the_same_sequence():
    model = QuickLGCP(5, 0.6, 0.05)
    few, more = (model.draw(UNIT, n, np.random.default_rng(1)) for n in (3, 6))
    assert all(np.array_equal(a.xy, b.xy) for a, b in zip(few, more))
