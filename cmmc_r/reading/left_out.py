"""What the rows that a filter took away say about the window of those that it kept."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping

import numpy as np
from scipy.spatial import ConvexHull, Delaunay, QhullError, cKDTree
from scipy.special import pdtr, pdtrc

from cmmc_r.checks import Array, listing
from cmmc_r.errors import warn
from cmmc_r.names import plain_name
from cmmc_r.patterns.conditions import conditions_of
from cmmc_r.reading.cleaning import Points, at_most
from cmmc_r.reading.ids import ID_NAMES
from cmmc_r.reading.options import Options

# Another image's rows can lie just as another type's do, so only a name tells.
_LAYERS = re.compile(
    r"^(centroid|center|centre|position|pos|location|global)?[zt]"
    r"(um|px|pos|position|index|centroid|location|slice|plane|stack)?$|"
    r"(plane|slice|section|frame|time|timepoint|image|roi|fov|field|core|slide)"
    r"(id|name|number|index)?$"
)

# In a region, the other rows have under this share of their usual intensity.
MOST_INTRUSION = 0.25

# The choice of rows is stated if the kept ones span less than this share of all.
NOTABLE_SPAN = 0.7

# An emptied part is reported if its chance is under this, and it holds this share of
# the rows. Types clump of their own accord, so for them the share is larger.
CHANCE, LEAST_SHARE, LEAST_SHARE_FOR_TYPE = 1e-5, 0.03, 1 / 3

_REGION_FIX = (
    "give that region's outline as the window (--window or --windows, with --feature "
    "to choose it in a GeoJSON file)"
)


def rows_for_estimates(
    points: Mapping[str, Points], options: Options
) -> dict[str, Array]:
    """For each id, the coordinates from which its window is to be estimated.

    These are all its rows, unless the filter chooses a region, an image or a plane.
    """
    kept = {name: own.finite for name, own in points.items()}
    left_out = {name: own.left_out for name, own in points.items()}
    if not any(map(len, left_out.values())) or _chooses_layer(options):
        return kept
    rows = {name: np.vstack([kept[name], left_out[name]]) for name in points}
    is_region = _is_region(kept, left_out)
    spanned = sum(map(_box_area, kept.values()))
    whole = sum(map(_box_area, rows.values()))
    if spanned < NOTABLE_SPAN * whole:
        span = f"The kept rows span {spanned / whole:.0%} of the area of all rows."
        if is_region:
            warn(
                f"{span} The others do not lie among them, so the filter is taken to "
                "choose a region, and the windows are estimated from the kept rows "
                "alone. If it chooses a type, use mark= (--mark) with types= (--types)."
            )
        else:
            warn(
                f"{span} The filter does not seem to choose a region, so the windows "
                "are estimated from all rows, before the filter. If it does choose a "
                "region or an image, give its window, or remove the other rows first."
            )
    return kept if is_region else rows


def warn_of_emptied_parts(
    kept: Mapping[str, Array], left_out: Mapping[str, Array], options: Options
) -> None:
    """Warn if the rows that were left out fill a part of a window that has no others.

    Both are given by id, and lie within the windows.
    """
    names = [name for name in kept if len(kept[name]) and len(left_out[name])]
    if not names:
        return
    size = int(np.clip(30_000 // len(names), 100, 2000))
    found = np.array([_isolated(kept[name], left_out[name], size) for name in names])
    counts, expected, shares = found.T
    unlikely = _chance(counts, expected) < CHANCE / len(names)
    if not unlikely.any() and _chance(counts.sum(), expected.sum()) >= CHANCE:
        return
    is_type = len(_filtered(options)) == 1 and not _is_region(kept, left_out)
    notable = shares >= (LEAST_SHARE_FOR_TYPE if is_type else LEAST_SHARE)
    if notable.mean() < 0.5:
        notable &= unlikely
    if notable.any():
        cases = listing(repr(name) for name, chosen in zip(names, notable) if chosen)
        warn(
            f"In {cases}, the kept rows leave a part of the window empty that the rows "
            "left out by keep (--keep) fill. If the filter chooses a region, that "
            f"alone can cause a rejection: {_REGION_FIX}. If it chooses a type that "
            "could occur anywhere, the window is right and the type forms clumps."
        )


def _filtered(options: Options) -> set[str]:
    """The plain names of the columns that the filter uses."""
    conditions = conditions_of(options.keep, [], "keep (--keep)")
    return {plain_name(condition.name) for condition in conditions}


def _chooses_layer(options: Options) -> bool:
    """Whether the filter only uses columns that name an image, a plane or a time."""
    return all(name in ID_NAMES or _LAYERS.search(name) for name in _filtered(options))


def _is_region(kept: Mapping[str, Array], left_out: Mapping[str, Array]) -> bool:
    """Whether the rows that were left out stay clear of the area of the kept ones."""
    names = [name for name in kept if len(left_out[name])]
    names = sorted(names, key=lambda name: -len(kept[name]))[:20]
    found = [_intruders(kept[name], left_out[name]) for name in names]
    count, expected = np.sum(found, axis=0)
    are_few = sum(len(left_out[name]) - len(kept[name]) for name in names) < 0
    if count == 0 and are_few:
        return True
    return bool(count < MOST_INTRUSION * expected and pdtr(count, expected) < 0.01)


def _intruders(kept: Array, left_out: Array) -> tuple[int, float]:
    """How many left-out rows lie among the kept, and how many would if spread evenly.

    "Among" is within the Delaunay triangles of the kept rows, without the quarter with
    the longest sides, which may bridge bays and holes.
    """
    if len(kept) < 3:
        return 0, 0
    origin = kept[0]
    kept, left_out = at_most(kept, 2000) - origin, at_most(left_out, 2000) - origin
    try:
        mesh = Delaunay(kept)
        whole = ConvexHull(np.vstack([kept, left_out])).volume
    except QhullError:  # the points lie in a line
        return 0, 0
    corners = kept[mesh.simplices]
    sides = corners - np.roll(corners, 1, axis=1)
    longest = np.linalg.norm(sides, axis=2).max(axis=1)
    is_short = longest <= np.quantile(longest, 0.75)
    area = np.abs(np.linalg.det(sides[is_short, :2])).sum() / 2
    triangles = mesh.find_simplex(left_out)
    return int(is_short[triangles[triangles >= 0]].sum()), len(left_out) * area / whole


def _isolated(kept: Array, left_out: Array, size: int) -> tuple[int, float, float]:
    """Count the left-out rows that have no kept row among their nearest neighbours.

    At most `size` kept rows are used, and no more of the others. Returns the count,
    its mean if the filter chose at random, and the share of all rows it stands for.
    """
    share_left_out = len(left_out) / (len(left_out) + len(kept))
    kept = at_most(kept, size)
    others = at_most(left_out, len(kept))
    rate = len(others) / (len(others) + len(kept))
    neighbours = max(3, math.ceil(math.log(0.02) / math.log(rate)))
    to_kept = cKDTree(kept).query(others)[0]
    to_others = cKDTree(others).query(others, [neighbours + 1])[0][:, 0]
    count = int((to_others < to_kept).sum())
    return count, len(others) * rate**neighbours, share_left_out * count / len(others)


def _chance(count: Array, expected: Array) -> Array:
    """A Poisson tail, in which three isolated rows count as one: they come together."""
    groups = count // 3
    return np.where(groups > 0, pdtrc(np.maximum(groups - 1, 0), expected / 3), 1)


def _box_area(xy: Array) -> float:
    return float(np.ptp(xy[:, 0]) * np.ptp(xy[:, 1])) if len(xy) else 0
