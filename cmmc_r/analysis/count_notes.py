"""Saying when a test pattern has an unusual number of points for its null sample."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cmmc_r.validation import Array


def count_note(own: Array, null: Array, types: Sequence[str]) -> str:
    """What is unusual in a pattern's counts; empty if nothing is.

    `own` has a count for each of the two `types` of a cross-type curve, or just one.
    `null` has a row of such counts for each null pattern.
    """
    nouns = [f"{name} points" for name in types] if len(own) == 2 else ["points"]
    notes = map(_note, own, null.T, nouns)
    return "; ".join(filter(None, notes))


def _note(count: int, counts: Array, noun: str) -> str:
    if not counts.min() <= count <= counts.max():
        side = "fewer" if count < counts.min() else "more"
        span = f"{counts.min()} to {counts.max()}"
        return f"{side} {noun} than any null pattern ({span})"
    # In a large sample from a mixture, one stray pattern stretches the range.
    median = np.median(counts)
    if count < median / 2 and np.mean(counts <= count) <= 0.025:
        return f"far fewer {noun} than is usual (null median {median:.0f})"
    return ""
