"""Making sure that the patterns of one subject are not permuted singly."""

from __future__ import annotations

from collections import Counter

from cmmc_r import notices
from cmmc_r.checks.subjects import pooling_arguments
from cmmc_r.errors import InputError
from cmmc_r.patterns.attribute_names import hint_of
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.subjects import Subjects, is_nested, subject_columns


def require_whole_subjects(
    patterns: PatternSet,
    by: str,
    groups: list[str],
    pool_by: tuple[str, ...],
    within: str | None,
) -> None:
    """Refuse to permute singly the patterns of what looks like one subject.

    `groups` has each pattern's group.
    """
    permuted = Subjects.of(patterns, pool_by).names
    candidates = subject_columns(patterns)
    pools_subjects = any(map(_names_subjects, pool_by))
    nested = _nested_in_groups(patterns, groups, permuted)
    unhinted = [name for name in nested if hint_of(name) == "none"]
    for name in dict.fromkeys([*candidates, *unhinted]):
        if name == by:
            continue
        values = patterns.attribute(name)
        is_block = within is not None and values == patterns.attribute(within)
        if is_nested(groups, values):
            # The question may be about these very subjects, or about just one. If not,
            # each group has a single subject, however many patterns that has.
            is_asked_about = by in candidates or len(set(values)) == 1
            if is_asked_about or hint_of(name) != "subject":
                continue
        if within is not None and not is_block:
            # Blocks that lie within it, as players do within a team, are never mixed.
            if is_nested(patterns.attribute(within), values):
                if not _names_subjects(name) or hint_of(within) != "image":
                    continue
        if is_block and (pools_subjects or not _names_subjects(name)):
            continue
        if not is_nested(list(zip(values, groups)), permuted):
            raise InputError(
                f"Several patterns share a {name} and a {by}. Patterns of one subject "
                "tend to be alike, so permuting them singly would make the p-value too "
                f"small. Give {pooling_arguments([name])} or, if they are independent, "
                "independent=True (--independent)."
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
                f"{pooling_arguments([name])}."
            ).issue()


def _nested_in_groups(
    patterns: PatternSet, groups: list[str], permuted: list[str]
) -> list[str]:
    """The attributes that divide the groups into several sets of what is permuted."""
    names = []
    for name, column in patterns.attributes.items():
        values = [str(value) for value in column]
        if not is_nested(values, groups) or not is_nested(permuted, values):
            continue
        sizes = Counter(dict(zip(permuted, values)).values())
        shared = sum(size for size in sizes.values() if size > 1)
        if len(sizes) >= 2 * len(set(groups)) and shared > len(set(permuted)) / 2:
            names.append(str(name))
    return names


def _names_subjects(column: str) -> bool:
    return hint_of(column) in ("subject", "identifier")
