"""The rows of a table, grouped by pattern."""

from __future__ import annotations

import numpy as np

from cmmc_r.reading.formats.table import CodedColumn, Table
from cmmc_r.validation import Array


class RowsByPattern:
    """The rows of a table that are kept, in order of their pattern.

    `names` has each row's id. The masks `are_points` and `kept` say which rows are
    points, and which of those to use.

    `spans` has each pattern's id and its slice of `rows`. A pattern all of whose rows
    were filtered out stays, with an empty slice.
    """

    def __init__(
        self, table: Table, names: CodedColumn, are_points: Array, kept: Array
    ) -> None:
        self.table = table
        self.names = names
        self.rows = np.flatnonzero(kept)[np.argsort(names.codes[kept], kind="stable")]
        counts = np.bincount(names.codes[kept], minlength=len(names.texts))
        starts = np.cumsum(counts) - counts
        codes, firsts = np.unique(names.codes[are_points], return_index=True)
        self._first_rows = np.flatnonzero(are_points)[firsts]
        self.spans = [
            (names.texts[code], slice(starts[code], starts[code] + counts[code]))
            for code in (codes if len(table.rows) else range(len(names.texts)))
        ]

    def first_change(self, cells: CodedColumn) -> str | None:
        """Where a column, or its head, first varies within a pattern."""
        rows = self.rows[self.rows < len(cells.codes)]
        patterns = self.names.codes[rows]
        values = cells.codes[rows]
        changes = np.flatnonzero((np.diff(values) != 0) & (np.diff(patterns) == 0))
        if len(changes) == 0:
            return None
        before, row = rows[changes[0]], rows[changes[0] + 1]
        return (
            f"pattern {self.names[row]!r} has {cells[before]!r} and, in row "
            f"{self.table.rows[row]} of {self.table.source}, {cells[row]!r}"
        )

    def is_split_by(self, cells: CodedColumn) -> bool:
        """Whether a column makes groups of several points, and does not number them."""
        return 2 * self.names.n_pairs(cells, self.rows) <= len(self.rows)

    def values(self, cells: CodedColumn) -> dict[str, str]:
        """Each pattern's value of a column that is constant within them."""
        return {
            name: cells[self.rows[span.start] if span.stop > span.start else first]
            for (name, span), first in zip(self.spans, self._first_rows)
        }
