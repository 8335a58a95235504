"""Telling that a column splits one pattern into several images.

Tables are made by appending one image's rows to another's, so such a column's values
come in blocks: one each, or a few if the table was then sorted by type. So do those of
tiles and regions, but these lie side by side, where images lie on top of each other.
"""

from __future__ import annotations

import itertools

import numpy as np
from scipy.spatial import cKDTree

from cmmc_r.reading.coordinates import Layout
from cmmc_r.reading.formats.table import CodedColumn
from cmmc_r.reading.points.ids import is_named_like_an_image, is_within_images
from cmmc_r.reading.points.marks import names_a_type
from cmmc_r.reading.points.rows_by_pattern import RowsByPattern
from cmmc_r.validation import Array

# Blocks are no accident if rows in a random order would change value this often.
LEAST_CHANGES = 8

# A value may have several blocks if a random order would give this many times more.
LEAST_ORDER = 5

# A block has this many rows on average, or else it numbers points or sorts them.
LEAST_BLOCK = 8

# Blocks lie on top of each other if points have their nearest neighbour in another
# block this often, as a share of what mixing would give, and if two of their bounding
# boxes share this much of the smaller one.
LEAST_MIXING = 0.25
LEAST_OVERLAP = 0.5

# No more patterns, points and blocks than these are looked at.
MOST_PATTERNS = 20
MOST_POINTS = 5000
MOST_BLOCKS = 30


def separates_images(
    groups: RowsByPattern,
    column: int,
    layout: Layout,
    xy: Array,
    types: CodedColumn | None,
) -> bool:
    """Whether a column seems to tell images apart, by its name or by its values.

    By its values it does if its blocks lie on top of each other in some pattern. `xy`
    has the coordinates of `groups.rows`.
    """
    name, cells = groups.table.names[column], groups.table.coded(column)
    if is_named_like_an_image(name, layout):
        return groups.is_split_by(cells)
    if names_a_type(name) or is_within_images(name, layout):
        return False
    values = cells.codes[groups.rows]
    if np.count_nonzero(np.diff(values)) * LEAST_BLOCK > len(values):
        return False
    varied = (span for _, span in groups.spans if np.diff(values[span]).any())
    spans = list(itertools.islice(varied, MOST_PATTERNS))
    in_blocks = [span for span in spans if _is_in_blocks(values[span])]
    if 2 * len(in_blocks) <= len(spans):
        return False
    # Each type has just one value of a column such as its lineage.
    if types is not None:
        n_types = len(np.unique(types.codes[groups.rows]))
        if types.n_pairs(cells, groups.rows) == n_types:
            return False
    return any(_are_mixed(xy[span], values[span]) for span in in_blocks)


def _is_in_blocks(values: Array) -> bool:
    """Whether equal values form longer and fewer runs than chance would give."""
    blocks = np.count_nonzero(np.diff(values)) + 1
    by_chance = len(values) * _chance_of_another(values)
    is_unbroken = blocks == len(np.unique(values))
    are_long = len(values) >= LEAST_BLOCK * blocks
    are_few = is_unbroken or LEAST_ORDER * blocks <= by_chance
    return are_few and are_long and by_chance >= LEAST_CHANGES


def _chance_of_another(values: Array) -> float:
    """The chance that two rows at random have different values."""
    shares = np.unique(values, return_counts=True)[1] / len(values)
    return float(1 - shares @ shares)


def _are_mixed(xy: Array, values: Array) -> bool:
    """Whether points with different values often are nearest neighbours."""
    chosen = np.flatnonzero(np.isfinite(xy).all(axis=1))
    chosen = chosen[:: len(chosen) // MOST_POINTS + 1]
    xy, values = xy[chosen], values[chosen]
    if len(xy) < 2 or not _boxes_overlap(xy, values):
        return False
    # Where points coincide, either of the two nearest may be the point itself.
    _, nearest = cKDTree(xy).query(xy, 2)
    mixing = np.mean(values[nearest[:, 0]] != values[nearest[:, 1]])
    return bool(mixing >= LEAST_MIXING * _chance_of_another(values))


def _boxes_overlap(xy: Array, values: Array) -> bool:
    """Whether the bounding boxes of the points of any two values largely overlap."""
    blocks = [xy[values == value] for value in np.unique(values)[:MOST_BLOCKS]]
    boxes = [(block.min(axis=0), block.max(axis=0)) for block in blocks]
    for (low, high), (other_low, other_high) in itertools.combinations(boxes, 2):
        sides = np.minimum(high, other_high) - np.maximum(low, other_low)
        smaller = min(np.prod(high - low), np.prod(other_high - other_low))
        if (sides > 0).all() and sides.prod() >= LEAST_OVERLAP * smaller:
            return True
    return False
