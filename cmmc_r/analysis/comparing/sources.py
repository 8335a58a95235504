"""What can be compared: patterns, and curves that were made elsewhere."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from cmmc_r import notices
from cmmc_r.analysis.comparing.subject_curves import SubjectCurves, pooled_curves
from cmmc_r.analysis.ratios import distance_with_neighbours
from cmmc_r.checks.study import Side
from cmmc_r.compute.cache import Arrays
from cmmc_r.compute.runner import Runner, Task
from cmmc_r.compute.seeds import stream
from cmmc_r.curves.confirm_with_spatstat import falling_back_on_r
from cmmc_r.curves.summarize import Curves, numbered_curves, warn_of_pooled_types
from cmmc_r.curves.summary import Summary
from cmmc_r.errors import InputError
from cmmc_r.models.rearranged import Relabelled
from cmmc_r.nulls.estimator import Estimator
from cmmc_r.nulls.pipeline import Pipeline
from cmmc_r.patterns.cohort import Subject
from cmmc_r.patterns.estimated import inner_points
from cmmc_r.patterns.pattern_set import PatternSet, require_types
from cmmc_r.patterns.subjects import Subjects
from cmmc_r.settings import Settings
from cmmc_r.validation import Array, float_array

# Where no simple formula gives a summary's mean under random labelling, it is estimated
# from this many labellings of each pattern.
LABELLINGS = 39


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
        self, rows: Array, relative: bool, weighted: bool, inner: bool, runner: Runner
    ) -> tuple[SubjectCurves, str]:
        """The curves of the subjects in `rows`, on one grid, and who computed them.

        With `relative`, each pattern is set against its own points, labelled at random.
        With `inner`, only its `inner_points` count.
        """
        summary, settings = self.summary, self.settings
        if runner.cache is not None and not summary.built_in:
            text = "Nothing is cached, since your function's results may change unseen."
            notices.NotCached(text).issue()
        if relative:
            require_types(self._cohort.patterns, summary.types)
        subjects = [each for each in self._cohort.subjects if each.row in rows]
        owners = Subjects.named([each.id for each in subjects for _ in each.names])
        images = [
            Subject(name, each.row, (name,), (pattern,), (None,), each.count)
            for each in subjects
            for name, pattern in zip(each.names, each.patterns)
        ]
        patterns = [each.patterns[0] for each in images]
        if inner:
            patterns = [inner_points(pattern, summary.types) for pattern in patterns]
            images = [replace(i, patterns=(p,)) for i, p in zip(images, patterns)]
        shares = np.array([summary.weight(pattern) for pattern in patterns])
        intensity = np.mean([summary.targets(p) / p.window.area for p in patterns])
        r = settings.distances(summary, [p.window for p in patterns], intensity)

        def computed(engine: str) -> tuple[SubjectCurves, str]:
            estimator = Estimator(summary, engine, runner)
            curves = replace(estimator.observed_curves(images, r), types=summary.types)
            seed = settings.seed or 0
            means = _under_labelling(images, estimator, r, seed) if relative else None
            pooled = pooled_curves(curves, means, owners, shares, weighted)
            return pooled, estimator.spot_check.statement(bool(summary.built_in))

        return falling_back_on_r(computed, settings.engine)


def _under_labelling(
    images: list[Subject], estimator: Estimator, r: Array, seed: int
) -> Array:
    """Each pattern's mean curve under random labelling, with L as K."""
    summary, engine = estimator.summary, estimator.engine
    if not summary.types and summary.built_in:
        raise InputError(
            "relative (--relative) compares with random labelling, which cannot change "
            "a curve of all points. Choose one type or two with types= (--types)."
        )
    is_one_set = all(each.patterns[0].compartments is None for each in images)
    if summary.kind.is_ripleys_k and is_one_set:
        # Every pair is as likely as any other to be chosen, so the mean is K of all.
        of_all = replace(estimator, summary=Summary("K", summary.correction))
        return of_all.observed_curves(images, r).values
    tasks = []
    for each in images:
        (pattern,) = each.patterns
        key = None
        if summary.built_in:
            of_curve = estimator.cache_key(pattern, r)
            key = ["relative", of_curve, seed, each.id, pattern.compartments]
        tasks.append(Task(_mean_curve, (each, summary, r, engine, seed), 1, key))
    found = estimator.runner.map(tasks, "Relabelling")
    return np.array([arrays["mean"] for arrays in found])


def _mean_curve(
    image: Subject, summary: Summary, r: Array, engine: str, seed: int
) -> Arrays:
    """The mean of some labellings. They follow a pattern's name, and not its row."""
    (pattern,) = image.patterns
    rng = stream(seed, "relative", image.id)
    labellings = Relabelled(pattern).draw(pattern.window, LABELLINGS, rng)
    pipeline = Pipeline(summary, r, engine, pattern.window, relabelled=True)
    curves = pipeline.measure(labellings, "relabelled patterns")["curves"]
    with np.errstate(invalid="ignore"):  # R's NA is a signalling NaN
        return {"mean": summary.kind.as_k(curves, r).mean(axis=0)}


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
        self, rows: Array, relative: bool, weighted: bool, inner: bool, runner: Runner
    ) -> tuple[SubjectCurves, str]:
        """The curves of the subjects in `rows`. Nobody here computed them."""
        if runner.cache is not None:
            notices.NotCached("Nothing is cached, since the curves are given.").issue()
        chosen = np.concatenate([self.side.subjects.positions[row] for row in rows])
        names = self.side.subjects.names
        owners = Subjects.named([names[position] for position in chosen])
        curves = self._curves.take(chosen)
        shares = np.ones(len(curves))
        if curves.sizes is not None and curves.kind.is_built_in:
            counts, areas, pair_density = curves.sizes.T[:3]
            weights = {"pairs": pair_density * areas, "points": counts, "area": areas}
            shares = weights[curves.kind.weight]
        return pooled_curves(curves, None, owners, shares, weighted), ""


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
