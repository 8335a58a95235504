"""The compiled loop that fits a weighted regression again for each permutation.

Import this on first use, since numba is slow to load. All vectors are multiplied by the
roots of the weights, so that plain sums of products do weighted least squares.
"""

from __future__ import annotations

import numpy as np

from cmmc_r.compute.compiled import compiled, compiled_sum
from cmmc_r.validation import Array

# A predictor follows from the other columns if under this share of its squares is left.
NEGLIGIBLE = 1e-10


@compiled
def t_scores(
    permuted: Array,
    contrasts: Array,
    blocks: Array,
    roots: Array,
    curves: Array,
    noise: Array,
    basis: Array,
    leverage: Array,
    freedom: int,
) -> Array:
    """Each contrast's t at one distance, with the pooled and the sandwich variance.

    Args:
        permuted: the predictors, by permutation, column and subject.
        contrasts: a row for each, with a factor for each predictor's coefficient.
        roots: of the subjects' weights.
        curves: what the blocks and the covariates leave of their values.
        noise: the least variance of each value.
        basis: orthonormal rows that span the covariates, within the blocks.
        leverage: each subject's, from the blocks and the covariates.
        freedom: the degrees of freedom that are left with the predictors.

    Returns:
        An array by variance (pooled, sandwich), permutation and contrast.
    """
    count, width, subjects = permuted.shape
    scores = np.zeros((2, count, len(contrasts)))
    block_weights = np.zeros(blocks.max() + 1)
    for i in range(subjects):
        block_weights[blocks[i]] += roots[i] ** 2
    axes = np.empty((width, subjects))
    triangle = np.zeros((width, width))
    means = np.empty_like(block_weights)
    along = np.empty(width)
    factors = np.empty(width)
    free = np.empty(subjects)
    squares = np.empty(subjects)
    influence = np.empty(subjects)
    total = _dot(curves, curves)
    for row in range(count):
        for j in range(width):
            _centre(permuted[row, j], blocks, roots, block_weights, means, axes[j])
        if not _orthonormalise(axes, basis, triangle):
            continue
        for j in range(width):
            along[j] = _dot(axes[j], curves)
        _squared_residuals(curves, axes, along, leverage, free, squares)
        pooled = max(total - _dot(along, along), 0) / freedom
        for k in range(len(contrasts)):
            # The contrast's estimate is the sum of `influence` times `curves`.
            influence[:] = 0
            for j in range(width):
                earlier = _dot(triangle[j, :j], factors[:j])
                factors[j] = (contrasts[k, j] - earlier) / triangle[j, j]
                _add(influence, factors[j], axes[j])
            estimate = _dot(factors, along)
            size = _dot(factors, factors)
            least = max(_weighted_squares(influence, noise), NEGLIGIBLE * total * size)
            sandwich = _weighted_squares(influence, squares)
            scores[0, row, k] = estimate / np.sqrt(max(pooled * size, least))
            scores[1, row, k] = estimate / np.sqrt(max(sandwich, least))
    return scores


@compiled
def _centre(
    values: Array, blocks: Array, roots: Array, weights: Array, means: Array, out: Array
) -> None:
    """Write the values less their block's weighted mean, times `roots`, to `out`."""
    if len(means) == 1:  # the usual case, and several times faster
        mean = _weighted_squares(roots, values) / weights[0]
        for i in range(len(values)):
            out[i] = roots[i] * (values[i] - mean)
        return
    means[:] = 0
    for i in range(len(values)):
        means[blocks[i]] += roots[i] ** 2 * values[i]
    for block in range(len(means)):
        means[block] /= weights[block] if weights[block] > 0 else 1.0
    for i in range(len(values)):
        out[i] = roots[i] * (values[i] - means[blocks[i]])


@compiled
def _orthonormalise(axes: Array, basis: Array, triangle: Array) -> bool:
    """Gram and Schmidt's method, in place. False if a row follows from the others."""
    for j in range(len(axes)):
        before = _dot(axes[j], axes[j])
        for other in range(len(basis)):
            _add(axes[j], -_dot(basis[other], axes[j]), basis[other])
        for earlier in range(j):
            triangle[j, earlier] = _dot(axes[earlier], axes[j])
            _add(axes[j], -triangle[j, earlier], axes[earlier])
        after = _dot(axes[j], axes[j])
        if after <= NEGLIGIBLE * before or before < NEGLIGIBLE**2:
            return False
        triangle[j, j] = np.sqrt(after)
        axes[j] *= 1 / triangle[j, j]
    return True


@compiled
def _squared_residuals(
    curves: Array, axes: Array, along: Array, leverage: Array, free: Array, out: Array
) -> None:
    """Write each squared residual, over one less its leverage (HC2), to `out`.

    One less the leverage is written to `free`.
    """
    for i in range(len(curves)):
        out[i] = curves[i]
        free[i] = 1 - leverage[i]
    for j in range(len(axes)):
        _add(out, -along[j], axes[j])
        for i in range(len(curves)):
            free[i] -= axes[j, i] ** 2
    for i in range(len(curves)):
        out[i] = out[i] ** 2 / free[i] if free[i] > 1e-8 else 0.0


@compiled_sum
def _dot(first: Array, second: Array) -> float:
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


@compiled_sum
def _weighted_squares(values: Array, weights: Array) -> float:
    total = 0.0
    for i in range(len(values)):
        total += values[i] ** 2 * weights[i]
    return total


@compiled
def _add(target: Array, factor: float, values: Array) -> None:
    for i in range(len(target)):
        target[i] += factor * values[i]
