"""The numbers of a comparison of groups: its p-value, tables and envelopes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cmmc_r.analysis.comparing.dealings import dealing_count, smallest_p_value
from cmmc_r.analysis.comparing.permutation import Permutation
from cmmc_r.analysis.ratios import values_at
from cmmc_r.analysis.results import BaseResult
from cmmc_r.errors import InputError
from cmmc_r.inference.exact import as_fraction
from cmmc_r.inference.scores import Envelope
from cmmc_r.patterns.design import Design
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.validation import Array, listing


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ComparisonNumbers(BaseResult):
    """A comparison without its words and figures. `Comparison` describes the fields."""

    by: str
    within: str | None
    relative: bool
    weighted: bool
    design: Design
    rows: Array
    counts: Array | None
    images: Array
    r: Array
    curves: Array
    label: str
    ratio_curves: Array
    baseline: str
    permutation: Permutation
    patterns: PatternSet | None

    @property
    def p_value(self) -> float:
        """For the hypothesis that the groups do not differ at any distance."""
        return self.permutation.p_value

    @property
    def p_values(self) -> Array:
        """An array of the one `p_value`."""
        return np.array([self.p_value])

    @property
    def rejected(self) -> bool:
        """Whether the p-value is at most alpha."""
        rank = round(self.p_value * self.n_dealings)
        return rank <= as_fraction(self.settings.alpha) * self.n_dealings

    @property
    def groups(self) -> list[str]:
        """The groups that were compared, in order of appearance."""
        present = {self.design.groups[row] for row in self.rows}
        return [name for name in self.design.group_names if name in present]

    @property
    def n_dealings(self) -> int:
        """How many dealings were scored, the observed one included."""
        return len(self.permutation.dealings)

    @property
    def uses_all_dealings(self) -> bool:
        """Whether every possible dealing was scored, and none was drawn at random."""
        observed = self.permutation.dealings[0]
        return self.n_dealings == dealing_count(observed, self.permutation.blocks)

    @property
    def smallest_p_value(self) -> float:
        """The least p-value that the design and the number of dealings allow."""
        observed = self.permutation.dealings[0]
        two_sided = self.settings.alternative == "two-sided"
        n_sim = self.settings.n_sim
        return smallest_p_value(observed, self.permutation.blocks, n_sim, two_sided)

    @property
    def scored_range(self) -> tuple[float, float]:
        """The first and last distance at which the observed groups have a score."""
        r = self.r[self.permutation.columns]
        scores = self.permutation.ranking.test[0].reshape(-1, len(r))
        is_scored = scores.any(axis=0)
        if self.weighted and is_scored.any():
            r = r[is_scored]
        return float(r[0]), float(r[-1])

    @property
    def filters(self) -> tuple[str, ...]:
        """Each condition that chose the rows or the patterns, with what it left."""
        return () if self.patterns is None else self.patterns.filters

    @property
    def origin(self) -> str:
        """The file and the columns that the patterns were read from."""
        return "" if self.patterns is None else self.patterns.origin

    @property
    def table(self) -> pd.DataFrame:
        """A row for each subject: its group, counts, ratio and share of the weight.

        The ratio is at the distance `at`. A subject that was set aside has none.
        """
        design = self.design
        columns: dict[str, Any] = {"id": design.ids, "group": design.groups}
        if self.within is not None:
            columns["block"] = design.blocks
        columns["n_images"] = self.images
        if self.counts is not None:
            columns["n_points"] = self.counts.sum(axis=1)
            for name, counts in zip(self.settings.types, self.counts.T):
                is_taken = f"n_{name}" in columns
                columns[f"n_{name}_type" if is_taken else f"n_{name}"] = counts
        for name, values in (("ratio", self._ratios), ("weight", self._weights)):
            columns[name] = np.full(len(design.ids), np.nan)
            columns[name][self.rows] = values
        is_compared = np.isin(np.arange(len(design.ids)), self.rows)
        columns["note"] = np.where(is_compared, "", "set aside")
        return pd.DataFrame(columns)

    @property
    def group_table(self) -> pd.DataFrame:
        """A row for each group: its subjects, median ratio and `direction`."""
        table = self.table.iloc[self.rows]
        rows = []
        for name in self.groups:
            own = table[table["group"] == name]
            row: dict[str, Any] = {"group": name, "subjects": len(own)}
            for column in own.columns:
                if column.startswith("n_") and column != "n_images":
                    row[f"median_{column}"] = own[column].median()
            ratios = own["ratio"].dropna()
            row["median_ratio"] = ratios.median() if len(ratios) else np.nan
            rows.append({**row, "direction": self.direction(name)})
        return pd.DataFrame(rows)

    def envelope(self, group: Any = None, level: float | None = None) -> Envelope:
        """The global envelope of a group's score; by default the first's, at alpha.

        The score is the group's weighted excess over the other subjects, in standard
        errors. It leaves the envelope where the groups differ.
        """
        name = self.groups[0] if group is None else str(group)
        if name not in self.groups:
            raise InputError(f"No group {group!r}. The groups: {listing(self.groups)}.")
        r = self.r[self.permutation.columns]
        ranking = self.permutation.ranking
        level = self.settings.alpha if level is None else level
        joined = ranking.envelope(0, np.arange(ranking.test.shape[1]), level)
        if self.p_value > level:
            # The observed dealing is then one of those that the envelope holds.
            joined = replace(
                joined,
                lower=np.minimum(joined.lower, joined.observed),
                upper=np.maximum(joined.upper, joined.observed),
            )
        place = self.groups.index(name)
        if len(self.groups) == 2 and place == 1:
            mirrored = (-joined.observed, -joined.upper, -joined.lower, -joined.central)
            return Envelope(r, *mirrored, joined.level)
        own = slice(place * len(r), (place + 1) * len(r))
        parts = (joined.observed, joined.lower, joined.upper, joined.central)
        observed, lower, upper, central = (part[own] for part in parts)
        return Envelope(r, observed, lower, upper, central, joined.level)

    def stretches(self, group: Any) -> list[tuple[str, float, float]]:
        """Where a group lies "above" or "below" the others, as (side, first r, last r).

        With few dealings, a score that is rejected may only touch its envelope. Then
        these are the distances at which it does.
        """
        if not self.rejected:
            return []
        if any(self.envelope(name).outside.any() for name in self.groups):
            return self.envelope(group).excursions()
        envelope = self.envelope(group)
        margin = 1e-9 * (envelope.lower < envelope.upper)
        narrowed = envelope.narrowed(envelope.lower + margin, envelope.upper - margin)
        return narrowed.excursions()

    def direction(self, group: Any) -> str:
        """Where a group lies: "above" or "below" the others, "both", or else ""."""
        sides = {side for side, _, _ in self.stretches(group)}
        return "both" if len(sides) == 2 else "".join(sides)

    @cached_property
    def _ratios(self) -> Array:
        return values_at(self.ratio_curves, self.r, self.at)

    @cached_property
    def _weights(self) -> Array:
        """Each subject's share of all the weight, at the used distance nearest `at`."""
        nearest = np.abs(self.r[self.permutation.columns] - self.at).argmin()
        weights = self.permutation.weights[:, nearest]
        return weights / (weights.sum() or 1)
