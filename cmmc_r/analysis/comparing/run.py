"""The comparison of groups: design, curves, dealings, ranks."""

from __future__ import annotations

import logging
from dataclasses import replace
from typing import Any

import numpy as np

from cmmc_r import notices
from cmmc_r.aliases import (
    Alternative,
    Correction,
    Engine,
    FilePath,
    Measure,
    PoolBy,
    Resolution,
    Small,
    Types,
    Weights,
)
from cmmc_r.analysis.comparing.dealings import dealing_count, dealings, smallest_p_value
from cmmc_r.analysis.comparing.design import (
    OF_GROUPS,
    OF_RELATIVE_GROUPS,
    checked_design,
    subject_columns_for,
)
from cmmc_r.analysis.comparing.labels import labelled
from cmmc_r.analysis.comparing.permutation import permutation_test
from cmmc_r.analysis.comparing.result import Comparison
from cmmc_r.analysis.comparing.sources import (
    PatternSubjects,
    SuppliedSubjects,
    supplied_curves,
)
from cmmc_r.analysis.ratios import shared_distance
from cmmc_r.analysis.results import finished
from cmmc_r.analysis.running import running, versions
from cmmc_r.checks.study import Study, run_checks
from cmmc_r.compute.runner import Runner, Workers
from cmmc_r.compute.seeds import resolve_seed, stream
from cmmc_r.curves.summarize import Curves
from cmmc_r.curves.summary import Summary, SummaryLike
from cmmc_r.errors import InputError
from cmmc_r.patterns.pattern_set import Patterns
from cmmc_r.patterns.subjects import Subjects, pool_columns
from cmmc_r.settings import Settings
from cmmc_r.validation import Array, counted, float_array, one_of

log = logging.getLogger("cmmc_r")


