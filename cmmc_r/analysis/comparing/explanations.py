"""Whether something else that differs can explain a finding of a comparison."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from cmmc_r import notices
from cmmc_r.analysis.comparing.design import Question, as_covariate
from cmmc_r.analysis.comparing.subject_curves import SubjectCurves
from cmmc_r.checks.groups import SLIGHT_RATIO, Difference, Trait, difference_in
from cmmc_r.checks.study import Side, Study, field_area
from cmmc_r.inference.regression import Regression
from cmmc_r.names import signed_name
from cmmc_r.patterns.attribute_names import hint_of
from cmmc_r.patterns.conditions import as_number
from cmmc_r.patterns.design import Design
from cmmc_r.patterns.neighbours import sampled, tree_of
from cmmc_r.patterns.pattern import MIN_POINTS, PointPattern
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.subjects import Subjects, is_missing, is_nested
from cmmc_r.validation import Array


# A finding is tested again against at most so many traits, those that differ most.
MOST_RERUNS = 12

# The crowding of other types is counted around at most so many points of a pattern,
# and over about so many close pairs.
MOST_CENTRES = 2000
MOST_PAIRS = 200_000

# The words and numbers of an id, such as "patient3" and "roi1" in "patient3_roi1".
_PARTS = re.compile(r"[^\W\d_]*\d+|[^\W\d_]+")

# Gives the p-value of some curves under a regression.
Test: TypeAlias = Callable[[SubjectCurves, Regression], float]


def other_columns(
    patterns: PatternSet, subjects: Subjects, design: Design, question: Question
) -> dict[str, list[Any]]:
    """The attributes that the question does not use, with a value for each subject.

    A number that is missing is NaN. A factor must have levels that several share.
    """
    used = {signed_name(name) for name in question.used_columns}
    found: dict[str, list[Any]] = {}
    for name in map(str, patterns.attributes):
        if signed_name(name) in used:
            continue
        texts = ["" if is_missing(text) else text for text in patterns.attribute(name)]
        of_subjects = [{texts[i] for i in own} for own in subjects.positions]
        if max(map(len, of_subjects)) > 1:
            continue
        values: list[Any] = [own.pop() for own in of_subjects]
        known = as_covariate([text for text in values if text], name)
        if known and not isinstance(known[0], str):
            found[name] = [as_number(text) if text else math.nan for text in values]
        elif 1 < len(set(values)) <= 0.75 * len(values):
            found[name] = [text or "missing" for text in values]
    if not question.independent:
        found |= _subjects_in_ids(design, found)
    return found


def _subjects_in_ids(
    design: Design, columns: Mapping[str, list[Any]]
) -> dict[str, list[Any]]:
    """The part of the ids that sorts each group into several sets, if one does."""
    parts = [_PARTS.findall(name) for name in design.ids]
    predictor: Sequence[Any] = design.times or design.numbers or design.groups
    candidates = []
    for place in range(min(map(len, parts))):
        candidates.append([own[place] for own in parts])
        candidates.append(["_".join(own[: place + 1]) for own in parts])
    fewest = len(design.group_names) + 1
    nested = [
        values
        for values in candidates
        if fewest <= len(set(values)) <= 0.75 * len(values)
        and is_nested(values, predictor)
    ]
    if not nested:
        return {}
    values = min(nested, key=lambda values: len(set(values)))
    if any(is_nested(values, c) and is_nested(c, values) for c in columns.values()):
        return {}
    if hint_of(values[0]) == "subject":
        notices.UnpooledSubjects(
            f"Several ids share a part such as {values[0]!r}. If that names a subject, "
            "the p-value is too small. Put it in a column, and give that as pool_by= "
            "(--pool-by).",
            "the ids suggest that several patterns are of one subject",
        ).issue()
    return {f"the part of the ids such as {values[0]!r}": values}


class OtherTypes:
    """How closely the points of each type lie to those of each, at one distance."""

    def __init__(self, side: Side, distance: float) -> None:
        self._side = side
        self._distance = distance
        self._types = side.patterns.types
        size = (len(side.patterns), len(self._types), len(self._types))
        self._pairs = np.zeros(size)
        self._counts = np.zeros(size[:2])
        for row, pattern in enumerate(side.patterns):
            if len(pattern) >= MIN_POINTS:
                self._count(row, pattern)

    def crowding(self, tested: Sequence[str]) -> list[Trait]:
        """The close pairs among the other types, over those of uniform points.

        Random labelling deals the `tested` types onto those points too. The list is
        empty if most subjects have none.
        """
        others = [i for i, name in enumerate(self._types) if name not in tested]
        side = self._side
        counts = self._counts[:, others].sum(axis=1)
        areas = np.array([field_area(pattern) for pattern in side.patterns])
        uniform = counts * (counts - 1) * math.pi * self._distance**2 / areas
        found = side.subjects.total(
            self._pairs[:, others][:, :, others].sum(axis=(1, 2))
        )
        expected = side.subjects.total(uniform)
        if np.median(expected) <= 0:
            return []
        # One more pair on either side keeps a subject with hardly any at about 1.
        ratios = (found + 1) / (expected + 1)
        name = "the crowding of the other types"
        return [Trait(name, ratios, notices.UnequalBaseline, SLIGHT_RATIO)]

    def _count(self, row: int, pattern: PointPattern) -> None:
        width = len(self._types)
        codes = np.array([self._types.index(name) for name in pattern.levels])
        codes = codes[pattern.codes]
        neighbours = len(pattern) * math.pi * self._distance**2 / field_area(pattern)
        most = int(np.clip(MOST_PAIRS / max(neighbours, 1), 1, MOST_CENTRES))
        centres = sampled(np.arange(len(pattern)), most)
        close = tree_of(pattern.xy[centres]).sparse_distance_matrix(
            tree_of(pattern.xy), self._distance, output_type="ndarray"
        )
        first, second = centres[close["i"]], close["j"]
        places = (codes[first] * width + codes[second])[first != second]
        pairs = np.bincount(places, minlength=width**2).reshape(width, width)
        self._pairs[row] = pairs * len(pattern) / len(centres)
        self._counts[row] = np.bincount(codes, minlength=width)


def column_traits(study: Study) -> list[Trait]:
    """The user's own columns, as traits."""
    return [Trait(name, values) for name, values in study.columns.items()]


