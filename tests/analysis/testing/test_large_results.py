"""Large cohorts, and results that drop their null curves."""

import pickle

import numpy as np
import pytest
from helpers import rscript, uniform
from hypothesis import given
from hypothesis import strategies as st

import cmmc_r as cm
from cmmc_r.analysis import confirm_with_get, drop_null_curves
from cmmc_r.ranking.envelope_bounds import EnvelopeBounds
from cmmc_r.ranking.ranks import ALTERNATIVES, MEASURES, RANKINGS, Ranking, Score

pytestmark = pytest.mark.get


def run(patterns, null="poisson(80)", **settings):
    settings = {"n_sim": 199, "seed": 1, "n_r": 33, **settings}
    return cm.cmmc_test(patterns, null, **settings)


@pytest.fixture(scope="module")
def images():
    """Rounded and marked, each in a window of its own."""
    rng = np.random.default_rng(1)
    return [
        cm.PointPattern(
            rng.integers(60, size=(70, 2)),
            (0, 60 + i, 0, 60),
            rng.choice(["a", "b"], 70),
        )
        for i in range(6)
    ]


@pytest.fixture
def little_room(monkeypatch):
    monkeypatch.setattr(drop_null_curves, "ALL_KEPT_VALUES", 20_000)
    monkeypatch.setattr(drop_null_curves, "FIRST_KEPT_VALUES", 0)
    monkeypatch.setattr(confirm_with_get, "GET_WORK", 20_000)


@given(
    seed=st.integers(0, 999),
    tied=st.booleans(),
    score=st.builds(Score, *map(st.sampled_from, (MEASURES, RANKINGS, ALTERNATIVES))),
)
def test_an_outline_gives_the_envelope_of_every_level(seed, tied, score):
    curves = np.random.default_rng(seed).normal(size=(42, 7)).cumsum(axis=1)
    curves = np.round(curves) + 0.0 if tied else curves
    ranking = Ranking(curves[:40], curves[40:], score)
    outline, r = EnvelopeBounds.of(ranking), np.arange(7)
    for j in (0, 1):
        for level in (0, 0.03, 0.1, 0.5, 0.97, 2):
            ours, whole = outline.envelope(j, r, level), ranking.envelope(j, r, level)
            np.testing.assert_equal(vars(ours), vars(whole))


@pytest.mark.parametrize("null", ["random-labelling", "fitted"])
@pytest.mark.usefixtures("no_pixels")
def test_a_large_result_decides_draws_and_remakes(images, little_room, null, tmp_path):
    null = cm.fit_null(images[:2], "poisson", types="a") if null == "fitted" else null
    how = {"types": "a", "n_sim": 200}
    result, whole = run(images[2:], null, **how), run(
        images[2:], null, keep_curves=True, **how
    )
    assert [sample.has_null_curves for sample in result.samples] == [
        True,
        False,
        False,
        False,
    ]
    assert (result.p_values == run(images[2:], null, engine="r", **how).p_values).all()
    folder = result.save(tmp_path / "out")
    assert "3 more are NOT checked" in rscript(folder / "verify.R")
    for again in (pickle.loads(pickle.dumps(result)), cm.load_result(folder)):
        again, expected = again.decide(0.4, "bh"), whole.decide(0.4, "bh")
        assert again.table.equals(expected.table)
        np.testing.assert_equal(vars(again.envelope(4)), vars(expected.envelope(4)))
        np.testing.assert_array_equal(
            again.samples[3].null_curves, whole.samples[3].null_curves
        )


@pytest.mark.cautions("pooled-types", "too-few-null-curves", "unusual-count")
def test_curves_that_cannot_be_made_again_are_kept(images, little_room):
    assert all(
        sample.has_null_curves for sample in run(images, uniform, n_sim=200).samples
    )


@pytest.mark.cautions("unusual-count")
def test_too_small_an_n_sim_is_said_before_the_run(mixed):
    with pytest.warns(cm.CmmcWarning) as seen:

        def null(window, rng):
            said_by_then.append(any(w.category is cm.notices.Forecast for w in seen))
            return uniform(window, rng, 80)

        said_by_then = []
        result = run(mixed, null, n_sim=50, procedure="bh")
    first = next(str(w.message) for w in seen if w.category is cm.notices.Forecast)
    assert "may take 2 extreme" in first and "n_sim = 99 (--n-sim). Expect" in first
    assert all(said_by_then[-50:]) and first not in result.warnings
