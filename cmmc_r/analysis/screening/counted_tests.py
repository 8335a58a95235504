"""The counts and p-values of all of a screen's tests."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cmmc_r.analysis.screening.type_table import TypeTable
from cmmc_r.compute.cache import Arrays
from cmmc_r.validation import Array


@dataclass(frozen=True, eq=False)
class CountedTests:
    """A row for each test, which is one pair of types in one pattern.

    Attributes:
        pattern, pair: their positions, among the patterns and in `TypeTable.pairs`.
        observed, expected: the close pairs within each distance, and their mean under
            random labelling.
        below, above: the least level at which the test lies on that side.
    """

    pattern: Array
    pair: Array
    observed: Array
    expected: Array
    p_values: Array
    below: Array
    above: Array

    @classmethod
    def joined(cls, table: TypeTable, found: Sequence[Arrays]) -> CountedTests:
        """Join the arrays of the patterns that have tests."""
        pattern, pair = np.nonzero(table.is_tested)
        names = ("observed", "expected", "p_values", "below", "above")
        arrays = [np.concatenate([each[name] for each in found]) for name in names]
        return cls(pattern, pair, *arrays)

    def by_subject(self, pair: int, subject_of: Array) -> tuple[Array, Array, Array]:
        """The subjects that have a test of this pair, and their pooled counts.

        `subject_of` has the number of each pattern's subject. The counts are the
        observed and the expected ones.
        """
        rows = np.flatnonzero(self.pair == pair)
        subjects, place = np.unique(subject_of[self.pattern[rows]], return_inverse=True)
        observed = np.zeros((len(subjects), self.observed.shape[1]))
        expected = np.zeros_like(observed)
        np.add.at(observed, place, self.observed[rows])
        np.add.at(expected, place, self.expected[rows])
        return subjects, observed, expected
