"""The scores of a comparison: at each distance, how the curves follow the predictor.

A t with the pooled variance is too large if a small group is noisy. One with the
sandwich variance is too large if the curves are skewed. They seldom fail together, so
each gets a p-value, and the larger counts.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from cmmc_r.analysis.comparing.subject_curves import SubjectCurves
from cmmc_r.analysis.comparing.weights import block_residuals, precision_weights
from cmmc_r.inference.regression import NEGLIGIBLE, Regression
from cmmc_r.validation import Array


# The names of the two kinds of t, and of the scores that GET's tests have.
VARIANCES = ("pooled", "sandwich")
PLAIN = "plain"

# No standard error is under that of this share of the curves' counting noise. A few
# sparse subjects that all have no close pair would otherwise seem to agree closely.
LEAST_NOISE = 0.5

# Two groups' numbers. None as the second stands for all the others.
Contrast: TypeAlias = tuple[int, int | None]


@dataclass(frozen=True, eq=False)
class Scorer:
    """Scores any permutation of the predictors, at the distances that are `columns`.

    With `is_plain`, the scores are the coefficients that GET's `graph.fanova` and
    `graph.flm` rank, in units that are the same for all permutations.
    """

    curves: SubjectCurves
    columns: Array
    regression: Regression
    is_plain: bool

    @property
    def variances(self) -> tuple[str, ...]:
        """The kinds of score that each permutation gets."""
        return (PLAIN,) if self.is_plain else VARIANCES

    @property
    def contrasts(self) -> list[Contrast]:
        """Which group each score sets against which. A number counts as two groups."""
        count = self.regression.predictors.shape[1] + 1
        if self.is_plain and count > 2:
            return [(group, None) for group in range(count)]
        return list(itertools.combinations(range(count), 2))

    @cached_property
    def predictors(self) -> Array:
        """What the blocks and the covariates leave of the predictors."""
        return self.regression.residuals(self.regression.predictors)

    @cached_property
    def weights(self) -> Array:
        """Each subject's weight at each distance. The largest there is 1."""
        values = self.curves.values[:, self.columns]
        if self.curves.noise is None:
            return np.ones_like(values)
        noise = self.curves.noise[:, self.columns]
        weights = precision_weights(values, noise, self.regression.blocks)
        largest = weights.max(axis=0)
        return weights / np.where(largest > 0, largest, 1)

    @cached_property
    def least_variances(self) -> Array:
        """The least variance that each value is taken to have."""
        if self.curves.noise is None:
            return np.zeros_like(self.weights)
        noise = self.curves.noise[:, self.columns]
        return LEAST_NOISE * np.where(self.weights > 0, noise, 0)

    def scores(self, permutations: Array) -> Array:
        """An array by variance, permutation, and each contrast's distances in turn."""
        from cmmc_r.analysis.comparing.score_kernels import t_scores

        rows, _ = self.regression.permutable
        permuted = np.ascontiguousarray(rows[permutations].transpose(0, 2, 1))
        if self.is_plain:
            return self._plain_scores(permuted).reshape(1, len(permutations), -1)
        factors = contrast_factors(self.regression, self.contrasts)
        scores = np.zeros((2, len(permutations), len(factors), len(self.columns)))
        for column, fit in self.fits.items():
            scores[..., column] = t_scores(
                permuted, factors, self.regression.blocks, *fit
            )
        return scores.reshape(2, len(permutations), -1)

    @cached_property
    def furthest_out(self) -> tuple[int, Contrast]:
        """The curves' column with the largest score, and its higher and lower group."""
        observed = self.scores(self.regression.permutable[1][None])[:, 0]
        place = int(np.abs(observed).min(axis=0).argmax())
        contrast, column = divmod(place, len(self.columns))
        first, second = self.contrasts[contrast]
        if observed[0, place] < 0 and second is not None:
            first, second = second, first
        return int(self.columns[column]), (first, second)

    @property
    def clearest(self) -> int:
        """The curves' column with the largest score."""
        return self.furthest_out[0]

    @cached_property
    def fits(self) -> dict[int, tuple[Any, ...]]:
        """For each distance that can be scored, the last arguments of `t_scores`."""
        blocks = self.regression.blocks
        values = self.curves.values[:, self.columns]
        centred = block_residuals(values, self.weights, blocks)
        fits: dict[int, tuple[Any, ...]] = {}
        for column, weights in enumerate(self.weights.T):
            roots = np.sqrt(weights)
            basis = _covariate_basis(self.regression, weights)
            whole = roots * centred[:, column]
            curves = whole - basis.T @ (basis @ whole)
            block_weights = np.bincount(blocks, weights)
            leverage = weights / np.where(weights > 0, block_weights[blocks], 1)
            leverage += (basis**2).sum(axis=0)
            freedom = np.count_nonzero(weights) - np.count_nonzero(block_weights)
            freedom -= len(basis) + self.regression.predictors.shape[1]
            noise = weights * self.least_variances[:, column]
            if curves @ curves > 1e-20 * (whole @ whole):
                fits[column] = (roots, curves, noise, basis, leverage, max(freedom, 1))
        return fits

    def _plain_scores(self, permuted: Array) -> Array:
        """An array by permutation, contrast and distance."""
        regression = self.regression
        values = self.curves.values[:, self.columns]
        centred = block_residuals(values, self.weights, regression.blocks)
        curves = regression.residuals(centred) if regression.is_adjusted else centred
        spread = np.sqrt((curves**2).sum(axis=0) / regression.freedom)
        predictors = self.predictors
        if regression.is_adjusted or len(self.contrasts) == 1:
            factors = contrast_factors(regression, self.contrasts)
            factors = factors @ np.linalg.inv(predictors.T @ predictors)
        else:
            # graph.fanova ranks the groups' means. The first has no column of its own.
            count = predictors.shape[1]
            factors = np.vstack([-np.ones(count), np.eye(count)])
        factors = factors / np.linalg.norm(predictors @ factors.T, axis=0)[:, None]
        return factors @ permuted @ (curves / np.where(spread > 0, spread, 1))

    def agreement(self, values: Array) -> float:
        """Above 0 if values follow the predictors as the curves most clearly do."""
        both = np.column_stack([values, self.curves.values[:, self.clearest]])
        fitted = self.predictors @ np.linalg.pinv(self.predictors) @ both
        return float(fitted[:, 0] @ fitted[:, 1])


def contrast_factors(regression: Regression, contrasts: Sequence[Contrast]) -> Array:
    """For each contrast, the factor of each predictor's coefficient."""
    if regression.groups is None:
        return np.ones((1, 1))
    groups = np.eye(regression.predictors.shape[1] + 1)[:, 1:]
    mean = groups.mean(axis=0)
    return np.array(
        [groups[a] - (mean if b is None else groups[b]) for a, b in contrasts]
    )


def _covariate_basis(regression: Regression, weights: Array) -> Array:
    """Orthonormal rows that span the covariates, times the roots of the weights."""
    covariates = regression.covariates
    if not regression.is_adjusted:
        return np.empty((0, len(weights)))
    spreads = np.ptp(covariates, axis=0)
    scaled = covariates / np.where(spreads > 0, spreads, 1)
    each = np.broadcast_to(weights[:, None], scaled.shape)
    centred = np.sqrt(each) * block_residuals(scaled, each, regression.blocks)
    _, sizes, rows = np.linalg.svd(centred.T, full_matrices=False)
    return np.ascontiguousarray(rows[sizes > NEGLIGIBLE])
