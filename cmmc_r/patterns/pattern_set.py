"""Named patterns with a table of their attributes."""

from __future__ import annotations

import difflib
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cmmc_r import notices
from cmmc_r.errors import InputError
from cmmc_r.names import places_of
from cmmc_r.notices.base import Notice, as_notices
from cmmc_r.patterns.conditions import Condition, as_number, conditions_of
from cmmc_r.patterns.pattern import MIN_POINTS, PointPattern
from cmmc_r.patterns.window import UNKNOWN
from cmmc_r.validation import Array, composed, listing, one_of

_MISSING = ("", "na", "n/a", "nan", "none", "<na>")


class PatternSet:
    """Point patterns in order, each with a text id and a row of attributes.

    Iterating gives the patterns. Index by id (text) or by position (an integer).

    Attributes:
        ids: the ids, in order.
        attributes: a DataFrame with the ids as its index.
        notices: those that were issued when the patterns were read.
        origin: the file and the columns that they were read from.
        varying: the columns that are no attributes, each with where it varies.
        filters: each condition that chose their rows or chose them, with what it left.
    """

    def __init__(
        self,
        patterns: Iterable[PointPattern] | Mapping[Any, PointPattern],
        ids: Iterable[Any] | None = None,
        attributes: Any = None,
        notes: Iterable[Notice | str] = (),
        origin: str = "",
        varying: Mapping[str, str] | None = None,
        filters: Iterable[str] = (),
    ) -> None:
        if isinstance(patterns, Mapping):
            ids = patterns.keys()
            patterns = patterns.values()
        self._patterns = tuple(patterns)
        for item in self._patterns:
            if not isinstance(item, PointPattern):
                raise InputError(
                    f"Expected PointPattern objects, not {type(item).__name__}. Use "
                    "PointPattern(xy, window), read_patterns or from_r."
                )
        names = tuple(map(str, range(1, len(self) + 1) if ids is None else ids))
        self.ids = tuple(map(composed, names))
        # A stored result may have two spellings of one name as the ids of two patterns.
        if len(set(self.ids)) < len(set(names)):
            self.ids = names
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
        self.notices = as_notices(notes)
        self.origin = origin
        self.varying = dict(varying or {})
        self.filters = tuple(filters)

    @property
    def notes(self) -> tuple[str, ...]:
        """The texts of the `notices`."""
        return tuple(notice.text for notice in self.notices)

    @notes.setter
    def notes(self, notes: Iterable[Notice | str]) -> None:
        self.notices = as_notices(notes)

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

    def where(self, /, *comparisons: str, **values: Any) -> PatternSet:
        """The patterns whose attributes, or `id`, meet all the conditions.

        `comparisons` are texts such as "age>=50" and "group!=control". `values` are
        compared as text, and a list of them stands for any of its members. "n_points"
        is the number of points, unless an attribute has that name.
        """
        names = [*map(str, self.attributes.columns), "id", "n_points"]
        option = "A selection (--select, --reference)"
        conditions = conditions_of(comparisons, names, option)
        conditions += [_equal_to(name, wanted) for name, wanted in values.items()]
        keep = np.ones(len(self), dtype=bool)
        statements = []
        for condition in conditions:
            reached = keep.sum()
            keep &= self._matches(condition)
            statements.append(f"{condition} left {keep.sum()} of {reached} patterns")
        if not keep.any():
            raise InputError(f"No pattern meets all of these: {'; '.join(statements)}.")
        chosen = self.take(np.flatnonzero(keep))
        chosen.filters += tuple(statements)
        return chosen

    def drop(self, *ids: Any) -> PatternSet:
        """All patterns but those with these ids."""
        return self.take(np.flatnonzero(~self._matches(_equal_to("id", ids))))

    def take(self, positions: Iterable[int]) -> PatternSet:
        """The patterns at these positions."""
        chosen = list(positions)
        patterns = [self._patterns[i] for i in chosen]
        ids = [self.ids[i] for i in chosen]
        return self._derived(patterns, ids, self.attributes.iloc[chosen])

    def replaced(self, patterns: Iterable[PointPattern]) -> PatternSet:
        """Other patterns under the same ids and attributes."""
        return self._derived(patterns, self.ids, self.attributes)

    def _derived(
        self, patterns: Iterable[PointPattern], ids: Sequence[str], table: Any
    ) -> PatternSet:
        """Another set, with the same record of how this one was read and chosen."""
        return PatternSet(
            patterns, ids, table, self.notices, self.origin, self.varying, self.filters
        )

    def attribute(self, name: str) -> list[str]:
        """Each pattern's value of an attribute, or its `id`, as text."""
        columns = {str(label): values for label, values in self.attributes.items()}
        columns["id"] = self.ids
        if name == "n_points" and name not in columns:
            return list(map(str, self.counts))
        for column, change in self.varying.items():
            if name not in columns and name.casefold() == column.casefold():
                raise InputError(
                    f"The column {column!r} varies within patterns, so it cannot "
                    f"choose among them: {change}. If that cell is a slip, correct it. "
                    "To keep only some points, use keep= (--keep COL=VALUE)."
                )
        if name not in columns:
            name = _attribute_named(name, list(columns))
        return [composed(str(value)) for value in columns[name]]

    def _matches(self, condition: Condition) -> Array:
        """Which patterns meet a condition."""
        found = self.attribute(condition.name)
        if condition.is_numeric:
            return condition.of_numbers(self._numbers(condition, found))
        distinct = list(dict.fromkeys(found))
        condition.require_values(distinct, "pattern")
        folded = {value.casefold() for value in condition.values}
        fate = "selected" if condition.operator == "=" else "left out"
        for other in set(found) - set(condition.values):
            if other.casefold() in folded:
                notices.DoubtfulNames(
                    f"{condition.name} = {other!r} is not {fate}: its letter case "
                    "differs."
                ).issue()
        meets = dict(zip(distinct, condition.of_texts(distinct)))
        return np.array([meets[value] for value in found], dtype=bool)

    def _numbers(self, condition: Condition, texts: list[str]) -> Array:
        """An attribute's values as numbers. Missing ones are NaN, with a warning."""
        numbers = np.array([as_number(text) for text in texts])
        missing = np.flatnonzero(np.isnan(numbers))
        for i in missing:
            if texts[i].casefold() not in _MISSING:
                raise InputError(
                    f"The condition {condition} compares numbers, but pattern "
                    f"{self.ids[i]!r} has {texts[i]!r}. Use = or != for text."
                )
        if len(missing):
            names = listing(repr(self.ids[i]) for i in missing)
            notices.DoubtfulFilter(
                f"{condition.name} is missing for {names}, which fail {condition}."
            ).issue()
        return numbers

    def __len__(self) -> int:
        return len(self._patterns)

    def __iter__(self) -> Iterator[PointPattern]:
        return iter(self._patterns)

    def __getitem__(self, key: str | int | slice) -> Any:
        if isinstance(key, slice):
            return self.take(range(len(self))[key])
        if isinstance(key, str):
            key = self._place[key if key in self._place else composed(key)]
        return self._patterns[key]

    def __repr__(self) -> str:
        table = self.attributes.assign(
            points=self.counts, window=[repr(pattern.window) for pattern in self]
        )
        origin = f" from {self.origin}" if self.origin else ""
        return f"PatternSet of {len(self)}{origin}\n{table.to_string(max_rows=20)}"


def _equal_to(name: str, wanted: Any) -> Condition:
    several = isinstance(wanted, Iterable) and not isinstance(wanted, str)
    values = wanted if several else [wanted]
    return Condition(name, "=", tuple(composed(str(value)) for value in values))


def _attribute_named(name: str, known: list[str]) -> str:
    places = places_of(name, known)
    if len(places) == 1:
        return known[places[0]]
    close = difflib.get_close_matches(name, known, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    raise InputError(
        f"Unknown attribute {name!r}. Choose from: {', '.join(known)}.{hint}"
    )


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
        notices.SetAside(
            f"{fault} They are set aside: {int((~usable).sum())} in all."
        ).issue()
    return np.flatnonzero(usable)
