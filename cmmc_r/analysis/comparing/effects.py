"""The size of an effect at one distance, in the user's own terms."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from cmmc_r.analysis.comparing.survival import log_hazard_ratio
from cmmc_r.inference.regression import Regression
from cmmc_r.patterns.design import Design
from cmmc_r.validation import Array

COVERAGE = 0.95


@dataclass(frozen=True)
class Effect:
    """An estimate with its 95 % confidence interval, for each `step` of its cause.

    For a number, it is the change in the ratio for a step in that number. For two
    groups, it is the first's ratio less the second's. For survival, it is the hazard
    ratio for a step of one standard deviation in the ratio.
    """

    estimate: float
    lower: float
    upper: float
    step: float

    def interval(self) -> str:
        """The interval, as text in brackets."""
        return f"(95 % interval {self.lower:.3g} to {self.upper:.3g})"


def effect_of(
    design: Design, rows: Array, ratios: Array, weights: Array
) -> Effect | None:
    """The effect on the `ratios` of the subjects in `rows`, given the covariates.

    There is none for over two groups, or if the ratios are missing or all the same.
    """
    is_known = np.isfinite(ratios) & (weights > 0)
    rows, ratios, weights = rows[is_known], ratios[is_known], weights[is_known]
    if len(rows) < 3 or not np.ptp(ratios):
        return None
    if design.kind == "survival":
        step = float(np.std(ratios, ddof=1))
        estimate, error = log_hazard_ratio(design, rows, ratios / step)
        margin = ndtri((1 + COVERAGE) / 2) * error
        if not margin < 50:  # no finite hazard ratio fits
            return None
        lower, upper = math.exp(estimate - margin), math.exp(estimate + margin)
        return Effect(math.exp(estimate), lower, upper, step)
    regression = design.regression(rows)
    is_single = regression.predictors.shape[1] == 1 and regression.is_estimable
    if not is_single or regression.freedom < 2:
        return None
    estimate, error = _slope(regression, ratios, weights)
    step = 1.0
    if design.kind == "number":
        step = 10.0 ** math.floor(math.log10(np.ptp(regression.predictors) / 2))
    else:
        estimate = -estimate  # the predictor is that of the second group
    margin = stdtrit(regression.freedom - 1, (1 + COVERAGE) / 2) * error
    lower, upper = float(estimate - margin), float(estimate + margin)
    return Effect(estimate * step, lower * step, upper * step, step)


def _slope(
    regression: Regression, ratios: Array, weights: Array
) -> tuple[float, float]:
    """The weighted coefficient, and the larger of its pooled and sandwich errors."""
    roots = np.sqrt(weights)
    columns, inverse = regression.weighted_fit(roots)
    hat = columns @ inverse
    values = roots * ratios
    squares = (values - hat @ values) ** 2
    influence = inverse[0]
    pooled = squares.sum() / (regression.freedom - 1) * (influence @ influence)
    sandwich = influence**2 @ (squares / np.maximum(1 - np.diag(hat), 1e-8))
    return float(influence @ values), math.sqrt(max(pooled, sandwich))
