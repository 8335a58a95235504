"""Named patterns with a table of their attributes."""

from __future__ import annotations

import difflib
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cmmc_r.checks import Array, listing, one_of
from cmmc_r.errors import InputError, warn
from cmmc_r.patterns.pattern import MIN_POINTS, PointPattern
from cmmc_r.patterns.window import UNKNOWN


class PatternSet:
    """Point patterns in order, each with a text id and a row of attributes.

    Iterating gives the patterns. Index by id (text) or by position (an integer).

    Attributes:
        ids: the ids, in order.
        attributes: a DataFrame with the ids as its index.
        notes: the warnings given when the patterns were read.
        origin: the file and the columns that they were read from.
        varying: the columns that are no attributes, each with where it varies.
    """

    def __init__(
        self,
        patterns: Iterable[PointPattern] | Mapping[Any, PointPattern],
        ids: Iterable[Any] | None = None,
        attributes: Any = None,
        notes: Iterable[str] = (),
        origin: str = "",
        varying: Mapping[str, str] | None = None,
    ) -> None:
        if isinstance(patterns, Mapping):
            ids, patterns = patterns.keys(), patterns.values()
        self._patterns = tuple(patterns)
        for item in self._patterns:
            if not isinstance(item, PointPattern):
                raise InputError(
                    f"Expected PointPattern objects, not {type(item).__name__}. Use "
                    "PointPattern(xy, window), read_patterns or from_r."
                )
        names = range(1, len(self) + 1) if ids is None else ids
        self.ids = tuple(str(name) for name in names)
        if len(self.ids) != len(self):
            raise InputError(f"{len(self)} patterns came with {len(self.ids)} ids.")
        self._place = {name: i for i, name in enumerate(self.ids)}
        if len(self._place) < len(self):
            twice = [name for name, count in Counter(self.ids).items() if count > 1]
            raise InputError(f"Each pattern needs its own id: {listing(twice)} repeat.")
        table = pd.DataFrame(attributes)
        if table.shape[1] == 0:
            table = pd.DataFrame(index=range(len(self)))
        if len(table) != len(self):
            raise InputError(f"{len(self)} patterns came with {len(table)} rows.")
        if table.index.inferred_type == "string" and set(table.index) == set(self.ids):
            table = table.loc[list(self.ids)]
        self.attributes = table.set_axis(pd.Index(self.ids, dtype=object), axis=0)
        self.notes = tuple(notes)
        self.origin = origin
        self.varying = dict(varying or {})

    @property
    def counts(self) -> Array:
        """The number of points in each pattern."""
        return np.array([len(pattern) for pattern in self], dtype=int)

    @property
    def types(self) -> tuple[str, ...]:
        """The names of the types that the points can have; empty if unmarked."""
        return tuple(dict.fromkeys(level for p in self for level in p.levels))

    def items(self) -> Iterator[tuple[str, PointPattern]]:
        """Pairs of id and pattern."""
        return zip(self.ids, self._patterns)

    def where(self, /, **conditions: Any) -> PatternSet:
        """The patterns whose attributes, or `id`, have the given values.

        Values are compared as text. A list stands for any of its members.
        """
        keep = np.ones(len(self), dtype=bool)
        for name, wanted in conditions.items():
            keep &= self._matches(name, wanted)
        if not keep.any():
            raise InputError(f"No pattern meets all of {conditions}.")
        return self.take(np.flatnonzero(keep))

    def drop(self, *ids: Any) -> PatternSet:
        """All patterns but those with these ids."""
        return self.take(np.flatnonzero(~self._matches("id", list(ids))))

    def take(self, positions: Iterable[int]) -> PatternSet:
        """The patterns at these positions."""
        chosen = list(positions)
        return PatternSet(
            [self._patterns[i] for i in chosen],
            [self.ids[i] for i in chosen],
            self.attributes.iloc[chosen],
            self.notes,
            self.origin,
            self.varying,
        )

    def replaced(self, patterns: Iterable[PointPattern]) -> PatternSet:
        """Other patterns under the same ids and attributes."""
        return PatternSet(
            patterns, self.ids, self.attributes, self.notes, self.origin, self.varying
        )

    def attribute(self, name: str) -> list[str]:
        """Each pattern's value of an attribute, or its `id`, as text."""
        columns = {str(label): values for label, values in self.attributes.items()}
        columns = {**columns, "id": self.ids}
        for column, change in self.varying.items():
            if name not in columns and name.casefold() == column.casefold():
                raise InputError(
                    f"The column {column!r} varies within patterns, so it cannot "
                    f"choose among them: {change}. If that cell is a slip, correct it. "
                    "To keep only some points, use keep= (--keep COL=VALUE)."
                )
        if name not in columns:
            name = one_of(name, "attribute", columns)
        return [str(value) for value in columns[name]]

    def _matches(self, name: str, wanted: Any) -> Array:
        found = self.attribute(name)
        several = isinstance(wanted, Iterable) and not isinstance(wanted, str)
        values = [str(value) for value in (wanted if several else [wanted])]
        for value in values:
            if value not in found:
                raise InputError(
                    f"No pattern has {name} = {value!r}. The values are: "
                    f"{listing(map(repr, dict.fromkeys(found)), 20)}."
                )
        folded = {value.casefold() for value in values}
        for other in set(found) - set(values):
            if other.casefold() in folded:
                warn(f"{name} = {other!r} is not selected: its letter case differs.")
        return np.array([value in values for value in found], dtype=bool)

    def __len__(self) -> int:
        return len(self._patterns)

    def __iter__(self) -> Iterator[PointPattern]:
        return iter(self._patterns)

    def __getitem__(self, key: str | int | slice) -> Any:
        if isinstance(key, slice):
            return self.take(range(len(self))[key])
        return self._patterns[self._place[key] if isinstance(key, str) else key]

    def __repr__(self) -> str:
        table = self.attributes.assign(
            points=self.counts, window=[repr(pattern.window) for pattern in self]
        )
        origin = f" from {self.origin}" if self.origin else ""
        return f"PatternSet of {len(self)}{origin}\n{table.to_string(max_rows=20)}"


