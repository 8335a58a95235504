"""How many neighbours the points have, which sets a screen's range and its work.

Only the positions are used, so the range cannot favour the observed types.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cmmc_r.errors import InputError
from cmmc_r.patterns.neighbours import sampled, tree_of
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.validation import Array

# By default the range holds this many neighbours of a typical point. In a small pattern
# it holds at most this share of the points.
DEFAULT_NEIGHBOURS = 30
MOST_SHARE = 0.2

# The neighbours of this many points of each pattern are looked up.
CENTRES = 200


class Neighbours:
    """The neighbours of a sample of each pattern's points."""

    def __init__(self, patterns: Sequence[PointPattern]) -> None:
        self._trees = [tree_of(pattern.xy) for pattern in patterns]
        self._centres = [sampled(pattern.xy, CENTRES) for pattern in patterns]

    def default_range(self) -> float:
        """A round distance that holds about DEFAULT_NEIGHBOURS in a typical pattern."""
        reaches = []
        for tree, centres in zip(self._trees, self._centres):
            wanted = max(1, min(DEFAULT_NEIGHBOURS, int(MOST_SHARE * tree.n)))
            # The nearest point of all is the centre itself.
            distances, _ = tree.query(centres, [wanted + 1])
            reaches.append(np.median(distances))
        reach = float(f"{np.median(reaches):.2g}")
        if reach == 0:
            raise InputError(
                "Most points lie exactly on many others, so no range suits them. Check "
                "the columns of x and y (--x, --y), or give r_max (--r-max)."
            )
        return reach

    def within(self, distance: float) -> Array:
        """For each pattern, the mean number of other points so near a point."""
        means = [
            tree.query_ball_point(centres, distance, return_length=True).mean()
            for tree, centres in zip(self._trees, self._centres)
        ]
        return np.array(means) - 1
