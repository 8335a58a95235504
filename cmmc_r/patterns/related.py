"""Which test curves may be of one subject, though they were not pooled."""

from __future__ import annotations

import re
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
    """A number for each id, which ids such as "P3_roi1" and "P3_roi2" share."""
    parts = [id_parts(name) for name in ids]
    shared = set.intersection(*(set(enumerate(own)) for own in parts))
    names = [_subject_in(own, shared) or name for name, own in zip(ids, parts)]
    return Subjects.named(names).of_pattern


def _subject_in(parts: list[str], shared: set[tuple[int, str]]) -> str | None:
    """What names the subject in the parts of one id, if anything may.

    That is a part with a subject's word, such as "mouse3" or "mouseA". Or else it is
    the first numbered part that is not `shared` by all ids, and names no group, with
    the words before it. A part that names an image gives way to any other.
    """
    numbered = []
    for place, part in enumerate(parts):
        word = re.split(r"\d|(?<=[a-z])(?=[A-Z])", part)[0]
        if hint_of(word) == "subject":
            return " ".join(parts[place : place + 1 + (word == part)])
        hint = hint_of(word or " ".join(parts[place - 1 : place]))
        if part[-1].isdigit() and hint != "group" and (place, part) not in shared:
            numbered.append((hint == "image", place))
    if not numbered:
        return None
    _, place = min(numbered)
    of_images = [other for _, other in numbered if other < place]
    return " ".join(parts[i] for i in range(place + 1) if i not in of_images)
