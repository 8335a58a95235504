"""Finding the columns on which a table of attributes is joined to the patterns."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from cmmc_r.errors import InputError
from cmmc_r.names import plain_name, rough_spelling, signed_name
from cmmc_r.patterns.attribute_names import hint_of
from cmmc_r.reading.attribute_table import AttributeTable, names_ids
from cmmc_r.reading.points.ids import SEPARATOR
from cmmc_r.reading.windows.matching import respelt
from cmmc_r.validation import listing

# Stands for the patterns' own ids among their columns, none of which is nameless.
IDS = ""

# A key combines no more columns than this.
MOST_COLUMNS = 4

# The text of each pattern, in each of their attributes and in IDS.
Columns = Mapping[str, list[str]]
Value = tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Key:
    """Columns of a table, and the patterns' columns that they may stand for.

    Attributes:
        names, own_names: the columns of the table, and those of the patterns.
        of_rows, of_patterns: the values in them of each row, and of each pattern.
    """

    names: tuple[str, ...]
    own_names: tuple[str, ...]
    of_rows: list[Value]
    of_patterns: list[Value]

    @classmethod
    def of(cls, table: AttributeTable, name: str, own: Columns, own_name: str) -> Key:
        """The key of one column. An image's name may have an extension or not."""
        wanted = [_exact_spelling(text) for text in own[own_name]]
        listed = respelt([_exact_spelling(c) for c in table.cells[name]], set(wanted))
        return cls((name,), (own_name,), list(zip(listed)), list(zip(wanted)))

    def __add__(self, other: Key) -> Key:
        return Key(
            self.names + other.names,
            self.own_names + other.own_names,
            [a + b for a, b in zip(self.of_rows, other.of_rows)],
            [a + b for a, b in zip(self.of_patterns, other.of_patterns)],
        )

    @cached_property
    def listed(self) -> Counter[Value]:
        """How many rows have each value. An empty cell is no value."""
        return Counter(filter(all, self.of_rows))

    @cached_property
    def wanted(self) -> list[Value]:
        """The distinct values of the patterns."""
        return list(dict.fromkeys(filter(all, self.of_patterns)))

    @cached_property
    def repeated(self) -> list[Value]:
        """The values that several rows have."""
        return [value for value, count in self.listed.items() if count > 1]

    @cached_property
    def rows(self) -> list[int | None]:
        """The position of each pattern's row, if it has one."""
        places = {value: i for i, value in enumerate(self.of_rows) if all(value)}
        return [places.get(value) for value in self.of_patterns]

    @cached_property
    def look_alikes(self) -> dict[Value, Value]:
        """For a value of the patterns that no row has, a row's that is nearly it."""
        rough = {tuple(map(rough_spelling, value)): value for value in self.listed}
        return {
            value: alike
            for value in self.wanted
            if value not in self.listed
            and (alike := rough.get(tuple(map(rough_spelling, value))))
        }

    @cached_property
    def found(self) -> list[Value]:
        """The values of the patterns that a row has, or nearly has."""
        return [v for v in self.wanted if v in self.listed or v in self.look_alikes]

    @property
    def pairs(self) -> list[tuple[str, str]]:
        """Each column's name in the table, with its name among the patterns."""
        return list(zip(self.names, self.own_names))

    @property
    def is_of_ids(self) -> bool:
        """Whether a column is named like the ids of subjects or patterns."""
        return any(map(names_ids, self.names + self.own_names))

    @property
    def is_renamed(self) -> bool:
        """Whether a column has another name in the table than among the patterns."""
        return any(signed_name(a) != signed_name(b or "id") for a, b in self.pairs)

    @property
    def label(self) -> str:
        """The table's columns, for a message."""
        return " and ".join(map(repr, self.names))

    @property
    def own_label(self) -> str:
        """The patterns' columns, for a message."""
        return " and ".join(repr(name or "id") for name in self.own_names)

    def near_misses(self) -> str:
        """A sentence on the `look_alikes`, after a space; empty if there are none."""
        pairs = [f"{shown(a)} and {shown(b)}" for a, b in self.look_alikes.items()]
        if not pairs:
            return ""
        return (
            f" These look alike, but are not joined: {listing(pairs, 4, '; ')}. If "
            "they are the same, write them alike."
        )


def shown(value: Value) -> str:
    """A key's value, for a message."""
    return repr(SEPARATOR.join(value))


def shared_keys(table: AttributeTable, own: Columns) -> list[Key]:
    """A key for each column that the table and the patterns both have."""
    keys = []
    for name in table.cells:
        alike = [n for n in own if n != IDS and signed_name(n) == signed_name(name)]
        if alike:
            keys.append(Key.of(table, name, own, name if name in alike else alike[0]))
    return keys


def find_key(table: AttributeTable, own: Columns, varying: Mapping[str, str]) -> Key:
    """The key that gives each pattern at most one row, or else an error.

    `varying` has the columns of the points that are not constant in each pattern.
    """
    shared = shared_keys(table, own)
    fitting = [key for key in shared if key.found]
    fitting.sort(key=lambda key: (not key.is_of_ids, -len(key.wanted)))
    strangers = [key for key in shared if key.is_of_ids and not key.found]
    for key in _candidates(table, own, fitting):
        if key.found and not key.repeated and (key.is_of_ids or not strangers):
            if all(row is None for row in key.rows):
                raise _no_match(table, key)
            return key
    for name, change in varying.items():
        if names_ids(name) and signed_name(name) in map(signed_name, table.cells):
            raise InputError(
                f"{table.source} cannot be joined on {name!r}, which varies within a "
                f"pattern: {change}. Correct that cell, or add the column to id= "
                "(repeat --id)."
            )
    keys = [*fitting, *_renamed_keys(table, own, fitting), *shared]
    for key in sorted(keys, key=lambda key: not key.is_of_ids):
        if not key.found:
            raise _no_match(table, key)
        if key.is_of_ids or len(key.repeated) < len(key.listed) / 2:
            raise _repeats(table, key)
    names = dict.fromkeys(repr(name or "id") for name in own)
    raise InputError(
        f"No column of {table.source} says which patterns a row belongs to. It has "
        f"{listing(map(repr, table.cells), 30)}, and the patterns have "
        f"{listing(names, 30)}, with ids such as {own[IDS][0]!r}. Give the column "
        "that identifies its rows the same name and values as the patterns have."
    )


