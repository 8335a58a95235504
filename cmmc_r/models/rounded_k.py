"""What coarse rounding does to the inhomogeneous K, to which clusters are fitted."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from cmmc_r.compute.seeds import stream
from cmmc_r.models.inhomogeneous import ConditionalPoisson, ThinnedClusters
from cmmc_r.patterns.lattice import Lattice
from cmmc_r.patterns.neighbours import tree_of
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.trend import Intensity
from cmmc_r.patterns.window import Window
from cmmc_r.validation import Array

# Rounding is fine if its step is under this share of the median distance to the
# nearest neighbour.
FINE_STEP = 0.2

# K is fitted at so many distances, which reach over at least so many steps.
DISTANCES = 513
FEWEST_STEPS = 6

PILOT_PATTERNS = 12


@dataclass(frozen=True, eq=False)
class RoundedK:
    """The even distances `r`, from 0, at which to fit a pattern on the `lattice`."""

    window: Window
    lattice: Lattice
    r: Array

    @classmethod
    def of(cls, pattern: PointPattern, lattice: Lattice | None) -> RoundedK | None:
        """None if the rounding is too fine to matter."""
        if lattice is None:
            return None
        step, window = max(lattice.step), pattern.window
        nearest = tree_of(pattern.xy).query(pattern.xy, 2)[0][:, 1]
        if step < FINE_STEP * np.median(nearest):
            return None
        side = min(window.width, window.height)
        as_kppm = min(side / 4, math.sqrt(1000 / (math.pi * pattern.intensity)))
        end = max(as_kppm, FEWEST_STEPS * step)
        # An end that is no multiple of the step keeps pairs off the distances.
        return cls(window, lattice, np.linspace(0, end * 1.0001, DISTANCES))

    def factors(self, model: ConditionalPoisson | ThinnedClusters) -> Array:
        """The K of the model's exact patterns, over that of the same ones rounded.

        It is NaN up to one step, where rounded points say nothing of their distance.
        """
        model.check(self.window)
        exact = model.draw(self.window, PILOT_PATTERNS, stream(0, "pilot"))
        rounded = [self.lattice.recorded(pattern) for pattern in exact]
        before, after = (
            sum(self._share_of_pairs(pattern, model.intensity) for pattern in patterns)
            for patterns in (exact, rounded)
        )
        is_known = (self.r > max(self.lattice.step)) & (after > 1e-12)
        return np.divide(before, after, np.full(DISTANCES, np.nan), where=is_known)

    def _share_of_pairs(self, pattern: PointPattern, intensity: Intensity) -> Array:
        """K up to a constant and the edge correction, which both cancel in a ratio."""
        tree, weights = tree_of(pattern.xy), 1 / intensity.at(pattern.xy)
        pairs = tree.count_neighbors(tree, self.r, weights=weights) - weights @ weights
        return pairs / weights.sum() ** 2
