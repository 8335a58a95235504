"""Faults in the data that would make p-values wrong, under any kind of null.

A function here that finds one warns of it, and returns the caveat for the guarantee.
"""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterable

import numpy as np
from scipy.special import pdtrc

from cmmc_r.errors import InputError, warn
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.rounding import Recording
from cmmc_r.validation import Array, listing

_UNIT_SPELLINGS = {
    "m": ("metre", "meter"),
    "km": ("kilometre", "kilometer"),
    "cm": ("centimetre", "centimeter"),
    "mm": ("millimetre", "millimeter"),
    "um": ("micron", "micrometre", "micrometer", "µm", "μm"),
    "nm": ("nanometre", "nanometer"),
    "ft": ("foot", "feet"),
    "px": ("pixel",),
}
_UNITS = {word: unit for unit, words in _UNIT_SPELLINGS.items() for word in words}


def require_one_unit(*sets: PatternSet, others: Iterable[str] = ()) -> None:
    """Refuse patterns and models whose units of length, as R names them, differ."""
    users = {unit: "the null model" for unit in others}
    for patterns in sets:
        for name, pattern in patterns.items():
            if pattern.window.unit is not None:
                users.setdefault(pattern.window.unit, f"pattern {name!r}")

    def plain(unit: str) -> list[str]:
        words = unit.lower().split()
        return [_UNITS.get(word.removesuffix("s"), word) for word in words]

    if len({tuple(plain(unit)) for unit in users}) > 1:
        found = listing(f"{unit!r} ({user})" for unit, user in users.items())
        raise InputError(
            f"The units of length differ: {found}. In R, bring them to one unit with "
            "rescale(), or correct their unitname()."
        )


def warn_of_rounding(recording: Recording) -> None:
    """Say that null patterns will be rounded, if they will."""
    if recording.steps:
        warn(
            f"The coordinates are rounded to steps of {listing(recording.steps)}, so "
            "the null patterns are rounded likewise. resolution= (--resolution) sets "
            "the step, or turns this off."
        )


def for_simulation(recording: Recording) -> list[str]:
    """All that sets observed patterns apart from points simulated in their windows."""
    return [
        *estimated_windows(recording.patterns),
        *unexplained_rounding(recording),
        *excess_duplicates(recording),
    ]


def estimated_windows(*sets: PatternSet) -> list[str]:
    """Windows that were drawn around the points."""
    if any(pattern.window.estimated for patterns in sets for pattern in patterns):
        return ["the windows were estimated from the points"]
    return []


def unexplained_rounding(recording: Recording) -> list[str]:
    """Coordinates that repeat too often to be exact, yet lie on no lattice."""
    if not recording.unexplained:
        return []
    warn(
        "Many points share an x or a y in "
        f"{listing(map(repr, recording.unexplained))}, but no one step fits them. "
        "Rounding alone can cause a rejection: give the coarsest step as resolution= "
        "(--resolution), or 'none' if they are exact."
    )
    return ["the coordinates look rounded, and the null patterns are not"]


def excess_duplicates(recording: Recording) -> list[str]:
    """Duplicate points that rounding does not explain."""
    names, found, expected = [], 0, 0.0
    for (name, pattern), lattice in zip(recording.patterns.items(), recording.lattices):
        site = 0 if lattice is None else math.prod(lattice.step)
        by_rounding = len(pattern) * pattern.intensity * site / 2
        if by_rounding < 0.1:
            repeats = int(pattern.repeats().sum())
            found, expected = found + repeats, expected + by_rounding
            if repeats:
                names.append(repr(name))
    if not names or pdtrc(found - 1, expected) > 0.01:
        return []
    warn(
        f"There are duplicate points in {listing(names)}, which rounding does not "
        "explain. If the null has none, they alone cause a rejection. Remove them, as "
        "duplicates='drop' (--duplicates drop) does when patterns are read."
    )
    return ["some patterns have duplicate points, which the null may never give"]


def digests(patterns: Iterable[PointPattern]) -> Array:
    """A number for each pattern, the same only for equal patterns."""
    contents = (
        p.xy.tobytes() + np.int32(p.codes if p.levels else 0).tobytes()
        for p in patterns
    )
    hashes = (hashlib.blake2b(each, digest_size=8) for each in contents)
    return np.frombuffer(b"".join(each.digest() for each in hashes), np.uint64)


def repeated_patterns(found: Array, source: object) -> None:
    """Null patterns that are copies of one another, by their `digests`."""
    distinct = len(np.unique(found))
    fault = f"Only {distinct} of the {len(found)} null patterns from {source} differ."
    advice = (
        "Each must be drawn anew: a function must not call set.seed, and in Python "
        "it must use the rng that it is given."
    )
    if distinct <= len(found) / 2:
        raise InputError(f"{fault} {advice}")
    if distinct < len(found):
        warn(f"{fault} The p-values may be too small. {advice}")
