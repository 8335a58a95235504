"""Finding who is compared with whom, from the patterns' attributes."""

from __future__ import annotations

import math
import re
import shlex
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cmmc_r import notices
from cmmc_r.aliases import PoolBy
from cmmc_r.analysis.comparing.covariates import (
    MAY_BE_MISSING,
    as_covariate,
    is_unknown,
)
from cmmc_r.analysis.comparing.survival import (
    events_of,
    survival_columns,
    with_residuals,
    with_survival,
)
from cmmc_r.analysis.comparing.whole_subjects import require_whole_subjects
from cmmc_r.analysis.phrases import group_label
from cmmc_r.checks.subjects import pooling_arguments
from cmmc_r.errors import InputError
from cmmc_r.notices.base import Assumption
from cmmc_r.patterns.conditions import as_number
from cmmc_r.patterns.design import Design
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.subjects import Subjects, is_nested, pool_columns
from cmmc_r.validation import Array, listing


# What a comparison assumes of plain curves, and of those set against random labelling.
OF_GROUPS = Assumption.LIKE_GROUPS | Assumption.FILLED_WINDOWS
OF_RELATIVE_GROUPS = Assumption.LIKE_GROUPS

ADJUSTED = "the test allows for covariates by regression"

# From so many groups on, it is a mistake if most subjects are alone in theirs.
MANY_GROUPS = 5

# A covariate that is to be a factor though its values are numbers, as in R.
_FACTOR = re.compile(r"factor\((.+)\)")

# One subject dominates a number if it has this share of the sum of squares, among so
# many subjects or more.
DOMINANT_SHARE, DOMINANT_AMONG = 0.8, 12


@dataclass(frozen=True)
class Question:
    """What the subjects' curves are set against; `compare` describes the fields."""

    by: str | None
    predictor: str | None
    survival: tuple[str, str] | None
    adjust: tuple[str, ...]
    pool_by: tuple[str, ...]
    within: str | None
    independent: bool

    @classmethod
    def of(
        cls,
        by: Any,
        predictor: str | None,
        survival: str | Sequence[str] | None,
        adjust: PoolBy | None,
        pool_by: PoolBy | None,
        within: str | None,
        independent: bool,
    ) -> Question:
        """Check the arguments. Groups that are listed become the attribute "group"."""
        if sum(each is not None for each in (by, predictor, survival)) != 1:
            raise InputError(
                "Give one of these: groups as by= (--by), a number as predictor= "
                "(--predictor), or survival= (--survival TIME,EVENT)."
            )
        if predictor is not None and not isinstance(predictor, str):
            raise InputError(
                "predictor is the name of an attribute. Give its values in a table, as "
                "in predictor='age', attributes={'age': values}."
            )
        return cls(
            by if by is None or isinstance(by, str) else "group",
            predictor,
            None if survival is None else survival_columns(survival),
            pool_columns(adjust),
            pool_columns(pool_by),
            within,
            bool(independent),
        )

    @property
    def column(self) -> str:
        """The attribute of the groups, of the number, or of the survival times."""
        return self.survival[0] if self.survival else self.by or self.predictor or ""

    def label(self, group: str) -> str:
        """The words for one of the groups."""
        return group_label(group, self.column)

    @property
    def covariates(self) -> list[str]:
        """The attributes that are adjusted for."""
        return [_FACTOR.sub(r"\1", name) for name in self.adjust]

    @property
    def used_columns(self) -> list[str]:
        """All the attributes that it names."""
        event = [self.survival[1].partition("=")[0]] if self.survival else []
        within = [] if self.within is None else [self.within]
        return [self.column, *event, *self.covariates, *self.pool_by, *within]


