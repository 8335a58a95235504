"""Weighing the subjects by the precision of their curves.

A group with fewer cells has noisier curves. Plain means would take that noise for a
difference, so a subject counts for less if that noise is large beside the differences
between subjects. No weight depends on the groups.
"""

from __future__ import annotations

import numpy as np

from cmmc_r.validation import Array

# The variance between subjects counts this many times, so where they really differ
# their weights are nearly equal. In tissue, a type is often more clustered where it is
# rare. Weights that followed the counts would then lower the mean of a sparse group.
BETWEEN_FACTOR = 20


def precision_weights(curves: Array, noise: Array, blocks: Array) -> Array:
    """Each subject's weight at each distance, which falls as its noise grows.

    Args:
        curves: a row for each subject.
        noise: the variance of each value from counting alone. It is infinite where a
            subject has nothing to count.
        blocks: each subject's block. Differences between blocks are no variance.
    """
    between = variance_between(curves, noise, blocks)
    return 1 / (BETWEEN_FACTOR * between + noise)


def variance_between(curves: Array, noise: Array, blocks: Array) -> Array:
    """DerSimonian and Laird's (1986) estimate of the variance beyond the noise."""
    weights = 1 / noise
    squares = (weights * block_residuals(curves, weights, blocks) ** 2).sum(axis=0)
    freedom = np.zeros(curves.shape[1])
    scale = np.zeros(curves.shape[1])
    for block in np.unique(blocks):
        own = weights[blocks == block]
        freedom += np.maximum((own > 0).sum(axis=0) - 1, 0)
        scale += own.sum(axis=0) - _ratio((own**2).sum(axis=0), own.sum(axis=0))
    return np.maximum(_ratio(squares - freedom, scale), 0)


def block_residuals(curves: Array, weights: Array, blocks: Array) -> Array:
    """Each curve less the weighted mean of its block."""
    residuals = np.empty_like(curves)
    for block in np.unique(blocks):
        own = blocks == block
        # Starting from one of the curves makes the residuals of equal curves exactly 0.
        shifted = curves[own] - curves[own][0]
        total = (weights[own] * shifted).sum(axis=0)
        residuals[own] = shifted - _ratio(total, weights[own].sum(axis=0))
    return residuals


def _ratio(top: Array, bottom: Array) -> Array:
    """`top` over `bottom`, and 0 where that is 0."""
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 0)
