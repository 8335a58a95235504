"""The tests of all pairs of types: in one pattern, and joined over all patterns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cmmc_r.analysis.screening.type_table import TypeTable
from cmmc_r.compute.cache import Arrays
from cmmc_r.compute.seeds import batch_sizes, stream
from cmmc_r.curves.type_pairs import TypePairCounter
from cmmc_r.patterns.subjects import Subjects
from cmmc_r.ranking.p_values import conformal_pvalues
from cmmc_r.settings import Settings
from cmmc_r.validation import Array

# So many labellings come from one random stream.
BATCH_SIZE = 256


@dataclass(frozen=True, eq=False)
class PatternTests:
    """One pattern, with the pairs of types that are to be tested in it.

    Attributes:
        xy, codes, type_pairs, r, compartments: as for `TypePairCounter`.
        close_pairs: roughly how many pairs of points lie within the last of `r`.
        is_confirmed: whether spatstat and GET are to confirm a sample of its tests.
        is_permuted: if not, its pairs are only counted, and have no p-values.
    """

    id: str
    xy: Array
    codes: Array
    type_pairs: Array
    r: Array
    settings: Settings
    close_pairs: int
    is_confirmed: bool = False
    is_permuted: bool = True
    compartments: Array | None = None

    @property
    def batches(self) -> list[int]:
        """The size of each batch of labellings."""
        return batch_sizes(self.settings.n_sim, BATCH_SIZE) if self.is_permuted else []

    def with_engine(self, engine: str) -> PatternTests:
        """The same tests with another engine, of which only "auto" is confirmed."""
        settings = replace(self.settings, engine=engine)
        is_confirmed = self.is_confirmed and engine == "auto"
        return replace(self, settings=settings, is_confirmed=is_confirmed)

    def counter(self) -> TypePairCounter:
        """Find the pattern's close pairs."""
        in_r = self.settings.engine == "r"
        return TypePairCounter(
            self.xy, self.codes, self.type_pairs, self.r, in_r, self.compartments
        )

    def stream(self, purpose: str, *path: int) -> np.random.Generator:
        """A random stream that follows the pattern's id, and not its row."""
        return stream(self.settings.seed or 0, purpose, self.id, *path)

    def batch(self, counter: TypePairCounter, number: int) -> Array:
        """The counts of one batch."""
        return counter.labellings(self.batches[number], self.stream("screen", number))

    def key(self, *parts: Any) -> Any:
        """All that affects the counts, and these further `parts`, for the cache."""
        counted = [self.xy, self.codes, self.type_pairs, self.r, self.compartments]
        in_r = self.settings.engine == "r"
        return ["screen", [self.id, *counted], self.settings.seed, in_r, parts]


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
        pooled = Subjects(list(map(str, subjects)), place)
        observed = pooled.total(self.observed[rows].astype(float))
        return subjects, observed, pooled.total(self.expected[rows])


def p_value_by_get(counts: Array, alternative: Any) -> float:
    """GET's ERL p-value of the first column of one test's counts."""
    curves = counts.T.astype(float)
    (p,) = conformal_pvalues(curves[1:], curves[0], "erl", "parallel", alternative, "r")
    return float(p)
