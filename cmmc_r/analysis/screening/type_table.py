"""Which pairs of types can be tested in which patterns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cmmc_r.aliases import Types
from cmmc_r.curves.type_pairs import MAX_TYPES
from cmmc_r.errors import InputError
from cmmc_r.patterns.compartments import has_compartments, movable_types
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
        is_movable: with compartments, whether a permutation can move each type in each
            pattern.
    """

    types: tuple[str, ...]
    counts: Array
    totals: Array
    is_movable: Array | None = None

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
        is_movable = None
        if has_compartments(patterns):
            is_movable = np.array([np.isin(names, movable_types(p)) for p in patterns])
        return cls(names, np.array(counts, dtype=int), patterns.counts, is_movable)

    @property
    def pairs(self) -> Array:
        """A row with the two types' positions for each pair, each type's own too."""
        return np.column_stack(np.triu_indices(len(self.types)))

    @property
    def is_tested(self) -> Array:
        """For each pattern and pair, whether both types have enough points.

        A type that is alone in its pattern has nothing to be permuted among. Nor
        is a pair tested if its compartments keep both types in place.
        """
        is_mixed = self.counts < self.totals[:, None]
        is_usable = (self.counts >= MIN_POINTS) & is_mixed
        first, second = self.pairs.T
        is_tested = is_usable[:, first] & is_usable[:, second]
        if self.is_movable is None:
            return is_tested
        return is_tested & (self.is_movable[:, first] | self.is_movable[:, second])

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
        place = "a pattern" if self.is_movable is None else "a compartment"
        if not has_test.any():
            raise InputError(
                f"No pair of types can be tested in any pattern. {rule} in {place}. "
                "Check the columns of types and of ids (--mark, --id)."
            )
        if small == "error" and not has_test.all():
            names = listing(repr(ids[i]) for i in np.flatnonzero(~has_test))
            raise InputError(
                f"No pair of types can be tested in {names}. {rule}. Set them aside "
                "with small='skip' (--small skip)."
            )
