"""What can be compared: patterns, and curves that were made elsewhere."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from cmmc_r import notices
from cmmc_r.analysis.comparing.subject_curves import (
    SubjectCurves,
    curves_as_supplied,
    curves_of_patterns,
)
from cmmc_r.analysis.ratios import distance_with_neighbours
from cmmc_r.checks.study import Side
from cmmc_r.compute.runner import Runner
from cmmc_r.curves.confirm_with_spatstat import falling_back_on_r
from cmmc_r.curves.summarize import Curves, numbered_curves, warn_of_pooled_types
from cmmc_r.curves.summary import Summary
from cmmc_r.errors import InputError
from cmmc_r.nulls.estimator import Estimator
from cmmc_r.patterns.pattern_set import PatternSet, require_types
from cmmc_r.patterns.subjects import Subjects
from cmmc_r.settings import Settings
from cmmc_r.validation import Array, float_array


class PatternSubjects:
    """The subjects of some patterns.

    Attributes:
        usable_rows: the positions of the subjects that have a curve.
        side: all subjects, with their counts if `has_counts`.
        least_at: the least default distance of the ratios.
    """

    def __init__(
        self, patterns: PatternSet, summary: Summary, settings: Settings
    ) -> None:
        warn_of_pooled_types(patterns, summary)
        self.patterns = patterns
        self.summary = summary
        self.settings = settings
        self._cohort = settings.cohort(patterns, "Some", snap=False)
        self.usable_rows = np.array([each.row for each in self._cohort.subjects])
        self.has_counts = True
        self.least_at = distance_with_neighbours(self._cohort.subjects, summary.types)
        self.side = Side.of_patterns(
            patterns, summary.types, settings.pool_by, self._cohort.recording
        )

    def curves(
        self, rows: Array, relative: bool, weighted: bool, runner: Runner
    ) -> tuple[SubjectCurves, str]:
        """The curves of the subjects in `rows`, on one grid, and who computed them."""
        summary = self.summary
        if runner.cache is not None and not summary.built_in:
            text = "Nothing is cached, since your function's results may change unseen."
            notices.NotCached(text).issue()
        subjects = [each for each in self._cohort.subjects if each.row in rows]
        cohort = replace(self._cohort, subjects=subjects)
        if relative:
            require_types(cohort.patterns, summary.types)
        patterns = [pattern for subject in subjects for pattern in subject.patterns]
        intensity = np.mean([summary.targets(p) / p.window.area for p in patterns])
        r = self.settings.distances(summary, [p.window for p in patterns], intensity)

        def computed(engine: str) -> tuple[SubjectCurves, str]:
            estimator = Estimator(summary, engine, runner)
            seed = self.settings.seed or 0
            curves = curves_of_patterns(
                cohort, estimator, r, relative=relative, weighted=weighted, seed=seed
            )
            return curves, estimator.spot_check.statement(bool(summary.built_in))

        return falling_back_on_r(computed, self.settings.engine)


class SuppliedSubjects:
    """The subjects of curves that were made elsewhere; see `PatternSubjects`."""

    def __init__(
        self, curves: Curves, rows: PatternSet, summary: Summary, settings: Settings
    ) -> None:
        self.patterns = rows
        self.summary = summary
        self.settings = settings
        places = {name: place for place, name in enumerate(curves.ids)}
        self._curves = curves.take(np.array([places[name] for name in rows.ids]))
        subjects = Subjects.of(rows, settings.pool_by)
        self.usable_rows = np.arange(len(subjects))
        self.has_counts = curves.sizes is not None
        self.least_at = 0.0
        # Without sizes, all curves are taken to rest on as much.
        sizes = self._curves.sizes if self.has_counts else np.ones((len(rows), 3))
        self.side = Side.of_curves(sizes, subjects)

    def curves(
        self, rows: Array, relative: bool, weighted: bool, runner: Runner
    ) -> tuple[SubjectCurves, str]:
        """The curves of the subjects in `rows`. Nobody here computed them."""
        if runner.cache is not None:
            notices.NotCached("Nothing is cached, since the curves are given.").issue()
        chosen = np.concatenate([self.side.subjects.positions[row] for row in rows])
        names = self.side.subjects.names
        owners = Subjects.named([names[position] for position in chosen])
        return curves_as_supplied(self._curves.take(chosen), owners, weighted), ""


def supplied_curves(source: Curves | Array, r: Any) -> Curves:
    """Curves from an array or from `Curves`, at the distances `r` if given."""
    curves = source
    if not isinstance(curves, Curves):
        curves = numbered_curves(float_array(source, "The curves"))
    grid = curves.r if r is None else float_array(r, "r")
    if grid.shape != curves.r.shape or not (np.diff(grid) > 0).all():
        raise InputError(
            f"r must be {len(curves.r)} increasing values, as the curves have."
        )
    return replace(curves, r=grid)
