"""The sets of points within which random labelling permutes the types."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from cmmc_r.aliases import Types
from cmmc_r.errors import InputError
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.pattern_set import PatternSet, require_types
from cmmc_r.validation import Array, cell_text, listing

# The compartment of a point that keeps its type.
FIXED = -1


def as_among(among: Types | None) -> tuple[str, ...]:
    """Read the argument `among` as a tuple of no names, or of two or more."""
    if among is None:
        return ()
    names = tuple(dict.fromkeys(map(cell_text, np.atleast_1d(np.array(among, object)))))
    if len(names) < 2:
        raise InputError(
            "among (--among) takes two or more types, whose labels are permuted with "
            f"each other, and not {listing(map(repr, names)) or 'none'}."
        )
    return names


def permuted_among(
    patterns: PatternSet, among: Sequence[str], tested: Sequence[str]
) -> PatternSet:
    """The patterns with the points of all other types FIXED, if `among` names any."""
    if not among:
        return patterns
    require_types(patterns, among)
    if tested and not set(tested) & set(among):
        raise InputError(
            f"Permuting {listing(map(repr, among))} cannot change a curve of "
            f"{listing(map(repr, tested))}. Add a tested type to among (--among)."
        )

    def fixed(pattern: PointPattern) -> PointPattern:
        if pattern.codes is None:
            return pattern
        own = 0 if pattern.compartments is None else pattern.compartments
        return pattern.with_compartments(np.where(pattern.is_type(*among), own, FIXED))

    return patterns.replaced(map(fixed, patterns))


def has_compartments(patterns: Iterable[PointPattern]) -> bool:
    """Whether the types of some pattern are permuted only within parts of it."""
    every = (pattern.compartments for pattern in patterns if len(pattern))
    return any(own is not None and (np.ptp(own) or own[0] == FIXED) for own in every)


def mixed_compartments(compartments: Array, codes: Array) -> list[Array]:
    """The positions of the points of each compartment that a permutation can change."""
    order = np.argsort(compartments, kind="stable")
    numbers, starts = np.unique(compartments[order], return_index=True)
    members = zip(numbers, np.split(order, starts[1:]))
    return [own for number, own in members if number != FIXED and np.ptp(codes[own])]


def movable_types(pattern: PointPattern) -> list[str]:
    """The types of which a permutation within the compartments can move some point."""
    if pattern.compartments is None or pattern.codes is None:
        return list(pattern.levels)
    mixed = mixed_compartments(pattern.compartments, pattern.codes)
    codes = {code for own in mixed for code in np.unique(pattern.codes[own])}
    return [pattern.levels[code] for code in codes]
