"""Summary curves of observed patterns."""

from __future__ import annotations

from dataclasses import dataclass, replace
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
    """Curves on one grid: `values` has a row for each id and a column for each r.

    For one of spatstat's summaries, `summary` is its name, and `sizes` has the count,
    area and pairs per area behind each curve.
    """

    values: Array
    r: Array
    ids: tuple[str, ...]
    label: str
    summary: str | None = None
    sizes: Array | None = None

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.values, dtype) if copy else np.asarray(self.values, dtype)

    def take(self, rows: Array) -> Curves:
        """The curves at these positions."""
        return replace(
            self,
            values=self.values[rows],
            ids=tuple(self.ids[row] for row in rows),
            sizes=None if self.sizes is None else self.sizes[rows],
        )

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        grid = f"{len(self.r)} distances from {self.r[0]:g} to {self.r[-1]:g}"
        return f"Curves: {self.label} of {len(self)} patterns at {grid}"


def numbered_curves(values: Array) -> Curves:
    """Bare curves, with ids and distances that count from 1."""
    if values.ndim != 2:
        raise InputError(
            f"Curves need the shape (curves, distances), not {values.shape}."
        )
    ids = tuple(str(i + 1) for i in range(len(values)))
    return Curves(values, np.arange(1.0, values.shape[1] + 1), ids, "curve")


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
    if r is None:
        intensity = found.counts.sum() / sum(window.area for window in windows)
        grid = chosen.grid(windows, intensity)
    else:
        grid = chosen.checked(r, windows)
    check_cells(len(found), len(grid))
    values = chosen.of_patterns(found.items(), grid, one_of(engine, "engine", ENGINES))
    sizes = np.array([chosen.sizes([pattern]) for pattern in found])
    return Curves(values, grid, found.ids, chosen.label, chosen.built_in, sizes)
