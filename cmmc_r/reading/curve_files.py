"""Curves that were computed elsewhere, and the table that describes them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from cmmc_r import notices
from cmmc_r.bridge.calls import call
from cmmc_r.bridge.files import is_r_source, load_r, r_label
from cmmc_r.curves.summarize import Curves
from cmmc_r.errors import InputError
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.reading.formats.sources import read_table
from cmmc_r.reading.formats.table import Table
from cmmc_r.validation import listing


def read_curves(source: Any, decimal: str | None = None) -> Curves:
    """Read curves from a table or from a GET `curve_set`, live or in an R file.

    A table has the distances in its column `r`, and one curve in each other column.
    `decimal` is its decimal mark, "." or ",", where the numbers leave it open.
    """

    def is_header(cells: list[str]) -> bool:
        return len(cells) > 1 and ("r" in cells or "R" in cells)

    if is_r_source(source):
        return _from_r(source)[0]
    table = read_table(source, is_header, decimal)
    r = table.matching(["r"])
    curves = [i for i, name in enumerate(table.names) if name and i not in r]
    if len(r) != 1 or not curves or len(table.rows) == 0:
        raise InputError(
            f"{table.source} needs a column 'r' of distances and a column for each "
            f"curve. It has {len(table.rows)} rows of: {table.listed()}."
        )
    values = table.numbers(r + curves)
    ids = tuple(table.names[i] for i in curves)
    return Curves(values[:, 1:].T, values[:, 0], ids, "curve")


def read_test_and_null(source: Any) -> tuple[Curves, Curves]:
    """The observed and the simulated curves of one `curve_set` or spatstat envelope."""
    curves, n_observed = _from_r(source) if is_r_source(source) else (None, 0)
    if curves is None or not n_observed:
        raise InputError("That file holds no null curves. Name theirs with --null.")
    test, null = (
        Curves(curves.values[rows], curves.r, curves.ids[rows], curves.label)
        for rows in (slice(n_observed), slice(n_observed, None))
    )
    return test, null


def _from_r(source: Any) -> tuple[Curves, int]:
    """The curves of an R object, and how many of the first ones are observed."""
    live = load_r(source, ["curve_set", "envelope"])
    about = f"reading {r_label(source, 'curves')}"
    plain = call("cmmc_plain_curves", live, about=about)
    values = plain["values"].reshape(-1, len(plain["r"]))
    ids = plain["labels"] or np.arange(1, len(values) + 1)
    curves = Curves(values, plain["r"], tuple(map(str, ids)), "curve")
    return curves, int(plain["tests"][0])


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
