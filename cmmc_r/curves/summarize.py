"""Summary curves of observed patterns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from cmmc_r.aliases import Correction, Engine
from cmmc_r.checks import Array, check_cells, one_of
from cmmc_r.curves.ranking import ENGINES
from cmmc_r.curves.summary import Summary, SummaryLike
from cmmc_r.errors import InputError
from cmmc_r.patterns.pattern import MIN_POINTS
from cmmc_r.patterns.pattern_set import Patterns, as_pattern_set


@dataclass(frozen=True, eq=False)
class Curves:
    """Curves on one grid: `values` has a row for each id and a column for each r."""

    values: Array
    r: Array
    ids: tuple[str, ...]
    label: str

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.values, dtype) if copy else np.asarray(self.values, dtype)

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        grid = f"{len(self.r)} distances from {self.r[0]:g} to {self.r[-1]:g}"
        return f"Curves: {self.label} of {len(self)} patterns at {grid}"


def summarize(
    patterns: Patterns,
    summary: SummaryLike = "L",
    r: Any = None,
    engine: Engine = "auto",
    *,
    correction: Correction | None = None,
) -> Curves:
    """Compute one summary curve for each pattern.

    Args:
        summary: "L" (centred), "K", "G", "F", "J" or "pcf"; a Python callable
            `(pattern, r)`; or an R `function(X, r)`, live or in a file.
        r: the distances. The default suits the smallest window and the pooled
            intensity. Curves that are to be compared need the same `r`.
        engine: "native" computes K and L with the translation correction in numpy,
            for rectangles and even grids. All else is spatstat's.
        correction: spatstat's name of the edge correction. The default is "translate",
            or "km" for G, F and J.

    Values that spatstat leaves undefined are NaN.
    """
    found, chosen = as_pattern_set(patterns), Summary.of(summary, correction)
    for name, pattern in found.items():
        if len(pattern) < MIN_POINTS:
            raise InputError(
                f"Pattern {name!r} has {len(pattern)} points, and a curve takes "
                f"{MIN_POINTS}. Leave it out."
            )
    windows = [pattern.window for pattern in found]
    smallest = min(windows, key=lambda window: min(window.width, window.height))
    if r is None:
        intensity = found.counts.sum() / sum(window.area for window in windows)
        grid = chosen.grid(smallest, intensity, None, None)
    else:
        grid = chosen.checked(r, smallest)
    check_cells(len(found), len(grid))
    values = chosen.of_patterns(found, grid, one_of(engine, "engine", ENGINES))
    return Curves(values, grid, found.ids, chosen.label)
