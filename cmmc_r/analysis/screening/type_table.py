"""Which pairs of types can be tested in which patterns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cmmc_r.aliases import Types
from cmmc_r.curves.type_pairs import MAX_TYPES
from cmmc_r.errors import InputError
from cmmc_r.patterns.pattern import MIN_POINTS, NO_TYPE, PointPattern
from cmmc_r.patterns.pattern_set import PatternSet, require_types
from cmmc_r.validation import Array, cell_text, listing, one_of


@dataclass(frozen=True, eq=False)
class TypeTable:
    """How many points of each type the patterns have.

    Attributes:
        types: the types that are screened.
        counts: a row for each pattern, with a column for each of those.
        totals: each pattern's points of all types, screened or not.
    """

    types: tuple[str, ...]
    counts: Array
    totals: Array

    @classmethod
    def of(cls, patterns: PatternSet, types: Types | None) -> TypeTable:
        """Count these `types`, or all that occur but NO_TYPE, in alphabetical order."""
        listed = () if types is None else np.atleast_1d(np.array(types, object))
        names = tuple(dict.fromkeys(map(cell_text, listed)))
        require_types(patterns, names)
        if not names:
            found = {name for p in patterns for name, n in p.type_counts.items() if n}
            names = tuple(
                sorted(found - {NO_TYPE}, key=lambda name: (name.casefold(), name))
            )
        if len(names) > MAX_TYPES:
            raise InputError(
                f"There are {len(names):,} types, and a screen takes up to "
                f"{MAX_TYPES}. Check the column of types (--mark), or choose some "
                "(--types)."
            )
        counts = [[p.type_counts.get(name, 0) for name in names] for p in patterns]
        return cls(names, np.array(counts, dtype=int), patterns.counts)

    @property
    def pairs(self) -> Array:
        """A row with the two types' positions for each pair, each type's own too."""
        return np.column_stack(np.triu_indices(len(self.types)))

    @property
    def is_tested(self) -> Array:
        """For each pattern and pair, whether both types have enough points.

        A type that is alone in its pattern has nothing to be dealt among.
        """
        is_mixed = self.counts < self.totals[:, None]
        is_usable = (self.counts >= MIN_POINTS) & is_mixed
        first, second = self.pairs.T
        return is_usable[:, first] & is_usable[:, second]

    def codes(self, pattern: PointPattern) -> Array:
        """Each point's type as its position. All other types share the next one."""
        place = {name: i for i, name in enumerate(self.types)}
        of_levels = [place.get(name, len(place)) for name in pattern.levels]
        return np.array(of_levels, np.uint8)[pattern.codes]

    def require_tests(self, ids: tuple[str, ...], small: str) -> None:
        """Refuse patterns with no pair to test: any if `small` is "error", or all."""
        small = one_of(small, "choice for small", ("skip", "error"))
        has_test = self.is_tested.any(axis=1)
        rule = f"That takes {MIN_POINTS} points of each type, and more than one type"
        if not has_test.any():
            raise InputError(
                f"No pair of types can be tested in any pattern. {rule} in a pattern. "
                "Check the columns of types and of ids (--mark, --id)."
            )
        if small == "error" and not has_test.all():
            names = listing(repr(ids[i]) for i in np.flatnonzero(~has_test))
            raise InputError(
                f"No pair of types can be tested in {names}. {rule}. Set them aside "
                "with small='skip' (--small skip)."
            )
