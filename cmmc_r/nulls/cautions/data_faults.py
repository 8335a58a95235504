"""Faults in the data that would make p-values wrong, under any kind of null.

A function here that finds one warns of it, and returns the caveat for the guarantee.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Sequence

import numpy as np

from cmmc_r.errors import InputError, warn
from cmmc_r.nulls.cautions import duplicates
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


def for_simulation(recording: Recording, types: Sequence[str] = ()) -> list[str]:
    """Warn of all that sets the patterns apart from simulated points."""
    return [
        *estimated_windows(recording.patterns),
        *unexplained_rounding(recording),
        *duplicates.for_simulation(recording, types),
    ]


def estimated_windows(*sets: PatternSet) -> list[str]:
    """The caveat for windows that were estimated from their points, if any were."""
    if any(pattern.window.estimated for patterns in sets for pattern in patterns):
        return ["the windows were estimated from the points"]
    return []


def unexplained_rounding(recording: Recording) -> list[str]:
    """Warn of coordinates that repeat too often to be exact, yet fit no lattice."""
    if not recording.unexplained:
        return []
    warn(
        "Many points share an x or a y in "
        f"{listing(map(repr, recording.unexplained))}, but no one step fits them. "
        "Rounding alone can cause a rejection: give the coarsest step as resolution= "
        "(--resolution), or 'none' if they are exact."
    )
    return ["the coordinates look rounded, and the null patterns are not"]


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
        warn(f"{fault} The p-values may be too small. {advice}")
