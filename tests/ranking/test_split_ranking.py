import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.stats import rankdata

import cmmc_r as cm
from cmmc_r.ranking.ranks import ALTERNATIVES, MEASURES
from cmmc_r.ranking.split import split_rows


def walks(rng, count, distances=12):
    return rng.normal(size=(count, distances)).cumsum(axis=1)


def sorted_ranks(yardstick, curve):
    ranks = rankdata(np.vstack([yardstick, curve]), axis=0)[-1]
    return sorted(np.minimum(ranks, len(yardstick) + 2 - ranks))


@given(seed=st.integers(0, 999), n=st.integers(2, 41), step=st.sampled_from([1e-9, 1]))
def test_p_values_equal_their_definition(seed, n, step):
    curves = np.round(walks(np.random.default_rng(seed), n + 3) / step)
    null, test = curves[:n], curves[n:]
    counted, yardstick = (null[rows] for rows in split_rows(n))
    scores = [sorted_ranks(yardstick, curve) for curve in counted]
    expected = [
        (1 + sum(score <= sorted_ranks(yardstick, curve) for score in scores))
        / (len(counted) + 1)
        for curve in test
    ]
    found = cm.conformal_pvalues(null, test, ranking="split", engine="native")
    assert found.tolist() == expected


def test_the_yardstick_is_the_same_in_every_release():
    counted, yardstick = split_rows(9)
    assert (counted.tolist(), yardstick.tolist()) == ([0, 3, 5, 6, 8], [1, 2, 4, 7])


def test_novelties_do_not_mask_each_other():
    rng = np.random.default_rng(1)
    null, test = walks(rng, 200), walks(rng, 30) + 4
    together = cm.conformal_pvalues(null, test, ranking="split", engine="native")
    alone = cm.conformal_pvalues(null, test[:1], ranking="split", engine="native")
    assert together[0] == alone[0]


def test_one_null_curve_is_too_few():
    with pytest.raises(cm.InputError, match="needs two or more"):
        cm.conformal_pvalues([[1, 2]], [[1, 3]], ranking="split")


@pytest.mark.cautions("rejected-above-alpha", "too-few-null-curves")
@given(
    seed=st.integers(0, 999),
    measure=st.sampled_from(MEASURES),
    alternative=st.sampled_from(ALTERNATIVES),
)
@example(seed=742, measure="erl", alternative="less")
@example(seed=742, measure="cont", alternative="less")
@example(seed=742, measure="area", alternative="less")
def test_a_curve_leaves_its_envelope_exactly_if_it_is_rejected(
    seed, measure, alternative
):
    rng = np.random.default_rng(seed)
    how = {"measure": measure, "alternative": alternative, "engine": "native"}
    result = cm.cmmc_test_curves(
        1.5 * walks(rng, 12), walks(rng, 79), ranking="split", alpha=0.5, **how
    )
    for name, rejected in zip(result.ids, result.table["rejected"]):
        assert result.envelope(name).outside.any() == rejected


@pytest.mark.cautions("rejected-above-alpha")
@pytest.mark.parametrize("ranking", ["split", "parallel"])
@pytest.mark.parametrize(
    "alternative, middle, far",
    [("less", 99, -99), ("greater", -99, 99), ("two-sided", 0, 99)],
)
def test_a_cutoff_of_one_rejects_the_most_central_curve_and_shows_it(
    ranking, alternative, middle, far
):
    null = np.random.default_rng(1).normal(size=(79, 12))
    test = np.repeat([middle] + [far] * 9, 12).reshape(10, 12)
    how = {"ranking": ranking, "alternative": alternative, "engine": "native"}
    result = cm.cmmc_test_curves(test, null, alpha=0.5, **how)
    assert result.p_values[0] == 1 and result.table["rejected"].all()
    assert result.envelope(result.ids[0]).outside.any()
    assert not result.envelope(result.ids[0], 0.999).outside.any()


@pytest.mark.validity
def test_the_fdr_is_held_and_the_fwer_is_the_exact_one():
    rng, repetitions, n, alpha = np.random.default_rng(1), 1500, 99, 0.2
    p = np.empty((repetitions, 10))
    for row in p:
        test = walks(rng, 10, 6)
        test[5:] += 3
        null = walks(rng, 2 * n, 6)
        row[:] = cm.conformal_pvalues(null, test, ranking="split", engine="native")
    error = 3 * np.sqrt(alpha * (1 - alpha) / repetitions)
    rejected = cm.multitest(p, alpha, "storey", n).rejected
    shares = rejected[:, :5].sum(axis=1) / np.maximum(rejected.sum(axis=1), 1)
    assert shares.mean() < alpha + 3 * shares.std() / np.sqrt(repetitions)
    assert rejected[:, 5:].mean() > 0.5
    false = cm.multitest(p[:, :5], alpha, "hochberg", n).rejected.any(axis=1)
    exact = cm.procedure_fwer(n, 5, alpha=alpha, procedure="hochberg")
    assert abs(false.mean() - float(exact)) < error


@pytest.mark.get
def test_a_test_draws_a_yardstick_too_and_claims_the_theorems(mixed):
    how = {"n_sim": 99, "n_r": 33, "seed": 1, "ranking": "split", "alpha": 0.1}
    result = cm.cmmc_test(mixed, "poisson(80)", procedure="exact", **how)
    (sample,) = result.samples
    assert (result.n_null, len(sample.null_curves)) == (99, 198)
    assert result.table["rejected"].tolist() == [False] * 3 + [True] * 2
    assert "in finite samples" in result.guarantee and "GET" in result.ranked_by
    again = cm.conformal_pvalues(
        sample.null_curves, sample.test_curves, ranking="split"
    )
    assert again.tolist() == result.p_values.tolist()


@pytest.mark.cautions("rejected-above-alpha", "too-few-null-curves")
def test_observed_controls_are_halved_and_a_fitted_null_is_not(mixed):
    controls = cm.simulate("poisson(80)", 21, (0, 1, 0, 1), seed=1)
    how = {"n_r": 33, "n_sim": 50, "ranking": "split", "engine": "native"}
    assert cm.cmmc_test(mixed, controls, **how).n_null == 11
    assert cm.cmmc_test(mixed, cm.fit_null(controls, "curves"), **how).n_null == 50
    curves = walks(np.random.default_rng(1), 9)
    how.pop("n_r")
    assert cm.cmmc_test_curves(curves[:2], curves[2:], fit="curves", **how).n_null == 50


@pytest.mark.cautions("rough-errors")
@pytest.mark.get
def test_a_power_study_is_confirmed_by_get():
    study = cm.power_study(
        "poisson(60)",
        "thomas(12, 0.03, 5)",
        n=99,
        m=4,
        alpha=0.2,
        methods="conformal",
        scores=["L/erl/split", "L/area/split"],
        repetitions=6,
        pools=2,
        seed=1,
        progress=False,
    )
    assert study.table["ranking"].tolist() == ["split", "split"]
    assert (study.table["tdr"] > 0.9).all()
