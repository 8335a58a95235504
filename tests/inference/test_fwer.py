from fractions import Fraction
from itertools import combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cmmc_r as cm
from cmmc_r.inference.procedures import PROCEDURES


@pytest.mark.parametrize("method", ["binomial", "bernoulli"])
def test_worked_values(method):
    assert cm.exact_fwer(7, [1, 2, 4], method=method) == Fraction(5, 12)
    for n, thresholds, value in [
        (250, [2, 3, 4, 6, 12], 0.03921626),
        (2500, [25, 31, 41, 62, 125], 0.04901944),
    ]:
        assert round(float(cm.exact_fwer(n, thresholds, method=method)), 8) == value


@pytest.mark.parametrize(
    "m0, procedure, m0_hat, value",
    [
        (5, "hochberg", None, 0.04901944),
        (10, "hochberg", None, 0.04688958),
        (5, "sidak", 5, 0.04895240),
        (5, "sidak-storey", 6, 0.04125164),
    ],
)
def test_worked_values_of_procedures(m0, procedure, m0_hat, value):
    found = cm.procedure_fwer(2500, 10, m0, 0.05, procedure, m0_hat=m0_hat)
    assert round(float(found), 8) == value


@given(st.integers(1, 9), st.data())
def test_both_recursions_equal_enumeration(n, data):
    limits = sorted(data.draw(st.lists(st.integers(0, n + 1), min_size=1, max_size=5)))
    vectors = list(combinations_with_replacement(range(1, n + 2), len(limits)))
    hits = sum(any(x <= t for x, t in zip(vector, limits)) for vector in vectors)
    assert cm.exact_fwer(n, limits) == Fraction(hits, len(vectors))
    assert cm.exact_fwer(n, limits, method="bernoulli") == Fraction(hits, len(vectors))


def test_the_recursions_agree_where_floats_would_cancel():
    limits = [50_000 // k for k in range(40, 0, -1)]
    paper = cm.exact_fwer(10**6, limits, method="bernoulli")
    assert paper == cm.exact_fwer(10**6, np.array(limits))


@pytest.mark.parametrize("name", [n for n, p in PROCEDURES.items() if not p.adaptive])
@pytest.mark.parametrize("m0", [2, 4])
def test_a_procedures_fwer_equals_running_it_on_every_outcome(name, m0):
    n, m = 19, 4
    true = np.array(list(combinations_with_replacement(range(1, n + 2), m0)))
    p = np.column_stack([true, np.ones((len(true), m - m0))]) / (n + 1)
    errors = cm.multitest(p, 0.3, name, n).rejected[:, :m0].any(axis=1)
    exact = Fraction(int(errors.sum()), len(true))
    assert cm.procedure_fwer(n, m, m0, 0.3, name) == exact
    rate, se = cm.simulated_fwer(n, m, m0, 0.3, name)
    assert abs(rate - exact) < 4 * se


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: cm.exact_fwer(7, [2, 1]), "must not decrease"),
        (lambda: cm.exact_fwer(7, [0.01, 0.05]), "whole number"),
        (lambda: cm.exact_fwer(7, [float("nan")]), "whole number"),
        (lambda: cm.exact_fwer(7, [9]), "above the limit of 8"),
        (lambda: cm.exact_fwer(7, []), "at least one"),
        (lambda: cm.procedure_fwer(99, 5, 6), "m0"),
        (lambda: cm.procedure_fwer(99, 5, procedure="storey"), "simulated_fwer"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(cm.InputError, match=message):
        call()