def differences(
    study: Study,
    traits: Sequence[Trait],
    rows: Array,
    rerun: tuple[SubjectCurves, Test] | None,
) -> list[Difference]:
    """Set each trait against the predictor, among the subjects in `rows`.

    With `rerun`, which has their curves, test again against each trait that differs.
    """
    assert study.design is not None
    regression = study.design.regression(rows)
    traits = [_filled_in(trait) for trait in traits]
    found = [difference_in(study, trait, rows) for trait in traits]
    differing = [i for i, each in enumerate(found) if each.differs]
    differing.sort(key=lambda i: found[i].p_value)
    if rerun is None:
        return found
    for i in differing[:MOST_RERUNS]:
        p_value = _again(*rerun, regression, traits[i].of(rows), found[i].is_nested)
        found[i] = replace(found[i], p_adjusted=p_value)
    return found


def _filled_in(trait: Trait) -> Trait:
    """The trait with the median in place of any missing number."""
    if isinstance(trait.values[0], str):
        return trait
    values = np.array(trait.values, float)
    values[np.isnan(values)] = np.nanmedian(values)
    return replace(trait, values=values.tolist())


def _again(
    curves: SubjectCurves,
    test: Test,
    regression: Regression,
    values: list[Any],
    is_nested: bool,
) -> float:
    """The p-value with one more covariate or, if that is nested, pooled by it."""
    if is_nested:
        owners = Subjects.named(values)
        curves = curves.pooled(owners)
        regression = regression.take(np.array([own[0] for own in owners.positions]))
    else:
        regression = regression.adjusted_for(values)
    has_spare = regression.freedom > regression.predictors.shape[1]
    return test(curves, regression) if has_spare and regression.is_estimable else 1.0


def unresolved(found: Iterable[Difference], level: float) -> list[Difference]:
    """Those traits that differ, and against which a finding is not shown to stand."""
    return [each for each in found if each.differs and (each.p_adjusted or 1) > level]
