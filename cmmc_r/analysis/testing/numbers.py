"""The numbers of a finished test: p-values, decisions and envelopes."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cmmc_r.aliases import EnvelopeLevel
from cmmc_r.analysis.results import BaseResult, decisions
from cmmc_r.analysis.samples import NullSample
from cmmc_r.analysis.testing.comparable import Comparable
from cmmc_r.errors import InputError
from cmmc_r.inference.exact import as_fraction, grid_rank
from cmmc_r.inference.global_tests import global_test
from cmmc_r.inference.multitest import Decisions
from cmmc_r.inference.scores import Envelope
from cmmc_r.nulls.base import NullRecord
from cmmc_r.nulls.leave_one_out import Check
from cmmc_r.patterns.pattern import MIN_POINTS, PointPattern
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.subjects import Subjects
from cmmc_r.ranking.teachers import Teachers
from cmmc_r.validation import Array, listing

DIRECTIONS = ("above", "below", "both")

# With more patterns than this, a result is summed up before any pattern is named.
MANY = 25


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ResultNumbers(BaseResult):
    """A `Result` without its words and pictures. `Result` describes the fields."""

    patterns: PatternSet | None
    null: NullRecord
    samples: tuple[NullSample, ...]
    reference_curves: Array | None
    label: str
    check: Check | None = None
    built_in: str | None = None
    comparable: Comparable | None = None
    teachers: Teachers | None = None
    intensities: dict[str, Array] = field(default_factory=dict)

    @cached_property
    def images(self) -> list[list[PointPattern]]:
        """For each id, its pattern or those that were pooled; none for curves."""
        if self.patterns is None:
            return [[] for _ in self.ids]
        return [[self.patterns[i] for i in own] for own in self._subjects.positions]

    @property
    def image_ids(self) -> list[list[str]]:
        """The ids of the `images`."""
        if self.patterns is None:
            return [[] for _ in self.ids]
        return [[self.patterns.ids[i] for i in own] for own in self._subjects.positions]

    @cached_property
    def _subjects(self) -> Subjects:
        """Which of the `patterns` belong to each id."""
        if self.patterns is None:
            return Subjects.named(self.ids)
        return Subjects.of(self.patterns, self.settings.pool_by)

    @cached_property
    def counts(self) -> Array:
        """For each id, the number of points behind its curve; NaN for curves."""
        if self.patterns is None:
            return np.full(len(self.ids), np.nan)
        return self.type_counts.sum(axis=1)

    @cached_property
    def type_counts(self) -> Array:
        """For each id, the counts of the chosen types; with none, of all its points."""
        types = self.settings.types
        if self.patterns is None:
            return np.zeros((len(self.ids), len(types) or 1), int)
        return self._subjects.counts_of(self.patterns, types)

    @property
    def origin(self) -> str:
        """The file and the columns that the patterns were read from."""
        return "" if self.patterns is None else self.patterns.origin

    @property
    def filters(self) -> list[str]:
        """Each condition that chose the rows, the patterns or the reference."""
        own = () if self.patterns is None else self.patterns.filters
        others = (each for each in self.null.filters if each not in own)
        return [*own, *(f"for the reference, {each}" for each in others)]

    @property
    def n_null(self) -> int:
        """The number of null curves behind each p-value."""
        return self.samples[0].ranking.n_null

    @cached_property
    def p_values(self) -> Array:
        """One for each id; NaN for a pattern that was set aside."""
        p = np.full(len(self.ids), np.nan)
        for sample in self.samples:
            p[sample.rows] = sample.p_values
        return p

    @cached_property
    def decisions(self) -> Decisions:
        """The procedure's output for the patterns that were tested."""
        p = self.p_values[~np.isnan(self.p_values)]
        return decisions(p, self.settings, self.n_null)

    @cached_property
    def rejected(self) -> Array:
        """For each id, whether it is rejected."""
        return self._for_each_id(self.decisions.rejected, False)

    @cached_property
    def drawn_levels(self) -> Array:
        """For each id, the level at which the report draws its envelope.

        That is its cutoff, but no more than the decision needs: Storey's cutoffs can
        pass 1, where the envelope is a line and all is outside it.
        """
        needed = np.maximum(self.settings.alpha, self.decisions.p_values)
        return self._for_each_id(np.minimum(self.decisions.cutoffs, needed), np.nan)

    @cached_property
    def directions(self) -> list[str]:
        """For each id, the side on which it leaves its envelope; "" unless rejected."""
        found = [""] * len(self.ids)
        for sample in self.samples:
            for j, row in enumerate(sample.rows):
                if self.rejected[row]:
                    found[row] = sample.direction(j, float(self.drawn_levels[row]))
        return found

    @cached_property
    def ratios(self) -> Array:
        """For each id, its curve over the null's mean at `settings.at`, or NaN."""
        found = np.full(len(self.ids), np.nan)
        for sample in self.samples:
            if sample.ratios is not None:
                found[sample.rows] = sample.ratios.values
        return found

    def _for_each_id(self, values: Array, otherwise: Any) -> Array:
        """The tested patterns' values, with `otherwise` for those set aside."""
        column = np.full(len(self.ids), otherwise)
        column[~np.isnan(self.p_values)] = values
        return column

    @property
    def has_known_law(self) -> bool:
        """Whether the p-values depend on each other only through their null curves."""
        return self.null.independent and not self.settings.score.is_adaptive

    @cached_property
    def global_p_value(self) -> float:
        """The p-value of the hypothesis that all patterns follow the null.

        It is calibrated Fisher's if that `has_known_law`, and otherwise Hochberg's.
        """
        if not self.has_known_law:
            return global_test(self.decisions.p_values, "hochberg", self.n_null)
        blocks = [len(sample.rows) for sample in self.samples]
        if self.settings.ranking == "naive":
            blocks = [1] * sum(blocks)
        return global_test(self.decisions.p_values, n_null=self.n_null, blocks=blocks)

    @cached_property
    def count_notes(self) -> list[str]:
        """For each id, what is unusual in its number of points; mostly nothing."""
        notes = [""] * len(self.ids)
        if self.patterns is not None and not self.settings.condition_on_count:
            for sample in self.samples:
                of_totals = (sample.count_note(n) for n in self.counts[sample.rows])
                for row, note in zip(sample.rows, sample.count_notes or of_totals):
                    notes[row] = note
        return notes

    @property
    def constant_rows(self) -> list[int]:
        """The rows whose null curves all equal their own, so that p must be 1."""
        constant = (sample for sample in self.samples if sample.is_constant)
        return [row for sample in constant for row in sample.rows.tolist()]

    def why_constant(self, row: int) -> str:
        """The note beside the p-value of one of the `constant_rows`."""
        if (self.null.model or {}).get("family") != "random-labelling":
            return "every null curve equals its own"
        if self.type_counts[row].max() == sum(map(len, self.images[row])):
            return "no permutation can change its curve"
        return "none of the permutations changed its curve"

    @property
    def rejected_above_alpha(self) -> Array:
        """The rows that only Storey's small estimate of the true nulls rejects."""
        return np.flatnonzero(self.rejected & (self.p_values > self.settings.alpha))

    @property
    def table(self) -> pd.DataFrame:
        """One row for each test pattern, in input order, with its attributes last.

        A pattern is rejected exactly when its `p_value` is at most its `cutoff`.
        """
        tested = ~np.isnan(self.p_values)
        size = len(self.ids)
        notes = list(self.count_notes)
        numbers = np.zeros(size, int)
        for number, sample in enumerate(self.samples, start=1):
            numbers[sample.rows] = number
        for row in np.flatnonzero(~tested):
            notes[row] = self._why_set_aside(row)
        for row in self.constant_rows:
            notes[row] = self.why_constant(row)
        for row in self.rejected_above_alpha:
            notes[row] = "; ".join(filter(None, ["p-value above alpha", notes[row]]))
        columns: dict[str, Any] = {
            "id": list(self.ids),
            "n_points": self.counts,
            "p_value": self.p_values,
            "p_adjusted": self._for_each_id(self.decisions.p_adjusted, np.nan),
            "rejected": self.rejected,
            "direction": self.directions,
            "ratio": self.ratios,
            "cutoff": self._for_each_id(self.decisions.cutoffs, np.nan),
            "null_sample": numbers,
            "note": notes,
        }
        for name, counts in zip(self.settings.types, self.type_counts.T):
            label = f"n_{name}"
            if label in (*columns, "n_images"):
                label += "_type"
            columns[label] = counts
        if self.settings.pool_by is not None:
            columns["n_images"] = [len(own) for own in self.images]
        else:
            columns |= self.estimates.reindex(list(self.ids)).to_dict("list")
        for name, values in self.attributes.items():
            columns[f"attribute_{name}" if name in columns else name] = values
        return pd.DataFrame(columns)

    @property
    def estimates(self) -> pd.DataFrame:
        """If each pattern has its own fit, its coefficients and other parameters."""
        return pd.DataFrame(self.null.estimates, dtype=float).T

    def _why_set_aside(self, row: int) -> str:
        if reason := self.null.set_aside.get(self.ids[row]):
            return f"set aside: {reason}"
        if self.type_counts[row].min() >= MIN_POINTS:
            return "set aside: too few points in each window"
        if not self.settings.types:
            return "set aside: under two points"
        rarer = self.settings.types[int(self.type_counts[row].argmin())]
        return f"set aside: under two {rarer} points"

    @cached_property
    def attributes(self) -> dict[str, list[Any]]:
        """The attributes that have one value for each id, and are not the id itself."""
        found: dict[str, list[Any]] = {}
        if self.patterns is None:
            return found
        positions = self._subjects.positions
        for name, column in self.patterns.attributes.items():
            values = column.tolist()
            texts = list(map(str, column))
            constant = all(len({texts[i] for i in own}) == 1 for own in positions)
            if constant and tuple(texts[own[0]] for own in positions) != self.ids:
                found[str(name)] = [values[own[0]] for own in positions]
        return found

    def envelope(self, id: Any, level: EnvelopeLevel = "decision") -> Envelope:
        """The global envelope of one pattern.

        `level` is a number, as in GET; "decision", the pattern's cutoff, at which the
        picture agrees with the decision; or "paper", the threshold of its place among
        the sorted p-values.
        """
        if str(id) not in self._places:
            raise InputError(f"No pattern {id!r} was tested. Ids: {listing(self.ids)}.")
        sample, j, tested = self._places[str(id)]
        if level == "decision":
            level = self.decisions.cutoffs[tested]
        elif level == "paper":
            place = self._places_by_p_value[tested]
            threshold = as_fraction(self.decisions.thresholds[place])
            level = grid_rank(threshold, self.n_null) / (self.n_null + 1)
        elif isinstance(level, str) or not 0 <= level < np.inf:
            raise InputError("level must be 'decision', 'paper' or a number from 0 up.")
        return sample.envelope(j, float(level))

    @cached_property
    def _places(self) -> dict[str, tuple[NullSample, int, int]]:
        """For each tested id: its sample, its place in it, and that in `decisions`."""
        among_tested = np.cumsum(~np.isnan(self.p_values)) - 1
        return {
            self.ids[row]: (sample, j, int(among_tested[row]))
            for sample in self.samples
            for j, row in enumerate(sample.rows)
        }

    @cached_property
    def _places_by_p_value(self) -> Array:
        """The place of each tested pattern's p-value among the sorted ones."""
        return np.argsort(np.argsort(self.decisions.p_values, kind="stable"))
