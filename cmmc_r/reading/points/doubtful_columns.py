"""Whether the columns that were recognised by name hold what they were taken for."""

from __future__ import annotations

import math
import re

import numpy as np
import pandas as pd

from cmmc_r import notices
from cmmc_r.errors import InputError
from cmmc_r.names import plain_name
from cmmc_r.notices.base import Notice
from cmmc_r.reading.coordinates import Coordinates, paired_columns
from cmmc_r.reading.formats.table import HEAD_ROWS, CodedColumn, Table
from cmmc_r.validation import Array, listing

# Fewer ids say nothing, by themselves, of whether they number points.
MANY_IDS = 10

# An id with at most so many rows looks like a point that was recorded again. One with
# over MOST_RECORDS is not examined for lying at one place.
FEW_RECORDS, MOST_RECORDS = 4, 200

# Two columns number rows within each other only if chance would give so many pairs of
# rows that agree in both, and there are under a tenth as many.
LEAST_EXPECTED_REPEATS = 7

# A column with such a name is doubted only if its rows lie at one place.
_NAMES_A_FIELD = re.compile("pattern|image|slide|slice|plot|roi|fov|file")

_NAMES_A_POINT = re.compile(
    "tree|stem|cell|object|point|spot|tag|barcode|label|index|number|^(n|no|nr|i)$"
)

_REVISED = re.compile(
    "corr|drift|align|regist|adj|transf|warp|calib|refine|raw|orig|new|^[xy]w?c$"
)
_NO_POSITION = re.compile(
    "min|max|box|^bx$|feret|start|areashape|intensity|sigma|width|size|err|std|"
    "precision|uncert"
)

# Another pair is the same places in another unit or from another origin, if it differs
# from that by under this share of their spread. For a revised pair, any change counts.
SAME_PLACES, SAME_IF_REVISED = 2e-3, 1e-6
LEAST_CORRELATION = 0.9

# A revised pair is examined in so many patterns, since some may have needed no change.
MOST_PATTERNS = 50


def numbered_points(
    table: Table, column: int, axes: Coordinates, is_named: bool
) -> Notice | None:
    """A caution if the id seems to number points, and not patterns.

    If it plainly does, that is an error, unless the user named the column.
    """
    cells = table.coded(column)
    are_many = len(cells.texts) >= MANY_IDS
    records = np.median(np.bincount(cells.codes, minlength=1))
    is_plain = (
        are_many and records <= MOST_RECORDS and _lie_at_one_place(table, cells, axes)
    )
    if is_plain:
        sign = "all rows lie at one place for most of its values, so it names points"
    elif is_named or _NAMES_A_FIELD.search(plain_name(table.names[column])):
        return None
    elif are_many and np.mean(np.diff(cells.codes) == 1) > 0.5:
        sign = "it counts up from row to row, so it seems to number points"
    elif are_many and records <= FEW_RECORDS:
        sign = "most of its values have only a few rows, so it seems to number points"
    elif _other_ids(table, column, axes):
        sign = "it recurs once in each value of a column, so it seems to number points"
    else:
        return None
    others = _other_ids(table, column, axes)
    such_as = f", such as {listing(others, 3, ' or ')}" if others else ""
    text = (
        f"{table.source}: the column {table.names[column]!r} would make "
        f"{len(cells.texts):,} patterns, but {sign}. Give id= (--id) the column that "
        f"tells plots, images or times apart{such_as}. If the whole table is one "
        "pattern, give id='none' (--id none)."
    )
    if is_plain and not is_named:
        raise InputError(text)
    return notices.DoubtfulColumns(text)


def _other_ids(table: Table, column: int, axes: Coordinates) -> list[str]:
    """As flags, the columns that seem to group points, and tell an id's rows apart."""
    cells = table.coded(column)
    return [
        f"--id {name!r}"
        for i, name in enumerate(table.names)
        if name and i not in (column, *axes.columns)
        if not (_NAMES_A_POINT.search(plain_name(name)) or table.is_measurement(i))
        if _groups_rows(table.coded(i), cells)
        and _differs_within(table.coded(i), cells)
    ]


