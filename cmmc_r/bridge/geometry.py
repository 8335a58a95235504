"""Windows and points in the plain form that geometry.R reads and writes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from cmmc_r.checks import Array
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.window import Window


def plain_window(window: Window) -> dict[str, Any]:
    """The argument of cmmc_owin."""
    rings = [] if window.is_rectangle else window.rings
    return {
        "bounds": np.array(window.bounds),
        "rings": [{"x": ring[:, 0], "y": ring[:, 1]} for ring in rings],
    }


def window_from_plain(plain: dict[str, Any]) -> Window:
    """The inverse of `plain_window`."""
    rings = [np.column_stack([ring["x"], ring["y"]]) for ring in plain["rings"]]
    window = Window.from_rings(rings) if rings else Window.rectangle(*plain["bounds"])
    window.unit = plain["unit"][0] or None
    return window


def plain_points(patterns: Sequence[PointPattern]) -> dict[str, Array]:
    """The coordinates of several patterns end to end, with their counts."""
    xy = np.concatenate([pattern.xy for pattern in patterns])
    counts = np.array([len(pattern) for pattern in patterns])
    return {"x": xy[:, 0], "y": xy[:, 1], "counts": counts}


def points_from_plain(plain: dict[str, Array]) -> list[Array]:
    """The coordinates of each pattern that `plain_points` joined."""
    ends = np.cumsum(plain["counts"]).astype(int)
    return np.split(np.column_stack([plain["x"], plain["y"]]), ends[:-1])


def patterns_from_plain(plain: dict[str, Array], window: Window) -> list[PointPattern]:
    """The inverse of `plain_points`, for points that are known to lie in `window`."""
    return [PointPattern.trusted(xy, window) for xy in points_from_plain(plain)]
