"""The comparison of subjects: design, curves, permutations, ranks, explanations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cmmc_r import notices
from cmmc_r.aliases import (
    Alternative,
    ComparisonMeasure,
    Correction,
    Engine,
    FilePath,
    PoolBy,
    Resolution,
    Small,
    Types,
    Weights,
)
from cmmc_r.analysis.comparing import baseline
from cmmc_r.analysis.comparing.design import (
    OF_GROUPS,
    OF_RELATIVE_GROUPS,
    Question,
    compared,
    planned,
)
from cmmc_r.analysis.comparing.effects import effect_of
from cmmc_r.analysis.comparing.explanations import (
    all_traits,
    differences,
    other_columns,
    retested,
)
from cmmc_r.analysis.comparing.labels import labelled
from cmmc_r.analysis.comparing.permutation_test import (
    permutation_test,
    quick_p_value,
    usable_columns,
)
from cmmc_r.analysis.comparing.permutations import (
    announce,
    permutation_count,
    smallest_p_value,
)
from cmmc_r.analysis.comparing.result import Comparison
from cmmc_r.analysis.comparing.scores import Scorer
from cmmc_r.analysis.comparing.sources import (
    PatternSubjects,
    SuppliedSubjects,
    supplied_curves,
)
from cmmc_r.analysis.comparing.spread import spread_differences
from cmmc_r.analysis.comparing.subject_curves import SubjectCurves
from cmmc_r.analysis.ratios import shared_distance
from cmmc_r.analysis.results import finished
from cmmc_r.analysis.running import running, versions
from cmmc_r.checks.groups import cautions, unlike_estimates
from cmmc_r.checks.study import Study, run_checks
from cmmc_r.compute.runner import Runner, Workers
from cmmc_r.compute.seeds import resolve_seed, stream
from cmmc_r.curves.summarize import Curves
from cmmc_r.curves.summary import Summary, SummaryLike
from cmmc_r.errors import InputError
from cmmc_r.inference.regression import Regression
from cmmc_r.notices.base import Assumption, collect_notices, details
from cmmc_r.patterns.compartments import as_among, has_compartments, permuted_among
from cmmc_r.patterns.design import Design
from cmmc_r.patterns.pattern_set import Patterns
from cmmc_r.settings import ComparisonSettings, Settings
from cmmc_r.validation import Array, float_array, one_of


# A p-value up to this is tested against what else differs, since `decide` may later
# make it a finding.
RERUN_UP_TO = 0.1


def compare(
    patterns: Patterns | Curves | Array,
    by: Any = None,
    *,
    predictor: str | None = None,
    survival: str | Sequence[str] | None = None,
    adjust: PoolBy | None = None,
    pool_by: PoolBy | None = None,
    within: str | None = None,
    attributes: Any = None,
    independent: bool = False,
    relative: bool = False,
    among: Types | None = None,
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
    measure: ComparisonMeasure | None = None,
    alternative: Alternative = "two-sided",
    small: Small = "error",
    resolution: Resolution = "auto",
    seed: int | None = None,
    engine: Engine = "auto",
    workers: Workers = 1,
    cache: FilePath | None = None,
    progress: bool = True,
) -> Comparison:
    """Test whether subjects' curves differ by group, or follow a number or survival.

    At each distance the curves are regressed on that predictor. It is then permuted
    among the subjects, and the observed curve of scores is ranked among those of
    the permutations. Without `adjust`, the p-value is exact if the subjects are
    exchangeable. A finding is tested again against whatever else differs.

    Args:
        patterns: the patterns, whose windows may differ. Or curves: an array with one
            in each row, or the result of `summarize` or `read_curves`.
        by: the attribute that names each pattern's group, or those names themselves.
        predictor: in place of `by`, an attribute that holds a number.
        survival: in place of `by`, the attributes of the time and of the event. If the
            event is not 1, true or "dead", name its value, as in "censored=0".
        adjust: attributes to allow for. Numbers count as such, and texts as a factor.
            "factor(stage)" makes a factor of numbers.
        pool_by: the attributes that name a subject. Its patterns are pooled, and
            permuted as one. By default each pattern is a subject.
        within: an attribute that names blocks, such as the patient of a design with a
            before and an after. Groups are permuted only within each block.
        attributes: a table or its file, which is joined on the column that it shares
            with the patterns. Or a row for each pattern or curve: in their order, or
            with their ids as its index or its column "id".
        independent: permute patterns singly, even if an attribute looks like a subject.
        relative: compare each subject's excess over random labelling, which takes out
            holes and uneven density. Where the points have compartments, it permutes
            only within each.
        among: with `relative`, permute only these types.
        weights: "precision" gives less weight to subjects with few points, where the
            summary allows. "equal" compares plain means.
        measure: "max", the default, ranks by the largest score. "erl", "cont" and
            "area" are GET's. With equal weights the default is "erl", and GET's
            measures give the tests `graph.fanova` and `graph.flm`.
        n_sim: how many permutations to draw. If no more exist, each is used once.
        alpha: the level of the envelope.
        at: the distance at which each subject's ratio is given.
        alternative: for two groups, "less" or "greater" is said of the one that comes
            first in the data. For a number or survival, it is said of the subjects with
            the higher number or the earlier events.
        summary, correction, types, bandwidth, r, r_min, r_max, n_r: as for `cmmc_test`.
        cache: a folder for the patterns' curves, which a later run takes from it.
        small, resolution, seed, engine, workers, progress: as for `cmmc_test`.

    >>> import cmmc_r as cm
    >>> even = cm.simulate("poisson(100)", 4, (0, 1, 0, 1), seed=1)
    >>> clumped = cm.simulate("thomas(10, 0.02, 10)", 4, (0, 1, 0, 1), seed=1)
    >>> groups = cm.compare([*even, *clumped], ["even"] * 4 + ["clumped"] * 4)
    >>> round(groups.p_value * 35), groups.direction("clumped")
    (1, 'above')
    """
    question = Question.of(
        by, predictor, survival, adjust, pool_by, within, independent
    )
    groups = question.column if by is None else by
    if among is not None and not relative:
        raise InputError("among (--among) is for relative curves. Add relative too.")
    supplied = None
    if isinstance(patterns, (Curves, np.ndarray)):
        if relative or types or correction or bandwidth or r_max or n_r:
            raise InputError(
                "Supplied curves are compared as they are. Leave out relative, types, "
                "correction, bandwidth, r_max and n_r, or give patterns."
            )
        supplied = supplied_curves(patterns, r)
        data = labelled(supplied, groups, attributes)
        function = Summary(supplied.summary or supplied.label, types=supplied.types)
    else:
        data = labelled(patterns, groups, attributes)
        function = Summary.of(summary, correction).for_patterns(data, types, bandwidth)
    weighted = one_of(weights, "weights", ("precision", "equal")) == "precision"
    settings = ComparisonSettings(
        n_sim=n_sim,
        alpha=alpha,
        procedure="bh",
        storey_lambda=0.5,
        summary=function.name,
        correction=function.correction,
        measure=measure or ("max" if weighted else "erl"),
        ranking="parallel",
        alternative=alternative,
        engine=engine,
        seed=resolve_seed(seed),
        r=None if r is None else float_array(r, "r").tolist(),
        r_min=r_min,
        r_max=r_max,
        n_r=n_r,
        at=at,
        small=small,
        types=function.types,
        bandwidth=function.bandwidth,
        resolution=resolution,
        among=as_among(among),
        in_compartments=bool(relative) and has_compartments(data),
    )
    data = permuted_among(data, settings.among, settings.types)
    runner = Runner.of(workers, cache, progress)
    assumes = OF_RELATIVE_GROUPS if relative else OF_GROUPS
    drawn_seed = settings.seed if relative and seed is None else None
    with running(data.notices, assumes, runner, drawn_seed) as issued:
        data, columns, design = planned(data, question)
        settings = replace(settings, pool_by=columns)
        source: PatternSubjects | SuppliedSubjects
        if supplied is None:
            source = PatternSubjects(data, function, settings)
        else:
            source = SuppliedSubjects(supplied, data, function, settings)
        result = _run(source, question, design, bool(relative), weighted, runner)
    return finished(result, issued)


def _run(
    source: PatternSubjects | SuppliedSubjects,
    question: Question,
    design: Design,
    relative: bool,
    weighted: bool,
    runner: Runner,
) -> Comparison:
    """Make the subjects' curves, test them, and see what else could explain them."""
    settings = source.settings
    design, rows = compared(design, source.usable_rows, question)
    regression = design.regression(rows)
    _say_what_can_be_shown(regression, settings)
    study = Study(
        source.side,
        source.summary,
        source.summary.types,
        design=design,
        compared=rows,
        label=question.label,
        columns=other_columns(source.patterns, source.side.subjects, design, question),
        is_relative=relative,
    )
    if of_windows := unlike_estimates(study):
        of_windows.issue()
    inner = of_windows is not None
    curves, computed_by = source.curves(rows, relative, weighted, inner, runner)
    weighted = curves.noise is not None
    columns = usable_columns(curves, [design.ids[row] for row in rows], settings)
    least = max(source.least_at, curves.r[columns][0])
    settings = replace(settings, at=shared_distance(settings.at, [curves.r], least))
    is_plain = not weighted and settings.measure != "max"
    if isinstance(source, PatternSubjects) and not is_plain:
        columns = settings.thinned(columns, curves.r)

    scorer = Scorer(curves, columns, regression, is_plain)
    permutation = permutation_test(scorer, settings, runner)
    study = replace(study, allows_for_count=weighted)
    run_checks(study, Assumption.LIKE_GROUPS)

    def again(changed: Scorer) -> float:
        native = replace(settings, engine="native")
        return permutation_test(changed, native, runner).p_value

    def undivided() -> SubjectCurves:
        with collect_notices(silent=True):
            return source.curves(rows, False, weighted, inner, runner)[0]

    is_near = permutation.p_value <= max(settings.alpha, RERUN_UP_TO)
    if is_near:
        others = retested(study, all_traits(study), rows, scorer, again)
    else:
        others = differences(study, all_traits(study), rows)
    if relative:
        crowding = baseline.crowding_of(source.side, curves.r[[scorer.clearest]])
        trait = baseline.as_trait(crowding[:, 0], rows, scorer)
        for notice in cautions(study, [trait]):
            notice.issue()
        test = again if is_near else None
        others.append(baseline.difference(study, trait, rows, scorer, test, undivided))
    rng = stream(settings.seed or 0, "dealings")
    others += spread_differences(scorer, settings.n_sim if is_near else 0, rng)
    result = Comparison(
        settings=settings,
        ids=tuple(design.ids),
        by=question.column,
        within=question.within,
        relative=relative,
        weighted=weighted,
        design=design,
        rows=rows,
        counts=source.side.counts if source.has_counts else None,
        images=source.side.subjects.images,
        r=curves.r,
        curves=curves.values,
        label=curves.label,
        ratio_curves=curves.ratios,
        baseline=curves.baseline,
        permutation=permutation,
        other_differences=tuple(others),
        contrast_p_values=_two_by_two(scorer, design, rows, settings),
        patterns=source.side.patterns or None,
        versions=versions(permutation.ranked_by),
        computed_by=computed_by,
        ranked_by=permutation.ranked_by,
    )
    table = result.table.iloc[rows]
    ratios, weights = table["ratio"].to_numpy(), table["weight"].to_numpy()
    return replace(result, effect=effect_of(design, rows, ratios, weights))


