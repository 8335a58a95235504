"""The subjects of a comparison, with their groups and their blocks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cmmc_r import notices
from cmmc_r.errors import InputError
from cmmc_r.validation import Array, listing


@dataclass(frozen=True)
class Design:
    """Each subject's id, group and block. Without blocks, every block is ""."""

    ids: list[str]
    groups: list[str]
    blocks: list[str]

    @property
    def group_names(self) -> list[str]:
        """The groups, in order of appearance."""
        return list(dict.fromkeys(self.groups))

    def by_group(self, amounts: Array) -> dict[str, Array]:
        """Part the subjects' amounts by group."""
        groups = np.array(self.groups, dtype=object)
        return {name: amounts[groups == name] for name in self.group_names}

    def codes(self, rows: Array) -> tuple[Array, Array]:
        """Some subjects' groups and blocks, as numbers in order of appearance."""
        return _numbered(self.groups, rows), _numbered(self.blocks, rows)

    def compared_rows(self, usable: Array, by: str) -> Array:
        """Of the `usable` subjects, those whose block has more than one group."""
        groups_in = defaultdict(set)
        for row in usable:
            groups_in[self.blocks[row]].add(self.groups[row])
        rows = [row for row in usable if len(groups_in[self.blocks[row]]) > 1]
        if not rows:
            found = listing(dict.fromkeys(repr(self.groups[row]) for row in usable))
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
        if lost := set(self.groups) - {self.groups[row] for row in rows}:
            notices.LostSubjects(
                f"No subject is left with the {by} {listing(map(repr, sorted(lost)))}."
            ).issue()
        return np.array(rows)


def _numbered(labels: Sequence[str], rows: Array) -> Array:
    chosen = [labels[row] for row in rows]
    is_chosen = set(chosen)
    present = [label for label in dict.fromkeys(labels) if label in is_chosen]
    numbers = {label: number for number, label in enumerate(present)}
    return np.array([numbers[label] for label in chosen])
