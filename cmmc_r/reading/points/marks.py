"""The points' types, from one column or from several columns of markers."""

from __future__ import annotations

import math
import re
import shlex
from collections.abc import Mapping, Sequence

import numpy as np

from cmmc_r import notices
from cmmc_r.errors import InputError
from cmmc_r.names import plain_name
from cmmc_r.patterns.conditions import as_number
from cmmc_r.patterns.pattern import NO_TYPE
from cmmc_r.reading.formats.numbers import MISSING_WORDS
from cmmc_r.reading.formats.table import CodedColumn, Table
from cmmc_r.reading.points.ids import SEPARATOR, combined
from cmmc_r.validation import Array, listing

# The type of a point that has none of the markers, and what joins those that it has.
NEGATIVE = "negative"
AND = " & "

_TYPES = re.compile(
    r"(types?|class|classification|species|clusters?|lineage|classifierlabel)$|"
    r"^(sp|spp|taxon|mnemonic|marks?|leiden|louvain|annotation|gene|featurename)$"
)
_POSITIVE = {"1", "1.0", "1,0", "true", "t", "yes", "y", "pos", "positive", "+"}
_NEGATIVE = {"0", "0.0", "0,0", "false", "f", "no", "n", "neg", "negative", "-"}

# Numbers are taken for a measurement if there are more distinct ones than this:
# integers, which may name clusters, and others.
MOST_CLUSTERS = 50
MOST_FRACTIONS = 10

# On average, a compartment has at least so many points.
FEWEST_IN_A_COMPARTMENT = 5


def names_a_type(name: str) -> bool:
    """Whether a column is named as if it holds the points' types."""
    return bool(_TYPES.search(plain_name(name)))


def types_of(table: Table, columns: Sequence[int]) -> CodedColumn:
    """Each row's type.

    Where several columns say yes or no, a type is named after the columns that say yes.
    The values of any other columns are joined.
    """
    cells = [table.coded(column) for column in columns]
    if len(cells) == 1:
        return cells[0]
    if are_markers(table, columns):
        joined, parts = combined([_with_blanks_as_no(each) for each in cells])
        names = [table.names[column] for column in columns]
        texts = [_marker_type(names, values) for values in parts]
    else:
        joined, parts = combined(cells)
        texts = [SEPARATOR.join(value or NO_TYPE for value in row) for row in parts]
    distinct, places = np.unique(np.array(texts, dtype=object), return_inverse=True)
    return CodedColumn(places[joined.codes], distinct.tolist())


def compartment_columns(table: Table, name: str | None, marks: list[int]) -> list[int]:
    """The column of the points' compartments in a list, or none if it has no name."""
    if name is None:
        return []
    column = table.find(name, "--compartment")
    if [column] == marks:
        raise InputError(
            f"{name!r} is both the type and the compartment, so no permutation could "
            "change anything. Give compartment= (--compartment) the column of regions."
        )
    count = table.n_values(column)
    if count > max(len(table.rows) / FEWEST_IN_A_COMPARTMENT, MOST_FRACTIONS):
        raise InputError(
            f"The column {name!r} has {count:,} values for {len(table.rows):,} points, "
            "so it names no regions. Give compartment= (--compartment) one that does."
        )
    return [column]


def are_markers(table: Table, columns: Sequence[int]) -> bool:
    """Whether there are several columns, and each only says yes or no."""
    known = _POSITIVE | _NEGATIVE | MISSING_WORDS
    texts = (text.casefold() for i in columns for text in table.coded(i).texts)
    return len(columns) > 1 and all(text in known for text in texts)


def warn_of_double_positives(counts: Mapping[str, int], markers: Sequence[str]) -> None:
    """Say what became of points with several markers or a missing one, by `counts`."""
    if counts.get(NO_TYPE):
        notices.DoubtfulTypes(
            f"{counts[NO_TYPE]:,} points lack a value for some marker, and have the "
            f"type {NO_TYPE!r}."
        ).issue()
    several = [
        f"{name!r} ({count:,})"
        for name, count in counts.items()
        if count and name not in (*markers, NEGATIVE, NO_TYPE)
    ]
    if several:
        notices.DoubtfulTypes(
            "Points that are positive for several markers have a type of their own, "
            f"and do not count for any one marker: {listing(several)}. To test all "
            "the points of one marker, give only its column as mark= (--mark), and its "
            "positive value as types= (--types)."
        ).issue()


def warn_of_measurement(column: str, levels: Sequence[str]) -> None:
    """Warn if the types of a column are so many numbers that they must be measured."""
    present = [level for level in levels if level.casefold() not in MISSING_WORDS]
    if len(present) <= MOST_FRACTIONS or math.isnan(as_number(present[0])):
        return
    numbers: Array = np.array([as_number(level) for level in present])
    are_integers = (numbers == np.round(numbers)).all()
    if np.isnan(numbers).any() or (are_integers and len(numbers) <= MOST_CLUSTERS):
        return
    example = shlex.quote(f"{column}>={np.median(numbers):.3g}")
    notices.DoubtfulTypes(
        f"The column {column!r} holds {len(numbers):,} different numbers, and each has "
        "become a type. If it is a measurement, leave out mark= (--mark), and choose "
        f"the points to test with keep=, as in --keep {example}."
    ).issue()


def _with_blanks_as_no(cells: CodedColumn) -> CodedColumn:
    """Read the empty cells as "no" in a column that never says no."""
    if any(text.casefold() in _NEGATIVE for text in cells.texts):
        return cells
    return CodedColumn(cells.codes, [text or "no" for text in cells.texts])


def _marker_type(names: Sequence[str], values: Sequence[str]) -> str:
    """The type of a point that has these `values` of the markers `names`."""
    folded = [value.casefold() for value in values]
    if MISSING_WORDS.intersection(folded):
        return NO_TYPE
    positive = [name for name, value in zip(names, folded) if value in _POSITIVE]
    return AND.join(positive) or NEGATIVE
