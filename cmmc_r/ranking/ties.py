"""Making curves equal that differ only by the order of a sum."""

from __future__ import annotations

import numpy as np
import pandas as pd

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
    from cmmc_r.ranking.kernels import largest_sizes, round_to

    curves = np.require(curves, float, ["C", "W"])
    # A power of two changes no value that it does not round.
    quantum = np.ldexp(1.0, np.frexp(largest_sizes(curves))[1] - KEPT_BITS)
    rounded = np.empty_like(curves)
    moves = round_to(curves, quantum, NEAR_THE_MIDDLE, rounded).ravel()
    # Equal values may lie on both sides of a middle. Then all of them go down.
    cells = np.flatnonzero(moves != 0)
    went_up = moves[cells] > 0
    at = cells % len(quantum)
    under = np.take(rounded, cells) / quantum[at] - went_up
    middles = under * len(quantum) + at
    is_parted = pd.Index(middles[went_up]).isin(middles[~went_up])  # by hashing
    rounded.flat[cells[went_up][is_parted]] -= quantum[at[went_up][is_parted]]
    return rounded
