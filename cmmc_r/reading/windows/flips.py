"""Points that would fit their windows with y flipped, or with other axes or units."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from cmmc_r.errors import InputError, warn
from cmmc_r.patterns.window import TOLERANCE, Window
from cmmc_r.reading.cleaning import Misfit, Placed, Points, at_most
from cmmc_r.reading.options import Options
from cmmc_r.reading.windows.margins import PIXELS, UNITS, UNSCALED
from cmmc_r.validation import Array, listing

# A change fits if it leaves at most this share of the outside points outside.
MOST_LEFT = 0.1

# Fewer outside points than this may fit after a change by chance.
DECISIVE = 5

# Points fix a mirror line if they can move by at most this share of a window's height.
MOST_PLAY = 0.1

# For each id, the c of the flip from y to c - y.
Sums = dict[str, float]


def flipped(
    points: Mapping[str, Points], windows: Mapping[str, Window]
) -> dict[str, Points]:
    """The points upside down, about the line that brings them into their windows."""
    if any(window.estimated for window in windows.values()):
        raise InputError(
            "flip_y (--flip-y) fits points to a given window. An estimated window "
            "follows the points, so leave that option out."
        )
    placed = {name: (own.finite, windows[name]) for name, own in points.items()}
    sums, is_estimate = _best_flip(placed)
    if _outside(placed) < MOST_LEFT * _outside(_mirrored(placed, sums)):
        raise InputError(
            "The points fit their windows as they are, and not with y flipped. Leave "
            "out flip_y (--flip-y)."
        )
    if is_estimate:
        lines = listing(dict.fromkeys(f"{c / 2:.6g}" for c in sums.values()))
        warn(
            f"The points were flipped about y = {lines}, which is estimated from where "
            "they fit their windows. To be exact, replace y in the table by the "
            "image's height minus y, and leave out flip_y (--flip-y)."
        )
    return {
        name: replace(
            own,
            xy=_mirror(own.xy, sums[name], windows[name]),
            left_out=_mirror(own.left_out, sums[name], windows[name]),
        )
        for name, own in points.items()
    }


def misfit(placed: Placed, options: Options, in_pixels: bool) -> Misfit | None:
    """The likely cause of points outside their windows, unless they are mere strays."""
    counts = {name: _outside({name: own}) for name, own in placed.items()}
    outside = sum(counts.values())
    total = sum(len(xy) for xy, _ in placed.values())
    if not outside:
        return None
    is_most = total >= 4 and outside > total / 2
    astray = {name: own for name, own in placed.items() if counts[name]}
    for chosen in [placed] if len(astray) == len(placed) else [placed, astray]:
        for changed, change, fix in _changes(chosen, options, outside >= DECISIVE):
            left = _outside(changed)
            if left > MOST_LEFT * outside:
                continue
            if in_pixels and fix == UNSCALED:
                fix = PIXELS
            which = "Nearly all points" if left else "All points"
            if chosen is astray:
                if outside < DECISIVE * len(astray):
                    continue
                which += f" of {listing(map(repr, astray))}"
                fix = "The other patterns fit as they are, so correct these alone."
            return Misfit(f"{which} would fit if {change}. {fix}", outside >= DECISIVE)
    if not is_most:
        return None
    return Misfit(
        "Most points are outside, so points and windows may be in different units, or "
        f"have a flipped axis or another origin. {PIXELS if in_pixels else UNITS}"
    )


def _changes(
    placed: Placed, options: Options, may_estimate: bool
) -> Iterator[tuple[Placed, str, str]]:
    """The points after each change that may make them fit, its name, and the fix."""

    def moved(function: Callable[[Array], Array]) -> Placed:
        return {name: (function(xy), window) for name, (xy, window) in placed.items()}

    if size := options.pixel_size:
        yield moved(lambda xy: xy * size), "the windows are not scaled", UNSCALED
    sums, is_estimate = _best_flip(placed)
    upside_down = _mirrored(placed, sums)
    flag = "Give flip_y=True (--flip-y)"
    if not options.flip_y and not is_estimate:
        change = "y is flipped" if any(sums.values()) else "the sign of y is flipped"
        yield upside_down, change, f"{flag}."
    swap = "Name the columns the other way round, with x= and y= (--x, --y)."
    yield moved(lambda xy: xy[:, ::-1]), "x and y are swapped", swap
    if not options.flip_y and is_estimate and may_estimate:
        fix = f"{flag}, unless points and windows merely have different origins."
        yield upside_down, "y is flipped and shifted", fix


def _best_flip(placed: Placed) -> tuple[Sums, bool]:
    """The flip that fits best, and whether it is estimated from the points.

    It is tried within each bounding box, about y = 0, about one estimated line, and
    about a line for each pattern. A later one must halve the points left outside.
    """
    best = {name: w.bounds[2] + w.bounds[3] for name, (_, w) in placed.items()}
    fewest, is_estimate = _outside(_mirrored(placed, best)), False
    for sums, estimated in _other_flips(placed) if fewest else ():
        left = _outside(_mirrored(placed, sums))
        if left < fewest / 2:
            best, fewest, is_estimate = sums, left, estimated
        if not fewest:
            break
    return best, is_estimate


def _other_flips(placed: Placed) -> Iterator[tuple[Sums, bool]]:
    yield dict.fromkeys(placed, 0.0), False
    filled = {name: own for name, own in placed.items() if len(own[0])}
    common = _estimated_sum(filled)
    if common is not None:
        yield dict.fromkeys(placed, common), True
    sums = dict.fromkeys(placed, 0.0)
    for name, own in filled.items():
        estimate = _estimated_sum({name: own})
        if estimate is None:
            return
        sums[name] = estimate
    yield sums, True


def _estimated_sum(placed: Placed) -> float | None:
    """The middle of the flips that fit best; None if the points do not fix one."""
    for strays in (0, 0.005):
        lows, highs = [], []
        for xy, window in placed.values():
            bottom, top = np.quantile(xy[:, 1], [strays, 1 - strays])
            lows.append(window.bounds[2] + top)
            highs.append(window.bounds[3] + bottom)
        if max(lows) <= min(highs):
            break
    else:
        return None
    size = max(20, 20_000 // len(placed))
    sample = {name: (at_most(xy, size), w) for name, (xy, w) in placed.items()}
    tried = np.linspace(max(lows), min(highs), 25)
    left = np.array(
        [_outside(_mirrored(sample, dict.fromkeys(sample, c))) for c in tried]
    )
    best = tried[left == left.min()]
    if np.ptp(best) > MOST_PLAY * min(w.height for _, w in placed.values()):
        return None
    return float(best[len(best) // 2])


def _mirror(xy: Array, total: float, window: Window) -> Array:
    """The flipped points. Those that miss an edge by rounding alone are put on it."""
    y = total - xy[:, 1]
    for edge in window.bounds[2:]:
        y[np.abs(y - edge) < TOLERANCE * window.height] = edge
    return np.column_stack([xy[:, 0], y])


def _mirrored(placed: Placed, sums: Sums) -> Placed:
    return {name: (_mirror(xy, sums[name], w), w) for name, (xy, w) in placed.items()}


def _outside(placed: Placed) -> int:
    return sum(int((~window.contains(xy)).sum()) for xy, window in placed.values())
