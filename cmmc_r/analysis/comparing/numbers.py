"""The numbers of a comparison: its p-value, tables and envelopes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cmmc_r.analysis.comparing.effects import Effect
from cmmc_r.analysis.comparing.permutation_test import Permutation
from cmmc_r.analysis.comparing.permutations import permutation_count, smallest_p_value
from cmmc_r.analysis.ratios import values_at, without_noise
from cmmc_r.analysis.results import BaseResult
from cmmc_r.checks.groups import Difference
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
    other_differences: tuple[Difference, ...] = ()
    effect: Effect | None = None
    contrast_p_values: tuple[float, ...] = ()

    @property
    def p_value(self) -> float:
        """For the hypothesis that the curves follow the predictor at no distance."""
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
        """The groups that were compared, in order of appearance.

        For a number or survival, these are two parts of the subjects, which only serve
        to describe them. That of the higher numbers or the earlier events is first.
        """
        return self.design.groups_among(self.rows)

    @property
    def set_aside(self) -> list[str]:
        """The ids of the subjects that were not compared."""
        return np.delete(np.array(self.design.ids, object), self.rows).tolist()

    @property
    def contrasts(self) -> list[tuple[str, str | None]]:
        """Which group each score sets against which. None stands for all others."""
        groups = self.groups
        if self.design.kind != "groups":
            return [(groups[0], groups[-1])]
        return [
            (groups[first], None if second is None else groups[second])
            for first, second in self.permutation.contrasts
        ]

    @property
    def n_dealings(self) -> int:
        """How many permutations were scored, the observed one included."""
        return len(self.permutation.dealings)

    @property
    def uses_all_dealings(self) -> bool:
        """Whether every possible permutation was scored, and none at random."""
        observed = self.permutation.dealings[0]
        return self.n_dealings == permutation_count(observed, self.permutation.blocks)

    @property
    def smallest_p_value(self) -> float:
        """The least p-value that the design and the number of permutations allow."""
        two_sided = self.settings.alternative == "two-sided"
        regression = self.design.regression(self.rows)
        return smallest_p_value(regression, self.settings.n_sim, two_sided)

    @property
    def scored_range(self) -> tuple[float, float]:
        """The first and last distance at which the observed groups have a score."""
        r = self.r[self.permutation.columns]
        is_scored = self.permutation.observed.any(axis=0)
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
        if design.kind == "number":
            columns["predictor"] = design.numbers
        elif design.kind == "survival":
            columns |= {"time": design.times, "event": design.events}
            columns["residual"] = design.numbers
        columns["n_images"] = self.images
        if self.counts is not None:
            columns["n_points"] = self.counts.sum(axis=1)
            for name, counts in zip(self.settings.types, self.counts.T):
                is_taken = f"n_{name}" in columns
                columns[f"n_{name}_type" if is_taken else f"n_{name}"] = counts
        nearest = np.abs(self.r[self.permutation.columns] - self.at).argmin()
        weights = self.permutation.weights[:, nearest]
        shares = weights / (weights.sum() or 1)
        for name, values in (("ratio", self._ratios_at(self.at)), ("weight", shares)):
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

    @property
    def differences(self) -> pd.DataFrame:
        """A row for all else that is known of the subjects, set against the predictor.

        `p_value` says whether it goes with the predictor. Where it `differs` and there
        is a finding, `p_adjusted` is that of the comparison once it is allowed for.
        For one of your columns, `effect_kept` is the share of the effect that is left.
        """
        names = "name description p_value differs p_adjusted effect_kept".split()
        table = pd.DataFrame(map(vars, self.other_differences), columns=names)
        return table.astype({"p_adjusted": float, "effect_kept": float})

    def envelope(
        self, group: Any = None, level: float | None = None, *, against: Any = None
    ) -> Envelope:
        """The global envelope of a group's score; by default the first's, at alpha.

        The score says, in standard errors, how far the group lies above the one that it
        is set `against`: by default, the one from which it differs most. For a number
        or survival, it is that of the slope. It leaves the envelope where they differ.
        """
        name = self.groups[0] if group is None else str(group)
        level = self.settings.alpha if level is None else level
        envelopes = self._envelopes_of(name, self.permutation.envelope(level))
        if against is None:
            return envelopes[self.furthest_from(name)]
        if str(against) not in envelopes:
            known = listing(other or "all the others" for other in envelopes)
            raise InputError(f"{name} is not set against {against!r}, but: {known}.")
        return envelopes[str(against)]

    def furthest_from(self, group: Any) -> str | None:
        """The other group of the contrast in which this one lies furthest out."""
        joined = self.permutation.envelope(self.settings.alpha)
        envelopes = self._envelopes_of(str(group), joined)
        return max(envelopes, key=lambda other: np.abs(envelopes[other].observed).max())

    def stretches(
        self, group: Any, *, against: Any = None
    ) -> list[tuple[str, float, float]]:
        """Where a group lies "above" or "below" another, as (side, first r, last r).

        By default that is any other group. With few permutations, a score that is
        rejected may only touch its envelope. Then these are the distances at which it
        does.
        """
        joined = self.permutation.envelope(self.settings.alpha)
        if not joined.outside.any():
            margin = 1e-9 * (joined.lower < joined.upper)
            joined = joined.narrowed(joined.lower + margin, joined.upper - margin)
        found = [
            stretch
            for other, envelope in self._envelopes_of(str(group), joined).items()
            if against is None or other == str(against)
            if self._is_shown(str(group), other)
            for stretch in envelope.excursions()
        ]
        return sorted(found, key=lambda stretch: stretch[1])

    def median_ratios(self, distance: float) -> dict[str, float]:
        """Each group's median ratio at a distance, if it has any."""
        groups = [self.design.groups[row] for row in self.rows]
        medians = pd.Series(self._ratios_at(distance)).groupby(groups).median().dropna()
        return {name: medians[name] for name in self.groups if name in medians}

    def direction(self, group: Any) -> str:
        """Where a group lies: "above" or "below" others, "both", or else ""."""
        sides = {side for side, _, _ in self.stretches(group)}
        return "both" if len(sides) == 2 else "".join(sides)

    def _is_shown(self, group: str, other: str | None) -> bool:
        """Whether two groups may be said to differ, where they leave their envelope.

        A third group that lies far out narrows that envelope. So two groups must also
        differ on their own, unless their score lies furthest out of all.
        """
        if not (self.rejected and self.contrast_p_values):
            return self.rejected
        place = [set(pair) for pair in self.contrasts].index({group, other})
        scores = np.abs(self.permutation.observed)
        is_furthest = scores[place].max() == scores.max()
        return bool(is_furthest or self.contrast_p_values[place] <= self.settings.alpha)

    def _envelopes_of(self, name: str, joined: Envelope) -> dict[str | None, Envelope]:
        """The parts of the `joined` envelope that concern a group, by the other one."""
        if name not in self.groups:
            raise InputError(f"No group {name!r}. The groups: {listing(self.groups)}.")
        r, level = self.r[self.permutation.columns], joined.level
        curves = [joined.observed, joined.lower, joined.upper, joined.central]
        parts = np.split(np.array(curves), len(self.contrasts), axis=1)
        found: dict[str | None, Envelope] = {}
        for (first, second), part in zip(self.contrasts, parts):
            observed, lower, upper, central = part
            if name == first:
                found[second] = Envelope(r, observed, lower, upper, central, level)
            elif name == second:
                found[first] = Envelope(r, -observed, -upper, -lower, -central, level)
        return found

    def _ratios_at(self, distance: float) -> Array:
        return without_noise(values_at(self.ratio_curves, self.r, distance))
