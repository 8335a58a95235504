import numpy as np
import pytest
from helpers import uniform

import cmmc_r as cm
from cmmc_r.bridge.calls import r_versions


@pytest.fixture
def run(mixed, tmp_path):
    def null_curves(null="poisson(80)", patterns=mixed, **settings):
        settings = {"n_sim": 50, "seed": 1, "engine": "native", "n_r": 40, **settings}
        result = cm.cmmc_test(patterns, null, cache=tmp_path, **settings)
        return result.samples[0].null_curves, len(list(tmp_path.iterdir()))

    return null_curves


@pytest.mark.cautions("unusual-count")
def test_all_that_affects_a_batch_is_in_its_key(run, monkeypatch):
    wider = cm.PointPattern([(0, 0), (1, 1)], (0, 2, 0, 1))
    changes = [{}, {"null": "poisson(81)"}, {"seed": 2}, {"summary": "K"}, {"n_r": 41}]
    changes += [{"correction": "none"}, {"engine": "auto"}, {"patterns": wider}]
    changes += [{"r_max": 0.2}, {"patterns": wider, "condition_on_count": True}]
    assert [run(**change)[1] for change in changes] == list(range(1, 11))
    assert run(alpha=0.2, measure="area")[1] == 10
    monkeypatch.setitem(r_versions(), "spatstat.random", "99")
    assert run()[1] == 11


def test_a_larger_n_reuses_the_smaller(run):
    small, _ = run(n_sim=100)
    large, files = run(n_sim=200)
    assert files == 4
    np.testing.assert_array_equal(large[:100], small)


def test_a_damaged_batch_is_made_again(run, tmp_path):
    expected, _ = run()
    (path,) = tmp_path.iterdir()
    for damaged in (path.read_bytes()[:3000], b"", b"text"):
        path.write_bytes(damaged)
        np.testing.assert_array_equal(run()[0], expected)


@pytest.mark.cautions("not-cached", "too-few-null-curves", "unusual-count")
def test_users_functions_are_not_cached(run):
    with pytest.warns(cm.CmmcWarning, match="Nothing is cached"):
        assert run(uniform)[1] == run(summary=lambda p, r: r * len(p))[1] == 0
