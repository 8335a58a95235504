"""For each summary, a scale on which real patterns' curves are nearly Gaussian.

No rule here tells the test curve from the controls by its values, which would spoil the
test. Only its count may matter.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cmmc_r.curves.summarize import Curves
from cmmc_r.validation import Array

# A distance is used once the median pattern has this many ordered pairs within it, and
# the test pattern a third as many; for G and F, this many points on either side of it.
LEAST_PAIRS = 30
LEAST_POINTS = 5

# With no counts to go by, a distance needs this share of the median distance's spread.
LEAST_SPREAD = 0.3

# Added under the logarithm: neighbours for K, and a share of Poisson's 1 for g and J.
NEIGHBOUR_FLOOR = 0.03
RATIO_FLOOR = 0.1

# Far tails are drawn in beyond this logarithm, so that they stay finite and distinct.
WIDEST = 8.0

# spatstat smooths the pair correlation over a ring as wide, in effect, as this share of
# the mean spacing: Stoyan's half-width of 0.15, over the 0.6 of Epanechnikov's kernel.
RING_WIDTH = 0.25


@dataclass(frozen=True, eq=False)
class Scale:
    """Curves on some scale; this base class leaves their `values` as they are.

    `usable` marks the distances at which they are not too coarse.
    `noise` is the variance that each value has from the number of its pairs alone, were
    that a Poisson count. It is 0 for summaries that do not count pairs.
    """

    values: Array
    usable: Array
    noise: Array

    def back(self, values: Array, columns: Array) -> Array:
        """From this scale to the last curve's units, at some of the distances."""
        return values


@dataclass(frozen=True, eq=False)
class _Logarithmic(Scale):
    """The logarithm of the curves plus a `floor`."""

    floor: float

    def back(self, values: Array, columns: Array) -> Array:
        return np.exp(self._bounded(values, columns)) - self.floor

    def _bounded(self, values: Array, columns: Array) -> Array:
        """The values, compressed where they lie over WIDEST beyond all observed."""
        observed = self.values[:, columns]
        near = np.clip(values, observed.min(0) - WIDEST, observed.max(0) + WIDEST)
        return near + np.arctan(np.arcsinh(values - near))


@dataclass(frozen=True, eq=False)
class _LogarithmicK(_Logarithmic):
    """The logarithm of K, after shrinking each curve to the `typical` one.

    The last curve kept this `share` of its difference. With `r`, `back` gives L.
    """

    share: Array
    typical: Array
    r: Array | None

    def back(self, values: Array, columns: Array) -> Array:
        typical = self.typical[columns]
        k = typical + (super().back(values, columns) - typical) / self.share[columns]
        if self.r is None:
            return k
        return np.sign(k) * np.sqrt(np.abs(k) / np.pi) - self.r[columns]


@dataclass(frozen=True, eq=False)
class _Logistic(_Logarithmic):
    """The logit of a distribution function, such as G or F."""

    def back(self, values: Array, columns: Array) -> Array:
        share = 1 / (1 + np.exp(-self._bounded(values, columns)))
        return share * (1 + 2 * self.floor) - self.floor


def scale_of(curves: Curves) -> Scale:
    """The scale for finite curves, of which the last is the test curve."""
    scale = curves.kind.scale
    if curves.sizes is None or scale == "plain":
        return _plain_scale(curves.values)
    if scale == "probability":
        return _probability_scale(curves.values, curves.sizes)
    if scale == "ratio":
        return _ratio_scale(curves, curves.sizes)
    return _k_scale(curves, curves.sizes)


def _plain_scale(values: Array) -> Scale:
    """The values as they are, for curves of which too little is known."""
    spread = values.std(axis=0)
    usable = spread >= LEAST_SPREAD * np.median(spread)
    return Scale(values, usable, np.zeros_like(values))


