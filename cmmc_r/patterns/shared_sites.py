"""What becomes of rounded points that share a site.

Plain rounding puts two points on one site now and then. The centres of objects in an
image never share a pixel. Counting such points once, in test and null patterns alike,
is valid for both kinds of data. So they are kept apart only where the whole cohort
shows as many of them as rounding gives.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy.special import pdtr

from cmmc_r import notices
from cmmc_r.patterns.lattice import Lattice
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.rounding import Recording
from cmmc_r.validation import listing

# Fewer repeated points than this may all be slips, such as a row that was pasted twice.
FEWEST_REPEATS = 10

# A cohort has too few repeats for plain rounding if so few have at most this chance.
SHORTFALL_LEVEL = 0.05


def with_shared_sites_merged(recording: Recording, types: tuple[str, ...]) -> Recording:
    """The recording in which each site counts once, unless rounding fills many twice.

    Only points of the chosen `types` count as evidence, since a cell may be listed
    under several types. On a shared site, the first of those types is kept.
    """
    rounded = [
        (p.of_types(types), lattice) for _, p, lattice in recording.items() if lattice
    ]
    if not rounded or _repeats_are_usual(rounded):
        return recording
    recording = _on_distinct_sites(recording, types)
    patterns = []
    shortened = []
    for name, pattern, lattice in recording.items():
        merged = pattern if lattice is None else lattice.merged(pattern)
        patterns.append(merged)
        lost = sum(pattern.counts_of(types)) - sum(merged.counts_of(types))
        if lost:
            shortened.append(f"{name!r} ({lost})")
    if shortened:
        notices.MergedSites(
            f"There are duplicate points in {listing(shortened)}. Points that share a "
            "site are counted once, in the test and the null patterns alike."
        ).issue()
    return replace(recording, patterns=recording.patterns.replaced(patterns))


def as_in_format_2(recording: Recording, types: tuple[str, ...]) -> Recording:
    """Mark sites as distinct by the rule of format 2: only if no point repeats."""
    if any(p.repeats().any() for _, p, lattice in recording.items() if lattice):
        return recording
    return _on_distinct_sites(recording, ())


def _on_distinct_sites(recording: Recording, types: tuple[str, ...]) -> Recording:
    lattices = [
        None if lattice is None else replace(lattice, distinct=True, types=types)
        for lattice in recording.lattices
    ]
    return replace(recording, lattices=lattices)


def _repeats_are_usual(rounded: list[tuple[PointPattern, Lattice]]) -> bool:
    """Whether the patterns have many repeats, and no fewer than rounding gives."""
    found = np.array([pattern.repeats().sum() for pattern, _ in rounded])
    expected = np.array([_expected_repeats(*each) for each in rounded])
    # One pattern that is full of repeats says nothing of the others.
    credited = np.minimum(found, np.maximum(np.ceil(2 * expected), np.median(found)))
    if credited.sum() < FEWEST_REPEATS:
        return False
    few_in_all = pdtr(credited.sum(), expected.sum()) <= SHORTFALL_LEVEL
    few_in_one = pdtr(found, expected).min() <= SHORTFALL_LEVEL / len(rounded)
    return not (few_in_all or few_in_one)


def _expected_repeats(pattern: PointPattern, lattice: Lattice) -> float:
    """How many of as many uniform points would fall on a site that is taken."""
    sites = pattern.window.area / math.prod(lattice.step)
    taken = -sites * math.expm1(-len(pattern) / sites)
    return len(pattern) - taken
