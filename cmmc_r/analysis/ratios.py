"""The one distance at which all curves are put as ratios, and their scale there."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from cmmc_r.errors import InputError
from cmmc_r.validation import Array

# The summaries that count the pairs within a distance. Their ratios are those of K.
OF_K = ("L", "K", "Linhom", "Kinhom")


def shared_distance(at: float | None, grids: Sequence[Array]) -> float:
    """`at` once it is checked, or else a round distance a quarter along the grids."""
    first = max(grid[0] for grid in grids)
    ends = [grid[-1] for grid in grids]
    if at is None:
        quarter = min(first + (np.median(ends) - first) / 4, min(ends))
        rounded = float(f"{quarter:.1g}")
        return rounded if first <= rounded <= min(ends) else float(quarter)
    lowest = min(grid[0] for grid in grids)
    if not (math.isfinite(at) and lowest <= at <= max(ends)):
        raise InputError(
            f"at (--at) must lie among the distances, from {lowest:g} to "
            f"{max(ends):g}, and not at {at:g}."
        )
    return float(at)


def on_scale_of_k(curves: Array, r: Array, summary: str | None) -> Array:
    """Centred L curves as K, and the curves of any other summary as they are."""
    return np.pi * (curves + r) ** 2 if summary in ("L", "Linhom") else curves


def values_at(curves: Array, r: Array, at: float) -> Array:
    """Each row's value at a distance, by interpolation; NaN outside `r`."""
    if not r[0] <= at <= r[-1]:
        return np.full(len(curves), np.nan)
    after = int(np.searchsorted(r, at))
    if r[after] == at:
        return curves[:, after]
    share = (at - r[after - 1]) / (r[after] - r[after - 1])
    return (1 - share) * curves[:, after - 1] + share * curves[:, after]
