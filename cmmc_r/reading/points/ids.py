"""Which columns say what pattern a point belongs to."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cmmc_r.errors import InputError
from cmmc_r.names import plain_name
from cmmc_r.reading.coordinates import Coordinates, Layout
from cmmc_r.reading.formats.table import HEAD_ROWS, CodedColumn, Table
from cmmc_r.reading.options import Options

_KINDS = (
    "pattern subject patient sample specimen image slide plot site replicate".split()
)
ID_NAMES = ["id", "imagenumber", "slice", *_KINDS, *(f"{kind}id" for kind in _KINDS)]

# These serve as the id where a table has none of the names above.
_RARER_IDS = "imagename samplename libraryid filename imagenb roi roiid fov".split()

# Names of columns that may split one id's rows into several images.
_IMAGE_NAMES = re.compile(
    r"(^| )(roi|fov|field|core|tile|label|sample|image|img|slide|slice|section|scene|"
    r"site|well|plot|region|annotation id|file|filename|library|batch|acquisition|"
    r"donor|patient|subject|mouse|animal|experiment|orig ident|"
    r"timepoint|census|frame|position)( ?(id|name|number|no|nr|nb|index|location))?$"
)

# Names of columns that hold an image, a plane or a time, and never a type.
_IMAGE_OR_PLANE = re.compile(
    r"^(centroid|center|centre|position|pos|location|global)?[zt]"
    r"(um|px|pos|position|index|centroid|location|slice|plane|stack)?$|"
    r"(plane|slice|section|frame|time|timepoint|image|roi|fov|field|core|slide)"
    r"(id|name|number|index)?$"
)

# What joins the values of several id columns.
SEPARATOR = "/"


@dataclass(frozen=True)
class Hints:
    """Names of columns that help to find the id.

    Attributes:
        of_windows: those of the table of windows.
        last_resort: those of a table that was given as windows, but describes none.
    """

    of_windows: Sequence[str] = ()
    last_resort: Sequence[str] = ()


def id_columns(
    table: Table,
    axes: Coordinates,
    options: Options,
    hints: Hints,
    in_folder: bool,
    has_unused: bool,
) -> list[int]:
    """The columns that name each row's pattern; none if the table is one pattern.

    `in_folder` says whether the table is one of a folder's files, and `has_unused`
    whether some column has no other use. A subject's column is the last choice.
    """
    requested, layout = options.ids, axes.layout
    is_none = [name.lower() for name in requested] == ["none"]
    if is_none and not table.matching(["none"]):
        return []
    if requested:
        return list(dict.fromkeys(table.find(name, "--id") for name in requested))
    of_layout = [i for name in layout.ids for i in _grouping(table, [name])][:1]
    known = of_layout or _grouping(table, ID_NAMES)
    if in_folder:
        if varied := [i for i in known if table.n_values(i) > 1]:
            raise InputError(
                f"{table.source} seems to hold several patterns, by "
                f"{table.listed(varied)}. Give id= (--id) that column, or 'none' if "
                "each file is one pattern."
            )
        return []
    shared = table.matching(hints.of_windows)
    if not (known or shared):
        rarer = _rarer_ids(table, layout)
        known = [i for i in rarer if table.n_values(i) > 1 or layout.one_pattern]
    candidates = [i for i in known if i in shared] or known or shared
    of_subjects = table.matching(options.subject_columns)
    candidates = [i for i in candidates if i not in of_subjects] or candidates
    coded = map(table.coded, candidates)
    groupings = {(*cells.texts, cells.codes.tobytes()) for cells in coded}
    if len(groupings) == 1:
        alternatives = [] if shared else _alternative_ids(table, candidates[0], layout)
        if not alternatives:
            return candidates[:1]
        candidates = [candidates[0], *alternatives]
    if not candidates and (layout.one_pattern or not has_unused):
        return []
    listed = table.matching(hints.last_resort)
    listed = [i for i in listed if i in candidates or not candidates]
    whole = [i for i in listed if not _holds_several_images(table, i, layout)]
    if len(whole) == 1:
        return whole
    others = [i for i, name in enumerate(table.names) if name and i not in axes.columns]
    raise InputError(
        f"{table.source}: which column says what pattern a point belongs to? Give id= "
        f"(--id) one of {table.listed(candidates or others)}, several to combine them, "
        "or 'none' if the whole table is one pattern."
    )


def combined(
    columns: Sequence[CodedColumn],
) -> tuple[CodedColumn, list[tuple[str, ...]]]:
    """Each row's id, and the values behind each id. One empty value empties the id."""
    codes = columns[0].codes
    for column in columns[1:]:
        pairs = codes.astype(np.int64) * len(column.texts) + column.codes
        codes = pd.factorize(pairs)[0]
    firsts = np.unique(codes, return_index=True)[1]
    parts = [tuple(column[row] for column in columns) for row in firsts]
    ids = [SEPARATOR.join(values) if all(values) else "" for values in parts]
    return CodedColumn(np.unique(codes, return_inverse=True)[1], ids), parts


def is_named_like_an_image(name: str, layout: Layout) -> bool:
    """Whether a column is named like something that tells images apart."""
    if is_within_images(name, layout):
        return False
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", name).strip().casefold()
    return plain_name(name) in ID_NAMES or bool(_IMAGE_NAMES.search(spaced))


def names_image_or_plane(name: str) -> bool:
    """Whether a column is named like an image, a plane or a time."""
    plain = plain_name(name)
    return plain in ID_NAMES or bool(_IMAGE_OR_PLANE.search(plain))


def is_within_images(name: str, layout: Layout) -> bool:
    """Whether a column is known to divide one image of this tool, and not several."""
    plain = plain_name(name)
    is_exposure = plain == "frame" and layout.one_pattern  # of one localisation image
    return plain in layout.tiles or plain == "classifierlabel" or is_exposure


def _alternative_ids(table: Table, column: int, layout: Layout) -> list[int]:
    """Columns named like an id that come in blocks, within which this one scatters.

    A column that changes all the time inside each of another's blocks describes the
    points, whatever it is called.
    """
    cells = table.coded(column)
    changes = np.count_nonzero(np.diff(cells.codes))
    if changes < 4 * len(cells.texts):
        return []
    return [
        other
        for other in _rarer_ids(table, layout)
        if _is_in_blocks(table.coded(other))
        and changes > 4 * table.n_values(other)
        and _is_crossed(cells, table.coded(other))
    ]


def _holds_several_images(table: Table, column: int, layout: Layout) -> bool:
    """Whether a column that is named like an image varies within this one's values."""
    cells = table.coded(column)
    names = [name for name in table.names if is_named_like_an_image(name, layout)]
    images = map(table.coded, _grouping(table, names))
    return any(cells.n_pairs(other) > len(cells.texts) for other in images)


def _rarer_ids(table: Table, layout: Layout) -> list[int]:
    """The columns with a rarer name for an id, other than the layout's tiles."""
    return _grouping(table, [name for name in _RARER_IDS if name not in layout.tiles])


def _is_in_blocks(cells: CodedColumn) -> bool:
    return np.count_nonzero(np.diff(cells.codes)) + 1 == len(cells.texts) > 1


def _is_crossed(first: CodedColumn, second: CodedColumn) -> bool:
    """Whether neither column's values follow from the other's."""
    return first.n_pairs(second) > max(len(first.texts), len(second.texts))


def _grouping(table: Table, names: Sequence[str]) -> list[int]:
    """The columns of these names, except those that differ in every row."""
    rows = min(len(table.rows), HEAD_ROWS)
    named = table.matching(names)
    return [i for i in named if rows < 2 or len(table.head(i).texts) < rows]
