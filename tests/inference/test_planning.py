import pytest

import cmmc_r as cm
from cmmc_r.inference.procedures import PROCEDURES


@pytest.mark.parametrize("name", PROCEDURES)
def test_the_smallest_n_equals_a_search_from_one(name):
    def first(novelties):
        for n in range(1, 200):
            p = [1 / (n + 1)] * novelties + [1] * (4 - novelties)
            if cm.multitest(p, 0.1, name, n).rejected.any():
                return n

    found = cm.plan(4, 0.1, name, 99)
    assert (found.min_n, found.min_n_any) == (first(1), first(4))


def test_at_an_efficient_n_bh_attains_its_level_exactly():
    found = cm.plan(10, 0.05, "bh", 2500)
    assert found.efficient_n == (2399, 2599)
    assert found.attained_level < 0.05
    assert [cm.plan(10, 0.05, "bh", n).attained_level for n in (2399, 2599)] == [
        0.05
    ] * 2


def test_efficient_n_of_the_exact_threshold_are_where_its_level_peaks():
    for n in cm.plan(10, 0.05, "exact", 2500).efficient_n:
        before, at, after = (
            cm.procedure_fwer(n + d, 10, 10, 0.05, "exact") for d in (-1, 0, 1)
        )
        assert before < at > after
        assert 0.0499 < at <= 0.05
