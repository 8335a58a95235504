"""Summary curves of observed patterns."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from cmmc_r import notices
from cmmc_r.aliases import ENGINES, Correction, Engine, Types
from cmmc_r.bridge.calls import has_r
from cmmc_r.curves.confirm_with_spatstat import confirm, falling_back_on_r
from cmmc_r.curves.estimates import is_native, named_curves
from cmmc_r.curves.kinds import SummaryKind, kind_of
from cmmc_r.curves.summary import Summary, SummaryLike
from cmmc_r.errors import InputError
from cmmc_r.patterns.pattern import MIN_POINTS
from cmmc_r.patterns.pattern_set import (
    Patterns,
    PatternSet,
    as_pattern_set,
    require_types,
)
from cmmc_r.patterns.window import UNKNOWN
from cmmc_r.validation import Array, check_cells, listing, one_of

# With the engine "auto", spatstat computes this many of the curves.
BY_SPATSTAT = 5


@dataclass(frozen=True, eq=False)
class Curves:
    """Curves on one grid: `values` has a row for each id and a column for each r.

    For one of spatstat's summaries, `summary` is its name, and `sizes` has the count,
    area and pairs per area behind each curve, and then each count of a cross-type one.
    """

    values: Array
    r: Array
    ids: tuple[str, ...]
    label: str
    summary: str | None = None
    sizes: Array | None = None
    types: tuple[str, ...] = ()

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.values, dtype) if copy else np.asarray(self.values, dtype)

    @property
    def kind(self) -> SummaryKind:
        """The summary's row in the table of summaries."""
        return kind_of(self.summary)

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
    types: Types | None = None,
    bandwidth: float | None = None,
) -> Curves:
    """Compute one summary curve for each pattern.

    Args:
        summary: "L" (centred), "K", "G", "F", "J", "pcf", or the inhomogeneous
            "Linhom" and "Kinhom"; a Python callable `(pattern, r)`; or an R
            `function(X, r)`, live or in a file.
        r: the distances. The default suits the smallest window and the pooled
            intensity. Curves that are to be compared need the same `r`.
        engine: "r" is spatstat. On even grids, "native" computes K and L (translation
            or isotropic correction) and one type's G, F and J (Kaplan-Meier) itself.
            "auto" does so for more than a few patterns, and has spatstat confirm some.
        correction: spatstat's name of the edge correction. The default is "translate",
            or "km" for G, F and J.
        types: one type, for the curve of its points alone; or two, for the cross-type
            curve from the first to the second.
        bandwidth: for "Linhom" and "Kinhom", the standard deviation of the Gaussian
            kernel that estimates the intensity. The default is an eighth of the root of
            the median window's area.

    Values that spatstat leaves undefined are NaN.
    """
    found = as_pattern_set(patterns)
    chosen = Summary.of(summary, correction).for_patterns(found, types, bandwidth)
    if chosen.types:
        require_types(found, chosen.types)
    warn_of_pooled_types(found, chosen)
    for name, pattern in found.items():
        if pattern.window.estimated == UNKNOWN:
            raise InputError(f"Pattern {name!r} has no window. Leave it out.")
        least = min(pattern.counts_of(chosen.types))
        if least < MIN_POINTS:
            which = " of one of its types" if chosen.types else ""
            raise InputError(
                f"Pattern {name!r} has {least} points{which}, and a curve takes "
                f"{MIN_POINTS}. Leave it out."
            )
    windows = [pattern.window for pattern in found]
    if r is None:
        area = sum(window.area for window in windows)
        intensity = sum(map(chosen.targets, found)) / area
        grid = chosen.grid(windows, intensity)
    else:
        grid = chosen.checked_grid(r, windows)
    check_cells(len(found), len(grid))
    compute = partial(_confirmed_curves, chosen, found, grid)
    values = falling_back_on_r(compute, one_of(engine, "engine", ENGINES))
    sizes = np.array([chosen.sizes([pattern]) for pattern in found])
    return Curves(
        values, grid, found.ids, chosen.label, chosen.built_in, sizes, chosen.types
    )


def warn_of_pooled_types(patterns: PatternSet, summary: Summary) -> None:
    """Say so if marked patterns are summarised as if they had no marks."""
    if summary.built_in and not summary.types and len(patterns.types) > 1:
        notices.PooledTypes(
            f"The types {listing(map(repr, patterns.types), 20)} are pooled: all "
            "points are taken together. Choose one or two with types= (--types)."
        ).issue()


def _confirmed_curves(
    summary: Summary, patterns: PatternSet, r: Array, engine: str
) -> Array:
    """Compute the curves. Under the engine "auto", spatstat confirms native ones.

    spatstat computes them all if they are few.
    """
    confirming = engine == "auto" and is_native(summary, r, engine) and has_r()
    if confirming and len(patterns) <= BY_SPATSTAT:
        return named_curves(summary, patterns.items(), r, "r")
    values = named_curves(summary, patterns.items(), r, engine)
    if confirming:
        chosen = np.linspace(0, len(patterns) - 1, BY_SPATSTAT).astype(int).tolist()
        for i in chosen:
            confirm(summary, patterns[i], r, values[i])
    return values
