"""The contract for screens: one result, and uniform p-values."""

import contract
import numpy as np
import pytest
from contract_cases import SCREENS, WINDOWS
from helpers import polluted_r

STUDIES, SUBJECTS, N_SIM = 4, 12, 19

# Over all the cases, a correct product is this far out in under one run of 1000.
MOST_STANDARD_ERRORS = 4


def all_p_values(result):
    return [*result.p_values, *result.pairs.get("p_value", [])]


@pytest.mark.cautions("too-few-null-curves", "too-few-subjects", "unequal-shares")
@pytest.mark.get
@pytest.mark.parametrize("window, rounded", [("holed", False), ("square", True)])
@pytest.mark.parametrize("name", SCREENS)
def test_one_result(name, window, rounded):
    patterns = contract.subjects(window, rounded, 8)

    def outcome(unit=1, **change):
        return all_p_values(contract.screen(name, patterns, unit, n_sim=39, **change))

    expected = outcome()
    assert outcome(shift=(500_000, 5_000_000)) == expected
    assert outcome(0.325e-6 if rounded else 1000) == expected
    assert outcome(workers=2) == expected
    with polluted_r():
        assert outcome(engine="auto") == expected


@pytest.mark.cautions(
    "confounded",
    "too-few-null-curves",
    "too-few-subjects",
    "unequal-counts",
    "unequal-shares",
)
@pytest.mark.validity
@pytest.mark.parametrize("name", SCREENS)
def test_p_values_are_uniform(name):
    """The pairs of one pattern or study depend on each other, so one is taken."""
    of_patterns, of_groups = [], []
    for window in WINDOWS:
        for rounded in (False, True):
            patterns = contract.subjects(window, rounded, STUDIES * SUBJECTS)
            for study in range(STUDIES):
                own = patterns[study::STUDIES]
                result = contract.screen(name, own, n_sim=N_SIM, seed=len(of_patterns))
                pair = "first == 'a' and second == 'b'"
                of_patterns += result.table.query(pair)["p_value"].tolist()
                of_groups += list(result.pairs.query(pair).get("p_value", []))
    means = [(of_patterns, (N_SIM + 2) / (2 * N_SIM + 2)), (of_groups, 0.5)]
    for p_values, mean in means[: 2 if "by" in SCREENS[name] else 1]:
        excess = np.mean(p_values) - mean
        assert abs(excess) * np.sqrt(12 * len(p_values)) < MOST_STANDARD_ERRORS
