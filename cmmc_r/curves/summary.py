"""A summary function: which one, of which types, and on which grid."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from cmmc_r.aliases import RSource, SummaryName, Types
from cmmc_r.bridge.calls import RObject
from cmmc_r.bridge.files import is_r_source, load_r, r_label
from cmmc_r.curves.kinds import SUMMARIES, SummaryKind, kind_of
from cmmc_r.errors import InputError
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.subjects import Subjects
from cmmc_r.patterns.window import Window
from cmmc_r.validation import (
    MAX_GRID,
    Array,
    cell_text,
    float_array,
    one_of,
    whole_number,
)

# A name, a Python function of a pattern and the distances, or an R function.
SummaryLike: TypeAlias = SummaryName | Callable[[PointPattern, Array], Any] | RSource


@dataclass(frozen=True)
class Summary:
    """One of spatstat's summaries by `name`, or a user's R or Python `function`.

    With one of `types` it is that type's curve, and with two the cross-type one.
    `bandwidth` is that of the intensity in an inhomogeneous summary.
    """

    name: str
    correction: str | None = None
    function: Any = None
    types: tuple[str, ...] = ()
    bandwidth: float | None = None

    @classmethod
    def of(cls, summary: Any, correction: str | None = None) -> Summary:
        """Make a summary from a name, an R source or a Python callable."""
        if isinstance(summary, Summary):
            return summary
        if not (is_r_source(summary) or callable(summary)):
            if summary == "g":
                raise InputError("Write 'pcf' for the pair correlation, or 'G' for G.")
            name = one_of(summary, "summary", SUMMARIES)
            options = SUMMARIES[name].corrections
            chosen = one_of(correction or options[0], f"correction for {name}", options)
            return cls(name, chosen)
        if correction is not None:
            raise InputError("Your own summary function chooses its own correction.")
        if not is_r_source(summary):
            return cls(getattr(summary, "__name__", "Python function"), None, summary)
        function = RObject.pack(load_r(summary, ["function"]))
        if not function.is_function:
            raise InputError("An R summary must be a function(X, r).")
        return cls(r_label(summary, "R function"), None, function)

    def for_patterns(
        self, patterns: PatternSet, types: Types | None, bandwidth: float | None
    ) -> Summary:
        """Copy the summary with these types and this bandwidth.

        The default bandwidth of an inhomogeneous summary suits the patterns' windows.
        """
        names = as_types(types)
        if len(names) == 2 and not self.kind.has_cross_type:
            raise _no_cross_type(self.kind)
        if not self.kind.is_inhomogeneous:
            if bandwidth is not None:
                takers = [k.name for k in SUMMARIES.values() if k.is_inhomogeneous]
                raise InputError(
                    f"A bandwidth is for the summaries {' and '.join(takers)}."
                )
            return replace(self, types=names)
        if bandwidth is None:
            bandwidth = math.sqrt(np.median([p.window.area for p in patterns])) / 8
        if not 0 < bandwidth < math.inf:
            raise InputError(
                f"bandwidth must be a positive distance, not {bandwidth!r}."
            )
        return replace(self, types=names, bandwidth=float(bandwidth))

    @property
    def built_in(self) -> str | None:
        """The summary's name if it is one of spatstat's, and otherwise None."""
        return self.name if self.function is None else None

    @property
    def kind(self) -> SummaryKind:
        """Its row in the table of summaries."""
        return kind_of(self.built_in)

    @property
    def label(self) -> str:
        """The text for a plot's axis."""
        label = self.kind.label if self.kind.is_built_in else self.name
        return f"{label}, {' to '.join(self.types)}" if self.types else label

    def grid(
        self,
        windows: Sequence[Window],
        intensity: float,
        r_max: float | None = None,
        n_r: int | None = None,
    ) -> Array:
        """Make an even grid of `n_r` distances from 0 to `r_max`.

        By default it has 513 values or more. For K, L and the pair correlation it is
        then spatstat's own for this intensity in the smallest window.
        """
        sides = [min(window.frame_sides) for window in windows]
        # One stray small window must not shorten every curve.
        short_side = max(min(sides), float(np.median(sides)) / 2)
        tail = self.kind.tail
        if r_max is None and tail is not None:
            r_max = math.sqrt(-math.log(tail) / (math.pi * intensity))
            r_max = min(r_max, short_side / 2)
        elif r_max is None:
            r_max = min(short_side / 4, math.sqrt(1000 / (math.pi * intensity)))
        elif not 0 < r_max < math.inf:
            raise InputError(f"r_max must be a positive distance, not {r_max!r}.")
        if n_r is None:
            n_r = max(513, math.ceil(r_max / self._widest_step(windows) - 1e-6) + 1)
        size = whole_number(n_r, "n_r", 3, MAX_GRID)
        return self.checked_grid(np.linspace(0, r_max, size), windows)

    def checked_grid(self, r: Any, windows: Sequence[Window]) -> Array:
        """Check that the summary can be computed at `r`, and return `r` as an array."""
        grid = float_array(r, "r")
        is_vector = grid.ndim == 1 and len(grid) >= 2 and np.isfinite(grid).all()
        if not (is_vector and grid[0] >= 0 and (np.diff(grid) > 0).all()):
            raise InputError("r must be two or more increasing distances, from 0 up.")
        whole_number(len(grid), "The number of distances", most=MAX_GRID)
        step = self._widest_step(windows)
        if np.diff(grid, prepend=0).max() > 1.01 * step:
            raise InputError(
                f"spatstat needs steps of at most {step:.3g}, from 0, for {self.name} "
                "in this window. Raise n_r (--n-r), or leave the grid to its default."
            )
        return grid

    def count(self, pattern: PointPattern) -> int:
        """How many of a pattern's points its curve rests on."""
        return sum(pattern.counts_of(self.types))

    def targets(self, pattern: PointPattern) -> int:
        """How many points count as neighbours in the curve: those of its last type."""
        return pattern.counts_of(self.types)[-1]

    def pairs(self, pattern: PointPattern) -> int:
        """How many ordered pairs of a pattern's points its curve rests on."""
        counts = pattern.counts_of(self.types)
        return math.prod(counts) if len(counts) == 2 else counts[0] * (counts[0] - 1)

    def weight(self, pattern: PointPattern) -> float:
        """A pattern's share in a pooled curve: its pairs, its area or its points."""
        if self.kind.weight == "pairs":
            return self.pairs(pattern)
        if self.kind.weight == "area":
            return pattern.window.area
        return pattern.counts_of(self.types)[0]

    def sizes(self, patterns: Sequence[PointPattern]) -> Array:
        """What one curve rests on: a count, an area and pairs per area and then, for a
        cross-type curve, the count of each type.

        Pooled patterns of unequal weight are worth less than their total count and
        area, so those are effective sizes (Kish 1965).
        """
        rows = []
        for pattern in patterns:
            area = pattern.window.area
            row = [self.count(pattern), area, self.pairs(pattern) / area]
            if len(self.types) == 2:
                row += pattern.counts_of(self.types)
            rows.append(row)
        each = np.array(rows, float)
        if len(each) == 1:
            return each[0]
        weights = np.array([[self.weight(pattern)] for pattern in patterns], float)
        effective = weights.sum() ** 2 / (weights**2 / each).sum(axis=0)
        effective[2] = each[:, 2].sum()
        return effective

    def pooled(self, parts: Iterable[tuple[Array, Array]], r: Array) -> Array:
        """The weighted mean of (curves, weights), row by row. L is pooled as K."""
        is_l = self.kind.is_centred_l
        total, weight = np.zeros(1), np.zeros(1)
        for curves, weights in parts:
            with np.errstate(invalid="ignore"):  # R's NA is a signalling NaN
                values = (curves + r) ** 2 if is_l else curves
                total = total + weights[:, None] * values
            weight = weight + weights
        mean = total / weight[:, None]
        return np.sqrt(mean) - r if is_l else mean

    def pooled_by_subject(
        self, curves: Array, weights: Array, subjects: Subjects, r: Array
    ) -> Array:
        """One curve for each subject, from the curves and weights of the patterns."""
        rows = []
        for own in subjects.positions:
            parts = ((curves[[i]], weights[[i]]) for i in own)
            rows.append(self.pooled(parts, r) if len(own) > 1 else curves[own])
        return np.vstack(rows)

    def _widest_step(self, windows: Sequence[Window]) -> float:
        """The widest step of r that spatstat accepts in these windows.

        Where it uses pixels, that is a quarter of a pixel, of which a side has 128.
        """
        if self.kind.uses_pixels:
            return min(min(window.frame_sides) for window in windows) / 512
        return math.inf


def _no_cross_type(kind: SummaryKind) -> InputError:
    """The refusal of two types, which names the like summaries that take them."""
    alike = [
        other.name
        for other in SUMMARIES.values()
        if other.has_cross_type and other.measures == kind.measures
    ]
    advice = f", or use {' or '.join(alike)}" if alike else ""
    return InputError(f"{kind.name} has no cross-type form. Give one type{advice}.")


def as_types(types: Types | None) -> tuple[str, ...]:
    """Read the argument `types` as a tuple of no, one or two distinct names."""
    if types is None:
        return ()
    values = np.atleast_1d(np.array(types, object))
    names = tuple(dict.fromkeys(map(cell_text, values)))
    if len(names) > 2:
        raise InputError(f"types (--types) takes one type or two, not {len(names)}.")
    return names
