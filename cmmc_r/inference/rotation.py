"""Null curves for one test curve, by rotating it among a few reference curves.

This is a rotation test (Langsrud 2005). Suppose that the K + 1 curves are Gaussian with
one mean, and with any one covariance divided by each curve's weight. Their weighted
residuals then span K dimensions, in which no direction is special. The test curve is
one direction and each null curve a random one, so all are exchangeable, for any K.
"""

from __future__ import annotations

import numpy as np

from cmmc_r.checks import Array


def residuals(curves: Array, weights: Array) -> Array:
    """Each row less the weighted mean, times the root of its weight."""
    mean = np.average(curves, axis=0, weights=weights)
    return np.sqrt(weights)[:, None] * (curves - mean)


def rotated(curves: Array, weights: Array, n: int, rng: np.random.Generator) -> Array:
    """n null curves for the last row of `curves`, whose other rows are the reference.

    Each is the reference's mean plus a Student's t of prediction errors. At every
    distance that is an increasing function of the direction's cosine, and the test
    row's own direction gives back the test curve. So all pointwise ranks are kept.
    """
    reference, known, size = curves[:-1], weights[:-1], len(curves) - 1
    roots = np.sqrt(weights / weights.sum())
    directions = rng.standard_normal((n, size + 1))
    directions -= np.outer(directions @ roots, roots)
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    spread = residuals(curves, weights)
    cosines = directions @ (spread / np.linalg.norm(spread, axis=0))
    t = cosines * np.sqrt((size - 1) / np.maximum(1 - cosines**2, 1e-16))
    variance = (residuals(reference, known) ** 2).sum(axis=0) / (size - 1)
    error = np.sqrt(variance * (1 / weights[-1] + 1 / known.sum()))
    return np.average(reference, axis=0, weights=known) + t * error