def _candidates(
    table: AttributeTable, own: Columns, shared: Sequence[Key]
) -> Iterator[Key]:
    """Keys from the likeliest on: shared ids, renamed ones, others, combinations."""
    yield from (key for key in shared if key.is_of_ids)
    renamed = _renamed_keys(table, own, shared)
    if unique := [key for key in renamed if not key.repeated]:
        yield _only_one(table, unique)
    # A subject that is listed twice by a slip must not be told apart by, say, its age.
    slips = [
        len(key.wanted)
        for key in (*shared, *renamed)
        if key.is_of_ids and 0 < len(key.repeated) <= len(key.listed) / 2
    ]
    parts = sorted([*shared, *renamed], key=lambda key: not key.is_of_ids)
    for size in range(1, MOST_COLUMNS + 1):
        for first, *others in itertools.combinations(parts, size):
            key = sum(others, first)
            if len(set(key.names)) == size and len(key.wanted) > max(slips, default=0):
                yield key


def _renamed_keys(
    table: AttributeTable, own: Columns, shared: Sequence[Key]
) -> list[Key]:
    """The pairs of columns whose names differ, but whose values plainly match."""
    taken = {name for key in shared for name in key.names + key.own_names}
    keys = [
        Key.of(table, name, own, own_name)
        for name, cells in table.cells.items()
        if name not in taken and (names_ids(name) or _mostly_differ(cells))
        for own_name in own
        if own_name not in taken and (own_name != IDS or not _ids_have_a_name(own))
    ]
    return [key for key in keys if _plainly_matches(key)]


def _mostly_differ(cells: list[str]) -> bool:
    return len(set(cells)) > len(cells) / 2


def _ids_have_a_name(own: Columns) -> bool:
    return any(name != IDS and texts == own[IDS] for name, texts in own.items())


def _plainly_matches(key: Key) -> bool:
    """Whether so many values match that it is no accident, as it may be for 1, 2, 3."""
    (name,), (own_name,) = key.names, key.own_names
    if _have_one_noun(key) or (plain_name(name) == "id" and key.own_names == (IDS,)):
        return bool(key.found)
    if len(key.found) <= len(key.wanted) / 2:
        return False
    if not all(re.fullmatch(r"[-\d.,]+", text) for (text,) in key.found):
        return True
    if own_name != IDS and not names_ids(own_name) and hint_of(own_name) != "image":
        return plain_name(name) == "id" and set(key.listed) == set(key.wanted)
    if plain_name(name) == "id":
        return True
    if hint_of(name) == hint_of(own_name) and hint_of(name) in ("subject", "image"):
        return True
    numbers = [int(text) for (text,) in key.listed if text.isdecimal()]
    are_scattered = max(numbers, default=0) > 2 * len(key.listed)
    return are_scattered and (names_ids(name) or set(key.listed) == set(key.wanted))


def _have_one_noun(key: Key) -> bool:
    """Whether the two names differ only by a word such as "ID" at their end."""
    first, second = (
        re.sub(r"(id|no|nr|number|code|name)$", "", plain_name(name))
        for name in key.names + key.own_names
    )
    return bool(first) and first == second


def _only_one(table: AttributeTable, keys: list[Key]) -> Key:
    """The best of some renamed keys, which must not be in doubt."""

    def merit(key: Key) -> tuple[bool, bool, bool]:
        is_whole = set(key.listed) == set(key.wanted)
        return _have_one_noun(key), key.is_of_ids, is_whole

    best, *others = [key for key in keys if merit(key) == max(map(merit, keys))]
    for other in others:
        if other.rows != best.rows:
            raise InputError(
                f"{table.source} could be joined in two ways: its {best.label} to the "
                f"patterns' {best.own_label}, or its {other.label} to their "
                f"{other.own_label}. Give the right column the same name in both."
            )
    return best


def _exact_spelling(text: str) -> str:
    """One spelling for texts that are the same, as 2 and 2.0 are."""
    whole = re.fullmatch(r"(-?\d+)[.,]00?", text)
    return whole[1] if whole else unicodedata.normalize("NFC", text)


def _no_match(table: AttributeTable, key: Key) -> InputError:
    return InputError(
        f"No row of {table.source} belongs to a pattern. Its {key.label} has "
        f"{listing(map(shown, key.listed), 3) or 'no values'}, and the patterns have "
        f"{listing(map(shown, key.wanted), 3) or 'none'}."
        + (key.near_misses() or " Write the same values in both.")
    )


def _repeats(table: AttributeTable, key: Key) -> InputError:
    places = defaultdict(list)
    for place, value in enumerate(key.of_rows):
        places[value].append(place)
    first = places[key.repeated[0]]
    differing = [
        repr(name)
        for name, cells in table.cells.items()
        if len({cells[place] for place in first}) > 1
    ]
    return InputError(
        f"{table.source} has several rows for the {key.label} "
        f"{listing(map(shown, key.repeated))}: rows "
        f"{listing(table.rows[place] for place in first)} differ in "
        f"{listing(differing)}. Keep one row for each, or add a column that tells "
        "them apart, and that the points have too."
    )
