"""Subjects that have several patterns each, such as a donor's images."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import median

import numpy as np

from cmmc_r.aliases import PoolBy
from cmmc_r.errors import InputError
from cmmc_r.patterns.attribute_names import hint_of
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.validation import Array, listing

# What joins the values of several columns in a subject's id.
JOINT = "/"

# With no hint from its name, an attribute needs this many values to be a subject, by
# whether they are codes (they have digits) and whether they are nested in a grouping.
FEWEST_SUBJECTS = {
    ("codes", True): 4,
    ("codes", False): 6,
    ("words", True): 6,
    ("words", False): 10,
}

# And its groups must be small: on average, at most this many times their number.
SIZE_RATIO = 4

_MISSING = ("", "nan", "None", "<NA>", "NaT")


def is_missing(text: str) -> bool:
    """Whether a covariate's text stands for no value. "None" may be a treatment."""
    missing = ("", "nan", "<na>", "nat", "na", "n/a", "#n/a", "null", "?", ".")
    return text.strip().casefold() in missing


def pool_columns(pool_by: PoolBy | None) -> tuple[str, ...]:
    """No name, one or several, as a tuple that has each once."""
    if pool_by is None:
        return ()
    if isinstance(pool_by, str) or not isinstance(pool_by, Iterable):
        return (str(pool_by),)
    return tuple(dict.fromkeys(map(str, pool_by)))


def subject_noun(pool_by: PoolBy) -> str:
    """What to call one subject: "mouse", or "combination of group and mouse"."""
    *others, last = pool_columns(pool_by)
    return f"combination of {', '.join(others)} and {last}" if others else last


@dataclass(frozen=True, eq=False)
class Subjects:
    """Which patterns belong to which subject.

    Attributes:
        ids: those of the subjects, in order of appearance.
        of_pattern: for each pattern, the position of its subject.
    """

    ids: list[str]
    of_pattern: Array

    @classmethod
    def of(cls, patterns: PatternSet, pool_by: PoolBy | None) -> Subjects:
        """The subjects that these attributes name. With none, each pattern is one."""
        columns = pool_columns(pool_by)
        for column in columns:
            _require_values(patterns, column)
        return cls.named(_subject_ids(patterns, columns))

    @classmethod
    def named(cls, names: Sequence[str]) -> Subjects:
        """The subjects of patterns, from the name of each pattern's subject."""
        places = {name: place for place, name in enumerate(dict.fromkeys(names))}
        return cls(list(places), np.array([places[name] for name in names], int))

    @property
    def names(self) -> list[str]:
        """For each pattern, the id of its subject."""
        return [self.ids[place] for place in self.of_pattern]

    @property
    def images(self) -> Array:
        """Each subject's number of patterns."""
        return np.bincount(self.of_pattern, minlength=len(self))

    @cached_property
    def positions(self) -> list[list[int]]:
        """The positions of each subject's patterns."""
        found: list[list[int]] = [[] for _ in self.ids]
        for position, place in enumerate(self.of_pattern):
            found[place].append(position)
        return found

    def total(self, values: Array) -> Array:
        """Add up the patterns' `values`, one row for each, within each subject."""
        totals = np.zeros((len(self), *values.shape[1:]), values.dtype)
        np.add.at(totals, self.of_pattern, values)
        return totals

    def counts_of(self, patterns: PatternSet, types: Sequence[str]) -> Array:
        """Each subject's points of each of these types or, with none, of all."""
        counts = np.zeros((len(patterns), len(types) or 1), int)
        for row, pattern in enumerate(patterns):
            counts[row] = pattern.counts_of(types)
        return self.total(counts)

    def __len__(self) -> int:
        return len(self.ids)


def subject_columns(patterns: PatternSet) -> list[str]:
    """The attributes that seem to give several patterns to one subject, best first.

    One that is named like a subject ("donor", "Mouse_No") needs only a repeated value.
    One that is named like a group or a part of an image ("dose", "field") never counts.
    Any other must give most patterns a value that they share, and hold no fractions.
    That is enough if it is named like an identifier ("ID"). If its name says nothing,
    it must sort the patterns into many small groups (FEWEST_SUBJECTS, SIZE_RATIO), and
    lie within one of the coarser groupings, if there are any. So a treatment, with its
    few large groups, is no subject; nor is a field's number, which recurs in each.
    """
    columns = _attributes(patterns)
    named, identifiers, others = [], [], []
    for name, values in columns.items():
        hint = hint_of(name)
        known = [each for each in values if each not in _MISSING]
        distinct = len(set(known))
        if distinct == len(known) or hint in ("group", "image"):
            continue
        if hint == "subject":
            is_case_or_control = name.casefold() == "case" and distinct == 2
            if not is_case_or_control:
                named.append(name)
        elif distinct < 2 or _shared(known) <= len(values) / 2 or _has_fractions(known):
            continue
        elif hint == "identifier":
            identifiers.append(name)
        elif _has_many_small_groups(values, columns):
            others.append(name)
    return [*named, *identifiers, *others]


