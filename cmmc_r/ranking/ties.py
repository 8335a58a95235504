"""Making curves equal that differ only by the order of a sum."""

from __future__ import annotations

import numpy as np

from cmmc_r.validation import Array

KEPT_BITS = 36

# A value is near the middle between two kept ones if it is this far from the nearer.
NEAR_THE_MIDDLE = 0.49


def rounded_for_ties(curves: Array) -> Array:
    """Finite curves, one in each row, to 36 bits of the largest at each distance.

    On a lattice or under random labelling, many curves are equal but for their last
    bits. Those must not part them, or p-values would depend on the engine and the unit.
    All rows are treated alike.
    """
    largest = np.maximum(curves.max(axis=0), -curves.min(axis=0))
    # A power of two changes no value that it does not round.
    quantum = np.ldexp(1.0, np.frexp(largest)[1] - KEPT_BITS)
    scaled = curves / quantum
    rounded = np.rint(scaled)
    errors = np.subtract(rounded, scaled, out=scaled)
    # Equal values may lie on both sides of a middle. Then all of them go down.
    going_up = np.flatnonzero(errors > NEAR_THE_MIDDLE)
    going_down = np.flatnonzero(errors < -NEAR_THE_MIDDLE)
    distances = curves.shape[1]
    under_up = (rounded.flat[going_up] - 1) * distances + going_up % distances
    under_down = rounded.flat[going_down] * distances + going_down % distances
    rounded.flat[going_up[np.isin(under_up, under_down)]] -= 1
    return np.multiply(rounded, quantum, out=rounded)
