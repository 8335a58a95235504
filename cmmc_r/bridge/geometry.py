"""Windows and points in the plain form that geometry.R reads and writes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from cmmc_r.patterns.maps import Map
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.window import Window


def plain_window(window: Window) -> dict[str, Any]:
    """A window as its frame and rings, which `cmmc_owin` makes an owin of."""
    rings = [] if window.is_rectangle else window.rings
    return {
        "bounds": np.array(window.frame),
        "rings": [{"x": ring[:, 0], "y": ring[:, 1]} for ring in rings],
    }


def window_from_plain(plain: dict[str, Any]) -> Window:
    """Make a Window of the frame, rings and unit that `cmmc_plain_window` gives."""
    rings = [np.column_stack([ring["x"], ring["y"]]) for ring in plain["rings"]]
    frame = plain["bounds"]
    window = Window.from_rings(rings, frame) if rings else Window.rectangle(*frame)
    window.unit = plain["unit"][0] or None
    return window


def map_from_plain(plain: dict[str, Any]) -> Map:
    """Make a Map of an image as `cmmc_plain_map` gives it."""
    values = plain["values"].reshape(int(plain["columns"][0]), -1)
    values = np.where(np.isfinite(values), values, np.nan)
    return Map(plain["first"], plain["step"], values, tuple(plain["levels"] or ()))


def plain_points(patterns: Sequence[PointPattern]) -> dict[str, Any]:
    """The coordinates of several patterns end to end, with their counts and types."""
    xy = np.concatenate([pattern.xy for pattern in patterns])
    counts = np.array([len(pattern) for pattern in patterns])
    plain = {"x": xy[:, 0], "y": xy[:, 1], "counts": counts}
    levels = list(dict.fromkeys(name for p in patterns for name in p.levels))
    has_unmarked_points = any(p.codes is None and len(p) for p in patterns)
    if not levels or has_unmarked_points:
        return plain
    codes = [
        np.array([levels.index(name) + 1 for name in pattern.levels])[pattern.codes]
        for pattern in patterns
        if len(pattern)
    ]
    return {**plain, "codes": np.concatenate([[], *codes]), "levels": levels}


def patterns_from_plain(
    plain: dict[str, Any], windows: Window | Sequence[Window]
) -> list[PointPattern]:
    """Make patterns of the form that `plain_points` gives.

    `windows` is one window for all, or one for each. The points must lie in them, and
    are not checked.
    """
    ends = np.cumsum(plain["counts"]).astype(int).tolist()
    rows = [slice(start, end) for start, end in zip([0, *ends], ends)]
    xy = np.column_stack([plain["x"], plain["y"]])
    each = [windows] * len(rows) if isinstance(windows, Window) else windows
    patterns = [
        PointPattern.trusted(xy[own], window) for own, window in zip(rows, each)
    ]
    if "codes" not in plain:
        return patterns
    codes = np.asarray(plain["codes"]).astype(np.int32) - 1
    levels = [str(name) for name in plain["levels"]]
    return [p.with_types(codes[own], levels) for p, own in zip(patterns, rows)]