Patterns = PatternSet | PointPattern | Sequence[PointPattern] | Mapping[Any, Any]


def as_pattern_set(patterns: Patterns) -> PatternSet:
    """A non-empty PatternSet from a pattern, or a list or dict of them."""
    if isinstance(patterns, PointPattern):
        patterns = [patterns]
    if not isinstance(patterns, Iterable):
        raise InputError(f"Expected point patterns, not {type(patterns).__name__}.")
    found = patterns if isinstance(patterns, PatternSet) else PatternSet(patterns)
    if len(found) == 0:
        raise InputError("There are no patterns. Check the selection.")
    return found


def require_types(patterns: PatternSet, types: Sequence[str]) -> None:
    """Refuse patterns that have no marks, or types that none of them knows."""
    unmarked = [repr(n) for n, p in patterns.items() if p.codes is None and len(p)]
    if unmarked:
        raise InputError(
            f"The points of {listing(unmarked)} have no types. Name the column that "
            "holds them with mark= (--mark), or give PointPattern its marks."
        )
    for name in types:
        if name not in patterns.types:
            known = {known.casefold(): known for known in patterns.types}
            close = difflib.get_close_matches(name.casefold(), known, n=1)
            hint = f" Did you mean {known[close[0]]!r}?" if close else ""
            raise InputError(
                f"There is no type {name!r}. The types are: "
                f"{listing(map(repr, patterns.types), 60)}.{hint}"
            )


def large_enough(
    patterns: PatternSet, small: str, role: str, types: Sequence[str] = ()
) -> Array:
    """The positions of the patterns that have a curve; `small` is error or skip."""
    small = one_of(small, "choice for small", ("error", "skip"))
    if types:
        require_types(patterns, types)
    least = np.array([min(pattern.counts_of(types)) for pattern in patterns])
    windowless = np.array([pattern.window.estimated == UNKNOWN for pattern in patterns])
    usable = (least >= MIN_POINTS) & ~windowless
    if not usable.all():
        names = listing(
            f"{patterns.ids[i]!r} ({least[i]})" for i in np.flatnonzero(~usable)
        )
        which = f" of type {' or '.join(map(repr, types))}" if types else ""
        if windowless.any():
            which += ", or too few to estimate a window,"
        fault = (
            f"{role} patterns with under {MIN_POINTS} points{which} have no curve: "
            f"{names}."
        )
        if not usable.any():
            option = "types (--types)" if types else "id column (--id)"
            raise InputError(f"{fault} No other is left. Check the {option}.")
        if small == "error":
            raise InputError(
                f"{fault} Set them aside with small='skip' (--small skip)."
            )
        warn(f"{fault} They are set aside: {int((~usable).sum())} in all.")
    return np.flatnonzero(usable)