def _groups_rows(cells: CodedColumn, ids: CodedColumn) -> bool:
    """Whether it has far fewer values than `ids`, comes in blocks, or is no count."""
    blocks = np.count_nonzero(np.diff(cells.codes)) + 1
    return (
        len(cells.texts) < len(ids.texts) / 2
        or blocks < 2 * len(cells.texts)
        or not any(map(str.isdecimal, cells.texts))
    )


def _lie_at_one_place(table: Table, ids: CodedColumn, axes: Coordinates) -> bool:
    try:
        xy = pd.DataFrame(table.numbers(axes.columns))
    except InputError:  # a filter may be there to skip rows that are no points
        return False
    places = xy.groupby(ids.codes).nunique().max(axis=1)
    return bool((places == 1).mean() > 0.75)


def _differs_within(cells: CodedColumn, ids: CodedColumn) -> bool:
    """Whether a column tells apart the rows of each id, far beyond chance."""

    def equal_pairs(codes: Array) -> float:
        counts = pd.Series(codes).value_counts().to_numpy(float)
        return float(counts @ (counts - 1) / 2)

    all_pairs = max(math.comb(len(ids.codes), 2), 1)
    expected = equal_pairs(ids.codes) * equal_pairs(cells.codes) / all_pairs
    both = ids.pair_codes(cells)
    return expected >= LEAST_EXPECTED_REPEATS and equal_pairs(both) < expected / 10


def second_pair(table: Table, axes: Coordinates, rows: list[Array]) -> Notice | None:
    """A caution if other columns place the points elsewhere, as after a correction.

    `rows` has those of each pattern.
    """
    if len(axes.x) > 1:
        return None
    largest = sorted(rows, key=len, reverse=True)[:MOST_PATTERNS]
    samples = [own[:: len(own) // HEAD_ROWS + 1] for own in largest]
    for pair in paired_columns(table):
        name = plain_name(table.names[pair[0]])
        is_revised = bool(_REVISED.search(name))
        is_other_measure = table.coordinates or _NO_POSITION.search(name)
        if set(pair) & set(axes.columns) or (is_other_measure and not is_revised):
            continue
        examined = samples if is_revised else samples[:1]
        try:
            values = [table.numbers([*axes.columns, *pair], own) for own in examined]
        except InputError:
            continue
        if any(_are_other_places(own, is_revised) for own in values):
            x, y = (table.names[i] for i in pair)
            return notices.DoubtfulColumns(
                f"The points are read from {table.listed(axes.columns)}, but "
                f"{table.listed(pair)} hold other positions for them, perhaps "
                "corrected or plot-wide ones. Name the pair that you mean with x= and "
                f"y=, as in --x {x!r} --y {y!r}."
            )
    return None


def _are_other_places(values: Array, is_revised: bool) -> bool:
    """Whether the last two columns follow the first two, but are no mere copy."""
    values = values[np.isfinite(values).all(axis=1)]
    if len(values) < 5 or not np.ptp(values, axis=0).all():
        return False
    correlation = np.abs(np.corrcoef(values.T)[[0, 1], [2, 3]]).min()
    change = np.sqrt(max(1 - correlation**2, 0))
    if is_revised:
        return bool(change > SAME_IF_REVISED)
    is_near = correlation > LEAST_CORRELATION
    return bool(change > SAME_PLACES and (is_near or _are_within_quadrats(values)))


def _are_within_quadrats(values: Array) -> bool:
    """Whether the last two columns are the first two, plus the corner of a quadrat.

    Two such corners are then either the same, or at least a quadrat's side apart.
    """
    local, whole = values[:, :2], values[:, 2:]
    gaps = np.diff(np.sort(whole - local, axis=0), axis=0) / np.ptp(local, axis=0)
    are_same, are_apart = gaps < 0.05, gaps > 0.9
    is_regular = (are_same | are_apart).all() and (are_same.sum(axis=0) >= 3).all()
    return bool(is_regular and are_apart.any())
