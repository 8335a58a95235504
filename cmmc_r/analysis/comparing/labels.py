"""Joining the groups and attributes that a user gives to their patterns or curves."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from cmmc_r.bridge.files import is_r_source
from cmmc_r.curves.summarize import Curves
from cmmc_r.errors import InputError
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.pattern_set import PatternSet, as_pattern_set
from cmmc_r.reading.attribute_table import names_ids
from cmmc_r.reading.attributes import join_attributes
from cmmc_r.reading.formats.encodings import is_path
from cmmc_r.validation import cell_text, listing


def labelled(source: Any, by: Any, attributes: Any) -> PatternSet:
    """The patterns with all their attributes, among them `by` as "group" if it lists.

    For curves they are empty patterns, which only carry the ids and the attributes.
    """
    if isinstance(source, Curves):
        empty = PointPattern([], (0, 1, 0, 1))
        patterns = PatternSet([empty] * len(source), source.ids)
    else:
        patterns = as_pattern_set(source)
    if attributes is not None and _needs_joining(attributes, patterns):
        patterns, attributes = join_attributes(patterns, attributes), None
    table = patterns.attributes
    if attributes is not None:
        rows = _in_order(pd.DataFrame(attributes), patterns.ids, "attributes")
        more = PatternSet(patterns, patterns.ids, rows).attributes
        table = table.drop(columns=more.columns, errors="ignore")
        for name, column in more.items():
            table[name] = column
    if not isinstance(by, str):
        table = table.assign(group=_listed_groups(by, patterns.ids))
    if table.isna().any(axis=None):
        # As text, pandas' own marks of a missing value would pass for a group's name.
        table = table.astype(object).where(table.notna(), np.nan)
    copy = patterns.take(range(len(patterns)))
    copy.attributes = table
    return copy


def _needs_joining(attributes: Any, patterns: PatternSet) -> bool:
    """Whether a table goes by a shared column, and not by the ids or the order."""
    if is_path(attributes) or is_r_source(attributes):
        return True
    if patterns.attributes.columns.empty and _are_numbered(patterns.ids):
        return False
    table = pd.DataFrame(attributes)
    names = _row_names(table, patterns.ids, "attributes")
    if names is not None and not set(names).isdisjoint(patterns.ids):
        return False
    if names is not None or len(table) != len(patterns):
        return True
    # A table of patients may have as many rows as there are patterns, in any order.
    for name in table.columns.intersection(patterns.attributes.columns):
        listed = [cell_text(value) for value in table[name]]
        own = [cell_text(value) for value in patterns.attributes[name]]
        is_key = names_ids(str(name)) and len(set(listed)) == len(listed)
        if is_key and listed != own and len(table.columns) > 1:
            if 2 * len(set(own) & set(listed)) > len(set(own)):
                return True
    return False


def _are_numbered(ids: tuple[str, ...]) -> bool:
    return ids == tuple(str(number + 1) for number in range(len(ids)))


def _listed_groups(by: Any, ids: tuple[str, ...]) -> list[Any]:
    """The group of each id, from a mapping, a Series or a list."""
    if isinstance(by, Mapping):
        by = pd.Series(dict(by), dtype=object).rename_axis("id")
    if isinstance(by, pd.Series):
        by = _in_order(by.to_frame("group"), ids, "by")["group"]
    groups = list(by) if isinstance(by, Iterable) else []
    if len(groups) != len(ids):
        raise InputError(
            f"by must name one attribute, or give a group for each of the "
            f"{len(ids)} patterns; it has {len(groups)} values."
        )
    return groups


def _in_order(table: pd.DataFrame, ids: tuple[str, ...], argument: str) -> pd.DataFrame:
    """The row of each id if the table names its rows, or else the table itself."""
    names = _row_names(table, ids, argument)
    if names is None:
        return table
    times = Counter(names)
    if unmatched := [name for name in ids if times[name] != 1]:
        raise InputError(
            f"{argument} names its rows, but has no single row for "
            f"{listing(map(repr, unmatched))}. Correct the ids or, to go by the order "
            "of the rows, give it without them."
        )
    places = {name: place for place, name in enumerate(names)}
    return table.iloc[[places[name] for name in ids]].reset_index(drop=True)


def _row_names(
    table: pd.DataFrame, ids: tuple[str, ...], argument: str
) -> list[str] | None:
    """The ids that a table gives to its rows, by its index or its column "id"."""
    index = [str(name) for name in table.index]
    column = [str(name) for name in table.get("id", ())]
    is_row_number = table.index.name is None and table.index.dtype.kind in "iu"
    if not _are_numbered(ids):
        if set(column) >= set(ids):
            return column
        if set(index) >= set(ids) or not is_row_number:
            return index
        is_unique = len(set(column)) == len(column)
        return column if is_unique and set(column) & set(ids) else None
    # The ids 1, 2, 3 may be no more than the order in which the curves came.
    if not is_row_number and len(set(index) & set(ids)) > len(ids) / 2:
        return index
    if sorted(column) == sorted(ids) and tuple(column) != ids:
        raise InputError(
            f"The column 'id' of {argument} has the patterns' numbers in another "
            "order. To match rows by it, make it the index. To go by the order of the "
            "rows, rename it."
        )
    return None
