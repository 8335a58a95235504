"""No result depends on the place, the unit, the workers or the state of R."""

import contract
import numpy as np
import pytest
from contract_cases import CASES, MODELS, WINDOWS
from helpers import polluted_r

import cmmc_r as cm
from cmmc_r.curves.kinds import SUMMARIES
from cmmc_r.models.catalogue import FAMILIES


def test_the_suite_has_every_model_and_summary():
    assert set(FAMILIES) == set(MODELS) and set(SUMMARIES) - {"L"} <= set(CASES)


@pytest.mark.cautions("lost-distances", "unusual-count")
@pytest.mark.parametrize("window, rounded", [("holed", False), ("square", True)])
@pytest.mark.parametrize("name", CASES)
def test_one_result(name, window, rounded):
    def outcome(unit=1, **change):
        result = contract.run(name, window, rounded, 2, 9, unit, **change)
        curves = result.samples[0].null_curves
        return result.p_values.tolist(), curves / np.abs(curves).max()

    p_values, curves = outcome()
    others = [
        outcome(shift=(500_000, 5_000_000)),
        outcome(0.325e-6 if rounded else 1000),
    ]
    others.append(outcome(workers=2))
    with polluted_r():
        others.append(outcome())
    for other_p_values, other_curves in others:
        assert other_p_values == p_values
        # In 32-bit floats, a pair now and then falls on the other side of a distance.
        assert np.mean(np.abs(other_curves - curves) < 1e-5) > 0.99


@pytest.mark.cautions("adjusted-fit")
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
