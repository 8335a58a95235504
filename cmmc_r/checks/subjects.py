"""Patterns that are pooled by subject wrongly, or not at all."""

from __future__ import annotations

import shlex
from collections.abc import Iterator, Sequence

from cmmc_r import notices
from cmmc_r.aliases import PoolBy
from cmmc_r.checks.copies import overlap
from cmmc_r.checks.study import Study, checks
from cmmc_r.notices.base import Assumption, Notice
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.subjects import (
    divided_subjects,
    dividing_columns,
    pool_columns,
    subject_columns,
    subject_noun,
)
from cmmc_r.validation import listing


@checks(Assumption.WHOLE_SUBJECTS)
def unpooled_subjects(study: Study) -> Iterator[Notice]:
    """Several tested patterns of one subject. Each p-value holds all the same."""
    yield from _unpooled(study.tested.patterns, study.pool_by, is_caveat=False)


@checks(Assumption.LIKE_CONTROLS)
def unpooled_controls(study: Study) -> Iterator[Notice]:
    """Several controls of one subject, which are taken to be independent."""
    assert study.controls is not None
    yield from _unpooled(study.controls.patterns, study.pool_by, is_caveat=True)


def _unpooled(
    patterns: PatternSet, pool_by: PoolBy | None, is_caveat: bool
) -> Iterator[Notice]:
    columns = [] if pool_columns(pool_by) else subject_columns(patterns)
    if not columns:
        return
    name = columns[0]
    text = (
        f"Several {'controls' if is_caveat else 'patterns'} share a {name}. They are "
        "taken one by one, though patterns of one subject tend to be alike. To ask "
        f"which subjects depart, give {pooling_arguments([name])}."
    )
    if dividing := dividing_columns(name, patterns):
        text += f" {_if_numbered_within(dividing, name)}"
    caveat = f"patterns that share a {name} are taken to be independent"
    yield notices.UnpooledSubjects(text, caveat if is_caveat else "")


@checks(Assumption.WHOLE_SUBJECTS)
def joined_subjects(study: Study) -> Iterator[Notice]:
    """Different subjects that are pooled as one, since they share a number."""
    for side in filter(None, [study.tested, study.controls]):
        yield from joined(side.patterns, study.pool_by)


def joined(patterns: PatternSet, pool_by: PoolBy | None) -> Iterator[Notice]:
    """`joined_subjects` for one set of patterns."""
    if not pool_by or not (dividing := dividing_columns(pool_by, patterns)):
        return
    names = listing(map(repr, divided_subjects(patterns, pool_by, dividing)))
    differing = " and ".join(dividing)
    fault = f"patterns that differ in {differing} are pooled as one subject"
    yield notices.JoinedSubjects(
        f"For the {subject_noun(pool_by)} {names}, {fault}. "
        f"{_if_numbered_within(dividing, pool_by)} If one subject was measured under "
        "several conditions, test each condition on its own (--select).",
        fault,
    )


@checks(Assumption.UNTESTED_CONTROLS)
def tested_controls(study: Study) -> Iterator[Notice]:
    """A pattern or a subject that is tested, and is also in the reference."""
    tested, controls, pool_by = study.tested, study.controls, study.pool_by
    assert controls is not None
    if fault := overlap(tested.patterns, controls.patterns):
        yield notices.TestedControls(
            f"{fault} The null was fitted to them, so their p-values are too large."
        )
        return
    both = [name for name in tested.subjects.ids if name in controls.subjects.ids]
    if not (pool_by and both):
        return
    text = (
        f"A {subject_noun(pool_by)} is both tested and in the reference: "
        f"{listing(both)}. If that is one subject, its p-value is too large."
    )
    if dividing := dividing_columns(pool_by, tested.patterns, controls.patterns):
        text += f" {_if_numbered_within(dividing, pool_by)}"
    yield notices.TestedControls(text)


def _if_numbered_within(dividing: Sequence[str], pool_by: PoolBy) -> str:
    fix = pooling_arguments([*dividing, *pool_columns(pool_by)])
    return f"If subjects are numbered within each {subject_noun(dividing)}, give {fix}."


def pooling_arguments(columns: Sequence[str]) -> str:
    """How to pool by these columns, in Python and on the command line."""
    value = columns[0] if len(columns) == 1 else list(columns)
    flags = " ".join(f"--pool-by {shlex.quote(column)}" for column in columns)
    return f"pool_by={value!r} ({flags})"
