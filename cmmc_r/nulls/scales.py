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
LEAST_PAIRS, LEAST_POINTS = 30, 5

# With no counts to go by, a distance needs this share of the median distance's spread.
LEAST_SPREAD = 0.3

# Added under the logarithm: neighbours for K, and a share of Poisson's 1 for g and J.
NEIGHBOUR_FLOOR, RATIO_FLOOR = 0.03, 0.1

# Far tails are drawn in beyond this logarithm, so that they stay finite and distinct.
WIDEST = 8.0

# spatstat smooths the pair correlation over a ring as wide, in effect, as this share of
# the mean spacing: Stoyan's half-width of 0.15, over the 0.6 of Epanechnikov's kernel.
RING_WIDTH = 0.25


@dataclass(frozen=True, eq=False)
class Scale:
    """Curves as they are. `usable` marks where they are not too coarse.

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
    floor: float

    def back(self, values: Array, columns: Array) -> Array:
        return np.exp(self._tamed(values, columns)) - self.floor

    def _tamed(self, values: Array, columns: Array) -> Array:
        observed = self.values[:, columns]
        near = np.clip(values, observed.min(0) - WIDEST, observed.max(0) + WIDEST)
        return near + np.arctan(np.arcsinh(values - near))


@dataclass(frozen=True, eq=False)
class _LogarithmicK(_Logarithmic):
    """`share` and `typical` undo the last curve's shrinking. With `r`, it is L."""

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
    def back(self, values: Array, columns: Array) -> Array:
        share = 1 / (1 + np.exp(-self._tamed(values, columns)))
        return share * (1 + 2 * self.floor) - self.floor


def scale_of(curves: Curves) -> Scale:
    """The scale for finite curves, of which the last is the test curve."""
    values, r, sizes = curves.values, curves.r, curves.sizes
    no_noise = np.zeros_like(values)
    if curves.summary is None or sizes is None:
        spread = values.std(axis=0)
        return Scale(values, spread >= LEAST_SPREAD * np.median(spread), no_noise)
    counts, areas, pair_density = sizes.T[:3, :, None]
    if curves.summary in ("G", "F"):
        floor, shares = 0.5 / counts, np.clip(values, 0, 1)
        logits = np.log((shares + floor) / (1 - shares + floor))
        either_side = np.median(counts * np.minimum(shares, 1 - shares), axis=0)
        usable = _enough(either_side, LEAST_POINTS)
        return _Logistic(logits, usable, no_noise, floor[-1, 0])
    if curves.summary in ("J", "pcf"):
        expected = pair_density * np.pi * r**2
        ratios = np.maximum(values, 0)
        noise = _pcf_noise(ratios, r, sizes) if curves.summary == "pcf" else no_noise
        logs = np.log(ratios + RATIO_FLOOR)
        return _Logarithmic(logs, _enough_pairs(expected), noise, RATIO_FLOOR)
    is_l = curves.summary.startswith("L")
    k = np.pi * (values + r) ** 2 if is_l else values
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
    return _LogarithmicK(
        logs, usable, noise, floor, share[-1], typical, r if is_l else None
    )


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
    """Two points of one type make two ordered pairs, and two of different types one."""
    return 1 if _is_cross_type(sizes) else 2


def _enough_pairs(expected: Array) -> Array:
    typical = _enough(np.median(expected, axis=0), LEAST_PAIRS)
    return typical & _enough(expected[-1], LEAST_PAIRS / 3)


def _enough(amounts: Array, least: float) -> Array:
    """Sparse patterns never reach `least`, and keep their best distances."""
    return amounts >= min(least, amounts.max() / 2)