def compare(
    patterns: Patterns | Curves | Array,
    by: Any,
    *,
    pool_by: PoolBy | None = None,
    within: str | None = None,
    attributes: Any = None,
    independent: bool = False,
    relative: bool = False,
    weights: Weights = "precision",
    n_sim: int = 2500,
    alpha: float = 0.05,
    summary: SummaryLike = "L",
    correction: Correction | None = None,
    types: Types | None = None,
    bandwidth: float | None = None,
    r: Any = None,
    r_min: float | None = None,
    r_max: float | None = None,
    n_r: int | None = None,
    at: float | None = None,
    measure: Measure = "erl",
    alternative: Alternative = "two-sided",
    small: Small = "error",
    resolution: Resolution = "auto",
    seed: int | None = None,
    engine: Engine = "auto",
    workers: Workers = 1,
    cache: FilePath | None = None,
    progress: bool = True,
) -> Comparison:
    """Test whether two or more groups of subjects differ in how their points lie.

    The groups are dealt out again among the subjects. Each dealing gives a curve of
    differences, and the observed one is ranked among them. The p-value is exact if the
    subjects are exchangeable.

    Args:
        patterns: the patterns, whose windows may differ. Or curves: an array with one
            in each row, or the result of `summarize` or `read_curves`.
        by: the attribute that names each pattern's group, or those names themselves.
        pool_by: the attributes that name a subject. Its patterns are pooled, and dealt
            as one. By default each pattern is a subject.
        within: an attribute that names blocks, such as the patient of a design with a
            before and an after. Groups are dealt only within each block.
        attributes: for curves, a table of attributes with a row for each, in their
            order or with their ids as its index or its column "id".
        independent: deal patterns singly, even if an attribute looks like a subject.
        relative: compare each subject's excess over random labelling, which takes out
            holes and uneven density.
        weights: "precision" gives less weight to subjects with few points, where the
            summary allows. "equal" compares plain means, as GET's `graph.fanova` does.
        n_sim: how many dealings to draw. If no more exist, each is used once.
        alpha: the level of the envelope.
        at: the distance at which each subject's ratio is given.
        alternative: for two groups, "less" or "greater" is said of the one that comes
            first in the data.
        summary, correction, types, bandwidth, r, r_min, r_max, n_r: as for `cmmc_test`.
        cache: a folder for the patterns' curves, which a later run takes from it.
        measure, small, resolution, seed, engine, workers, progress: as for `cmmc_test`.

    >>> import cmmc_r as cm
    >>> even = cm.simulate("poisson(100)", 4, (0, 1, 0, 1), seed=1)
    >>> clumped = cm.simulate("thomas(10, 0.02, 10)", 4, (0, 1, 0, 1), seed=1)
    >>> groups = cm.compare([*even, *clumped], ["even"] * 4 + ["clumped"] * 4)
    >>> round(groups.p_value * 35), groups.direction("clumped")
    (1, 'above')
    """
    supplied = None
    if isinstance(patterns, (Curves, np.ndarray)):
        if relative or types or correction or bandwidth or r_max or n_r:
            raise InputError(
                "Supplied curves are compared as they are. Leave out relative, types, "
                "correction, bandwidth, r_max and n_r, or give patterns."
            )
        supplied = supplied_curves(patterns, r)
        data = labelled(supplied, by, attributes)
        function = Summary(supplied.summary or supplied.label, types=supplied.types)
    else:
        data = labelled(patterns, by, attributes)
        function = Summary.of(summary, correction).for_patterns(data, types, bandwidth)
    column = by if isinstance(by, str) else "group"
    columns = subject_columns_for(data, column, pool_columns(pool_by), within)
    settings = Settings(
        n_sim=n_sim,
        alpha=alpha,
        procedure="bh",
        storey_lambda=0.5,
        summary=function.name,
        correction=function.correction,
        measure=measure,
        ranking="parallel",
        alternative=alternative,
        engine=engine,
        seed=resolve_seed(seed),
        r=None if r is None else float_array(r, "r").tolist(),
        r_min=r_min,
        r_max=r_max,
        n_r=n_r,
        small=small,
        pool_by=columns,
        types=function.types,
        bandwidth=function.bandwidth,
        resolution=resolution,
    )
    weighted = one_of(weights, "weights", ("precision", "equal")) == "precision"
    runner = Runner.of(workers, cache, progress)
    assumes = OF_RELATIVE_GROUPS if relative else OF_GROUPS
    drawn_seed = settings.seed if relative and seed is None else None
    with running(data.notices, assumes, runner, drawn_seed) as issued:
        design = checked_design(data, column, columns, within, independent)
        subjects = Subjects.of(data, columns)
        source: PatternSubjects | SuppliedSubjects
        if supplied is None:
            source = PatternSubjects(data, function, settings)
        else:
            source = SuppliedSubjects(supplied, subjects)
        rows = design.compared_rows(source.usable_rows, column)
        groups, blocks = design.codes(rows)
        dealt = _dealings(groups, blocks, settings)
        curves, computed_by = source.curves(rows, relative, weighted, runner)
        weighted = curves.noise is not None
        settings = replace(settings, at=shared_distance(at, [curves.r]))
        ids = [design.ids[row] for row in rows]
        permutation = permutation_test(curves, dealt, blocks, ids, settings, runner)
        if source.side is not None:
            study = Study(
                source.side,
                function,
                function.types,
                design=design,
                allows_for_count=weighted,
            )
            run_checks(study, assumes)
    result = Comparison(
        settings=settings,
        ids=tuple(design.ids),
        by=column,
        within=within,
        relative=bool(relative),
        weighted=weighted,
        design=design,
        rows=rows,
        counts=None if source.side is None else source.side.counts,
        images=subjects.images,
        r=curves.r,
        curves=curves.values,
        label=curves.label,
        ratio_curves=curves.ratios,
        baseline=curves.baseline,
        permutation=permutation,
        patterns=data if supplied is None else None,
        versions=versions(permutation.ranked_by),
        computed_by=computed_by,
        ranked_by=permutation.ranked_by,
    )
    return finished(result, issued)


def _dealings(groups: Array, blocks: Array, settings: Settings) -> Array:
    """Deal the groups, and say first which p-values the design can give."""
    two_sided = settings.alternative == "two-sided"
    if not two_sided and groups.max() > 1:
        raise InputError(
            f"A one-sided alternative is for two groups, and these are "
            f"{groups.max() + 1}. Choose two (--select), or test two-sided."
        )
    count = dealing_count(groups, blocks)
    smallest = smallest_p_value(groups, blocks, settings.n_sim, two_sided)
    uses_all = count <= settings.n_sim + 1
    used = f"all {count:,}" if uses_all else f"{settings.n_sim:,} random"
    text = (
        f"With {counted(len(groups), 'subject')} and {used} dealings of their groups, "
        f"the smallest possible p-value is {smallest:.2g}."
    )
    if smallest > settings.alpha:
        remedy = "more subjects" if uses_all else "a larger n_sim (--n-sim)"
        notices.TooFewSubjects(
            f"{text} No difference can be shown at {settings.alpha:g} without {remedy}."
        ).issue()
    else:
        log.info(text)
    rng = stream(settings.seed or 0, "dealings")
    return dealings(groups, blocks, settings.n_sim, rng)
