"""Points that lie on one another more often than rounding explains.

A null's points do that only by rounding, so such points alone can cause a rejection.
Each function warns of them, and returns the caveats for the guarantee.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import pdtrc

from cmmc_r.errors import warn
from cmmc_r.nulls.cautions.spacing import points_of, tree_of
from cmmc_r.patterns.lattice import Lattice
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.rounding import Recording
from cmmc_r.validation import Array, listing

# Rounding explains any number of pairs that it gives with at least this chance.
LEVEL = 0.004

# It also explains up to this many times its expected number, which is an estimate.
MARGIN = 1.5

ADJACENT_SITES = 8


@dataclass(frozen=True)
class _Coinciding:
    """The pairs of points in one place: those `found`, and those due to rounding."""

    found: float
    expected: float

    def is_excessive(self, level: float) -> bool:
        """Whether rounding gives so many with a chance of at most `level`."""
        if self.found <= MARGIN * self.expected:
            return False
        return bool(pdtrc(self.found - 1, self.expected) <= level)


def among_all(recording: Recording) -> list[str]:
    """Warn of duplicate points, whatever their types."""
    names = _with_excess(recording, ())
    if not names:
        return []
    warn(
        f"There are duplicate points in {listing(map(repr, names))}, which rounding "
        "does not explain. If the null has none, they alone cause a rejection. Remove "
        "them, as duplicates='drop' (--duplicates drop) does when patterns are read."
    )
    return ["some patterns have duplicate points, which the null may never give"]


def between_types(recording: Recording, types: Sequence[str]) -> list[str]:
    """Warn of points of one type that lie on points of the other."""
    names = _with_excess(recording, types)
    if not names:
        return []
    fixed, moving = types
    warn(
        f"There are duplicate points in {listing(map(repr, names))}: {fixed!r} and "
        f"{moving!r} lie in the very same places, as when a cell is listed under both "
        "types. A shift parts them, and that alone causes a rejection. Give each cell "
        "one type, with a type of its own for the cells that are both."
    )
    return ["the two types have duplicate points, which a shift parts"]


def _with_excess(recording: Recording, types: Sequence[str]) -> list[str]:
    """The patterns with too many coinciding pairs, alone or all together."""
    counts = {
        name: _coinciding(pattern, lattice, types)
        for name, pattern, lattice in recording.items()
    }
    total = _Coinciding(
        found=sum(each.found for each in counts.values()),
        expected=sum(each.expected for each in counts.values()),
    )
    level = 1.0 if total.is_excessive(LEVEL) else LEVEL / len(counts)
    return [name for name, each in counts.items() if each.is_excessive(level)]


def _coinciding(
    pattern: PointPattern, lattice: Lattice | None, types: Sequence[str]
) -> _Coinciding:
    """Count the coinciding pairs of two `types`, or of all points if none is given."""
    if_uniform = 0.0 if lattice is None else _uniform(pattern, lattice, types)
    if not pattern.repeats().any():
        return _Coinciding(0, if_uniform)
    groups = points_of(pattern, types)
    if lattice is None:
        return _Coinciding(_pairs_within(groups, 0), 0)
    sites = [np.rint((xy - pattern.xy[0]) / lattice.step) for xy in groups]
    on_one_site = _pairs_within(sites, 0)
    on_adjacent_sites = _pairs_within(sites, 1) - on_one_site
    # Clustered points share more sites than uniform ones, and adjacent sites show it.
    expected = max(on_adjacent_sites / ADJACENT_SITES, if_uniform)
    return _Coinciding(on_one_site, expected)


def _uniform(pattern: PointPattern, lattice: Lattice, types: Sequence[str]) -> float:
    """How many pairs rounding would put on one site if the points were uniform."""
    counts = pattern.counts_of(types)
    pairs = counts[0] * counts[1] if types else math.comb(len(pattern), 2)
    return pairs * math.prod(lattice.step) / pattern.window.area


def _pairs_within(groups: Sequence[Array], distance: float) -> int:
    """The pairs in one group, or between two, within `distance` along both axes."""
    first = tree_of(groups[0])
    if len(groups) == 2:
        return int(first.count_neighbors(tree_of(groups[1]), distance, p=np.inf))
    ordered = first.count_neighbors(first, distance, p=np.inf) - first.n
    return int(ordered) // 2
