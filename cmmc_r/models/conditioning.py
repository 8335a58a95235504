"""The compiled chain that conditions points on the sums of their covariates."""

from __future__ import annotations

import math

import numpy as np

from cmmc_r.compute.compiled import compiled
from cmmc_r.validation import Array


@compiled
def exchange_cells(
    cells: Array, proposed: Array, terms: Array, sums: Array, chances: Array
) -> None:
    """Offer the `proposed` cells to the points in turn, and change `cells` in place.

    It is Metropolis and Hastings' rule, for a standard normal weight on the gap between
    `sums` and the sums of the points' `terms`. `chances` are uniform numbers.
    """
    gap = -sums
    for cell in cells:
        gap += terms[cell]
    size = (gap**2).sum()
    tried = np.empty_like(gap)
    for step, new in enumerate(proposed):
        point = step % len(cells)
        tried_size = 0.0
        for k in range(len(gap)):
            tried[k] = gap[k] + terms[new, k] - terms[cells[point], k]
            tried_size += tried[k] ** 2
        if 2 * math.log(1 - chances[step]) <= size - tried_size:
            cells[point], size = new, tried_size
            gap[:] = tried
