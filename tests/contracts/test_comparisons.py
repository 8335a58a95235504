"""The contract for comparisons of groups: one result, and uniform p-values."""

import contract
import numpy as np
import pytest
from contract_cases import COMPARISONS, WINDOWS
from helpers import polluted_r

STUDIES, SUBJECTS, N_SIM = 4, 12, 19

# Over all the cases, a correct product is this far out in under one run of 1000.
MOST_STANDARD_ERRORS = 4


@pytest.mark.cautions("pooled-types", "too-few-subjects", "unequal-baseline")
@pytest.mark.parametrize("window, rounded", [("holed", False), ("square", True)])
@pytest.mark.parametrize("name", COMPARISONS)
def test_one_result(name, window, rounded):
    patterns = contract.subjects(window, rounded, 10)

    def outcome(unit=1, **change):
        return contract.compare(name, patterns, unit, n_sim=99, **change)

    expected = outcome()
    others = [outcome(shift=(500_000, 5_000_000)), outcome(workers=2)]
    others.append(outcome(0.325e-6 if rounded else 1000))
    with polluted_r():
        others.append(outcome())
    scores = expected.permutation.ranking.test
    for other in others:
        assert other.p_value == expected.p_value
        assert np.mean(np.abs(other.permutation.ranking.test - scores) < 1e-4) > 0.9


@pytest.mark.cautions(
    "pooled-types", "unequal-baseline", "unequal-counts", "unequal-shares"
)
@pytest.mark.validity
@pytest.mark.parametrize("name", COMPARISONS)
def test_p_values_are_uniform(name):
    p_values = []
    for window in WINDOWS:
        for rounded in (False, True):
            patterns = contract.subjects(window, rounded, STUDIES * SUBJECTS)
            for study in range(STUDIES):
                own = patterns[study::STUDIES]
                result = contract.compare(name, own, n_sim=N_SIM, seed=len(p_values))
                p_values.append(result.p_value)
    excess = np.mean(p_values) - (N_SIM + 2) / (2 * N_SIM + 2)
    assert abs(excess) * np.sqrt(12 * len(p_values)) < MOST_STANDARD_ERRORS
