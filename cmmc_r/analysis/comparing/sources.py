"""What can be compared: patterns, and curves that were made elsewhere."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from cmmc_r.analysis.comparing.abundance import warn_of_abundance, warn_of_shares
from cmmc_r.analysis.comparing.design import Design
from cmmc_r.analysis.comparing.subject_curves import (
    SubjectCurves,
    curves_as_supplied,
    curves_of_patterns,
)
from cmmc_r.compute.runner import Runner
from cmmc_r.curves.summarize import Curves, numbered_curves, warn_of_pooled_types
from cmmc_r.curves.summary import Summary
from cmmc_r.errors import InputError, MismatchError, warn
from cmmc_r.nulls.cohort import Cohort
from cmmc_r.nulls.estimator import Estimator
from cmmc_r.patterns.pattern_set import PatternSet, require_types
from cmmc_r.patterns.subjects import subject_positions
from cmmc_r.settings import Settings
from cmmc_r.validation import Array, float_array, listing


class PatternSubjects:
    """The subjects of some patterns.

    Attributes:
        usable_rows: the positions of the subjects that have a curve.
        counts: for every subject, its points of each chosen type.
        images: for every subject, its number of patterns.
    """

    def __init__(
        self, patterns: PatternSet, summary: Summary, settings: Settings
    ) -> None:
        warn_of_pooled_types(patterns, summary)
        self._summary = summary
        self._settings = settings
        self._cohort = Cohort.of(patterns, summary, settings, "Some", snap=False)
        self.usable_rows = np.array([each.row for each in self._cohort.subjects])
        positions = subject_positions(patterns, settings.pool_by).values()
        counts = np.zeros((len(patterns), len(summary.types) or 1), int)
        counts[:] = [pattern.counts_of(summary.types) for pattern in patterns]
        areas = np.array([pattern.window.area for pattern in patterns])
        self.counts = np.array([counts[own].sum(0) for own in positions])
        self.areas = np.array([areas[own].sum() for own in positions])
        self.images = np.array([len(own) for own in positions])
        sizes = patterns.counts
        self._totals = np.array([sizes[own].sum() for own in positions])

    def curves(
        self, rows: Array, relative: bool, weighted: bool, runner: Runner
    ) -> tuple[SubjectCurves, str]:
        """The curves of the subjects in `rows`, on one grid, and who computed them."""
        summary = self._summary
        subjects = [each for each in self._cohort.subjects if each.row in rows]
        cohort = replace(self._cohort, subjects=subjects)
        if relative:
            require_types(cohort.patterns, summary.types)
        patterns = [pattern for subject in subjects for pattern in subject.patterns]
        intensity = np.mean([summary.targets(p) / p.window.area for p in patterns])
        r = self._settings.distances(summary, [p.window for p in patterns], intensity)

        def computed(engine: str) -> tuple[SubjectCurves, str]:
            estimator = Estimator(summary, engine, runner)
            seed = self._settings.seed or 0
            curves = curves_of_patterns(
                cohort, estimator, r, relative=relative, weighted=weighted, seed=seed
            )
            return curves, estimator.spot_check.statement(bool(summary.built_in))

        try:
            return computed(self._settings.engine)
        except MismatchError as error:
            warn(f"{error} So spatstat computes every curve, which takes longer.")
            return computed("r")

    def cautions(self, design: Design, relative: bool, weighted: bool) -> list[str]:
        """Warn of what else sets the groups apart, and return the caveats."""
        caveats = warn_of_abundance(
            self.counts, self.areas, design, self._summary, weighted
        )
        if relative:
            types = self._summary.types
            caveats += warn_of_shares(self.counts, self._totals, design, types)
        steps: dict[str, set[str]] = {name: set() for name in design.group_names}
        for subject in self._cohort.subjects:
            own = {str(lattice or "none") for lattice in subject.lattices}
            steps[design.groups[subject.row]] |= own
        found = [own for own in steps.values() if own]
        if not set.intersection(*found):
            each = (f"{listing(sorted(v))} in {name}" for name, v in steps.items() if v)
            warn(
                f"The groups' coordinates are rounded to other steps: {listing(each)}. "
                "That alone can make them differ. Give the coarsest as resolution= "
                "(--resolution), to round all."
            )
            caveats.append("the groups are rounded differently")
        return caveats


class SuppliedSubjects:
    """The subjects of curves that were made elsewhere; see `PatternSubjects`."""

    def __init__(self, curves: Curves, rows: PatternSet, settings: Settings) -> None:
        positions = list(subject_positions(rows, settings.pool_by).values())
        self._curves = curves
        self._positions = positions
        self.usable_rows = np.arange(len(positions))
        self.images = np.array([len(own) for own in positions])
        self.counts: Array | None = None
        if curves.sizes is not None:
            totals = np.array([curves.sizes[own].sum(axis=0) for own in positions])
            self.counts = totals[:, 3:] if len(curves.types) == 2 else totals[:, :1]
            self.counts = np.rint(self.counts).astype(int)
            self.areas = totals[:, 1]

    def curves(
        self, rows: Array, relative: bool, weighted: bool, runner: Runner
    ) -> tuple[SubjectCurves, str]:
        """The curves of the subjects in `rows`. Nobody here computed them."""
        chosen = np.concatenate([self._positions[row] for row in rows])
        owners = np.repeat(np.arange(len(rows)), self.images[rows])
        return curves_as_supplied(self._curves.take(chosen), owners, weighted), ""

    def cautions(self, design: Design, relative: bool, weighted: bool) -> list[str]:
        """Warn of unlike counts, where those are known, and return the caveats."""
        if self.counts is None:
            return []
        summary = Summary(self._curves.summary or "The curve", types=self._curves.types)
        return warn_of_abundance(self.counts, self.areas, design, summary, weighted)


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