def planned(
    patterns: PatternSet, question: Question
) -> tuple[PatternSet, tuple[str, ...], Design]:
    """The patterns that can be used, the attributes of their subjects, and the design.

    The design of survival lacks its residuals until it is `compared`.
    """
    patterns = _with_all_values(patterns, question)
    column, within = question.column, question.within
    pool_by = _subject_columns(patterns, column, question.pool_by, within)
    subjects = Subjects.of(patterns, pool_by)

    def of_subjects(name: str) -> list[str]:
        return _one_for_each(subjects, _values(patterns, name), name, within)

    blocks = [""] * len(subjects) if within is None else of_subjects(within)
    design = Design(subjects.ids, of_subjects(column), blocks)
    if question.by is not None:
        _require_real_groups(design, column)
    elif question.survival is None:
        design = _with_numbers(design, _numbers(design.groups, column), column)
    else:
        event, _, value = question.survival[1].partition("=")
        events = events_of(of_subjects(event), event, value)
        design = with_survival(design, _numbers(design.groups, column), events, column)
    covariates = {
        name: as_covariate(of_subjects(name), name)
        if name == given
        else of_subjects(name)
        for name, given in zip(question.covariates, question.adjust)
    }
    if covariates:
        notices.Approximate.since(ADJUSTED).issue()
    _warn_of_doubtful_names(patterns, filter(None, [question.by, *pool_by, within]))
    if not question.independent:
        groups = [design.groups[place] for place in subjects.of_pattern]
        require_whole_subjects(patterns, column, groups, pool_by, within)
    return patterns, pool_by, replace(design, covariates=covariates)


def compared(design: Design, usable: Array, question: Question) -> tuple[Design, Array]:
    """The finished design, and the rows of those `usable` subjects that it compares.

    Refuses covariates that leave nothing of the predictor, or too few subjects.
    """
    rows = design.compared_rows(usable, question.column)
    design = with_residuals(design, rows)
    if not design.regression(rows).is_estimable:
        raise InputError(
            f"{question.column} cannot be told apart from "
            f"{listing(question.covariates) or 'the blocks'}: it follows from them, or "
            "they have too many levels for so few subjects. Adjust for less (--adjust)."
        )
    return design, rows


def _with_all_values(patterns: PatternSet, question: Question) -> PatternSet:
    """The patterns that have their number, their survival and their covariates."""
    needed = question.covariates
    if question.by is None:
        needed += question.used_columns[: 2 if question.survival else 1]
    for name in needed:
        lacks = [is_unknown(text) for text in patterns.attribute(name)]
        if all(lacks):
            raise InputError(f"No pattern has a value of {name}. Check that column.")
        if any(lacks):
            names = Subjects.of(patterns, question.pool_by).names
            lost = dict.fromkeys(repr(n) for n, lack in zip(names, lacks) if lack)
            notices.LostSubjects(
                f"{name} is missing for {listing(lost)}, so those patterns are left "
                f"out: {sum(lacks)} in all."
            ).issue()
            patterns = patterns.take(np.flatnonzero(np.logical_not(lacks)))
    return patterns


def _one_for_each(
    subjects: Subjects, values: list[str], name: str, within: str | None
) -> list[str]:
    """Each subject's value, which must be that of all its patterns."""
    if mixed := _varying(subjects, values):
        fix = "Correct it, or use an attribute of whole subjects."
        if name == within:
            fix = "A subject is permuted as a whole, so choose a block that holds all "
            fix += "its patterns (--within)."
        raise InputError(
            f"These subjects have patterns with more than one {name}: "
            f"{listing(map(repr, mixed))}. {fix}"
        )
    return [values[own[0]] for own in subjects.positions]


def _require_real_groups(design: Design, by: str) -> None:
    """Refuse a column in which most subjects are a group of their own."""
    sizes = Counter(design.groups)
    alone = sum(size == 1 for size in sizes.values())
    if len(sizes) >= MANY_GROUPS and alone > len(sizes) / 2:
        raise InputError(
            f"{by} makes {len(sizes)} groups of {len(design.ids)} subjects, and most "
            f"have only one. If it is a number, test its trend with predictor={by!r} "
            f"(--predictor {shlex.quote(by)}). If not, join some groups."
        )


