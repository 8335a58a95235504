"""Joining a table of attributes, such as one of patients, to patterns."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from cmmc_r import notices
from cmmc_r.errors import InputError
from cmmc_r.names import rough_spelling
from cmmc_r.notices.base import collect_notices
from cmmc_r.patterns.conditions import as_number
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.reading.attribute_keys import (
    IDS,
    Columns,
    Key,
    find_key,
    shared_keys,
    shown,
)
from cmmc_r.reading.attribute_table import MISSING, AttributeTable
from cmmc_r.validation import cell_text, counted, listing


def join_attributes(
    patterns: PatternSet, table: Any, decimal: str | None = None
) -> PatternSet:
    """The same patterns, with the columns of a file or a data frame as attributes.

    Each pattern takes the row that has its value of a shared column, such as the
    patient. The new attributes are texts, and NaN where they are missing. `decimal` is
    the table's decimal mark, where its numbers leave that open.
    """
    return join_to_all([patterns], table, decimal)[0]


def join_to_all(
    sets: Sequence[PatternSet], table: Any, decimal: str | None = None
) -> list[PatternSet]:
    """`join_attributes` for sets that share one table, such as cases and controls."""
    own = own_columns([patterns.attributes for patterns in sets])
    varying = {name: text for each in sets for name, text in each.varying.items()}
    with collect_notices() as notes:
        if not isinstance(table, AttributeTable):
            table = AttributeTable.read(table, [*filter(None, own), *varying], decimal)
        key = find_key(table, own, varying)
        shared = [k for k in shared_keys(table, own) if k.names[0] not in key.names]
        for other in shared:
            _require_agreement(table, key, other, own[IDS])
        _report(table, key, own[IDS])
    own_names = {k.names[0]: k.own_names[0] for k in shared}
    columns = {
        own_names.get(name, name): ["" if i is None else values[i] for i in key.rows]
        for name, values in table.values.items()
        if name not in key.names
    }
    # The table's name for the key works too, also for the patterns that have no row.
    for name, own_name in key.pairs:
        if own_name == IDS or rough_spelling(name) != rough_spelling(own_name):
            columns[name] = own[own_name]
    joined = []
    start = 0
    for patterns in sets:
        span = slice(start, start + len(patterns))
        copy = _with_columns(patterns, {n: texts[span] for n, texts in columns.items()})
        copy.notices += tuple(notes)
        joined.append(copy)
        start = span.stop
    return joined


def own_columns(frames: Sequence[pd.DataFrame]) -> Columns:
    """The attributes and the ids of some sets of patterns, end to end and as text."""
    stacked = pd.concat([frame.astype(object) for frame in frames])
    columns = {str(name): list(map(cell_text, each)) for name, each in stacked.items()}
    return {**columns, IDS: list(stacked.index)}


def _with_columns(patterns: PatternSet, columns: Columns) -> PatternSet:
    """A copy with more attributes. In one that it has, only gaps are filled."""
    copy = patterns.take(range(len(patterns)))
    copy.attributes = copy.attributes.copy()
    for name, texts in columns.items():
        values = [text or np.nan for text in texts]
        if name in copy.attributes:
            old = copy.attributes[name]
            gaps = [cell_text(value) in MISSING for value in old]
            if not any(gaps):
                continue
            values = [new if gap else was for was, new, gap in zip(old, values, gaps)]
        copy.attributes[name] = pd.Series(values, copy.attributes.index, dtype=object)
    return copy


def _require_agreement(
    table: AttributeTable, key: Key, other: Key, ids: Sequence[str]
) -> None:
    """Refuse a column that both sides have, if it differs between them."""
    (name,) = other.names
    clashes = []
    for pattern, row, (ours,) in zip(ids, key.rows, other.of_patterns):
        if row is None or ours in MISSING or not table.values[name][row]:
            continue
        (theirs,) = other.of_rows[row]
        is_same_number = as_number(ours) == as_number(table.values[name][row])
        if not is_same_number and rough_spelling(ours) != rough_spelling(theirs):
            clashes.append(
                f"{pattern!r} has {ours!r}, but row {table.rows[row]} has {theirs!r}"
            )
    if clashes:
        raise InputError(
            f"The patterns and {table.source}, joined on {key.label}, disagree on "
            f"{name!r}: {listing(clashes, 3, '; ')}. Correct the wrong value or, if "
            "the two columns mean different things, rename one."
        )


def _report(table: AttributeTable, key: Key, ids: Sequence[str]) -> None:
    """Tell of a key with two names, and of the rows and patterns that are left over."""
    if key.is_renamed:
        notices.RenamedKey(
            f"The column {key.label} of {table.source} is taken for the patterns' "
            f"{key.own_label}, since their values match."
        ).issue()
    used = set(key.rows)
    spare = [
        shown(value) if all(value) else f"row {table.rows[place]}"
        for place, value in enumerate(key.of_rows)
        if place not in used
    ]
    if spare:
        notices.SpareRows(
            f"No points belong to {counted(len(spare), 'row')} of {table.source}, out "
            f"of {len(table.rows):,}: {listing(spare, 5)}."
        ).issue()
    lacking = [place for place, row in enumerate(key.rows) if row is None]
    if lacking:
        values = dict.fromkeys(shown(key.of_patterns[place]) for place in lacking)
        names = [repr(ids[place]) for place in lacking]
        which = "" if names == list(values) else f" ({listing(names, 5)})"
        notices.NoRow(
            f"{table.source} has no row for the {key.label} {listing(values)}, so its "
            f"attributes are missing for {counted(len(lacking), 'pattern')}{which}."
            + (key.near_misses() or " Add the rows, or leave those out (--exclude).")
        ).issue()
