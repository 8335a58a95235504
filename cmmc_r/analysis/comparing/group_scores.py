"""How far a group's curves lie from the others', with subjects weighed by precision.

A group with fewer cells has noisier curves. Plain means would take that noise for a
difference, so each subject counts by one over its variance: a part between subjects,
and a part that falls with its number of pairs. No weight depends on the groups.
"""

from __future__ import annotations

import numpy as np

from cmmc_r.validation import Array


def precision_weights(curves: Array, noise: Array, blocks: Array) -> Array:
    """One over each subject's variance, at each distance.

    Args:
        curves: a row for each subject.
        noise: the variance of each value that is put down to counting. It is infinite
            where a subject has nothing to count.
        blocks: each subject's block. Differences between blocks are no variance.

    The part between subjects is DerSimonian and Laird's (1986) estimate.
    """
    weights = 1 / noise
    squares = (weights * _residuals(curves, weights, blocks) ** 2).sum(axis=0)
    freedom = np.zeros(curves.shape[1])
    scale = np.zeros(curves.shape[1])
    for block in np.unique(blocks):
        own = weights[blocks == block]
        freedom += np.maximum((own > 0).sum(axis=0) - 1, 0)
        scale += own.sum(axis=0) - _ratio((own**2).sum(axis=0), own.sum(axis=0))
    between = np.maximum(_ratio(squares - freedom, scale), 0)
    return 1 / (between + noise)


def equal_weights(curves: Array, blocks: Array) -> Array:
    """For all subjects alike, one over the variance within blocks at each distance.

    That changes no rank, but puts the scores in standard errors, whatever the unit.
    """
    ones = np.ones_like(curves)
    squares = (_residuals(curves, ones, blocks) ** 2).sum(axis=0)
    variance = squares / (len(curves) - len(np.unique(blocks)))
    return ones / np.where(variance > 0, variance, 1)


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
