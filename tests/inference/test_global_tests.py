import numpy as np
import pytest
from scipy import stats

import cmmc_r as cm


def test_the_formulas():
    p = np.array([0.01, 0.2, 0.03, 0.9])
    statistic, naive = stats.combine_pvalues(p)
    g = np.sqrt(1 + 4 / 99)
    corrected = stats.chi2.sf((statistic + 8 * (g - 1)) / g, 8)
    assert cm.global_test(p, "fisher") == pytest.approx(naive)
    assert cm.global_test(p, "fisher-corrected", 99) == pytest.approx(corrected)
    assert cm.global_test(p, "hochberg") == pytest.approx(0.04)


def test_calibration_equals_the_exact_tail():
    cells = [(i, j) for i in range(1, 6) for j in range(1, 6) if i * j <= 4]
    exact = sum(cm.laws.joint_mass(4, cell) for cell in cells)
    assert cm.global_test([0.4, 0.4], n_null=4) == pytest.approx(exact, abs=0.006)
    apart = cm.global_test([0.4, 0.4], n_null=4, blocks=[1, 1])
    assert apart == pytest.approx(len(cells) / 25, abs=0.006)


def test_with_shared_null_curves_only_plain_fisher_breaks_its_level():
    p = cm.laws.sample_ranks(200, 200, 40_000, seed=5) / 201

    def rate(method):
        return np.mean(cm.global_test(p, method, 200) <= 0.05)

    assert rate("fisher-calibrated") == pytest.approx(0.05, abs=0.004)
    assert rate("fisher-corrected") < 0.05 < rate("fisher")


def test_conformal_tests_need_n():
    with pytest.raises(cm.InputError, match="needs n_null"):
        cm.global_test([0.1, 0.2])
