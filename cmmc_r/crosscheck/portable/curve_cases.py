"""Patterns and windows, with the K and L curves that spatstat gives them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from cmmc_r.bridge.calls import call
from cmmc_r.bridge.geometry import plain_points, plain_window
from cmmc_r.crosscheck.portable.steps import SolvedCase, numbered
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.window import Window
from cmmc_r.validation import Array

Ring = list[tuple[float, float]]

# A window is its outer ring, anticlockwise, and then its holes, clockwise.
RECTANGLE: list[Ring] = [[(0, 0), (32, 0), (32, 24), (0, 24)]]
STRIP: list[Ring] = [[(0, 0), (32, 0), (32, 1), (0, 1)]]
THIN_STRIP: list[Ring] = [[(0, 0), (32, 0), (32, 0.125), (0, 0.125)]]
FAR_RECTANGLE = [[(x + 500_000, y + 6_200_000) for x, y in RECTANGLE[0]]]
_HOLE: Ring = [(12, 12), (12, 18), (20, 18), (20, 12)]
SQUARE_WITH_HOLE: list[Ring] = [[(0, 0), (32, 0), (32, 32), (0, 32)], _HOLE]
SLANTED_WITH_HOLE: list[Ring] = [[(0, 3), (29, 0), (33, 22), (15, 31), (2, 26)], _HOLE]

BOTH = ("translate", "isotropic")


@dataclass(frozen=True)
class _Example:
    """A pattern, and the curves to make of it. It is cross-type if it has `types`."""

    name: str
    probes: str
    rings: list[Ring]
    xy: Any
    types: str = ""
    corrections: tuple[str, ...] = ("translate",)
    summaries: str = "K"
    r: tuple[float, ...] = tuple(range(11))


def curve_cases() -> Iterator[SolvedCase]:
    """Yield the cases of the step from patterns to curves."""
    for example in (*_pairs(), *_coincident_pairs(), *_larger_patterns()):
        for summary in example.summaries:
            for correction in example.corrections:
                yield _solved(example, summary, correction)


def _pairs() -> Iterator[_Example]:
    """Yield patterns of two or three points, each for one convention."""
    yield _Example(
        "pair",
        "K sums the weights of ordered pairs, and divides by n (n - 1) / area. "
        "L is centred: sqrt(K / pi) - r.",
        RECTANGLE,
        [(2.25, 9.5), (5.5, 12.75)],
        corrections=BOTH,
        summaries="KL",
    )
    yield _Example(
        "pair-cross",
        "Cross-type K sums over pairs from the first type to the second, with the "
        "circle around the first, and divides by n_from n_to / area.",
        RECTANGLE,
        [(2.25, 9.5), (5.5, 12.75)],
        "ab",
        BOTH,
        "KL",
    )
    for name, xy, inclusive, exclusive in (
        (
            "at-r",
            [(4, 4), (7, 8)],
            "a pair exactly at the distance r counts at r",
            "a pair exactly at the distance r counts only from the next r",
        ),
        (
            "at-last-r",
            [(2, 2), (10, 8)],
            "a pair exactly at the last r never counts",
            "a pair exactly at the last r counts there",
        ),
        (
            "same-site",
            [(5, 6), (5, 6)],
            "two points at one site count from r = 0",
            "two points at one site count from the first r above 0",
        ),
    ):
        yield _Example(
            name,
            f"For one type in a rectangle, {inclusive}.",
            RECTANGLE,
            xy,
            corrections=BOTH,
        )
        yield _Example(
            f"{name}-cross", f"For two types, {exclusive}.", RECTANGLE, xy, "ab"
        )
        yield _Example(
            f"{name}-polygon", f"In a polygon, {exclusive}.", SQUARE_WITH_HOLE, xy
        )
    tenths = tuple(i * 0.1 for i in range(11))
    yield _Example(
        "decimal-grid",
        "For one type in a rectangle, a pair counts after ceiling(d / step) steps. "
        "Here d equals the fourth r, but d / step is just above 3 in double precision.",
        RECTANGLE,
        [(0, 5), (tenths[3], 5)],
        r=tenths,
    )
    for rings, sites, correction in (
        (STRIP, [(4, 0.002), (6.5, 0.998)], "translate"),
        (THIN_STRIP, [(3, 0.0625), (9.5, 0.0625)], "isotropic"),
    ):
        probes = "An edge weight is at most 100."
        yield _Example("large-weight", probes, rings, sites, corrections=(correction,))
    for name, types in (("long-distances", ""), ("long-distances-cross", "ab")):
        yield _Example(
            name,
            "In a rectangle, K and L are missing from half the diagonal on, for one "
            "type or two.",
            RECTANGLE,
            [(4, 4), (9.5, 7.25)],
            types,
            BOTH,
            "KL",
            r=(0, 5, 10, 15, 20, 25),
        )
    yield _Example(
        "across-hole",
        "A hole is outside the window, for the area and for the edge weights.",
        SQUARE_WITH_HOLE,
        [(10.5, 14.25), (14.75, 19.5)],
        corrections=BOTH,
    )
    yield _Example(
        "third-type",
        "Points of any other type play no part in a cross-type curve.",
        RECTANGLE,
        [(2.25, 9.5), (5.5, 12.75), (4.5, 10.25)],
        "abc",
    )


def _coincident_pairs() -> Iterator[_Example]:
    """Yield two points at one site on the boundary, for the isotropic weight."""
    probes = (
        "The isotropic weight at d = 0 is 1, but 4/3 for one type at a corner of a "
        "rectangle."
    )
    for name, rings, site, types in (
        ("same-site-on-side", RECTANGLE, (0, 6), ""),
        ("same-site-at-corner", RECTANGLE, (0, 0), ""),
        ("same-site-at-corner-cross", RECTANGLE, (0, 0), "ab"),
        ("same-site-at-corner-polygon", SQUARE_WITH_HOLE, (0, 0), ""),
    ):
        yield _Example(name, probes, rings, [site, site], types, ("isotropic",))


def _larger_patterns() -> Iterator[_Example]:
    """Yield scattered patterns, each once with one type and once with two."""
    for name, probes, rings, is_rounded in (
        ("scattered", "Edge weights near sides and corners.", RECTANGLE, False),
        (
            "rounded",
            "Whole coordinates put many pairs exactly at a distance r.",
            RECTANGLE,
            True,
        ),
        (
            "far-from-origin",
            "Map coordinates need double precision, and the window need not start "
            "at 0.",
            FAR_RECTANGLE,
            False,
        ),
        (
            "rounded-with-hole",
            "Whole coordinates, in a polygon with a hole.",
            SQUARE_WITH_HOLE,
            True,
        ),
        (
            "slanted-with-hole",
            "In a polygon, translation weights come from 128 by 128 pixels, and "
            "isotropic weights from the edges themselves.",
            SLANTED_WITH_HOLE,
            False,
        ),
    ):
        xy = _scattered(rings, 24)
        if is_rounded:
            xy = np.round(xy)
        # Whole coordinates put circles through corners, where spatstat is not exact.
        corrections = ("translate",) if is_rounded else BOTH
        yield _Example(name, probes, rings, xy, "", corrections, "L")
        yield _Example(f"{name}-cross", probes, rings, xy, "abb" * 8, corrections, "L")


def _window(rings: list[Ring]) -> Window:
    """The window of an outer ring and its holes. Without holes it is a rectangle."""
    if len(rings) > 1:
        return Window.polygon(rings[0], rings[1:])
    (left, bottom), _, (right, top), _ = rings[0]
    return Window.rectangle(left, right, bottom, top)


def _scattered(rings: list[Ring], count: int) -> Array:
    """Uniform points in a window, from a generator that numpy will never change."""
    low = np.min(rings[0], axis=0)
    high = np.max(rings[0], axis=0)
    xy = low + np.random.RandomState(1).random_sample((4 * count, 2)) * (high - low)
    return xy[_window(rings).contains(xy)][:count]


def _solved(example: _Example, summary: str, correction: str) -> SolvedCase:
    """The case of one curve of an example."""
    window = _window(example.rings)
    xy = np.array(example.xy, dtype=float)
    is_cross = bool(example.types)
    pattern = PointPattern(xy, window, list(example.types) or None)
    curve = call(
        "cmmc_expected_curve",
        plain_points([pattern]),
        plain_window(window),
        summary,
        np.array(example.r),
        correction,
        ["a", "b"] if is_cross else None,
    )
    settings = {
        "summary": summary,
        "correction": correction,
        "window": "rectangle" if window.is_rectangle else "polygon",
        "from_type": "a",
        "to_type": "b" if is_cross else "a",
    }
    types = example.types or "a" * len(xy)
    inputs = {
        "points": [{"x": x, "y": y, "type": t} for (x, y), t in zip(xy, types)],
        "windows": [
            {"ring": number, "vertex": vertex, "x": x, "y": y}
            for number, ring in enumerate(example.rings, 1)
            for vertex, (x, y) in enumerate(ring, 1)
        ],
        "distances": [{"distance": i, "r": r} for i, r in enumerate(example.r, 1)],
    }
    source = f"spatstat's {summary}{'cross' if is_cross else 'est'}"
    name = f"{example.name}_{summary}_{correction}"
    return SolvedCase(name, example.probes, source, settings, inputs, numbered(curve))
