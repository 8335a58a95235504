"""Whether something else that differs can explain a finding of a comparison."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from cmmc_r import notices
from cmmc_r.analysis.comparing.covariates import amounts
from cmmc_r.analysis.comparing.design import Question
from cmmc_r.analysis.comparing.scores import Scorer
from cmmc_r.analysis.comparing.subject_curves import SubjectCurves
from cmmc_r.checks.groups import HOLES, Difference, Trait, difference_in
from cmmc_r.checks.study import Study
from cmmc_r.inference.regression import Regression
from cmmc_r.names import signed_name
from cmmc_r.patterns.attribute_names import extends, hint_of, id_parts, names_outcome
from cmmc_r.patterns.design import Design
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.subjects import Subjects, is_missing, is_nested
from cmmc_r.validation import Array, listing


# A finding is tested again against at most so many traits, those that differ most.
MOST_RERUNS = 12

TOGETHER = "the other differences together"

# With so many subjects, a column of numbers need not act in a straight line. One with
# at most so many values is a factor, and any other also counts by its ranks.
FLEXIBLE_FROM = 20
MOST_LEVELS = 5

# Gives the p-value of some curves under a regression.
Test: TypeAlias = Callable[[SubjectCurves, Regression], float]


def other_columns(
    patterns: PatternSet, subjects: Subjects, design: Design, question: Question
) -> dict[str, list[Any]]:
    """The attributes that the question does not use, with a value for each subject.

    A number that is missing is NaN. A factor must have levels that several share.
    Other codings of the predictor, and later outcomes, are left out.
    """
    used = {signed_name(name) for name in question.used_columns}
    found: dict[str, list[Any]] = {}
    for name in map(str, patterns.attributes):
        if signed_name(name) in used or names_outcome(name, bool(question.survival)):
            continue
        texts = ["" if is_missing(text) else text for text in patterns.attribute(name)]
        of_subjects = [{texts[i] for i in own} for own in subjects.positions]
        if max(map(len, of_subjects)) > 1:
            continue
        values: list[Any] = [own.pop() for own in of_subjects]
        if extends(name, question.column) and is_nested(_predictor(design), values):
            continue
        if numbers := amounts(values, name):
            found[name] = numbers
        elif 1 < len(set(values)) <= 0.75 * len(values):
            found[name] = [text or "missing" for text in values]
    if not question.independent:
        found |= _subjects_in_ids(design, found)
    return found


def _predictor(design: Design) -> Sequence[Any]:
    return design.times or design.numbers or design.groups


def _subjects_in_ids(
    design: Design, columns: Mapping[str, list[Any]]
) -> dict[str, list[Any]]:
    """The part of the ids that sorts each group into several sets, if one does."""
    parts = [id_parts(name) for name in design.ids]
    candidates = []
    for place in range(min(map(len, parts))):
        candidates.append([own[place] for own in parts])
        candidates.append(["_".join(own[: place + 1]) for own in parts])
    fewest = len(design.group_names) + 1
    nested = [
        values
        for values in candidates
        if fewest <= len(set(values)) <= 0.75 * len(values)
        and is_nested(values, _predictor(design))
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


def column_traits(study: Study) -> list[Trait]:
    """The user's own columns, as traits."""
    return [Trait(name, values) for name, values in study.columns.items()]