def _numbers(texts: list[str], name: str) -> list[float]:
    numbers = [as_number(text) for text in texts]
    if others := [repr(t) for t, n in zip(texts, numbers) if not math.isfinite(n)]:
        raise InputError(
            f"{name} must hold numbers, and has {listing(dict.fromkeys(others), 4)}. "
            "Correct those or, if it names groups, give it as by= (--by)."
        )
    return numbers


def _with_numbers(design: Design, numbers: list[float], name: str) -> Design:
    """The design of a number, whose subjects are described in two halves."""
    squares = (np.array(numbers) - np.mean(numbers)) ** 2
    if (
        len(numbers) >= DOMINANT_AMONG
        and squares.max() > DOMINANT_SHARE * squares.sum()
    ):
        place = int(squares.argmax())
        notices.OutlyingPredictor(
            f"{design.ids[place]!r} has {name} = {numbers[place]:g}, far from all the "
            "others. The test then rests on that one subject, and may miss a trend. "
            "Correct the value if it is a code for 'unknown', or use logarithms."
        ).issue()
    under_highest = [number for number in numbers if number < max(numbers)]
    cut = min(float(np.median(numbers)), max(under_highest, default=numbers[0]))
    halves = [f"{name} {'above' if n > cut else 'up to'} {cut:g}" for n in numbers]
    return replace(design, groups=halves, numbers=numbers)


def _subject_columns(
    patterns: PatternSet, by: str, pool_by: tuple[str, ...], within: str | None
) -> tuple[str, ...]:
    """The attributes that name what is permuted.

    That is `pool_by`, and the group too if each subject is its own block.
    """
    groups = _values(patterns, by)
    subjects = Subjects.of(patterns, pool_by)
    mixed = _varying(subjects, groups)
    if not mixed:
        return pool_by
    if within is not None and is_nested(_values(patterns, within), subjects.names):
        return (*pool_by, by)
    raise InputError(
        f"These subjects have patterns with more than one {by}: "
        f"{listing(map(repr, mixed))}. If subjects are numbered within each {by}, give "
        f"{pooling_arguments([by, *pool_by])}. If each was seen with every {by}, as "
        f"before and after, add within={pool_by[-1]!r} (--within)."
    )


def _warn_of_doubtful_names(patterns: PatternSet, columns: Iterable[str]) -> None:
    """Warn of values that may stand for "missing", or may be two spellings of one."""
    for column in dict.fromkeys(columns):
        spellings = defaultdict(list)
        for value in dict.fromkeys(_values(patterns, column)):
            text = value.strip().casefold()
            spellings[re.sub(r"(?<=\d)\.0+$", "", text)].append(repr(value))
            if text in MAY_BE_MISSING:
                condition = shlex.quote(f"{column}!={value}")
                notices.DoubtfulNames(
                    f"{value!r} is taken as the name of one {column}. If it means that "
                    f"the {column} is unknown, fill it in or leave those patterns out "
                    f"(--select {condition})."
                ).issue()
        for alike in spellings.values():
            if len(alike) > 1:
                notices.DoubtfulNames(
                    f"The {column} values {listing(alike)} are taken as different. If "
                    "they mean the same, write them alike."
                ).issue()


def _values(patterns: PatternSet, column: str) -> list[str]:
    """An attribute of each pattern, of which none may be missing."""
    if not isinstance(column, str):
        raise InputError(f"by and within each name one attribute, not {column!r}.")
    return Subjects.of(patterns, column).names


def _varying(subjects: Subjects, values: Sequence[str]) -> list[str]:
    """The subjects whose patterns have more than one of these values."""
    return [
        name
        for name, own in zip(subjects.ids, subjects.positions)
        if len({values[i] for i in own}) > 1
    ]
