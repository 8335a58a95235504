"""The steps of the method that can be checked, and the form of their cases."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

Row = dict[str, Any]


@dataclass(frozen=True)
class Step:
    """One step, with the columns of its expected values and of its answers.

    Attributes:
        places: the columns that number the rows of one case, each from 1.
        value: the column that is compared.
    """

    name: str
    places: tuple[str, ...]
    value: str

    @property
    def columns(self) -> tuple[str, ...]:
        """All the columns of the expected values, and so of the answers."""
        return ("case", *self.places, self.value)

    def file(self, table: str) -> str:
        """The name of the file that holds one of this step's tables."""
        return f"{self.name}_{table}.csv"


CURVES = Step("curves", ("distance",), "value")
RANKS = Step("ranks", ("curve", "distance"), "rank")
MEASURES = Step("measures", ("curve",), "value")
P_VALUES = Step("pvalues", ("curve",), "p")
ADJUSTED = Step("adjusted", ("hypothesis",), "p_adjusted")
DECISIONS = Step("decisions", ("hypothesis",), "rejected")
FWER = Step("fwer", (), "fwer")
STEPS = (CURVES, RANKS, MEASURES, P_VALUES, ADJUSTED, DECISIONS, FWER)


@dataclass(frozen=True)
class SolvedCase:
    """The inputs of one case of a step, and what R makes of them.

    Attributes:
        probes: the convention that the case is there to check, as a sentence.
        source: what computed the expected values.
        settings: the case's own columns in the step's table of cases.
        inputs: its rows in each of the step's other input tables.
        expected: the value at each place.
    """

    name: str
    probes: str
    source: str
    settings: Row
    inputs: dict[str, list[Row]]
    expected: dict[tuple[int, ...], float]

    @property
    def size(self) -> int:
        """The number of input rows, by which one case is smaller than another."""
        return sum(len(rows) for rows in self.inputs.values())


def numbered(values: Any, first: int = 1) -> dict[tuple[int, ...], float]:
    """Give each of the values a place of one number, counting from `first`."""
    return {(place,): float(value) for place, value in enumerate(values, first)}
