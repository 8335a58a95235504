import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import cmmc_r as cm
from cmmc_r.power import draws
from cmmc_r.power.design import Design
from cmmc_r.power.pools import ALTERNATIVE, NULL, TRUTH, stacked
from cmmc_r.ranking.ranks import MEASURES, RANKINGS


@st.composite
def pools(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    distances = draw(st.integers(1, 12))
    step = draw(st.sampled_from([None, 0.1, 1, 4]))
    constant = draw(st.sampled_from([0, 1, distances]))
    sizes = {NULL: 70, ALTERNATIVE + "wide": 9}
    if draw(st.booleans()):
        sizes[TRUTH] = 6
    found = {}
    for role, size in sizes.items():
        curves = rng.normal(size=(size, distances)).cumsum(axis=1)
        curves *= 3 if role.startswith(ALTERNATIVE) else 1
        found[role] = curves if step is None else np.round(curves / step)
        found[role][:, :constant] = 7
    return found


DESIGNS = [
    Design("wide", m, m0, n, measure=measure, ranking=ranking)
    for m, m0, n in [(4, 2, 61), (4, 4, 61), (3, 0, 61), (1, 1, 5), (5, 1, 5)]
    for ranking, measure in [
        *itertools.product(RANKINGS, MEASURES),
        ("concatenated", "erl"),
    ]
]


@given(pools=pools(), seed=st.integers(0, 999))
def test_ranking_from_a_sorted_pool_equals_ranking_afresh(pools, seed):
    found = draws.p_values(pools, DESIGNS, seed, np.array([3]))
    curves, draw = stacked(pools), draws.Draw(pools, seed, 3)
    for i, design in enumerate(DESIGNS):
        both = curves[draw.null(design)], curves[draw.test(design)]
        if design.ranking == "concatenated":
            expected = [cm.concatenated_test(*both, engine="native")]
        else:
            how = (design.measure, design.ranking)
            expected = cm.conformal_pvalues(*both, *how, engine="native")
        np.testing.assert_array_equal(found[str(i)], [expected], str(design))
