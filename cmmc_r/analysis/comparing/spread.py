"""Whether a finding could come from curves that only vary more in some subjects.

A permutation test is misled if those are the subjects with the most leverage: a small
group, or the far end of a number. The finding is then tested again, much as by Welch's
test, against normal curves with the spreads and the correlations of the residuals.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.random import Generator
from scipy.special import stdtr

from cmmc_r.analysis.comparing.scores import Scorer, contrast_factors
from cmmc_r.checks.groups import Difference
from cmmc_r.validation import Array

NAME = "the spread of the curves"

# A finding is tested again if the spread grows with the leverage at this level, or at
# the lenient one if the predictor is a number.
SPREAD_LEVEL = 0.05
LENIENT_LEVEL = 0.2

# A contrast may rest on less than so many subjects' worth, as that of 3 against 30
# does. Those show their spread poorly, and a false finding is likeliest where they
# agree by chance. So the level is then lenient, and their spread is taken to be
# UNDERESTIMATE times what is seen.
FEW_SUBJECTS = 5
UNDERESTIMATE = 2

# The design is balanced if no leverage is above this many times the least.
BALANCED_RATIO = 1.3

# No subject is given a variance under this share of the mean one.
LEAST_VARIANCE = 0.1

# Under this, nothing of a subject's value is left as a residual.
_NO_FREEDOM = 1e-8

_DRAWS_AT_ONCE = 250


def spread_differences(scorer: Scorer, draws: int, rng: Generator) -> list[Difference]:
    """How the spread goes with the leverage, unless the design is balanced.

    If it differs, the clearest contrast is tested again with so many `draws`, if any.
    """
    regression, predictors = scorer.regression, scorer.predictors
    leverage = 1 / len(predictors) + (np.linalg.qr(predictors)[0] ** 2).sum(axis=1)
    if not scorer.fits or leverage.max() <= BALANCED_RATIO * leverage.min():
        return []
    _, contrast = scorer.furthest_out
    is_alone = leverage > 1 - _NO_FREEDOM
    if regression.groups is not None and set(regression.groups[is_alone]) & {*contrast}:
        description = "a group of one subject has none that can be seen"
        return [Difference(NAME, description, 0, True, p_adjusted=1 if draws else None)]
    (factors,) = contrast_factors(regression, [contrast])
    fits = [_Fit(scorer, column, factors) for column in scorer.fits]
    residuals = np.column_stack([fit.residuals(fit.curves) for fit in fits])[~is_alone]
    sizes = np.sqrt((residuals**2).mean(axis=0))
    residuals /= np.where(sizes > 0, sizes, 1)
    seen, variances = leverage[~is_alone], (residuals**2).mean(axis=1)
    if len(seen) < 4 or min(np.ptp(seen), np.ptp(variances)) < _NO_FREEDOM:
        return []
    is_high = seen > seen.mean()
    ratio = variances[is_high].mean() / max(variances[~is_high].mean(), _NO_FREEDOM)
    whom = "far ends" if regression.groups is None else "smaller groups"
    description = f"{math.sqrt(ratio):.2g} times as large in the {whom} as elsewhere"
    p_value = _p_of_rise(seen, np.sqrt(variances))
    are_few = _subjects_worth(factors @ np.linalg.pinv(predictors)) < FEW_SUBJECTS
    is_lenient = are_few or regression.groups is None
    differs = p_value <= (LENIENT_LEVEL if is_lenient else SPREAD_LEVEL)
    again = None
    if differs and draws:
        line = np.polyval(np.polyfit(seen, variances, 1), leverage)
        spreads = np.sqrt(np.maximum(line, LEAST_VARIANCE))
        shapes = sizes * residuals / spreads[~is_alone, None]
        if are_few:
            spreads[leverage > seen.mean()] *= UNDERESTIMATE
        again = _simulated_p_value(fits, spreads, shapes, draws, rng)
    return [Difference(NAME, description, p_value, differs, p_adjusted=again)]


class _Fit:
    """The weighted regression at one distance. Its methods take rows of curves."""

    def __init__(self, scorer: Scorer, column: int, factors: Array) -> None:
        roots, self.curves, noise, *_ = scorer.fits[column]
        self._columns, self._inverse = scorer.regression.weighted_fit(roots)
        self._influence = factors @ self._inverse[: len(factors)]
        self._least = max(noise @ self._influence**2, np.finfo(float).tiny)
        free = 1 - (self._columns * self._inverse.T).sum(axis=1)
        self._root_free = np.sqrt(np.where(free > _NO_FREEDOM, free, math.inf))

    def residuals(self, curves: Array) -> Array:
        """The residuals, each over the root of one less its leverage."""
        return (curves - curves @ self._inverse.T @ self._columns.T) / self._root_free

    def t(self, curves: Array) -> Array:
        """The size of the contrast's t, with the sandwich variance."""
        variances = self.residuals(curves) ** 2 @ self._influence**2
        errors = np.sqrt(np.maximum(variances, self._least))
        return np.abs(curves @ self._influence) / errors


def _subjects_worth(influence: Array) -> float:
    """Kish's effective number of subjects, by their shares of a contrast's variance."""
    return float((influence**2).sum() ** 2 / (influence**4).sum())


def _p_of_rise(leverage: Array, spreads: Array) -> float:
    """The one-sided p-value of their correlation."""
    correlation = np.clip(np.corrcoef(leverage, spreads)[0, 1], -0.999999, 0.999999)
    freedom = len(leverage) - 2
    t = correlation * (freedom / (1 - correlation**2)) ** 0.5
    return float(stdtr(freedom, -t))


def _simulated_p_value(
    fits: list[_Fit], spreads: Array, shapes: Array, draws: int, rng: Generator
) -> float:
    """The p-value of the largest t, among curves that covary as the `shapes` do."""
    observed = max(fit.t(fit.curves) for fit in fits)
    root = np.linalg.qr(shapes, mode="r") / math.sqrt(len(shapes))
    as_large = 0
    for done in range(0, draws, _DRAWS_AT_ONCE):
        size = (min(_DRAWS_AT_ONCE, draws - done), len(spreads), len(root))
        curves = spreads[:, None] * (rng.standard_normal(size) @ root)
        scores = [fit.t(curves[..., place]) for place, fit in enumerate(fits)]
        as_large += int((np.max(scores, axis=0) >= observed).sum())
    return (as_large + 1) / (draws + 1)
