"""Making curves equal that differ only by the order of a sum."""

from __future__ import annotations

import numpy as np
import pandas as pd

from cmmc_r.validation import Array

KEPT_BITS = 36

# A value is near the middle between two kept ones if it is this far from the nearer.
NEAR_THE_MIDDLE = 0.49


def rounded_for_ties(*parts: Array) -> Array:
    """Finite curves, one in each row, to 36 bits of the largest at each distance.

    On a lattice or under random labelling, many curves are equal but for their last
    bits. Those must not part them, or p-values would depend on the engine and the unit.
    The rows of all `parts` are treated alike, and come back in one new array.
    """
    from cmmc_r.ranking.kernels import largest_sizes, round_to

    rounded = np.ascontiguousarray(np.vstack(parts), float)
    # A power of two changes no value that it does not round.
    quantum = np.ldexp(1.0, np.frexp(largest_sizes(rounded))[1] - KEPT_BITS)
    moves = round_to(rounded, quantum, NEAR_THE_MIDDLE).ravel()
    # Equal values may lie on both sides of a middle. Then all of them go down.
    cells = np.flatnonzero(moves != 0)
    went_up = moves[cells] > 0
    at = cells % len(quantum)
    under = np.take(rounded, cells) / quantum[at] - went_up
    middles = under * len(quantum) + at
    is_parted = pd.Index(middles[went_up]).isin(middles[~went_up])  # by hashing
    rounded.flat[cells[went_up][is_parted]] -= quantum[at[went_up][is_parted]]
    return rounded
