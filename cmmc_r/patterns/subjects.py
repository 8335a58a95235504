"""Subjects that have several patterns each, such as a donor's images."""

from __future__ import annotations

import re

from cmmc_r.checks import listing
from cmmc_r.errors import InputError
from cmmc_r.patterns.pattern_set import PatternSet

_SUBJECT = re.compile(
    r"(donor|patient|subject|participant|individual|case|mouse|rat|animal)"
    r"[ _.]?(id|no|number|name)?",
    re.IGNORECASE,
)


def subject_positions(patterns: PatternSet, column: str | None) -> dict[str, list[int]]:
    """The positions of each subject's patterns. With no column, each is its own."""
    if column is None:
        return {name: [i] for i, name in enumerate(patterns.ids)}
    values = patterns.attribute(column)
    nameless = [n for n, v in zip(patterns.ids, values) if v in ("", "nan", "None")]
    if nameless:
        raise InputError(
            f"These patterns have no {column}: {listing(map(repr, nameless))}. Fill it "
            "in, or leave them out (--exclude)."
        )
    positions: dict[str, list[int]] = {}
    for i, subject in enumerate(values):
        positions.setdefault(subject, []).append(i)
    return positions


def subject_columns(patterns: PatternSet) -> list[str]:
    """The attributes that are named like subjects, and give several patterns to one."""
    names = [str(name) for name in patterns.attributes.columns]
    return [
        name
        for name in names
        if _SUBJECT.fullmatch(name)
        and len(set(patterns.attribute(name))) < len(patterns)
    ]
