"""The numbers of a screen: its decisions and its tables."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cmmc_r.analysis.ratios import contradicts
from cmmc_r.analysis.results import BaseResult, decisions
from cmmc_r.analysis.screening.groups import GroupComparisons
from cmmc_r.analysis.screening.pattern_tests import CountedTests
from cmmc_r.analysis.screening.type_table import TypeTable
from cmmc_r.inference.multitest import Decisions
from cmmc_r.patterns.design import Design
from cmmc_r.validation import Array

DIRECTIONS = ("above", "below", "both")

# A ratio must be this far from 1, as a factor, to show the side of a finding.
FAINTEST = 1.1


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ScreenNumbers(BaseResult):
    """A screen without its words and figures. `Screen` describes the fields."""

    type_table: TypeTable
    r: Array
    neighbours: float
    tests: CountedTests
    design: Design
    subject_of: Array
    comparisons: GroupComparisons | None
    origin: str
    filters: tuple[str, ...]
    reading_arguments: tuple[str, ...] = ()

    @property
    def types(self) -> tuple[str, ...]:
        """The types that were screened."""
        return self.type_table.types

    @property
    def subjects_only(self) -> bool:
        """Whether only the subjects were compared, and no pattern has a p-value."""
        return bool(np.isnan(self.p_values).all())

    @property
    def at(self) -> float:
        """The distance of the ratios in the tables."""
        return float(self.r[-1] if self.settings.at is None else self.settings.at)

    @property
    def p_values(self) -> Array:
        """One for each row of `table`."""
        return self.tests.p_values

    @property
    def rejected(self) -> Array:
        """For each row of `table`, whether it departs from random labelling."""
        if self.subjects_only:
            return np.zeros(len(self.p_values), bool)
        return self._decisions.rejected

    @property
    def set_aside(self) -> int:
        """How often a pair was too rare in a pattern to be tested."""
        return int((~self.type_table.is_tested).sum())

    @property
    def table(self) -> pd.DataFrame:
        """A row for each test, which is one pair of types in one pattern.

        `ratio` is its close pairs within the distance `at`, over those that random
        labelling gives on average. `direction` is "" unless the test is rejected. It
        may hold at other distances than `at`, so `clearest_at` says where it shows best
        and `clearest_ratio` has the ratio there.
        """
        tests = self.tests
        first, second = self.type_table.pairs[tests.pair].T
        names = np.array(self.types, dtype=object)
        counts = self.type_table.counts
        distances, ratios = self.clearest(
            tests.observed, tests.expected, self._directions
        )
        adjusted = np.nan if self.subjects_only else self._decisions.p_adjusted
        return pd.DataFrame(
            {
                "id": np.array(self.ids, dtype=object)[tests.pattern],
                "first": names[first],
                "second": names[second],
                "n_first": counts[tests.pattern, first],
                "n_second": counts[tests.pattern, second],
                "ratio": self.ratios_at(tests.observed, tests.expected),
                "direction": self._directions,
                "p_value": tests.p_values,
                "p_adjusted": adjusted,
                "rejected": self.rejected,
                "clearest_at": distances,
                "clearest_ratio": ratios,
            }
        )

    @property
    def pairs(self) -> pd.DataFrame:
        """A row for each pair of types: in how many patterns it lies on each side.

        `ratio` is that of all its patterns together. If groups were compared, the later
        columns are those of the comparison: for a pair that is rejected, `higher` and
        `lower` name the groups that differ most, and `distance` says where. `effect` is
        the estimate of a `Comparison`'s effect.
        """
        return self._pairs.copy()

    @cached_property
    def _pairs(self) -> pd.DataFrame:
        names = np.array(self.types, dtype=object)
        first, second = self.type_table.pairs.T
        tallies = {name: tally.sum(axis=0) for name, tally in self.tallies.items()}
        observed = np.zeros((len(first), len(self.r)))
        expected = np.zeros_like(observed)
        np.add.at(observed, self.tests.pair, self.tests.observed)
        np.add.at(expected, self.tests.pair, self.tests.expected)
        columns = {
            "first": names[first],
            "second": names[second],
            **tallies,
            "set_aside": len(self.ids) - tallies["tested"],
            "ratio": self.ratios_at(observed, expected),
        }
        return pd.DataFrame(columns | self._comparison_columns())

    @cached_property
    def tallies(self) -> dict[str, Array]:
        """The patterns that are "tested", and on each side, by group and pair."""
        groups, _ = self.design.codes(np.arange(len(self.design.ids)))
        group_of_test = groups[self.subject_of[self.tests.pattern]]
        chosen = {"tested": np.ones(len(self.p_values), bool)}
        chosen |= {name: self._directions == name for name in DIRECTIONS}
        tallies = {}
        for name, own in chosen.items():
            tally = np.zeros((groups.max() + 1, len(self.type_table.pairs)), int)
            np.add.at(tally, (group_of_test[own], self.tests.pair[own]), 1)
            tallies[name] = tally
        return tallies

    @property
    def subject_curves(self) -> pd.DataFrame:
        """A row for each pair and subject, with its ratio within each distance.

        The distances are the names of the later columns. A ratio is missing where no
        close pair is expected.
        """
        parts = []
        for pair, (first, second) in enumerate(self.type_table.pairs):
            subjects, observed, expected = self.tests.by_subject(pair, self.subject_of)
            labels = {
                "first": self.types[first],
                "second": self.types[second],
                "id": [self.design.ids[row] for row in subjects],
                "group": [self.design.groups[row] for row in subjects],
            }
            ratios = dict(zip(self.r.tolist(), ratios_of(observed, expected).T))
            if len(subjects):
                parts.append(pd.DataFrame({**labels, **ratios}))
        return pd.concat(parts, ignore_index=True)

    def ratios_at(self, observed: Array, expected: Array) -> Array:
        """For each row of counts, the observed over the expected at `at`."""
        column = np.abs(self.r - self.at).argmin()
        return ratios_of(observed[:, column], expected[:, column])

    def clearest(
        self, observed: Array, expected: Array, sides: Array
    ) -> tuple[Array, Array]:
        """For each row of counts, the distance and ratio that best show its side.

        Both are NaN unless the side is "above" or "below".
        """
        signs = np.select([sides == "above", sides == "below"], [1, -1], 0)
        scores = signs[:, None] * ratios_of(observed - expected, np.sqrt(expected))
        columns = np.argmax(np.nan_to_num(scores, nan=-np.inf), axis=1)
        rows = np.arange(len(columns))
        ratios = ratios_of(observed[rows, columns], expected[rows, columns])
        return np.where(signs, self.r[columns], np.nan), np.where(signs, ratios, np.nan)

    def clearest_of_pair(self, pair: int, side: str) -> tuple[float, float]:
        """`clearest` for all the patterns in which a pair lies on this side."""
        own = (self.tests.pair == pair) & (self._directions == side)
        counts = (self.tests.observed, self.tests.expected)
        observed, expected = (each[own].sum(axis=0)[None] for each in counts)
        (distance,), (ratio,) = self.clearest(observed, expected, np.array([side]))
        return distance, ratio

    @cached_property
    def _decisions(self) -> Decisions:
        return decisions(self.p_values, self.settings, self.settings.n_sim)

    @cached_property
    def _directions(self) -> Array:
        cutoffs = 0 if self.subjects_only else self._decisions.cutoffs
        above = self.rejected & (self.tests.above <= cutoffs)
        below = self.rejected & (self.tests.below <= cutoffs)
        sides = np.select([above & below, above, below], ["both", "above", "below"], "")
        return sides.astype(object)

    def _comparison_columns(self) -> dict[str, Any]:
        if self.comparisons is None:
            return {}
        pairs = self.comparisons.pairs
        p_values = np.array([each.p_value for each in pairs], dtype=float)
        distances = np.array([each.distance for each in pairs], dtype=float)
        is_compared = ~np.isnan(p_values)
        p_adjusted = np.full(len(pairs), np.nan)
        rejected = np.zeros(len(pairs), bool)
        if is_compared.any():
            decided = decisions(p_values[is_compared], self.settings)
            p_adjusted[is_compared] = decided.p_adjusted
            rejected[is_compared] = decided.rejected
        effects = [each.effect and each.effect.estimate for each in pairs]
        return {
            "subjects": [each.subjects for each in pairs],
            "p_value": p_values,
            "p_adjusted": p_adjusted,
            "rejected": rejected,
            "distance": np.where(rejected, distances, np.nan),
            "higher": np.where(rejected, [each.higher for each in pairs], ""),
            "lower": np.where(rejected, [each.lower for each in pairs], ""),
            "effect": np.where(rejected, np.array(effects, dtype=float), np.nan),
            "note": [each.note for each in pairs],
        }


def commonest_side(pair: Mapping[str, Any]) -> str:
    """Of a row of `pairs`: "above" or "below", or "" if neither has more patterns."""
    if pair["above"] == pair["below"]:
        return ""
    return "above" if pair["above"] > pair["below"] else "below"


def shows(side: str, ratio: float) -> bool:
    """Whether a ratio lies plainly on this side of 1. With no side, any does."""
    return not contradicts(side, ratio * FAINTEST ** (-1 if side == "above" else 1))


def ratios_of(observed: Array, expected: Array) -> Array:
    """Observed over expected counts, and NaN where none is expected."""
    missing = np.full(expected.shape, np.nan)
    return np.divide(observed, expected, out=missing, where=expected > 0)
