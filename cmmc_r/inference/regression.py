"""What a comparison regresses the subjects' curves on, as matrices."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import chdtrc

from cmmc_r.validation import Array

# A column is taken to follow from others if under this share of its size is left.
NEGLIGIBLE = 1e-7


@dataclass(frozen=True, eq=False)
class Regression:
    """Predictors to test, given covariates and blocks. Each has a row for a subject.

    Attributes:
        predictors: one column for a number, or one for each group but the first.
        covariates: a column for each number, and for each level of a factor.
        blocks: each subject's block, as a number from 0.
        groups: each subject's group, as a number from 0; None for a number.
    """

    predictors: Array
    covariates: Array
    blocks: Array
    groups: Array | None

    def adjusted_for(self, values: Sequence[Any]) -> Regression:
        """The regression with one more covariate: numbers, or the texts of a factor."""
        return replace(
            self, covariates=np.hstack([self.covariates, columns_of(values)])
        )

    def take(self, rows: Array) -> Regression:
        """The regression of some subjects, who must have every group among them."""
        blocks = np.unique(self.blocks[rows], return_inverse=True)[1]
        groups = None if self.groups is None else self.groups[rows]
        return Regression(self.predictors[rows], self.covariates[rows], blocks, groups)

    @property
    def is_adjusted(self) -> bool:
        """Whether there are covariates."""
        return self.covariates.shape[1] > 0

    @property
    def is_estimable(self) -> bool:
        """Whether the predictors can be told apart from the covariates and blocks."""
        count = self.predictors.shape[1]
        has_spare = self.freedom > count or not self.is_adjusted
        return has_spare and self._basis_of(self.predictors).shape[1] == count

    @property
    def freedom(self) -> int:
        """The subjects, less one for each block and each independent covariate."""
        spent = self.blocks.max() + 1 + self._covariate_basis.shape[1]
        return int(len(self.blocks) - spent)

    def residuals(self, values: Array) -> Array:
        """What the blocks and the covariates leave of some columns."""
        centred = self._centred(values)
        return centred - self._covariate_basis @ (self._covariate_basis.T @ centred)

    def weighted_fit(self, roots: Array) -> tuple[Array, Array]:
        """All columns times the roots of the weights, and their pseudo-inverse.

        The first rows of that turn values, times the roots, into the predictors'
        coefficients.
        """
        in_block = np.eye(self.blocks.max() + 1)[self.blocks]
        parts = [self.residuals(self.predictors), self._covariate_basis, in_block]
        columns = np.hstack(parts)
        sizes = np.abs(columns).max(axis=0)
        sizes[sizes == 0] = 1
        columns = roots[:, None] * columns
        return columns, np.linalg.pinv(columns / sizes, 1e-10) / sizes[:, None]

    @cached_property
    def permutable(self) -> tuple[Array, Array]:
        """What is permuted: the distinct rows of predictors, and each subject's row.

        With covariates, those are the predictors' residuals (Smith's method, as in
        Winkler et al. 2014). Groups alone keep their numbers.
        """
        if self.groups is not None and not self.is_adjusted:
            return np.eye(self.groups.max() + 1)[:, 1:], self.groups
        rows = self.residuals(self.predictors)
        rounded = np.round(rows / np.abs(rows).max(), 10) + 0.0
        _, firsts, which = np.unique(
            rounded, axis=0, return_index=True, return_inverse=True
        )
        return rows[firsts], which.ravel()

    def association(self, values: Sequence[Any]) -> float:
        """A p-value for whether numbers, or a factor, go with the predictors.

        It refers Pillai's trace to a chi-squared law. Numbers count by their ranks.
        """
        from scipy.stats import rankdata

        columns = columns_of(values)
        if not self._basis_of(columns).size:
            return 1.0
        if not isinstance(values[0], str):
            left = self.residuals(columns)
            columns = rankdata(np.round(left / np.abs(left).max(), 10))[:, None]
        overlap = self._basis_of(columns).T @ self._basis_of(self.predictors)
        if not overlap.size:
            return 1.0
        return float(chdtrc(overlap.size, self.freedom * np.sum(overlap**2)))

    @cached_property
    def _covariate_basis(self) -> Array:
        return _orthonormal(self._centred(self.covariates), self.covariates)

    def _basis_of(self, columns: Array) -> Array:
        return _orthonormal(self.residuals(columns), columns)

    def _centred(self, values: Array) -> Array:
        sums = np.zeros((self.blocks.max() + 1, values.shape[1]))
        np.add.at(sums, self.blocks, values)
        return values - (sums / np.bincount(self.blocks)[:, None])[self.blocks]


def columns_of(values: Sequence[Any]) -> Array:
    """Numbers as one column, and texts as a column for each level but the first."""
    if not isinstance(values[0], str):
        return np.array(values, float)[:, None]
    levels = np.array(list(dict.fromkeys(values))[1:], dtype=object)
    return (np.array(values, dtype=object)[:, None] == levels).astype(float)


def _orthonormal(left: Array, whole: Array) -> Array:
    """An orthonormal basis for what is `left` of some columns."""
    spreads = np.ptp(whole, axis=0)
    varies = spreads > 1e-12 * np.abs(whole).max(axis=0)
    if not varies.any():
        return left[:, :0]
    basis, sizes, _ = np.linalg.svd(left[:, varies] / spreads[varies], False)
    return basis[:, sizes > NEGLIGIBLE]
