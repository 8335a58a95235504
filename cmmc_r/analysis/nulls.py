"""The three kinds of null, and the record that a result keeps of its own."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cmmc_r.checks import listing
from cmmc_r.errors import InputError, warn
from cmmc_r.models.base import NullModel
from cmmc_r.models.catalogue import as_model
from cmmc_r.models.mixture import Mixture
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.pattern_set import PatternSet, as_pattern_set, large_enough

Null = NullModel | PatternSet


@dataclass(frozen=True)
class NullRecord:
    """What the null was.

    Attributes:
        kind: "known", "fitted", "observed" or, for curves made elsewhere, "supplied".
        label: a phrase that names it.
        model: its parameters in full.
        reference: for each reference pattern its `id`, `n_points` and fitted `model`.
        caveats: the reasons for which a guarantee is only approximate.
    """

    kind: str
    label: str
    model: dict[str, Any] | None = None
    reference: list[dict[str, Any]] = field(default_factory=list)
    caveats: list[str] = field(default_factory=list)


def as_null(null: Any) -> Null:
    """Observed patterns as a PatternSet, and anything else as a model."""
    if isinstance(null, (PatternSet, PointPattern, Mapping, list, tuple)):
        return as_pattern_set(null)
    return as_model(null)


def inherited_notes(patterns: PatternSet, null: Null) -> list[str]:
    """The warnings already given while reading the data and fitting the null."""
    return [*patterns.notes, *getattr(null, "notes", ())]


def reference_of(null: Null) -> PatternSet | None:
    """The observed patterns that the null is, or was fitted to."""
    if isinstance(null, PatternSet):
        return null
    return null.reference if isinstance(null, Mixture) else None


def prepared(null: Null, tested: PatternSet, small: str) -> Null:
    """The null without its too small patterns, checked for overlap with the tests."""
    if isinstance(null, PatternSet):
        null = null.take(large_enough(null, small, "Reference"))
    reference = reference_of(null) or ()
    twice = [
        repr(name)
        for name, pattern in tested.items()
        if any(np.array_equal(pattern.xy, other.xy) for other in reference)
    ]
    if twice:
        fault = (
            f"These patterns are both tested and in the reference: {listing(twice)}."
        )
        if isinstance(null, PatternSet):
            raise InputError(f"{fault} Select other patterns to test (--select).")
        warn(f"{fault} The null was fitted to them, so their p-values are too large.")
    return null


def record(null: Null, tested: PatternSet, condition_on_count: bool) -> NullRecord:
    """Describe the null of a finished test."""
    reference = reference_of(null)
    fits: Sequence[Any] = null.components if isinstance(null, Mixture) else ()
    rows = [
        {"id": name, "n_points": len(pattern), "model": str(fits[i]) if fits else None}
        for i, (name, pattern) in enumerate(reference.items() if reference else ())
    ]
    caveats: list[str | None] = []
    if any(pattern.window.estimated for pattern in (*tested, *(reference or ()))):
        caveats.append("the windows were estimated from the points")
    if isinstance(null, PatternSet):
        label = f"{len(null)} observed reference patterns"
        return NullRecord("observed", label, None, rows, list(filter(None, caveats)))
    if null.fitted:
        caveats.append("the null is a fitted model, and the test is only as good as it")
    for pattern in tested:
        used = null.given_count(len(pattern)) if condition_on_count else null
        caveats.append(used.caveat(pattern.window))
    return NullRecord(
        "fitted" if null.fitted else "known",
        str(null) + ", with each test pattern's own count" * condition_on_count,
        null.describe(),
        rows,
        list(dict.fromkeys(filter(None, caveats))),
    )
