"""The table that gives supplied curves their attributes, such as group and patient."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

from cmmc_r import notices
from cmmc_r.errors import InputError
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.reading.formats.sources import read_table
from cmmc_r.reading.formats.table import Table
from cmmc_r.validation import listing


def read_curve_attributes(
    source: Any, ids: Sequence[str], id_column: str | None, sheet: str | None
) -> PatternSet:
    """An empty pattern for each of the curves' `ids`, with its row as its attributes.

    Unless `id_column` names it, the column of ids is the one that has most of them.
    """
    table = read_table(source, lambda cells: len(cells) > 1, sheet=sheet)
    column = (
        _id_column(table, ids) if id_column is None else table.find(id_column, "--id")
    )
    listed = table.text(column)
    where = f"the column {table.names[column]!r} of {table.source}"
    counts = Counter(listed)
    if missing := [repr(name) for name in ids if not counts[name]]:
        raise InputError(
            f"These curves are not in {where}: {listing(missing)}. Give each curve a "
            "row, or name the column of ids with --id."
        )
    if repeated := [repr(name) for name in ids if counts[name] > 1]:
        raise InputError(
            f"These curves are more than once in {where}: {listing(repeated)}. With "
            "--curves, the table has one row for each curve."
        )
    if spare := sorted(set(listed) - {*ids, ""}):
        notices.NotRead(
            f"These ids in {where} have no curve: {listing(map(repr, spare))}."
        ).issue()
    rows = [listed.index(name) for name in ids]
    attributes = {}
    for place, name in enumerate(table.names):
        if name:
            cells = table.coded(place)
            attributes[name] = [cells[row] for row in rows]
    empty = PointPattern([], (0, 1, 0, 1))
    return PatternSet([empty] * len(ids), ids, attributes)


def _id_column(table: Table, ids: Sequence[str]) -> int:
    """The column that has most of the ids. Two that have all of them must agree."""
    columns = [table.text(place) for place in range(len(table.names))]
    found = [len(set(ids) & set(cells)) for cells in columns]
    whole = [place for place, count in enumerate(found) if count == len(set(ids))]
    if len({tuple(columns[place]) for place in whole}) > 1:
        raise InputError(
            f"Several columns of {table.source} could name the curves: "
            f"{table.listed(whole)}. Choose one with --id."
        )
    return found.index(max(found))
