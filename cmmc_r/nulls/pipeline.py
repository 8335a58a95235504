"""The steps from a pattern to its curve, for a null sample and its test patterns.

A Monte Carlo p-value is exact because the test pattern is treated just as its null
patterns are. Two ways that agree to the last bit but one are not enough, since exact
ties would then always break to the same side. So a `Pipeline` is fixed before any
pattern is seen, and is not told whether a pattern was observed or drawn.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cmmc_r.compute.cache import Arrays
from cmmc_r.curves.confirm_with_spatstat import confirm
from cmmc_r.curves.estimates import compute_curves, is_native
from cmmc_r.curves.summary import Summary
from cmmc_r.patterns.estimated import WindowEstimate
from cmmc_r.patterns.pattern import Labellings, PointPattern
from cmmc_r.patterns.window import Window
from cmmc_r.validation import Array


@dataclass(frozen=True, eq=False)
class Pipeline:
    """Computes `summary` at the distances `r`, with the engine "r" or another.

    Attributes:
        window: that of the null patterns. A pattern in a shifted copy is moved into it.
        relabelled: whether all patterns have the same points, and differ in marks.
        estimate: how each pattern gets a window from its own points, if it does.
    """

    summary: Summary
    r: Array
    engine: str
    window: Window
    relabelled: bool = False
    estimate: WindowEstimate | None = None

    @property
    def is_native(self) -> bool:
        """Whether cmmc-r computes the curves, and not spatstat or a user's function."""
        return is_native(self.summary, self.r, self.engine)

    def key(self) -> Any:
        """All that affects the curves of given patterns, for the cache."""
        estimate = None if self.estimate is None else vars(self.estimate)
        return [repr(self.summary), self.r, self.is_native, self.relabelled, estimate]

    def measure(
        self, patterns: Sequence[PointPattern], about: str, confirming: int = 0
    ) -> Arrays:
        """The `curves` of patterns, their `counts` by type and pooling `weights`.

        The first `confirming` curves are `compared` with those that spatstat gives, as
        `confirmed`. Where `in_part`, both are of the same part of a large pattern.
        Errors and warnings say what the patterns are `about`.
        """
        placed = self._all_placed(patterns)
        curves = self._curves(placed, about)
        counted = placed[:1] if self.relabelled else placed  # labellings share counts
        counts = np.array([self._counts(pattern) for pattern in counted])
        weights = np.array([self.summary.weight(p) for p in counted], float)
        copies = len(placed) // len(counted)
        ours = curves[:confirming].copy()
        theirs = np.empty_like(ours)
        in_part = np.zeros(len(ours), bool)
        for i, pattern in enumerate(placed[:confirming]):
            ours[i], theirs[i], in_part[i] = confirm(
                self.summary, pattern, self.r, curves[i], about, self.relabelled
            )
        return {
            "curves": curves,
            "counts": np.repeat(counts, copies, axis=0),
            "weights": np.repeat(weights, copies),
            "confirmed": theirs,
            "compared": ours,
            "in_part": in_part,
        }

    def _counts(self, pattern: PointPattern) -> list[int]:
        counts = pattern.counts_of(self.summary.types)
        # A user's own summary may take null patterns without types.
        return counts + [0] * (len(self.summary.types) - len(counts))

    def _all_placed(self, patterns: Sequence[PointPattern]) -> Sequence[PointPattern]:
        """`_placed` for many. If they are `relabelled`, it gives `Labellings`."""
        if not self.relabelled:
            return [self._placed(pattern) for pattern in patterns]
        if isinstance(patterns, Labellings):
            return Labellings(self._placed(patterns.pattern), patterns.codes)
        codes = np.vstack([Labellings.of(pattern).codes for pattern in patterns])
        return Labellings(self._placed(patterns[0]), codes)

    def _placed(self, pattern: PointPattern) -> PointPattern:
        """The pattern in the window in which its curve is computed."""
        if pattern.window is not self.window:
            pattern = pattern.with_points(self._moved(pattern), self.window)
        return pattern if self.estimate is None else self.estimate.applied(pattern)

    def _moved(self, pattern: PointPattern) -> Array:
        """The pattern's coordinates, shifted from its own window into `window`."""
        if (pattern.window.corner == self.window.corner).all():
            return pattern.xy
        xy = pattern.xy - pattern.window.corner + self.window.corner
        xmin, xmax, ymin, ymax = self.window.bounds
        return np.clip(xy, (xmin, ymin), (xmax, ymax))

    def _curves(self, patterns: Sequence[PointPattern], about: str) -> Array:
        if self.estimate is not None and len(patterns) > 1:  # each has its own window
            return np.vstack([self._curves([pattern], about) for pattern in patterns])
        return compute_curves(self.summary, patterns, self.r, self.engine, about)
