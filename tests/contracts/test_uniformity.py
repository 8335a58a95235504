"""True nulls get uniform p-values, in awkward windows and on rounded coordinates."""

import contract
import numpy as np
import pytest
from contract_cases import CASES, WINDOWS

pytestmark = pytest.mark.validity
TESTED, NULL = 20, 29

# Over all the cases, a correct product is this far out in under one run of 100.
MOST_STANDARD_ERRORS = 4


@pytest.mark.cautions(
    "doubtful-maps", "failed-check", "lost-distances", "unusual-count"
)
@pytest.mark.parametrize("name", CASES)
def test_p_values_are_uniform(name):
    scores = []
    for window in WINDOWS:
        for rounded in (False, True):
            result = contract.run(name, window, rounded, TESTED, NULL, ranking="joint")
            n = result.n_null
            # Mann and Whitney's variance, for the patterns that share each sample.
            shares = [len(sample.rows) for sample in result.samples]
            if not result.null.independent:
                shares = [TESTED]  # the controls are, in effect, one shared sample
            variance = sum(m * n * (m + n + 1) / 12 for m in shares) / (n + 1) ** 2
            excess = np.sum(result.p_values - (n + 2) / (2 * n + 2))
            scores.append(excess / np.sqrt(variance))
    assert np.abs(scores).max() < MOST_STANDARD_ERRORS, scores
    assert abs(np.sum(scores)) / np.sqrt(len(scores)) < MOST_STANDARD_ERRORS, scores
