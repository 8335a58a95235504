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
from cmmc_r.checks.study import Side, Study, field_area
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


def crowding_of(side: Side, distances: Array) -> Array:
    """By subject and distance, the close pairs of all points over uniform points'."""
    pairs = np.array([_pairs(pattern, distances) for pattern in side.patterns])
    found, uniform = (side.subjects.total(pairs[:, i]) for i in range(2))
    # One more pair on either side keeps a subject with hardly any at about 1.
    return (found + 1) / (uniform + 1)


def as_trait(crowding: Array, rows: Array, scorer: Scorer) -> Trait:
    """The `crowding` at the distance where the subjects in `rows` differ most.

    It divides their curves, so it matters only if it goes the other way than they.
    """
    least_ratio = 1 if scorer.agreement(crowding[rows]) < 0 else math.inf
    name = "the crowding of all points"
    return Trait(name, crowding.tolist(), notices.UnequalBaseline, least_ratio)


def difference(
    study: Study,
    trait: Trait,
    rows: Array,
    scorer: Scorer,
    test: Test | None,
    undivided: Callable[[], SubjectCurves],
) -> Difference:
    """How its `trait` goes with the predictor, and whether a finding needs it.

    If it differs, the `test` is run again on the curves without their baseline.
    """
    found = difference_in(study, trait, rows)
    can_matter = math.isfinite(trait.least_ratio)
    found = replace(found, differs=can_matter and found.p_value <= BASELINE_LEVEL)
    if test is None or not found.differs:
        return found
    curves = undivided()
    if not scorer.agreement(curves.values[:, scorer.clearest]) > 0:
        return replace(found, p_adjusted=1.0)
    return replace(found, p_adjusted=test(replace(scorer, curves=curves)))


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
