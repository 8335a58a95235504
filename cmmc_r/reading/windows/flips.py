"""Points that would fit their windows with y flipped, or with other axes or units."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from cmmc_r import notices
from cmmc_r.errors import InputError
from cmmc_r.patterns.neighbours import sampled
from cmmc_r.patterns.window import TOLERANCE, Window
from cmmc_r.reading.cleaning import Misfit, Points, XYAndWindows
from cmmc_r.reading.options import Options
from cmmc_r.reading.windows.margins import PIXELS, UNITS, UNSCALED
from cmmc_r.validation import Array, listing

# A change fits if it leaves at most this share of the outside points outside.
MOST_STILL_OUTSIDE = 0.1

# Fewer outside points than this may fit after a change by chance.
DECISIVE = 5

# Points fix a mirror line if they can move by at most this share of a window's height.
MOST_SHIFT = 0.1

# For each id, the c of the flip from y to c - y.
Offsets = dict[str, float]


def flipped(
    points: Mapping[str, Points], windows: Mapping[str, Window]
) -> dict[str, Points]:
    """The points upside down, about the line that brings them into their windows."""
    if any(window.estimated for window in windows.values()):
        raise InputError(
            "flip_y (--flip-y) fits points to a given window. An estimated window "
            "follows the points, so leave that option out."
        )
    pairs = {name: (each.finite, windows[name]) for name, each in points.items()}
    offsets, is_estimate = _best_flip(pairs)
    if _n_outside(pairs) < MOST_STILL_OUTSIDE * _n_outside(_mirrored(pairs, offsets)):
        raise InputError(
            "The points fit their windows as they are, and not with y flipped. Leave "
            "out flip_y (--flip-y)."
        )
    if is_estimate:
        lines = listing(dict.fromkeys(f"{c / 2:.6g}" for c in offsets.values()))
        notices.DoubtfulWindow(
            f"The points were flipped about y = {lines}, which is estimated from where "
            "they fit their windows. To be exact, replace y in the table by the "
            "image's height minus y, and leave out flip_y (--flip-y)."
        ).issue()
    result = {}
    for name, each in points.items():
        xy = _mirror(each.xy, offsets[name], windows[name])
        left_out = _mirror(each.left_out, offsets[name], windows[name])
        result[name] = replace(each, xy=xy, left_out=left_out)
    return result


def misfit(pairs: XYAndWindows, options: Options, in_pixels: bool) -> Misfit | None:
    """The likely cause of points outside their windows; None if none is found."""
    counts = {name: _n_outside({name: pair}) for name, pair in pairs.items()}
    outside = sum(counts.values())
    total = sum(len(xy) for xy, _ in pairs.values())
    if not outside:
        return None
    is_most = total >= 4 and outside > total / 2
    affected = {name: pair for name, pair in pairs.items() if counts[name]}
    for chosen in [pairs] if len(affected) == len(pairs) else [pairs, affected]:
        for changed, change, fix in _changes(chosen, options, outside >= DECISIVE):
            left = _n_outside(changed)
            if left > MOST_STILL_OUTSIDE * outside:
                continue
            if in_pixels and fix == UNSCALED:
                fix = PIXELS
            which = "Nearly all points" if left else "All points"
            if chosen is affected:
                if outside < DECISIVE * len(affected):
                    continue
                which += f" of {listing(map(repr, affected))}"
                fix = "The other patterns fit as they are, so correct these alone."
            return Misfit(f"{which} would fit if {change}. {fix}", outside >= DECISIVE)
    if not is_most:
        return None
    return Misfit(
        "Most points are outside, so points and windows may be in different units, or "
        f"have a flipped axis or another origin. {PIXELS if in_pixels else UNITS}"
    )


def _changes(
    pairs: XYAndWindows, options: Options, may_estimate: bool
) -> Iterator[tuple[XYAndWindows, str, str]]:
    """The points after each change that may make them fit, its name, and the fix."""

    def moved(function: Callable[[Array], Array]) -> XYAndWindows:
        return {name: (function(xy), window) for name, (xy, window) in pairs.items()}

    if size := options.pixel_size:
        yield moved(lambda xy: xy * size), "the windows are not scaled", UNSCALED
    offsets, is_estimate = _best_flip(pairs)
    upside_down = _mirrored(pairs, offsets)
    flag = "Give flip_y=True (--flip-y)"
    if not options.flip_y and not is_estimate:
        change = "y is flipped" if any(offsets.values()) else "the sign of y is flipped"
        yield upside_down, change, f"{flag}."
    swap = "Name the columns the other way round, with x= and y= (--x, --y)."
    yield moved(lambda xy: xy[:, ::-1]), "x and y are swapped", swap
    if not options.flip_y and is_estimate and may_estimate:
        fix = f"{flag}, unless points and windows merely have different origins."
        yield upside_down, "y is flipped and shifted", fix


def _best_flip(pairs: XYAndWindows) -> tuple[Offsets, bool]:
    """The flip that fits best, and whether it is estimated from the points.

    It is tried within each bounding box, about y = 0, about one estimated line, and
    about a line for each pattern. A later one must halve the points left outside.
    """
    best = {name: w.bounds[2] + w.bounds[3] for name, (_, w) in pairs.items()}
    fewest = _n_outside(_mirrored(pairs, best))
    is_estimate = False
    for offsets, estimated in _other_flips(pairs) if fewest else ():
        left = _n_outside(_mirrored(pairs, offsets))
        if left < fewest / 2:
            best, fewest, is_estimate = offsets, left, estimated
        if not fewest:
            break
    return best, is_estimate


def _other_flips(pairs: XYAndWindows) -> Iterator[tuple[Offsets, bool]]:
    """The offsets of each further flip to try, and whether they are estimated."""
    yield dict.fromkeys(pairs, 0.0), False
    filled = {name: pair for name, pair in pairs.items() if len(pair[0])}
    common = _estimated_offset(filled)
    if common is not None:
        yield dict.fromkeys(pairs, common), True
    offsets = dict.fromkeys(pairs, 0.0)
    for name, pair in filled.items():
        estimate = _estimated_offset({name: pair})
        if estimate is None:
            return
        offsets[name] = estimate
    yield offsets, True


def _estimated_offset(pairs: XYAndWindows) -> float | None:
    """The middle of the flips that fit best; None if the points do not fix one."""
    for trimmed in (0, 0.005):
        lows, highs = [], []
        for xy, window in pairs.values():
            bottom, top = np.quantile(xy[:, 1], [trimmed, 1 - trimmed])
            lows.append(window.bounds[2] + top)
            highs.append(window.bounds[3] + bottom)
        if max(lows) <= min(highs):
            break
    else:
        return None
    size = max(20, 20_000 // len(pairs))
    sample = {name: (sampled(xy, size), w) for name, (xy, w) in pairs.items()}
    tried = np.linspace(max(lows), min(highs), 25)
    flips = (_mirrored(sample, dict.fromkeys(sample, c)) for c in tried)
    left = np.array([_n_outside(each) for each in flips])
    best = tried[left == left.min()]
    if np.ptp(best) > MOST_SHIFT * min(w.height for _, w in pairs.values()):
        return None
    return float(best[len(best) // 2])


def _mirror(xy: Array, offset: float, window: Window) -> Array:
    """Flip y to `offset` - y. Points that miss an edge by rounding are put on it."""
    y = offset - xy[:, 1]
    for edge in window.bounds[2:]:
        y[np.abs(y - edge) < TOLERANCE * window.height] = edge
    return np.column_stack([xy[:, 0], y])


def _mirrored(pairs: XYAndWindows, offsets: Offsets) -> XYAndWindows:
    return {name: (_mirror(xy, offsets[name], w), w) for name, (xy, w) in pairs.items()}


def _n_outside(pairs: XYAndWindows) -> int:
    return sum(int((~window.contains(xy)).sum()) for xy, window in pairs.values())
