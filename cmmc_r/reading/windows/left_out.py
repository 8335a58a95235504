"""What the rows that a filter took away say about the window of those that it kept."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import ConvexHull, Delaunay, QhullError, cKDTree
from scipy.special import pdtr, pdtrc

from cmmc_r import notices
from cmmc_r.patterns.neighbours import sampled
from cmmc_r.patterns.window import Window
from cmmc_r.reading.cleaning import Points, Reason
from cmmc_r.reading.windows.margins import unlikely_margins
from cmmc_r.validation import Array, listing

# In a region, the other rows have under this share of their usual intensity.
MOST_INTENSITY = 0.25

# The choice of rows is stated if the kept ones span less than this share of all.
NOTABLE_SPAN = 0.7

# An emptied part is reported if its chance is under this, and it has this share of the
# window. Types clump of their own accord, so for them it is a larger share of rows.
CHANCE = 1e-5
LEAST_SHARE = 0.03
LEAST_SHARE_FOR_TYPE = 1 / 3

_REGION_FIX = (
    "give that region's outline as the window (--window or --windows, with --feature "
    "to choose it in a GeoJSON file)"
)
REGION_ADVICE = f"If keep (--keep) chooses a region or an image, {_REGION_FIX}."


def with_reasons(
    points: Mapping[str, Points], failed: Mapping[str, Array], known: Sequence[Reason]
) -> dict[str, Points]:
    """The points of the ids in `failed`, with the reason for each row left out.

    `failed` has a row for each of those and a column for each condition. `known` says
    which conditions choose images. Each condition is tried alone as a region, within
    the images that the others choose: a column named ROI may hold either.
    """
    reasons = np.array(known, int)
    is_image = reasons >= Reason.LIKELY_IMAGE
    for number in range(len(reasons)):
        other_images = is_image & (np.arange(len(reasons)) != number)
        passing, failing = {}, {}
        for name, fails in failed.items():
            pattern = points[name]
            in_image = ~fails[:, other_images].any(axis=1)
            others = pattern.left_out[in_image & ~fails[:, number]]
            passing[name] = np.vstack([pattern.finite, others])
            failing[name] = pattern.left_out[in_image & fails[:, number]]
        if _is_region(passing, failing):
            reasons[number] = Reason.REGION
    return {
        name: replace(points[name], reasons=(fails * reasons).max(axis=1))
        for name, fails in failed.items()
    }


def rows_for_estimates(points: Mapping[str, Points]) -> dict[str, Array]:
    """For each id, the coordinates from which its window is to be estimated.

    These are the rows that meet every condition on a region or an image. A pattern
    that lost all its rows has its window from all of them.
    """
    rows = {}
    kept_area = chosen_area = image_area = 0.0
    for name, pattern in points.items():
        kept = pattern.finite
        if not len(kept):
            rows[name] = pattern.left_out
            continue
        rows[name] = np.vstack([kept, pattern.left_out[pattern.reasons == Reason.TYPE]])
        in_image = np.vstack([kept, pattern.left_out[pattern.reasons != Reason.IMAGE]])
        kept_area += _box_area(kept)
        chosen_area += _box_area(rows[name])
        image_area += _box_area(in_image)
    if chosen_area < NOTABLE_SPAN * image_area:
        source = "the kept rows alone"
        if any((pattern.reasons == Reason.TYPE).any() for pattern in points.values()):
            source = "all the rows in it"
        notices.DoubtfulWindow(
            "The filter seems to choose a region or an image, which spans "
            f"{chosen_area / image_area:.0%} of the area of all rows, so the windows "
            f"are estimated from {source}. If it chooses a type, use mark= (--mark) "
            "with types= (--types)."
        ).issue()
    if kept_area < NOTABLE_SPAN * chosen_area:
        notices.DoubtfulWindow(
            f"The kept rows span {kept_area / chosen_area:.0%} of the area of all rows "
            "of their region or image. The filter seems to choose a type there, so the "
            "windows are estimated from all rows, whatever their type. If it chooses a "
            "region or an image, give its window, or remove the other rows first."
        ).issue()
    return rows


def warn_of_wide_estimates(
    points: Mapping[str, Points],
    rows: Mapping[str, Array],
    windows: Mapping[str, Window],
) -> None:
    """Warn if the kept rows leave a margin in a window estimated from more `rows`."""
    pairs = {}
    for name, window in windows.items():
        kept = points[name].finite
        if len(kept) == len(rows[name]):
            continue
        if window.estimated == "ripley-rasson":  # it has a margin by design
            window = Window.estimate(rows[name], "convex-hull")
        pairs[name] = (kept, window)
    if where := unlikely_margins(pairs):
        notices.EmptyMargin(
            f"The kept rows fill only a part of their window in {where}, which was "
            "estimated with rows that keep (--keep) left out. If the kept points could "
            "not occur in the empty margin, that alone can cause a rejection: give "
            "their own window, or remove the other rows first."
        ).issue()


def warn_of_emptied_parts(
    kept: Mapping[str, Array],
    left_out: Mapping[str, Array],
    windows: Mapping[str, Window],
    reason: Reason,
) -> bool:
    """Warn if the rows left out for a `reason` fill a part of a window on their own.

    The rows are given by id, and lie within the windows. Returns whether it warned.
    """
    names = [name for name in kept if len(kept[name]) and len(left_out[name])]
    if not names:
        return False
    size = int(np.clip(30_000 // len(names), 100, 2000))
    found = np.array(
        [_count_isolated(kept[name], left_out[name], size) for name in names]
    )
    counts, expected, shares = found.T
    unlikely = _chance(counts, expected) < CHANCE / len(names)
    if not unlikely.any() and _chance(counts.sum(), expected.sum()) >= CHANCE:
        return False
    if reason == Reason.REGION:
        areas = [_area_share(kept[n], left_out[n], windows[n]) for n in names]
        notable = np.array(areas) >= LEAST_SHARE
    else:
        notable = shares >= LEAST_SHARE_FOR_TYPE
    if notable.mean() < 0.5:
        notable &= unlikely
    if notable.any():
        cases = listing(repr(name) for name, chosen in zip(names, notable) if chosen)
        notices.EmptyMargin(
            f"In {cases}, the kept rows leave a part of the window empty that the rows "
            "left out by keep (--keep) fill. If the filter chooses a region, that "
            f"alone can cause a rejection: {_REGION_FIX}. If it chooses a type that "
            "could occur anywhere, the window is right and the type forms clumps."
        ).issue()
    return bool(notable.any())


def _area_share(kept: Array, left_out: Array, window: Window) -> float:
    """The share of a window that is nearer to a left-out row than to a kept one."""
    grid = window.midpoints(32)
    is_nearer = cKDTree(left_out).query(grid)[0] < cKDTree(kept).query(grid)[0]
    return float(is_nearer.sum() / max(len(grid), 1))


def _is_region(kept: Mapping[str, Array], left_out: Mapping[str, Array]) -> bool:
    """Whether the rows that were left out stay clear of the area of the kept ones."""
    names = [name for name in kept if len(kept[name]) and len(left_out[name])]
    if not names:
        return False
    names = sorted(names, key=lambda name: -len(kept[name]))[:20]
    found = [_count_among_kept(kept[name], left_out[name]) for name in names]
    count, expected = np.sum(found, axis=0)
    are_few = sum(len(left_out[name]) - len(kept[name]) for name in names) < 0
    if count == 0 and are_few:
        return True
    return bool(count < MOST_INTENSITY * expected and pdtr(count, expected) < 0.01)


def _count_among_kept(kept: Array, left_out: Array) -> tuple[int, float]:
    """How many left-out rows lie among the kept, and how many would if spread evenly.

    "Among" is within the Delaunay triangles of the kept rows, without the quarter with
    the longest sides, which may bridge bays and holes.
    """
    if len(kept) < 3:
        return 0, 0
    origin = kept[0]
    kept = sampled(kept, 2000) - origin
    left_out = sampled(left_out, 2000) - origin
    try:
        mesh = Delaunay(kept)
        hull_area = ConvexHull(np.vstack([kept, left_out])).volume
    except QhullError:  # the points lie in a line
        return 0, 0
    corners = kept[mesh.simplices]
    sides = corners - np.roll(corners, 1, axis=1)
    longest = np.linalg.norm(sides, axis=2).max(axis=1)
    is_short = longest <= np.quantile(longest, 0.75)
    area = np.abs(np.linalg.det(sides[is_short, :2])).sum() / 2
    triangles = mesh.find_simplex(left_out)
    return (
        int(is_short[triangles[triangles >= 0]].sum()),
        len(left_out) * area / hull_area,
    )


def _count_isolated(
    kept: Array, left_out: Array, size: int
) -> tuple[int, float, float]:
    """Count the left-out rows that have no kept row among their nearest neighbours.

    At most `size` kept rows are used, and no more of the others. Returns the count,
    its mean if the filter chose at random, and the share of all rows it stands for.
    """
    share_left_out = len(left_out) / (len(left_out) + len(kept))
    kept = sampled(kept, size)
    others = sampled(left_out, len(kept))
    rate = len(others) / (len(others) + len(kept))
    neighbours = max(3, math.ceil(math.log(0.02) / math.log(rate)))
    to_kept = cKDTree(kept).query(others)[0]
    to_others = cKDTree(others).query(others, [neighbours + 1])[0][:, 0]
    count = int((to_others < to_kept).sum())
    return count, len(others) * rate**neighbours, share_left_out * count / len(others)


def _chance(count: Array, expected: Array) -> Array:
    """The Poisson probability of at least `count` isolated rows.

    Three count as one, since isolated rows come in groups.
    """
    groups = count // 3
    return np.where(groups > 0, pdtrc(np.maximum(groups - 1, 0), expected / 3), 1)


def _box_area(xy: Array) -> float:
    return float(np.ptp(xy[:, 0]) * np.ptp(xy[:, 1])) if len(xy) else 0