def differences(
    study: Study,
    traits: Sequence[Trait],
    rows: Array,
    rerun: tuple[Scorer, Test] | None,
) -> list[Difference]:
    """Set each trait against the predictor, among the subjects in `rows`.

    With `rerun`, test again against each trait that differs, and then against all of
    those together.
    """
    assert study.design is not None
    regression = study.design.regression(rows)
    filled = [_filled_in(trait) for trait in traits]
    found = [difference_in(study, trait, rows) for trait in filled]
    if rerun is None:
        return found
    scorer, test = rerun
    curves = scorer.curves
    for i, trait in enumerate(traits):
        if trait.name == HOLES and _goes_against_holes(study, scorer, trait.of(rows)):
            found[i] = replace(found[i], differs=False)
    differing = [i for i, each in enumerate(found) if each.differs]
    differing = sorted(differing, key=lambda i: found[i].p_value)[:MOST_RERUNS]
    for i in differing:
        allow_for = _pooled_by if found[i].is_nested else _adjusted_where_known
        changed = allow_for(curves, regression, traits[i], rows)
        found[i] = replace(found[i], p_adjusted=_p_value(test, *changed))
        is_column = traits[i].caution is None and not found[i].is_nested
        if is_column and found[i].p_adjusted != 1:
            found[i] = replace(found[i], effect_kept=_effect_kept(scorer, *changed))
    crossed = [i for i in differing if not found[i].is_nested]
    if len(crossed) > 1:
        for i in crossed:
            regression = regression.adjusted_for(filled[i].of(rows))
        p_value = _p_value(test, curves, regression)
        are_columns = p_value < 1 and all(traits[i].caution is None for i in crossed)
        kept = _effect_kept(scorer, curves, regression) if are_columns else None
        found.append(
            Difference(
                name=TOGETHER,
                description=listing((found[i].name for i in crossed), MOST_RERUNS),
                p_value=found[crossed[0]].p_value,
                differs=True,
                p_adjusted=p_value,
                effect_kept=kept,
            )
        )
    return found


def _goes_against_holes(study: Study, scorer: Scorer, holes: list[float]) -> bool:
    """Whether those with more holes seem less clustered, which holes cannot cause."""
    sign = {"above": 1, "below": -1, "unknown": 0}[study.summary.kind.clustered_side]
    return sign * scorer.agreement(np.array(holes)) < 0


def _effect_kept(scorer: Scorer, curves: SubjectCurves, adjusted: Regression) -> float:
    """The adjusted effect over the scorer's own, at the clearest distance."""
    column, _ = scorer.furthest_out

    def effects(curves: SubjectCurves, regression: Regression) -> Array:
        predictors = regression.residuals(regression.predictors)
        return np.linalg.pinv(predictors) @ curves.values[:, column]

    before = effects(scorer.curves, scorer.regression)
    return float(effects(curves, adjusted) @ before / (before @ before or np.inf))


def _filled_in(trait: Trait) -> Trait:
    """The trait with the median in place of any missing number."""
    if isinstance(trait.values[0], str):
        return trait
    values = np.array(trait.values, float)
    values[np.isnan(values)] = np.nanmedian(values)
    return replace(trait, values=values.tolist())


def _pooled_by(
    curves: SubjectCurves, regression: Regression, trait: Trait, rows: Array
) -> tuple[SubjectCurves, Regression]:
    owners = Subjects.named(trait.of(rows))
    firsts = np.array([own[0] for own in owners.positions])
    return curves.pooled(owners), regression.take(firsts)


def _adjusted_where_known(
    curves: SubjectCurves, regression: Regression, trait: Trait, rows: Array
) -> tuple[SubjectCurves, Regression]:
    """The subjects that have a value of the trait, with that as one more covariate."""
    from scipy.stats import rankdata

    values = trait.of(rows)
    if trait.caution is not None or isinstance(values[0], str):
        return curves, regression.adjusted_for(values)
    known = np.flatnonzero(np.isfinite(values))
    values = [values[i] for i in known]
    regression = regression.take(known).adjusted_for(values)
    if len(known) >= FLEXIBLE_FROM:
        has_few = len(set(values)) <= MOST_LEVELS
        more = list(map(str, values)) if has_few else rankdata(values).tolist()
        regression = regression.adjusted_for(more)
    return curves.take(known), regression


def _p_value(test: Test, curves: SubjectCurves, regression: Regression) -> float:
    """The test's p-value, or 1 if nothing is left to test."""
    has_spare = regression.freedom > regression.predictors.shape[1]
    return test(curves, regression) if has_spare and regression.is_estimable else 1.0


def unresolved(found: Iterable[Difference], level: float) -> list[Difference]:
    """Those traits that differ, and against which a finding is not shown to stand.

    That of all together is named only if no single one is.
    """
    doubts = [
        each for each in found if each.differs and not each.leaves_standing(level)
    ]
    return [each for each in doubts if each.name != TOGETHER] or doubts


def withstood(found: Iterable[Difference], level: float) -> list[Difference]:
    """Those traits that differ, and against which a finding stands."""
    return [each for each in found if each.differs and each.leaves_standing(level)]
