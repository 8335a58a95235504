"""The baseline of curves that are set against random labelling.

That baseline is the close pairs of all points. So one type that clumps more in one
group lowers that group's ratio for every other pair of types.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cmmc_r import notices
from cmmc_r.analysis.comparing.explanations import Test
from cmmc_r.analysis.comparing.scores import Scorer
from cmmc_r.analysis.comparing.subject_curves import SubjectCurves
from cmmc_r.checks.groups import Difference, Trait, difference_in
from cmmc_r.checks.study import Study, field_area
from cmmc_r.patterns.compartments import FIXED
from cmmc_r.patterns.neighbours import sampled, tree_of
from cmmc_r.patterns.pattern import MIN_POINTS, PointPattern
from cmmc_r.validation import Array

# A finding is tested again if the baseline differs at this level. It varies much
# between real subjects, which can hide a difference that moves the curves.
BASELINE_LEVEL = 0.25

# Close pairs are counted around at most so many points of a pattern, and up to about
# so many pairs.
MOST_CENTRES = 2000
MOST_PAIRS = 200_000


class Baseline:
    """Each subject's close pairs of all points, over those of uniform points.

    Attributes:
        crowding: those ratios, by subject and by each of the `distances`.
    """

    def __init__(self, study: Study, distances: Array) -> None:
        self._study = study
        self._distances = distances
        side = study.tested
        pairs = np.array([_pairs(pattern, distances) for pattern in side.patterns])
        found, uniform = (side.subjects.total(pairs[:, i]) for i in range(2))
        # One more pair on either side keeps a subject with hardly any at about 1.
        self.crowding = (found + 1) / (uniform + 1)

    def trait(self, scorer: Scorer, rows: Array) -> Trait:
        """The baseline at the distance where the subjects in `rows` differ most.

        It divides their curves, so it matters only if it goes the other way than they.
        """
        column, _ = scorer.furthest_out
        nearest = np.abs(self._distances - scorer.curves.r[column]).argmin()
        crowding = self.crowding[:, nearest]
        least_ratio = 1 if scorer.agreement(crowding[rows]) < 0 else math.inf
        name = "the crowding of all points"
        return Trait(name, crowding.tolist(), notices.UnequalBaseline, least_ratio)

    def difference(
        self,
        scorer: Scorer,
        rows: Array,
        undivided: Callable[[], SubjectCurves],
        test: Test | None,
    ) -> Difference:
        """How it goes with the predictor, and whether a finding needs it.

        If it differs, the `test` is run again on the curves without their baseline.
        """
        trait = self.trait(scorer, rows)
        found = difference_in(self._study, trait, rows)
        can_matter = math.isfinite(trait.least_ratio)
        found = replace(found, differs=can_matter and found.p_value <= BASELINE_LEVEL)
        if test is None or not found.differs:
            return found
        curves = undivided()
        column, _ = scorer.furthest_out
        if not scorer.agreement(curves.values[:, column]) > 0:
            return replace(found, p_adjusted=1.0)
        return replace(found, p_adjusted=test(curves, scorer.regression))


def _pairs(pattern: PointPattern, distances: Array) -> Array:
    """A pattern's close pairs in one row, and about those of uniform points below.

    Points that keep their type are no part of the baseline.
    """
    area = field_area(pattern)
    if pattern.compartments is not None:
        pattern = pattern.subset(pattern.compartments != FIXED)
    count = len(pattern)
    if count < MIN_POINTS:
        return np.zeros((2, len(distances)))
    neighbours = (count - 1) * math.pi * distances**2 / area
    most = int(np.clip(MOST_PAIRS / max(neighbours.max(), 1), 1, MOST_CENTRES))
    centres = pattern.xy[sampled(np.arange(count), most)]
    close = tree_of(centres).count_neighbors(tree_of(pattern.xy), distances)
    return count * np.array([close / len(centres) - 1, neighbours])
