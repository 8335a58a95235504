"""Who is compared with whom: the subjects, their groups and their blocks."""

from __future__ import annotations

import re
import shlex
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from cmmc_r.errors import InputError, warn
from cmmc_r.patterns.attribute_names import hint_of
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.subjects import is_nested, subject_columns, subject_positions
from cmmc_r.validation import Array, listing

_MAY_BE_MISSING = ("na", "n/a", "#n/a", "<na>", "null", "unknown", "?")


@dataclass(frozen=True)
class Design:
    """Each subject's id, group and block. Without blocks, every block is ""."""

    ids: list[str]
    groups: list[str]
    blocks: list[str]

    @property
    def group_names(self) -> list[str]:
        """The groups, in order of appearance."""
        return list(dict.fromkeys(self.groups))

    def codes(self, rows: Array) -> tuple[Array, Array]:
        """Some subjects' groups and blocks, as numbers in order of appearance."""
        return _numbered(self.groups, rows), _numbered(self.blocks, rows)

    def compared_rows(self, usable: Array, by: str) -> Array:
        """Of the `usable` subjects, those whose block has more than one group."""
        groups_in = defaultdict(set)
        for row in usable:
            groups_in[self.blocks[row]].add(self.groups[row])
        rows = [row for row in usable if len(groups_in[self.blocks[row]]) > 1]
        if not rows:
            found = listing(dict.fromkeys(repr(self.groups[row]) for row in usable))
            fault = f"The subjects that have a curve all have the {by} {found}."
            if len(set(self.blocks)) > 1:
                fault = f"No block has subjects with a curve in two groups of {by}."
            raise InputError(f"{fault} Check by= and within= (--by, --within).")
        compared = set(rows)
        if alone := [repr(self.ids[row]) for row in usable if row not in compared]:
            warn(
                f"These subjects are set aside, since no other {by} is left in their "
                f"block: {listing(alone)}."
            )
        if lost := set(self.groups) - {self.groups[row] for row in rows}:
            warn(
                f"No subject is left with the {by} {listing(map(repr, sorted(lost)))}."
            )
        return np.array(rows)


def subject_columns_for(
    patterns: PatternSet, by: str, pool_by: tuple[str, ...], within: str | None
) -> tuple[str, ...]:
    """The attributes that name what is dealt.

    That is `pool_by`, and the group too if each subject is its own block.
    """
    groups = _values(patterns, by)
    positions = subject_positions(patterns, pool_by)
    mixed = [name for name, own in positions.items() if _varies(groups, own)]
    if not mixed:
        return pool_by
    subjects = _subject_of(patterns, pool_by)
    if within is not None and is_nested(_values(patterns, within), subjects):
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
    positions = subject_positions(patterns, pool_by)
    groups = _values(patterns, by)
    blocks = [""] * len(patterns) if within is None else _values(patterns, within)
    if split := [name for name, own in positions.items() if _varies(blocks, own)]:
        raise InputError(
            f"These subjects have patterns with more than one {within}: "
            f"{listing(map(repr, split))}. A subject is dealt as a whole, so choose a "
            "block that holds all its patterns (--within)."
        )
    firsts = [own[0] for own in positions.values()]
    return Design(
        list(positions), [groups[i] for i in firsts], [blocks[i] for i in firsts]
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
    dealt = _subject_of(patterns, pool_by)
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
            warn(
                f"One {name} has patterns with more than one {by}. If that is one "
                f"subject, compare within it: within={name!r} (--within)."
            )
    for name in nested:
        if hint_of(name) == "image":
            warn(
                f"Each {name} holds several of the subjects, all with one {by}. If "
                f"those of one {name} tend to be alike, the p-value is too small: give "
                f"pool_by={name!r} (--pool-by {shlex.quote(name)})."
            )


def warn_of_doubtful_names(patterns: PatternSet, columns: Iterable[str]) -> None:
    """Warn of values that may stand for "missing", or may be two spellings of one."""
    for column in dict.fromkeys(columns):
        spellings = defaultdict(list)
        for value in dict.fromkeys(_values(patterns, column)):
            text = value.strip().casefold()
            spellings[re.sub(r"(?<=\d)\.0+$", "", text)].append(repr(value))
            if text in _MAY_BE_MISSING:
                condition = shlex.quote(f"{column}!={value}")
                warn(
                    f"{value!r} is taken as the name of one {column}. If it means that "
                    f"the {column} is unknown, fill it in or leave those patterns out "
                    f"(--select {condition})."
                )
        for alike in spellings.values():
            if len(alike) > 1:
                warn(
                    f"The {column} values {listing(alike)} are taken as different. If "
                    "they mean the same, write them alike."
                )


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
    return _subject_of(patterns, (column,))


def _subject_of(patterns: PatternSet, columns: tuple[str, ...]) -> list[str]:
    """For each pattern, its values of these columns as one text; with none, its id."""
    found = [""] * len(patterns)
    for name, own in subject_positions(patterns, columns).items():
        for position in own:
            found[position] = name
    return found


def _varies(values: Sequence[str], positions: Sequence[int]) -> bool:
    return len({values[i] for i in positions}) > 1


def _numbered(labels: Sequence[str], rows: Array) -> Array:
    chosen = [labels[row] for row in rows]
    is_chosen = set(chosen)
    present = [label for label in dict.fromkeys(labels) if label in is_chosen]
    numbers = {label: number for number, label in enumerate(present)}
    return np.array([numbers[label] for label in chosen])
