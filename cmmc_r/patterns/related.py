"""Which test curves may be of one subject, though they were not pooled."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cmmc_r.aliases import PoolBy
from cmmc_r.patterns.attribute_names import hint_of, id_parts
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.subjects import Subjects, is_missing, subject_columns
from cmmc_r.validation import Array


def related_subjects(patterns: PatternSet, pool_by: PoolBy | None) -> Array:
    """A number for each subject of `pool_by`, which those that may be related share.

    They are related by any attribute that looks like a subject, or else by their ids.
    """
    subjects = Subjects.of(patterns, pool_by)
    columns = subject_columns(patterns)
    if not columns and pool_by is None:
        return related_ids(patterns.ids)
    numbers = np.arange(len(subjects))
    for name in columns:
        values = Subjects.named(list(map(str, patterns.attributes[name])))
        for value, positions in zip(values.ids, values.positions):
            if not is_missing(value):
                sharing = numbers[subjects.of_pattern[positions]]
                numbers[np.isin(numbers, sharing)] = sharing.min()
    return numbers


def related_ids(ids: Sequence[str]) -> Array:
    """A number for each id, which ids such as "P3_roi1" and "P3_roi2" share.

    They share all up to the first numbered part that varies and names no group.
    """
    parts = [id_parts(name) for name in ids]
    starts = []
    for name, own in zip(ids, parts):
        ends = (i for i in range(len(own) - 1) if _may_number_subjects(own, i, parts))
        end = next(ends, None)
        starts.append(name if end is None else "_".join(own[: end + 1]))
    return Subjects.named(starts).of_pattern


def _may_number_subjects(own: list[str], place: int, parts: list[list[str]]) -> bool:
    """Whether the part at this place of one id may, among the `parts` of all ids."""
    if not own[place][-1].isdigit():
        return False
    is_bare_number = own[place].isdigit() and place > 0
    hint = hint_of(own[place - 1] if is_bare_number else own[place])
    if hint in ("subject", "group"):
        return hint == "subject"
    return any(other[place : place + 1] != [own[place]] for other in parts)
