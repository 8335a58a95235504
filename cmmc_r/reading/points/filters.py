"""Keeping only some rows of the tables that are read, and saying how many are left."""

from __future__ import annotations

from contextlib import suppress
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

    def apply(self, table: Table, rows: Array) -> tuple[Array, Array]:
        """Which of the rows in the mask `rows` meet every condition, and which fail.

        The second mask has a column for each condition, taken alone.
        """
        kept = rows.copy()
        conditions = self._conditions(table)
        failed = np.zeros((len(rows), len(conditions)), bool)
        for number, column in enumerate(self.columns(table)):
            condition = conditions[number]
            counts = self._counts.setdefault(number, _RowCounts(condition))
            counts.reached += int(kept.sum())
            if condition.is_numeric:
                numbers, judged = _numbers(table, column, kept), kept.copy()
                counts.missing += int(np.isnan(numbers).sum())
                kept[judged] = condition.of_numbers(numbers)
                with suppress(InputError):  # an earlier condition took away some text
                    numbers, judged = _numbers(table, column, rows), rows
                failed[judged, number] = ~condition.of_numbers(numbers)
            else:
                cells = table.coded(column)
                counts.values.update(cells.texts)
                failed[:, number] = rows & ~condition.of_texts(cells.texts)[cells.codes]
                kept &= ~failed[:, number]
            counts.left += int(kept.sum())
        return kept, failed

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