def _probability_scale(values: Array, sizes: Array) -> Scale:
    """The logits of distribution functions."""
    counts = sizes[:, [0]]
    floor = 0.5 / counts
    shares = np.clip(values, 0, 1)
    logits = np.log((shares + floor) / (1 - shares + floor))
    either_side = np.median(counts * np.minimum(shares, 1 - shares), axis=0)
    usable = _enough(either_side, LEAST_POINTS)
    return _Logistic(logits, usable, np.zeros_like(values), floor[-1, 0])


def _ratio_scale(curves: Curves, sizes: Array) -> Scale:
    """The logarithms of curves that are 1 for a Poisson process."""
    pair_density = sizes[:, [2]]
    expected = pair_density * np.pi * curves.r**2
    ratios = np.maximum(curves.values, 0)
    noise = np.zeros_like(ratios)
    if curves.kind.is_of_pairs:
        noise = _pcf_noise(ratios, curves.r, sizes)
    logs = np.log(ratios + RATIO_FLOOR)
    return _Logarithmic(logs, _enough_pairs(expected), noise, RATIO_FLOOR)


def _k_scale(curves: Curves, sizes: Array) -> Scale:
    """The logarithms of K functions, which may be given as L."""
    counts, areas, pair_density = sizes.T[:3, :, None]
    k = curves.kind.as_k(curves.values, curves.r)
    # A curve that rests on a pair or two is mostly noise, and its logarithm would be an
    # outlier. So each is shrunk to the typical one, as if it had half a pair more.
    # Two clustered types meet many pairs at a time, or not at all, so their curve gets
    # that many times more.
    typical = np.median(k, axis=0)
    expected = typical * pair_density
    added = _pairs_at_a_time(k, typical, pair_density) if _is_cross_type(sizes) else 1
    share = expected / (expected + added)
    floor = NEIGHBOUR_FLOOR / np.median(counts / areas)
    logs = np.log(typical + share * (k - typical) + floor)
    usable = _enough_pairs(expected) & (typical > 0)
    slope = share / (typical + floor)
    noise = slope**2 * _times_counted(sizes) * typical / pair_density
    r_of_l = curves.r if curves.kind.is_centred_l else None
    return _LogarithmicK(logs, usable, noise, floor, share[-1], typical, r_of_l)


def _pairs_at_a_time(k: Array, typical: Array, pair_density: Array) -> Array:
    """At each distance, the variance of the curves' counts of pairs over their mean."""
    variance = np.mean((k - typical) ** 2 * pair_density, axis=0)
    ratio = np.divide(variance, typical, out=np.ones_like(typical), where=typical > 0)
    return np.maximum(ratio, 1)


def _pcf_noise(ratios: Array, r: Array, sizes: Array) -> Array:
    """The counting noise of the pair correlation's logarithm."""
    areas, pair_density = sizes.T[1:3, :, None]
    neighbours = sizes[:, [-1 if _is_cross_type(sizes) else 0]]
    ring = 2 * np.pi * r * RING_WIDTH * np.sqrt(areas / neighbours)
    typical = np.median(ratios, axis=0)
    expected = typical * pair_density * ring
    slope = typical / (typical + RATIO_FLOOR)
    return slope**2 * _times_counted(sizes) / (expected + 1)


def _is_cross_type(sizes: Array) -> bool:
    return sizes.shape[1] > 3


def _times_counted(sizes: Array) -> int:
    """How many ordered pairs two points make: 2 of one type, and 1 of two types."""
    return 1 if _is_cross_type(sizes) else 2


def _enough_pairs(expected: Array) -> Array:
    """Where the median curve and the test curve both expect enough pairs."""
    typical = _enough(np.median(expected, axis=0), LEAST_PAIRS)
    return typical & _enough(expected[-1], LEAST_PAIRS / 3)


def _enough(amounts: Array, least: float) -> Array:
    """Where `amounts` reach `least` or, in sparse patterns, half their maximum."""
    return amounts >= min(least, amounts.max() / 2)
