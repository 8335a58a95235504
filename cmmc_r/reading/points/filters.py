"""Keeping only some rows of the tables that are read, and saying how many are left."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cmmc_r import notices
from cmmc_r.errors import InputError
from cmmc_r.names import warn_of_look_alikes
from cmmc_r.patterns.conditions import Condition, conditions_of
from cmmc_r.reading.formats.table import Table
from cmmc_r.validation import Array


@dataclass
class _RowCounts:
    """The rows that reached a condition, those that it left, and what they held."""

    condition: Condition
    reached: int = 0
    left: int = 0
    missing: int = 0
    values: set[str] = field(default_factory=set)


class RowFilter:
    """Applies `keep`, as `read_patterns` takes it, to one table after another."""

    def __init__(self, keep: Any) -> None:
        self._keep = keep
        self._counts: dict[int, _RowCounts] = {}

    def columns(self, table: Table) -> list[int]:
        """The column of each condition."""
        return [table.find(each.name, "--keep") for each in self._conditions(table)]

    def kept(self, table: Table, rows: Array) -> Array:
        """Which of the rows in the mask `rows` meet every condition."""
        kept = rows.copy()
        conditions = zip(self._conditions(table), self.columns(table))
        for number, (condition, column) in enumerate(conditions):
            counts = self._counts.setdefault(number, _RowCounts(condition))
            counts.reached += int(kept.sum())
            if condition.is_numeric:
                numbers = _numbers(table, column, kept)
                counts.missing += int(np.isnan(numbers).sum())
                kept[kept] = condition.of_numbers(numbers)
            else:
                cells = table.coded(column)
                counts.values.update(cells.texts)
                kept &= condition.of_texts(cells.texts)[cells.codes]
            counts.left += int(kept.sum())
        return kept

    def failures(self, table: Table, rows: Array) -> Array:
        """A mask with a column for each condition: which rows fail it, taken alone.

        Only the rows in the mask `rows` can fail.
        """
        conditions = list(zip(self._conditions(table), self.columns(table)))
        failed = np.zeros((len(rows), len(conditions)), bool)
        for number, (condition, column) in enumerate(conditions):
            if not condition.is_numeric:
                cells = table.coded(column)
                failed[:, number] = ~condition.of_texts(cells.texts)[cells.codes] & rows
                continue
            judged = rows
            try:
                numbers = _numbers(table, column, judged)
            except InputError:  # an earlier condition takes away the rows with text
                judged = rows & ~failed.any(axis=1)
                numbers = _numbers(table, column, judged)
            failed[judged, number] = ~condition.of_numbers(numbers)
        return failed

    def finish(self) -> tuple[str, ...]:
        """Check the values against all the tables, and state what each filter left."""
        statements = []
        for counts in self._counts.values():
            condition = counts.condition
            if not condition.is_numeric:
                values = sorted(counts.values)
                warn_of_look_alikes(f"values of {condition.name}", values)
                condition.require_values(values, "row")
            if counts.missing:
                notices.DoubtfulFilter(
                    f"{condition.name} is missing in {counts.missing:,} rows, so they "
                    f"do not meet {condition} and are left out."
                ).issue()
            statements.append(
                f"{condition} left {counts.left:,} of {counts.reached:,} rows"
            )
            if not counts.left:
                raise InputError(f"No row is left: {'; '.join(statements)}.")
        return tuple(statements)

    def _conditions(self, table: Table) -> list[Condition]:
        return conditions_of(self._keep, table.names, "keep (--keep)")


def _numbers(table: Table, column: int, rows: Array) -> Array:
    """A column's numbers in the mask `rows`, in the precision that they are stored in.

    A limit is then rounded as they were, so that a stored 0.7 meets >=0.7.
    """
    numbers = table.numbers([column], np.flatnonzero(rows))[:, 0]
    stored = table.loader([column], 1)[0].dtype
    return numbers.astype(stored) if stored.kind == "f" else numbers
