"""No result depends on the place, the unit, the workers or the state of R."""

import contract
import numpy as np
import pytest
from contract_cases import CASES, MODELS, WINDOWS
from helpers import polluted_r

import cmmc_r as cm
from cmmc_r.curves.summary import CORRECTIONS
from cmmc_r.models.catalogue import FAMILIES


def test_the_suite_has_every_model_and_summary():
    assert set(FAMILIES) == set(MODELS) and set(CORRECTIONS) - {"L"} <= set(CASES)


@pytest.mark.parametrize("window, rounded", [("holed", False), ("square", True)])
@pytest.mark.parametrize("name", CASES)
def test_one_result(name, window, rounded):
    def p_values(**change):
        return contract.run(name, window, rounded, 3, 14, **change).p_values.tolist()

    expected = p_values()
    assert p_values(shift=(500_000, 5_000_000)) == expected
    assert p_values(unit=0.325e-6 if rounded else 1000) == expected
    assert p_values(workers=2) == expected
    with polluted_r():
        assert p_values() == expected


@pytest.mark.parametrize(
    "family", ["strauss", "hardcore", "lgcp", "thomas", "matclust"]
)
def test_one_fit(family):
    pattern = cm.simulate(MODELS[family](1), 1, WINDOWS["holed"], seed=3)

    def fit(unit=1, shift=(0, 0)):
        (model,) = cm.fit_null(contract.moved(pattern, unit, shift), family).components
        return list(model.in_unit(unit).parameters.values())

    expected = fit()
    np.testing.assert_allclose(fit(1e-6), expected, rtol=1e-3)
    np.testing.assert_allclose(fit(shift=(5e5, 5e6)), expected, rtol=1e-3)
    with polluted_r():
        assert fit() == expected
