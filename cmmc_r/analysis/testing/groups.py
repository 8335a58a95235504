"""The groups into which a test's patterns fall, and how each group fared."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cmmc_r.analysis.testing.numbers import DIRECTIONS, ResultNumbers
from cmmc_r.validation import Array

MOST_GROUPS = 12
MOST_GROUPINGS = 2


@dataclass(frozen=True, eq=False)
class Group:
    """The patterns that share a value of an attribute.

    Attributes:
        rows: their positions in the result's table.
        tested: how many of them were not set aside.
        directions: how many were rejected "above", "below" and "both" ways.
        ratios: those of their ratios that are not NaN.
    """

    name: str
    rows: Array
    tested: int
    directions: dict[str, int]
    ratios: Array

    @property
    def median_ratio(self) -> float:
        """NaN if no pattern has a ratio."""
        return float(np.median(self.ratios)) if len(self.ratios) else np.nan


def groupings(result: ResultNumbers) -> dict[str, list[str]]:
    """The attributes that sort the patterns into a few groups, the coarsest first."""
    found = {name: list(map(str, values)) for name, values in result.attributes.items()}
    most = min(MOST_GROUPS, len(result.ids) // 2)
    few = [name for name, values in found.items() if 2 <= len(set(values)) <= most]
    few.sort(key=lambda name: len(set(found[name])))
    return {name: found[name] for name in few[:MOST_GROUPINGS]}


def coarsest_grouping(result: ResultNumbers) -> tuple[str, list[str]]:
    """The first of the `groupings` or, without any, one nameless group."""
    return next(iter(groupings(result).items()), ("", [""] * len(result.ids)))


def groups_of(result: ResultNumbers, values: list[str]) -> list[Group]:
    """A group for each of an attribute's `values`, in the order of the table."""
    groups = []
    for name in dict.fromkeys(values):
        rows = np.flatnonzero([value == name for value in values])
        sides = [result.directions[row] for row in rows]
        ratios = result.ratios[rows]
        group = Group(
            name,
            rows,
            tested=int((~np.isnan(result.p_values[rows])).sum()),
            directions={side: sides.count(side) for side in DIRECTIONS},
            ratios=ratios[~np.isnan(ratios)],
        )
        groups.append(group)
    return groups
