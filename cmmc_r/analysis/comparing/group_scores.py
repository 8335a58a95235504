"""How far a group's curves lie from the others', with subjects weighed by precision.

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
    return _scaled(1 / (BETWEEN_FACTOR * between + noise), curves, blocks)


def equal_weights(curves: Array, blocks: Array) -> Array:
    """One weight for all subjects, at each distance."""
    return _scaled(np.ones_like(curves), curves, blocks)


def variance_between(curves: Array, noise: Array, blocks: Array) -> Array:
    """DerSimonian and Laird's (1986) estimate of the variance beyond the noise."""
    weights = 1 / noise
    squares = (weights * _residuals(curves, weights, blocks) ** 2).sum(axis=0)
    freedom = np.zeros(curves.shape[1])
    scale = np.zeros(curves.shape[1])
    for block in np.unique(blocks):
        own = weights[blocks == block]
        freedom += np.maximum((own > 0).sum(axis=0) - 1, 0)
        scale += own.sum(axis=0) - _ratio((own**2).sum(axis=0), own.sum(axis=0))
    return np.maximum(_ratio(squares - freedom, scale), 0)


def group_scores(curves: Array, weights: Array, blocks: Array, members: Array) -> Array:
    """A group's weighted excess over the other subjects, in standard errors.

    Args:
        curves, weights: a row for each subject.
        blocks: each subject's block, within which it is compared.
        members: for each dealing, a row that says which subjects are in the group.

    Returns:
        A curve for each dealing.
    """
    members = members.astype(float)
    excess = members @ (weights * _residuals(curves, weights, blocks))
    variance = np.zeros_like(excess)
    for block in np.unique(blocks):
        own = blocks == block
        inside = members[:, own] @ weights[own]
        outside = (1 - members[:, own]) @ weights[own]
        variance += _ratio(inside * outside, inside + outside)
    return _ratio(excess, np.sqrt(variance))


def _scaled(weights: Array, curves: Array, blocks: Array) -> Array:
    """The weights, times what puts the scores at each distance in standard errors."""
    squares = (weights * _residuals(curves, weights, blocks) ** 2).sum(axis=0)
    variance = squares / (len(curves) - len(np.unique(blocks)))
    return weights / np.where(variance > 0, variance, 1)


def _residuals(curves: Array, weights: Array, blocks: Array) -> Array:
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
