import numpy as np
import pytest
from scipy.spatial.distance import pdist

import cmmc_r as cm


def own_k(pattern, r, duplicates=True):
    sides = pattern.window.width, pattern.window.height
    weights = np.prod(
        [s / (s - pdist(pattern.xy[:, [i]])) for i, s in enumerate(sides)], 0
    )
    distances, n = pdist(pattern.xy), len(pattern)
    weights[(distances >= r[-1]) | ((distances == 0) & (not duplicates))] = 0
    order = np.argsort(distances)
    sums = np.append(0, np.cumsum(weights[order]))
    found = sums[np.searchsorted(distances[order], r, "right")]
    return found * 2 * pattern.window.area / (n * (n - 1))


@pytest.mark.get
def test_the_native_engine_passes_on_generated_cases_and_on_data(cli):
    status, out, _ = cli("crosscheck", "--cases", 5)
    assert status == 0 and out.count("True") == 7 + 36 + 5
    status, out, _ = cli("crosscheck", "spatstat:redwood", "--cases", 1)
    assert status == 0 and "Every check agrees" in out


@pytest.mark.get
def test_the_command_fails_on_a_mismatch(cli, monkeypatch):
    monkeypatch.setattr(
        "cmmc_r.curves.estimates.k_functions", lambda _, r, *how: r[None]
    )
    status, out, _ = cli("crosscheck", "--cases", 1)
    assert status == 1 and "MISMATCH in 4 of" in out


@pytest.mark.filterwarnings("ignore:divide by zero")
def test_a_summary_that_forgets_duplicates_shrinks_to_two_points():
    assert cm.crosscheck(summary=own_k, against="K", cases=10)
    report = cm.crosscheck(
        summary=lambda p, r: own_k(p, r, False), against="K", cases=10
    )
    first, second = report.failures["K"]["pattern"].xy
    assert not report and (first == second).all()
    assert "Smallest failing case of K" in repr(report)


@pytest.mark.get
def test_a_ranking_that_ranks_jointly_shrinks_to_two_test_curves():
    def joint(null, test):
        return cm.conformal_pvalues(null, test, ranking="joint", engine="native")

    assert cm.crosscheck(ranking=joint, against="erl/joint", cases=8)
    (case,) = cm.crosscheck(ranking=joint, cases=8).failures.values()
    assert len(case["test"]) == 2 and len(case["null"]) <= 6


def test_a_procedure_that_is_wrong_or_crashes():
    report = cm.crosscheck(
        procedure=lambda p: np.minimum(p * len(p), 1), against="holm"
    )
    assert len(report.failures["holm"]["p"]) == 2
    assert "ZeroDivisionError" in repr(cm.crosscheck(procedure=lambda p: 1 / 0))