def _two_by_two(
    scorer: Scorer, design: Design, rows: Array, settings: Settings
) -> tuple[float, ...]:
    """The p-value of each pair of groups on its own, if there are several pairs."""
    if len(scorer.contrasts) == 1 or scorer.is_plain:
        return ()
    p_values = []
    for pair in scorer.contrasts:
        own = np.isin(scorer.regression.groups, pair)
        regression = design.regression(rows[own])
        alone = replace(scorer, curves=scorer.curves.take(own), regression=regression)
        rng = stream(settings.seed or 0, "dealings", *map(str, pair))
        can_test = regression.is_estimable
        p_values.append(quick_p_value(alone, settings, rng) if can_test else 1.0)
    return tuple(p_values)


def _say_what_can_be_shown(regression: Regression, settings: Settings) -> None:
    """Say, before any curve is computed, which p-values the design can give."""
    two_sided = settings.alternative == "two-sided"
    if not two_sided and (count := regression.predictors.shape[1] + 1) > 2:
        raise InputError(
            f"A one-sided alternative is for two groups, and these are {count}. Choose "
            "two (--select), or test two-sided."
        )
    text = announce(regression, settings.n_sim, two_sided)
    if smallest_p_value(regression, settings.n_sim, two_sided) <= settings.alpha:
        details.info(text)
        return
    possible = permutation_count(regression.permutable[1], regression.blocks)
    uses_all = possible <= settings.n_sim + 1
    remedy = "more subjects" if uses_all else "a larger n_sim (--n-sim)"
    notices.TooFewSubjects(
        f"{text} No difference can be shown at {settings.alpha:g} without {remedy}."
    ).issue()
