"""Null curves for one test curve, by rotating it among a few reference curves.

This is a rotation test (Langsrud 2005). Suppose that the K + 1 curves are Gaussian with
one mean, and with any one covariance divided by each curve's weight. Their weighted
residuals then span K dimensions, in which no direction is special. The test curve is
one direction and each null curve a random one, so all are exchangeable, for any K.

With weights that change with the distance, that holds at each distance alone, and only
nearly for whole curves. For heavier tails, each null curve gets a variance of its own.
"""

from __future__ import annotations

import math

import numpy as np

from cmmc_r.validation import Array


def rotated(
    curves: Array,
    weights: Array,
    n: int,
    rng: np.random.Generator,
    tails: float = math.inf,
    heavy_share: Array | float = 1.0,
) -> Array:
    """n null curves for the last row of `curves`, whose other rows are the reference.

    Each is the reference's mean plus a Student's t of prediction errors. At every
    distance that is an increasing function of the direction's cosine, and the test
    row's own direction gives back the test curve. So all pointwise ranks are kept.

    Args:
        weights: one for each curve, or one for each curve and distance.
        tails: the degrees of freedom of each subject's own variance.
        heavy_share: at each distance, the share of the variance that has those tails.
    """
    weights = np.broadcast_to(weights.reshape(len(curves), -1), curves.shape)
    reference = curves[:-1]
    reference_weights = weights[:-1]
    freedom = len(reference) - 1
    cosines = _random_cosines(curves, weights, n, rng)
    t = cosines * np.sqrt(freedom / np.maximum(1 - cosines**2, 1e-16))
    if tails < math.inf:
        # The power gives a share s about tails / s^2 degrees of freedom, as in
        # Satterthwaite's rule.
        ratios = _variance_ratios(tails, len(reference), n, rng)
        t *= ratios[:, None] ** (heavy_share / 2)
    variance = (_residuals(reference, reference_weights) ** 2).sum(axis=0) / freedom
    error = np.sqrt(variance * (1 / weights[-1] + 1 / reference_weights.sum(axis=0)))
    return np.average(reference, axis=0, weights=reference_weights) + t * error


def _residuals(curves: Array, weights: Array) -> Array:
    """Each row less the weighted mean, times the root of its weight."""
    mean = np.average(curves, axis=0, weights=weights)
    return np.sqrt(weights) * (curves - mean)


def _random_cosines(
    curves: Array, weights: Array, n: int, rng: np.random.Generator
) -> Array:
    """The cosines of n random directions with the residuals at each distance.

    A direction counts without its part along the weighted mean, where no residual lies.
    """
    directions = rng.standard_normal((n, len(curves)))
    along_mean = directions @ np.sqrt(weights / weights.sum(axis=0))
    lengths = np.sqrt((directions**2).sum(axis=1, keepdims=True) - along_mean**2)
    residuals = _residuals(curves, weights)
    return directions @ (residuals / np.linalg.norm(residuals, axis=0)) / lengths


def _variance_ratios(
    tails: float, controls: int, n: int, rng: np.random.Generator
) -> Array:
    """n draws of one subject's variance over the mean variance of the controls."""
    variances = tails / rng.chisquare(tails, (n, controls + 1))
    return variances[:, -1] / variances[:, :-1].mean(axis=1)
