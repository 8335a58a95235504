"""The grid of type by type, as the page and the figure both show it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from matplotlib.colors import to_hex, to_rgb

from cmmc_r.analysis.screening.result import Screen
from cmmc_r.validation import Array

SIDES = {"above": "#d55e00", "below": "#0072b2"}
UNTESTED = "#eeeeee"

# A side that has any pattern gets at least this much of its colour.
FAINTEST = 0.12

# From this share of the colour on, a count is written in white.
DARK = 0.7


@dataclass(frozen=True)
class Half:
    """One side of one group's row in a square: its text, and the colours for it."""

    text: str
    background: str
    ink: str


@dataclass(frozen=True)
class Square:
    """One pair of types. `rows` has the halves "above" and "below" for each group."""

    pair: int
    rows: list[list[Half]]
    groups_differ: bool


def squares(result: Screen) -> list[list[Square]]:
    """The squares, row by row. The grid is symmetric."""
    differs = result.pairs.get("rejected", np.zeros(len(result.type_table.pairs), bool))
    tallies = result.tallies
    groups = range(len(tallies["tested"]))
    by_pair = [
        Square(
            pair, [_halves(tallies, group, pair) for group in groups], bool(is_found)
        )
        for pair, is_found in enumerate(differs)
    ]
    first, second = result.type_table.pairs.T
    places = np.empty((len(result.types), len(result.types)), int)
    places[first, second] = places[second, first] = np.arange(len(first))
    return [[by_pair[pair] for pair in row] for row in places]


def _halves(tallies: dict[str, Array], group: int, pair: int) -> list[Half]:
    tested = tallies["tested"][group, pair]
    halves = []
    for side, colour in SIDES.items():
        count = tallies[side][group, pair]
        if not count:
            halves.append(Half("", "#ffffff" if tested else UNTESTED, "#000000"))
            continue
        strength = FAINTEST + (1 - FAINTEST) * count / tested
        background = to_hex(1 - strength * (1 - np.array(to_rgb(colour))))
        ink = "#ffffff" if strength >= DARK else "#000000"
        halves.append(Half(str(count), background, ink))
    return halves