def dividing_columns(pool_by: PoolBy, *sets: PatternSet) -> list[str]:
    """The attributes that `pool_by` lacks, if it seems to join different subjects.

    That happens where subjects are numbered within groups, or measured before and
    after. An attribute that varies within a subject counts if it is named like a group
    or a subject, and never if it is named like a part of an image. Any other counts if
    its values recur in other subjects, and either are words or each stand for several
    of a subject's patterns. Image names, field numbers and measurements do neither.

    Several `sets` are taken as one, with the attributes that they all have.
    """
    tables = [_attributes(patterns) for patterns in sets]
    columns = {
        name: [value for table in tables for value in table[name]]
        for name in tables[0]
        if all(name in table for table in tables)
    }
    chosen = pool_columns(pool_by)
    subjects: list[Hashable] = [s for each in sets for s in _subject_ids(each, chosen)]

    def groups_and_coarsest_first(name: str) -> tuple[bool, int]:
        return hint_of(name) != "group", len(set(columns[name]))

    found = []
    for name in sorted(columns, key=groups_and_coarsest_first):
        if _divides(name, columns[name], subjects):
            found.append(name)
            subjects = list(zip(subjects, columns[name]))
    return found


def divided_subjects(
    patterns: PatternSet, pool_by: PoolBy, dividing: Sequence[str]
) -> list[str]:
    """The ids of the subjects within which any of these attributes varies."""
    subjects = _subject_ids(patterns, pool_columns(pool_by))
    parts = dict.fromkeys(zip(subjects, _subject_ids(patterns, dividing)))
    counts = Counter(subject for subject, _ in parts)
    return [subject for subject, count in counts.items() if count > 1]


def _attributes(patterns: PatternSet) -> dict[str, list[str]]:
    columns = patterns.attributes.items()
    return {str(name): [str(value) for value in values] for name, values in columns}


def _subject_ids(patterns: PatternSet, columns: Sequence[str]) -> list[str]:
    """The subject of each pattern."""
    if not columns:
        return list(patterns.ids)
    values = [_values(patterns, column) for column in columns]
    if len(values) == 1:
        return values[0]
    return [JOINT.join(map(_quoted, own)) for own in zip(*values)]


def _values(patterns: PatternSet, column: str) -> list[str]:
    # To `attribute`, "id" is the pattern's id even if an attribute has that name.
    if column == "id" and column in patterns.attributes:
        return _attributes(patterns)[column]
    return patterns.attribute(column)


def _require_values(patterns: PatternSet, column: str) -> None:
    values = _values(patterns, column)
    missing = set(_MISSING)
    if hint_of(column) == "group":
        missing.remove("None")  # such as no treatment
    nameless = [name for name, value in zip(patterns.ids, values) if value in missing]
    if nameless:
        raise InputError(
            f"These patterns have no {column}: {listing(map(repr, nameless))}. Fill it "
            "in, or leave them out (--exclude)."
        )


def _quoted(value: str) -> str:
    """A value in quotes if it needs them, so that a/b with c is not a with b/c."""
    if JOINT in value or '"' in value:
        return '"{}"'.format(value.replace('"', '""'))
    return value


def _shared(values: Sequence[Hashable]) -> int:
    """How many of the values are not alone."""
    return sum(count for count in Counter(values).values() if count > 1)


def _has_fractions(values: Sequence[str]) -> bool:
    return any(re.fullmatch(r"-?\d*[.,]\d*[1-9]\d*(e.*)?", value) for value in values)


def is_nested(finer: Sequence[Hashable], coarser: Sequence[Hashable]) -> bool:
    """Whether each value of `finer` goes with just one value of `coarser`."""
    return len(set(zip(finer, coarser))) == len(set(finer))


def _has_many_small_groups(values: list[str], columns: dict[str, list[str]]) -> bool:
    """Whether `values` form many small groups, nested in any coarser `columns`."""
    labels = set(values) - set(_MISSING)
    coarser = [
        other
        for name, other in columns.items()
        if 1 < len(set(other)) < len(labels) and hint_of(name) != "image"
    ]
    nested = any(is_nested(values, other) for other in coarser)
    if coarser and not nested:
        return False
    kind = "codes" if all(re.search(r"\d", label) for label in labels) else "words"
    are_many = len(labels) >= FEWEST_SUBJECTS[kind, nested]
    return are_many and len(values) / len(labels) <= SIZE_RATIO * len(labels)


def _divides(name: str, values: list[str], subjects: list[Hashable]) -> bool:
    """Whether an attribute seems to tell apart the things that one subject joins."""
    pairs = [pair for pair in zip(subjects, values) if pair[1] not in _MISSING]
    sizes = Counter(pairs)
    hint = hint_of(name)
    varies = len(sizes) > len({subject for subject, _ in sizes})
    if not varies or hint == "image":
        return False
    if hint in ("group", "subject"):
        return True
    in_each_subject = [value for _, value in sizes]
    recurs = _shared(in_each_subject) > len(sizes) / 2
    has_words = any(_is_word(value) for value in in_each_subject)
    return recurs and (has_words or median(sizes.values()) >= 2)


def _is_word(value: str) -> bool:
    """Whether a value is more than a count, such as 3, "F3" or the letter "C"."""
    return not re.fullmatch(r".|[-+.,\de]+|\D*\d+", value)
