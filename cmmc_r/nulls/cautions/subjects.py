"""Warnings about patterns that are pooled by subject wrongly, or not at all.

A function here that returns a list returns the caveats for the guarantee.
"""

from __future__ import annotations

import shlex
from collections.abc import Sequence

from cmmc_r.aliases import PoolBy
from cmmc_r.errors import warn
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.subjects import (
    divided_subjects,
    dividing_columns,
    pool_columns,
    subject_columns,
    subject_noun,
    subject_positions,
)
from cmmc_r.validation import listing


def unpooled_subjects(patterns: PatternSet, pool_by: PoolBy | None) -> list[str]:
    """Warn if several patterns of one subject are each taken as a subject."""
    columns = [] if pool_columns(pool_by) else subject_columns(patterns)
    if not columns:
        return []
    name = columns[0]
    text = (
        f"Several patterns share a {name}. They are tested one by one, though "
        "patterns of one subject tend to be alike. To ask which subjects depart, give "
        f"{_as_arguments([name])}."
    )
    if dividing := dividing_columns(name, patterns):
        text += f" {_if_numbered_within(dividing, name)}"
    warn(text)
    return [f"patterns that share a {name} are taken to be independent"]


def joined_subjects(patterns: PatternSet, pool_by: PoolBy | None) -> list[str]:
    """Warn if different subjects are pooled as one, since they share a number."""
    if pool_by is None or not pool_columns(pool_by):
        return []
    dividing = dividing_columns(pool_by, patterns)
    if not dividing:
        return []
    joined = divided_subjects(patterns, pool_by, dividing)
    fault = (
        f"patterns that differ in {' and '.join(dividing)} are pooled as one subject"
    )
    warn(
        f"For the {subject_noun(pool_by)} {listing(map(repr, joined))}, {fault}. "
        f"{_if_numbered_within(dividing, pool_by)} If one subject was measured under "
        "several conditions, test each condition on its own (--select)."
    )
    return [fault]


def warn_of_subjects_in_both(
    tested: PatternSet, reference: PatternSet, pool_by: PoolBy | None
) -> None:
    """Warn if a subject that is tested has the id of one in the reference."""
    if pool_by is None:
        return
    controls = subject_positions(reference, pool_by)
    both = [name for name in subject_positions(tested, pool_by) if name in controls]
    if not both:
        return
    text = (
        f"A {subject_noun(pool_by)} is both tested and in the reference: "
        f"{listing(both)}. If that is one subject, its p-value is too large."
    )
    if dividing := dividing_columns(pool_by, tested, reference):
        text += f" {_if_numbered_within(dividing, pool_by)}"
    warn(text)


def _if_numbered_within(dividing: Sequence[str], pool_by: PoolBy) -> str:
    fix = _as_arguments([*dividing, *pool_columns(pool_by)])
    return f"If subjects are numbered within each {subject_noun(dividing)}, give {fix}."


def _as_arguments(columns: Sequence[str]) -> str:
    """How to pool by these columns, in Python and on the command line."""
    value = columns[0] if len(columns) == 1 else list(columns)
    flags = " ".join(f"--pool-by {shlex.quote(column)}" for column in columns)
    return f"pool_by={value!r} ({flags})"
