"""The patterns that `windows=` lists, and in which no point was found."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cmmc_r import notices
from cmmc_r.patterns.attribute_names import hint_of
from cmmc_r.reading.attribute_keys import IDS, find_key
from cmmc_r.reading.attribute_table import AttributeTable
from cmmc_r.reading.attributes import own_columns
from cmmc_r.reading.cleaning import Points
from cmmc_r.reading.points.collection import CollectedPoints
from cmmc_r.reading.points.ids import SEPARATOR
from cmmc_r.validation import listing


def add_empty(
    found: CollectedPoints, source: str, empty: Sequence[str], n_listed: int
) -> None:
    """Add a pattern with no points for each of the ids `empty`."""
    if 0 < len(empty) < n_listed:
        notices.EmptyPatterns(
            f"{source} lists patterns that have no points: "
            f"{listing(map(repr, empty))}. A test sets them aside with "
            "small='skip' (--small skip)."
        ).issue()
    for name in empty:
        found.points[name] = Points(source, np.empty((0, 2)), np.empty(0, int))


def add_empty_plots(tables: Sequence[CollectedPoints], listed: AttributeTable) -> None:
    """Add the plots or images of a table without windows to the first of `tables`.

    A table of subjects adds nothing: a patient with no cells was never imaged.
    """
    first = tables[0]
    own = own_columns([found.attribute_frame() for found in tables])
    key = find_key(listed, own, first.varying)
    id_names = [IDS] if key.own_names == (IDS,) else first.id_names
    if set(key.own_names) != set(id_names):
        return
    if all(hint_of(a) == "subject" or hint_of(b) == "subject" for a, b in key.pairs):
        return
    taken = {*key.wanted, *key.look_alikes.values()}
    empty = []
    for value in key.listed:
        if value not in taken:
            parts = dict(zip(key.own_names, value))
            empty.append(SEPARATOR.join(parts[name] for name in id_names))
            for name in set(id_names) - {IDS}:
                first.attributes[name][empty[-1]] = parts[name]
    add_empty(first, listed.source, empty, len(listed.rows))
