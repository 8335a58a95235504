"""Finding who is compared with whom, from the patterns' attributes."""

from __future__ import annotations

import re
import shlex
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from cmmc_r import notices
from cmmc_r.errors import InputError
from cmmc_r.notices.base import Assumption
from cmmc_r.patterns.attribute_names import hint_of
from cmmc_r.patterns.design import Design
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.subjects import Subjects, is_nested, subject_columns
from cmmc_r.validation import listing

# What a comparison assumes of plain curves, and of those set against random labelling.
OF_GROUPS = Assumption.LIKE_GROUPS | Assumption.FILLED_WINDOWS
OF_RELATIVE_GROUPS = (
    Assumption.LIKE_GROUPS | Assumption.LIKE_SHARES | Assumption.MIXED_TYPES
)

_MAY_BE_MISSING = ("na", "n/a", "#n/a", "<na>", "null", "unknown", "?")


def subject_columns_for(
    patterns: PatternSet, by: str, pool_by: tuple[str, ...], within: str | None
) -> tuple[str, ...]:
    """The attributes that name what is dealt.

    That is `pool_by`, and the group too if each subject is its own block.
    """
    groups = _values(patterns, by)
    subjects = Subjects.of(patterns, pool_by)
    mixed = _varying(subjects, groups)
    if not mixed:
        return pool_by
    if within is not None and is_nested(_values(patterns, within), subjects.names):
        return (*pool_by, by)
    flags = " ".join(f"--pool-by {shlex.quote(name)}" for name in (by, *pool_by))
    raise InputError(
        f"These subjects have patterns with more than one {by}: "
        f"{listing(map(repr, mixed))}. If subjects are numbered within each {by}, give "
        f"pool_by={[by, *pool_by]!r} ({flags}). If each was seen with every {by}, as "
        f"before and after, add within={pool_by[-1]!r} (--within)."
    )


def design_of(
    patterns: PatternSet, by: str, pool_by: tuple[str, ...], within: str | None
) -> Design:
    """The design in which `pool_by`, from `subject_columns_for`, names the subjects."""
    subjects = Subjects.of(patterns, pool_by)
    groups = _values(patterns, by)
    blocks = [""] * len(patterns) if within is None else _values(patterns, within)
    if split := _varying(subjects, blocks):
        raise InputError(
            f"These subjects have patterns with more than one {within}: "
            f"{listing(map(repr, split))}. A subject is dealt as a whole, so choose a "
            "block that holds all its patterns (--within)."
        )
    firsts = [own[0] for own in subjects.positions]
    return Design(
        subjects.ids, [groups[i] for i in firsts], [blocks[i] for i in firsts]
    )


def checked_design(
    patterns: PatternSet,
    by: str,
    pool_by: tuple[str, ...],
    within: str | None,
    independent: bool,
) -> Design:
    """`design_of`, once the names are checked and, unless `independent`, subjects."""
    design = design_of(patterns, by, pool_by, within)
    warn_of_doubtful_names(patterns, filter(None, [by, *pool_by, within]))
    if not independent:
        require_whole_subjects(patterns, by, pool_by, within)
    return design


def require_whole_subjects(
    patterns: PatternSet, by: str, pool_by: tuple[str, ...], within: str | None
) -> None:
    """Refuse to deal apart the patterns of what looks like one subject."""
    groups = _values(patterns, by)
    dealt = Subjects.of(patterns, pool_by).names
    candidates = subject_columns(patterns)
    pools_subjects = any(map(_names_subjects, pool_by))
    nested = _nested_in_groups(patterns, groups, dealt)
    unhinted = [name for name in nested if hint_of(name) == "none"]
    for name in dict.fromkeys([*candidates, *unhinted]):
        values = patterns.attribute(name)
        is_block = within is not None and values == patterns.attribute(within)
        if is_nested(groups, values):
            # The question may be about these very subjects, or about just one. If not,
            # each group has a single subject, however many patterns that has.
            is_asked_about = by in candidates or len(set(values)) == 1
            if is_asked_about or hint_of(name) != "subject":
                continue
        if is_block and (pools_subjects or not _names_subjects(name)):
            continue
        if not is_nested(list(zip(values, groups)), dealt):
            raise InputError(
                f"Several patterns share a {name} and a {by}. Patterns of one subject "
                "tend to be alike, so dealing them apart would make the p-value too "
                f"small. Give pool_by={name!r} (--pool-by {shlex.quote(name)}) or, if "
                "they are independent, independent=True (--independent)."
            )
        if within is None and by not in pool_by and not is_nested(values, groups):
            notices.UnpooledSubjects(
                f"One {name} has patterns with more than one {by}. If that is one "
                f"subject, compare within it: within={name!r} (--within)."
            ).issue()
    for name in nested:
        if hint_of(name) == "image":
            notices.UnpooledSubjects(
                f"Each {name} holds several of the subjects, all with one {by}. If "
                f"those of one {name} tend to be alike, the p-value is too small: give "
                f"pool_by={name!r} (--pool-by {shlex.quote(name)})."
            ).issue()


def warn_of_doubtful_names(patterns: PatternSet, columns: Iterable[str]) -> None:
    """Warn of values that may stand for "missing", or may be two spellings of one."""
    for column in dict.fromkeys(columns):
        spellings = defaultdict(list)
        for value in dict.fromkeys(_values(patterns, column)):
            text = value.strip().casefold()
            spellings[re.sub(r"(?<=\d)\.0+$", "", text)].append(repr(value))
            if text in _MAY_BE_MISSING:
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


def _nested_in_groups(
    patterns: PatternSet, groups: list[str], dealt: list[str]
) -> list[str]:
    """The attributes that divide the groups into several sets of what is dealt."""
    names = []
    for name, column in patterns.attributes.items():
        values = [str(value) for value in column]
        if not is_nested(values, groups) or not is_nested(dealt, values):
            continue
        sizes = Counter(dict(zip(dealt, values)).values())
        shared = sum(size for size in sizes.values() if size > 1)
        if len(sizes) >= 2 * len(set(groups)) and shared > len(set(dealt)) / 2:
            names.append(str(name))
    return names


def _names_subjects(column: str) -> bool:
    return hint_of(column) in ("subject", "identifier")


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
