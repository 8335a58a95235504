"""How much each curve varies: its counting noise, and a part between subjects.

The noise follows from a curve's number of pairs. The part between subjects is whatever
else the controls' curves vary by. In every array, the last row is the test curve's.
"""

from __future__ import annotations

import numpy as np

from cmmc_r.validation import Array

# From this share of the window's side on, a curve mostly says how evenly the points
# fill the window. A few real subjects are far out in that, even where controls agree.
LONG_DISTANCE = 1 / 8

# Up to this ratio, a test curve's count and area are taken to be like the controls'.
ALIKE = 1.25


def variances_of(
    values: Array, noise: Array, r: Array, sizes: Array | None
) -> tuple[Array, Array]:
    """The variances of curves with this counting `noise`, and with `Curves.sizes`.

    Also returns the share of the test curve's that is taken to have heavy tails.
    """
    if sizes is None:
        return np.ones_like(values), np.ones_like(r)
    spread = values[:-1].var(axis=0, ddof=1)
    usual_noise = noise[:-1].mean(axis=0)
    between = np.maximum(spread - usual_noise, 0)

    # Regular patterns show only a share of Poisson's noise. A sparser pattern is less
    # regular, so what noise the test curve has beyond the controls' counts in full.
    shown = spread / np.maximum(spread, usual_noise)
    controls = between + shown * noise[:-1]
    shortfall = _shortfall(sizes)
    test_noise = shown * noise[-1]
    if shortfall > 1:
        test_noise += (1 - shown) * np.maximum(noise[-1] - usual_noise, 0)

    # A few controls cannot tell how much of `between` would shrink with more points or
    # more area. So the test curve gets the worse case: all of it if it rests on less
    # than the controls do, and none of it if it rests on more.
    test_between = shortfall * between
    least = shortfall * np.median(controls, axis=0)
    test = np.maximum(test_between + test_noise, least)

    side = np.sqrt(np.median(sizes[:, 1]))
    by_distance = np.minimum(r / (LONG_DISTANCE * side), 1)
    heavy_share = np.maximum(test_between / test, by_distance)
    return np.vstack([controls, test]), heavy_share


def _shortfall(sizes: Array) -> float:
    """How many times less the test curve rests on than the controls; 1 if no less.

    That is the largest such ratio of the count, the area and each type's own count. The
    controls' mean is harmonic, since a variance goes as one over each of these.
    """
    amounts = np.column_stack([sizes[:, :2], sizes[:, 3:]])
    typical = 1 / np.mean(1 / amounts[:-1], axis=0)
    ratio = float(np.max(typical / amounts[-1]))
    return ratio if ratio > ALIKE else 1.0
