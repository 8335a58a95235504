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
    by_pair = []
    for pair, is_found in enumerate(differs):
        if result.subjects_only:
            rows = _ratio_rows(result, pair)
        else:
            rows = [_halves(tallies, group, pair) for group in groups]
        by_pair.append(Square(pair, rows, bool(is_found)))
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
        halves.append(_coloured(str(count), colour, count / tested))
    return halves


def _ratio_rows(result: Screen, pair: int) -> list[list[Half]]:
    """Each group's median ratio, on the side of 1 where it lies."""
    subjects, *counts = result.tests.by_subject(pair, result.subject_of)
    ratios = result.ratios_at(*counts)
    groups = np.array(result.design.groups, dtype=object)[subjects]
    rows = []
    for name in result.design.group_names:
        own = ratios[(groups == name) & ~np.isnan(ratios)]
        row = [Half("", "#ffffff" if len(own) else UNTESTED, "#000000")] * 2
        if len(own):
            median = float(np.median(own))
            side = 0 if median > 1 else 1
            share = 1 - min(median, 1 / (median or 1))
            row[side] = _coloured(
                f"{median:.{2 if median < 2 else 1}f}",
                list(SIDES.values())[side],
                share,
            )
        rows.append(row)
    return rows


def _coloured(text: str, colour: str, share: float) -> Half:
    """A half that has this share of the colour's strength."""
    strength = FAINTEST + (1 - FAINTEST) * share
    background = to_hex(1 - strength * (1 - np.array(to_rgb(colour))))
    return Half(text, background, "#ffffff" if strength >= DARK else "#000000")
