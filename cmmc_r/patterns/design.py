"""The subjects of a comparison, and what their curves are set against."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from cmmc_r import notices
from cmmc_r.errors import InputError
from cmmc_r.inference.regression import Regression
from cmmc_r.validation import Array, listing


@dataclass(frozen=True)
class Design:
    """Each subject's id, group and block. Without blocks, every block is "".

    Attributes:
        groups: for a number or survival, two parts of the subjects, which only serve
            to describe them.
        numbers: the predictor or, for survival, the martingale residuals.
        times, events: how long each was followed, and whether that ended in the event.
        covariates: by name, numbers or the texts of a factor.
    """

    ids: list[str]
    groups: list[str]
    blocks: list[str]
    numbers: list[float] | None = None
    times: list[float] | None = None
    events: list[bool] | None = None
    covariates: dict[str, list[Any]] = field(default_factory=dict)

    @property
    def kind(self) -> Literal["groups", "number", "survival"]:
        """What the curves are set against."""
        if self.times is not None:
            return "survival"
        return "groups" if self.numbers is None else "number"

    @property
    def group_names(self) -> list[str]:
        """The groups, in order of appearance. The part with higher numbers is first."""
        names = list(dict.fromkeys(self.groups))
        if self.numbers is None:
            return names
        parts = zip(self.groups, self.numbers)
        highest = max(parts, key=lambda part: part[1])[0]
        return sorted(names, key=lambda name: name != highest)

    def groups_among(self, rows: Array) -> list[str]:
        """The `group_names` that some of these subjects have."""
        present = {self.groups[row] for row in rows}
        return [name for name in self.group_names if name in present]

    def codes(self, rows: Array) -> tuple[Array, Array]:
        """Some subjects' groups and blocks, as numbers from 0."""
        present = {self.blocks[row] for row in rows}
        blocks = [name for name in dict.fromkeys(self.blocks) if name in present]
        return (
            _numbered(self.groups, rows, self.groups_among(rows)),
            _numbered(self.blocks, rows, blocks),
        )

    def regression(self, rows: Array) -> Regression:
        """The matrices of some subjects."""
        groups, blocks = self.codes(rows)
        no_covariates = np.empty((len(rows), 0))
        if self.numbers is None:
            predictors = np.eye(groups.max() + 1)[groups, 1:]
            regression = Regression(predictors, no_covariates, blocks, groups)
        else:
            predictors = np.array(self.numbers)[rows, None]
            regression = Regression(predictors, no_covariates, blocks, None)
        for values in self.covariates.values():
            regression = regression.adjusted_for([values[row] for row in rows])
        return regression

    def compared_rows(self, usable: Array, by: str) -> Array:
        """Of the `usable` subjects, those whose block has more than one value."""
        values: Sequence[Any] = self.numbers or self.groups
        values_in = defaultdict(set)
        for row in usable:
            values_in[self.blocks[row]].add(values[row])
        rows = [row for row in usable if len(values_in[self.blocks[row]]) > 1]
        if not rows:
            found = listing(dict.fromkeys(repr(values[row]) for row in usable))
            fault = f"The subjects that have a curve all have the {by} {found}."
            if len(set(self.blocks)) > 1:
                fault = f"No block has subjects with a curve in two groups of {by}."
            raise InputError(f"{fault} Check by= and within= (--by, --within).")
        compared = set(rows)
        if alone := [repr(self.ids[row]) for row in usable if row not in compared]:
            notices.LostSubjects(
                f"These subjects are set aside, since no other {by} is left in their "
                f"block: {listing(alone)}."
            ).issue()
        lost = set(self.groups) - {self.groups[row] for row in rows}
        if lost and self.kind == "groups":
            notices.LostSubjects(
                f"No subject is left with the {by} {listing(map(repr, sorted(lost)))}."
            ).issue()
        return np.array(rows)


def _numbered(labels: Sequence[str], rows: Array, order: Sequence[str]) -> Array:
    numbers = {label: number for number, label in enumerate(order)}
    return np.array([numbers[labels[row]] for row in rows])
