"""P-values and envelopes from the scores of ranked curves.

A score is small for an extreme curve. In a vector of scores the null curves come
first and the test curve last.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from cmmc_r.inference.exact import as_fraction
from cmmc_r.validation import Array


def p_value(scores: Array) -> float:
    """The share of all curves at least as extreme as the last; ties count."""
    return int((scores <= scores[-1]).sum()) / len(scores)


def excluded_count(level: float, total: int) -> int:
    """How many of `total` curves an envelope at `level` may leave out.

    This is GET's rule, except that the most central curve always stays.
    """
    kept = math.floor((1 - as_fraction(float(level))) * total)
    return total - min(max(kept, 1), total)


@dataclass(frozen=True, eq=False)
class Envelope:
    """A global envelope at `level`, with the test curve and the null curves' mean."""

    r: Array
    observed: Array
    lower: Array
    upper: Array
    central: Array
    level: float

    @property
    def outside(self) -> Array:
        """Where the test curve lies strictly outside."""
        return (self.observed < self.lower) | (self.observed > self.upper)

    def narrowed(self, lower: Array, upper: Array) -> Envelope:
        """The envelope with its edges moved in to these, where they lie inside it."""
        lower = np.clip(lower, self.lower, self.upper)
        return replace(self, lower=lower, upper=np.clip(upper, lower, self.upper))

    def emptied(self) -> Envelope:
        """The envelope with no room for any curve, not even the most central.

        Two edges meet at `central`. A single edge lies just past the test curve.
        """
        if np.isposinf(self.upper).all():
            return replace(self, lower=np.nextafter(self.observed, np.inf))
        if np.isneginf(self.lower).all():
            return replace(self, upper=np.nextafter(self.observed, -np.inf))
        return replace(self, lower=self.central, upper=self.central)

    def excursions(self) -> list[tuple[str, float, float]]:
        """Each stretch outside, as ("below" or "above", first r, last r)."""
        found = []
        for side, mask in (
            ("below", self.observed < self.lower),
            ("above", self.observed > self.upper),
        ):
            edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
            for start, stop in edges.reshape(-1, 2):
                found.append((side, float(self.r[start]), float(self.r[stop - 1])))
        return sorted(found, key=lambda stretch: stretch[1])


def make_envelope(
    r: Array, null: Array, test: Array, scores: Array, level: float, alternative: str
) -> Envelope:
    """The pointwise range of the curves that are not among the most extreme."""
    kept = kept_curves(scores, level)
    lower = null.min(axis=0, where=kept[:-1, None], initial=np.inf)
    upper = null.max(axis=0, where=kept[:-1, None], initial=-np.inf)
    edges = (lower, upper)
    mean = null.mean(axis=0)
    return envelope_between(r, edges, test, kept[-1], mean, level, alternative)


def kept_curves(scores: Array, level: float) -> Array:
    """Which curves are not among the most extreme, and so make the envelope."""
    excluded = excluded_count(level, len(scores))
    return scores >= np.partition(scores, excluded)[excluded]


def envelope_between(
    r: Array,
    edges: tuple[Array, Array],
    test: Array,
    is_test_kept: bool,
    central: Array,
    level: float,
    alternative: str,
) -> Envelope:
    """The envelope, given the lower and upper `edges` of the kept null curves."""
    lower, upper = edges
    if is_test_kept:
        lower, upper = np.minimum(lower, test), np.maximum(upper, test)
    if alternative == "less":
        upper[:] = np.inf
    if alternative == "greater":
        lower[:] = -np.inf
    return Envelope(r, test, lower, upper, central, float(level))
