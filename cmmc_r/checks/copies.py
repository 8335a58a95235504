"""Patterns that are copies of each other."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable

import numpy as np

from cmmc_r import notices
from cmmc_r.errors import InputError
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.validation import Array, listing


def digests(patterns: Iterable[PointPattern]) -> Array:
    """A number for each pattern, the same only for equal patterns."""
    hashes = []
    for pattern in patterns:
        codes = np.int32(pattern.codes if pattern.levels else 0)
        content = pattern.xy.tobytes() + codes.tobytes()
        hashes.append(hashlib.blake2b(content, digest_size=8).digest())
    return np.frombuffer(b"".join(hashes), np.uint64)


def check_distinct(found: Array, source: object) -> None:
    """Warn of null patterns that are copies, or refuse them if half or more are.

    `found` has their `digests`, and the message names their `source`.
    """
    distinct = len(np.unique(found))
    fault = f"Only {distinct} of the {len(found)} null patterns from {source} differ."
    advice = (
        "Each must be drawn anew: a function must not call set.seed, and in Python "
        "it must use the rng that it is given."
    )
    if distinct <= len(found) / 2:
        raise InputError(f"{fault} {advice}")
    if distinct < len(found):
        text = f"{fault} The p-values may be too small. {advice}"
        notices.RepeatedNullPatterns(text).issue()


def overlap(tested: PatternSet, reference: PatternSet) -> str | None:
    """A sentence that names the patterns which are in both sets, if any are."""
    known = set(digests(reference).tolist())
    found = zip(tested.ids, digests(tested).tolist())
    twice = [repr(name) for name, digest in found if digest in known]
    if not twice:
        return None
    return f"These patterns are both tested and in the reference: {listing(twice)}."
