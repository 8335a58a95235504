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
from cmmc_r.checks.groups import HOLES, Difference, Trait, difference_in, imaging_traits
from cmmc_r.checks.study import Study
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

# Gives the p-value of a comparison that is run again with another scorer.
Test: TypeAlias = Callable[[Scorer], float]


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


def all_traits(study: Study) -> list[Trait]:
    """The traits of the imaging, and then the user's own columns."""
    columns = [Trait(name, values) for name, values in study.columns.items()]
    return imaging_traits(study) + columns


def differences(study: Study, traits: Sequence[Trait], rows: Array) -> list[Difference]:
    """Set each trait against the predictor, among the subjects in `rows`."""
    return [difference_in(study, _filled_in(trait), rows) for trait in traits]


def retested(
    study: Study, traits: Sequence[Trait], rows: Array, scorer: Scorer, test: Test
) -> list[Difference]:
    """The `differences`, with a new test against each that differs, and against all."""
    found = differences(study, traits, rows)
    for i, trait in enumerate(traits):
        if trait.name == HOLES and _goes_against_holes(study, scorer, trait.of(rows)):
            found[i] = replace(found[i], differs=False)

    def outcome(each: Difference, changed: Scorer, is_column: bool) -> Difference:
        p_value = _p_value(test, changed)
        kept = _effect_kept(scorer, changed) if is_column and p_value < 1 else None
        return replace(each, p_adjusted=p_value, effect_kept=kept)

    differing = [i for i, each in enumerate(found) if each.differs]
    crossed = []
    for i in sorted(differing, key=lambda i: found[i].p_value)[:MOST_RERUNS]:
        trait = traits[i]
        if found[i].is_nested:
            found[i] = outcome(found[i], _pooled_by(scorer, trait.of(rows)), False)
        else:
            adjusted = _adjusted_where_known(scorer, trait, rows)
            found[i] = outcome(found[i], adjusted, trait.caution is None)
            crossed.append(i)
    if len(crossed) > 1:
        regression = scorer.regression
        for i in crossed:
            regression = regression.adjusted_for(_filled_in(traits[i]).of(rows))
        for_all = replace(scorer, regression=regression)
        names = listing((found[i].name for i in crossed), MOST_RERUNS)
        together = Difference(TOGETHER, names, found[crossed[0]].p_value, differs=True)
        are_columns = all(traits[i].caution is None for i in crossed)
        found.append(outcome(together, for_all, are_columns))
    return found


def _goes_against_holes(study: Study, scorer: Scorer, holes: list[float]) -> bool:
    """Whether those with more holes seem less clustered, which holes cannot cause."""
    sign = {"above": 1, "below": -1, "unknown": 0}[study.summary.kind.clustered_side]
    return sign * scorer.agreement(np.array(holes)) < 0


def _effect_kept(scorer: Scorer, adjusted: Scorer) -> float:
    """The adjusted effect over the scorer's own, at the clearest distance."""
    before, after = (
        np.linalg.pinv(each.predictors) @ each.curves.values[:, scorer.clearest]
        for each in (scorer, adjusted)
    )
    return float(after @ before / (before @ before or np.inf))


def _filled_in(trait: Trait) -> Trait:
    """The trait with the median in place of any missing number."""
    if isinstance(trait.values[0], str):
        return trait
    values = np.array(trait.values, float)
    values[np.isnan(values)] = np.nanmedian(values)
    return replace(trait, values=values.tolist())


def _pooled_by(scorer: Scorer, levels: list[str]) -> Scorer:
    owners = Subjects.named(levels)
    regression = scorer.regression.take(np.array([own[0] for own in owners.positions]))
    return replace(scorer, curves=scorer.curves.pooled(owners), regression=regression)


def _adjusted_where_known(scorer: Scorer, trait: Trait, rows: Array) -> Scorer:
    """The subjects that have a value of the trait, with that as one more covariate."""
    from scipy.stats import rankdata

    values = trait.of(rows)
    if trait.caution is not None or isinstance(values[0], str):
        return replace(scorer, regression=scorer.regression.adjusted_for(values))
    known = np.flatnonzero(np.isfinite(values))
    values = [values[i] for i in known]
    regression = scorer.regression.take(known).adjusted_for(values)
    if len(known) >= FLEXIBLE_FROM:
        has_few = len(set(values)) <= MOST_LEVELS
        more = list(map(str, values)) if has_few else rankdata(values).tolist()
        regression = regression.adjusted_for(more)
    return replace(scorer, curves=scorer.curves.take(known), regression=regression)


def _p_value(test: Test, scorer: Scorer) -> float:
    """The test's p-value, or 1 if nothing is left to test."""
    regression = scorer.regression
    has_spare = regression.freedom > regression.predictors.shape[1]
    return test(scorer) if has_spare and regression.is_estimable else 1.0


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
