"""The screen of all pairs of types: prepare, count and rank, confirm, compare."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cmmc_r import notices
from cmmc_r.aliases import (
    Alternative,
    Engine,
    FilePath,
    PoolBy,
    ProcedureName,
    Small,
    Types,
)
from cmmc_r.analysis.comparing.design import (
    OF_RELATIVE_GROUPS,
    Question,
    compared,
    planned,
)
from cmmc_r.analysis.comparing.explanations import other_columns
from cmmc_r.analysis.comparing.labels import labelled
from cmmc_r.analysis.ratios import shared_distance
from cmmc_r.analysis.results import finished
from cmmc_r.analysis.running import running, versions
from cmmc_r.analysis.screening.confirm_with_r import who_did_what
from cmmc_r.analysis.screening.groups import compare_groups, planned_permutations
from cmmc_r.analysis.screening.pattern_tests import CountedTests
from cmmc_r.analysis.screening.preparation import forecast, prepared_tests
from cmmc_r.analysis.screening.result import Screen, require_usable_procedure
from cmmc_r.analysis.screening.tasks import run_tests
from cmmc_r.analysis.screening.type_table import TypeTable
from cmmc_r.checks.study import Side, Study, run_checks
from cmmc_r.compute.cache import Arrays
from cmmc_r.compute.runner import Runner, Workers
from cmmc_r.compute.seeds import resolve_seed
from cmmc_r.curves.confirm_with_spatstat import falling_back_on_r
from cmmc_r.curves.summary import Summary
from cmmc_r.errors import InputError
from cmmc_r.notices.base import Assumption
from cmmc_r.patterns.compartments import as_among, has_compartments, permuted_among
from cmmc_r.patterns.design import Design
from cmmc_r.patterns.pattern import NO_TYPE
from cmmc_r.patterns.pattern_set import Patterns, PatternSet, as_pattern_set
from cmmc_r.patterns.subjects import Subjects, pool_columns
from cmmc_r.ranking.ranks import ranking_engine
from cmmc_r.reading.formats.encodings import is_path
from cmmc_r.reading.reader import read_without_windows
from cmmc_r.settings import Settings
from cmmc_r.validation import Array


def screen(
    patterns: Patterns | FilePath | pd.DataFrame,
    *,
    mark: str | None = None,
    id: str | None = None,
    compartment: str | None = None,
    types: Types | None = None,
    among: Types | None = None,
    by: Any = None,
    predictor: str | None = None,
    survival: str | Sequence[str] | None = None,
    adjust: PoolBy | None = None,
    subjects_only: bool = False,
    pool_by: PoolBy | None = None,
    within: str | None = None,
    independent: bool = False,
    n_sim: int = 2500,
    alpha: float = 0.05,
    procedure: ProcedureName = "bh",
    storey_lambda: float = 0.5,
    r_min: float | None = None,
    r_max: float | None = None,
    n_r: int | None = None,
    at: float | None = None,
    alternative: Alternative = "two-sided",
    small: Small = "skip",
    seed: int | None = None,
    engine: Engine = "auto",
    workers: Workers = 1,
    cache: FilePath | None = None,
    progress: bool = True,
) -> Screen:
    """Test every pair of types in every pattern against random labelling.

    Each test ranks spatstat's cross-type K, without edge correction, by its extreme
    rank length. One procedure decides over all of them. Windows play no part.

    Args:
        patterns: patterns with types. Or a file or a DataFrame of points, which is
            read with no window, with `mark`, `id` and `compartment` as for
            `read_patterns`. Types are permuted only within any compartments.
        types: the types to screen; by default all but "NA", which is that of points
            without one. The others are still permuted.
        among: permute only these types. A pair is tested if it has one of them.
        by: the attribute that names each pattern's group, or those names themselves.
            The groups are then compared for each pair, as by `compare` with `relative`.
        predictor, survival, adjust: as for `compare`, in place of `by` or beside it.
        subjects_only: only compare the subjects. No pattern is tested on its own, which
            saves its permutations.
        pool_by: the attributes that name a subject, for the comparison of groups and
            the figures. Each pattern is still tested on its own.
        within, independent: as for `compare`.
        n_sim: how many times each pattern's types are permuted.
        r_max: the longest distance. By default it holds about 30 neighbours.
        n_r: the number of distances from 0 to `r_max`; by default 17.
        at: the distance of the ratios, or the nearest of those; by default `r_max`.
        small: "skip" sets aside a pattern with no pair to test; "error" refuses it.
            A pair that is too rare in a pattern is always set aside.
        engine: "auto" has spatstat and GET confirm a sample, and "native" does not.
            "r" leaves all the work to them, which is slow. So does "auto" if they
            disagree with it.
        alpha, procedure, storey_lambda, r_min, alternative: as for `cmmc_test`.
        seed, workers, cache, progress: as for `cmmc_test`.

    >>> import cmmc_r as cm
    >>> found = cm.screen(cm.load_dataset("amacrine"), n_sim=199, seed=1)
    >>> found.table["direction"].tolist()
    ['below', 'above', 'below']
    """
    question = None
    if any(each is not None for each in (by, predictor, survival)):
        question = Question.of(
            by, predictor, survival, adjust, pool_by, within, independent
        )
    elif within is not None or adjust or subjects_only:
        raise InputError(
            "within, adjust and subjects_only (--within, --adjust, --subjects-only) "
            "are for a comparison. Give by, predictor or survival (--by) too."
        )
    columns = {"mark": mark, "id": id, "compartment": compartment}
    data = _patterns(patterns, columns, pool_columns(pool_by))
    if question is not None:
        data = labelled(data, question.column if by is None else by, None)
    settings = Settings(
        n_sim=n_sim,
        alpha=alpha,
        procedure=procedure,
        storey_lambda=storey_lambda,
        summary="K",
        correction="none",
        measure="erl",
        ranking="parallel",
        alternative=alternative,
        engine=engine,
        seed=resolve_seed(seed),
        r_min=r_min,
        r_max=r_max,
        n_r=n_r,
        at=at,
        small=small,
        pool_by=pool_by,
        among=as_among(among),
        in_compartments=has_compartments(data),
    )
    data = permuted_among(data, settings.among, ())
    require_usable_procedure(settings)
    runner = Runner.of(workers, cache, progress)
    if subjects_only and alternative != "two-sided":
        raise InputError(
            "A screen compares subjects two-sided, and alternative (--alternative) is "
            "only for the tests of single patterns. Leave it out, or use compare."
        )
    assumes = Assumption.NOTHING if subjects_only else Assumption.MIXED_TYPES
    if question is not None:
        assumes |= OF_RELATIVE_GROUPS
    drawn_seed = settings.seed if seed is None else None
    with running(data.notices, assumes, runner, drawn_seed) as issued:
        if settings.engine == "r":
            ranking_engine("r")  # refuses at once if GET is missing
        if types is None and NO_TYPE in data.types:
            notices.UntypedPoints(
                f"Points without a type, or of the type {NO_TYPE!r}, are permuted but "
                "not screened. To screen them too, name it among the types (--types)."
            ).issue()
        if question is None:
            ids = Subjects.of(data, pool_by).ids
            design = Design(ids, [""] * len(ids), [""] * len(ids))
        else:
            data, subjects, design = planned(data, question)
            settings = replace(settings, pool_by=subjects)
        table = TypeTable.of(data, types)
        table.require_tests(data.ids, small)
        study = _study(data, table, settings, question, design)
        result = _run(study, table, settings, question, assumes, runner)
    return finished(result, issued)


def _study(
    data: PatternSet,
    table: TypeTable,
    settings: Settings,
    question: Question | None,
    design: Design,
) -> Study:
    """The subjects and, if there is a `question`, those that it can compare."""
    side = Side.of_patterns(data, table.types, settings.pool_by)
    summary = Summary("K", "none")
    study = Study(side, summary, table.types, is_relative=True, is_screen=True)
    if question is None:
        return replace(study, design=design)
    has_tests = side.subjects.total(table.is_tested.sum(axis=1)) > 0
    design, rows = compared(design, np.flatnonzero(has_tests), question)
    columns = other_columns(data, side.subjects, design, question)
    return replace(
        study, design=design, compared=rows, label=question.label, columns=columns
    )


def _run(
    study: Study,
    table: TypeTable,
    settings: Settings,
    question: Question | None,
    assumes: Assumption,
    runner: Runner,
) -> Screen:
    """Count the close pairs, test each pattern unless only subjects count, compare."""
    data = study.tested.patterns
    is_permuted = Assumption.MIXED_TYPES in assumes
    prepared, neighbours = prepared_tests(data, table, settings, is_permuted)
    settings = prepared[0].settings
    r = prepared[0].r[settings.wanted(prepared[0].r)]
    if settings.at is not None:
        settings = replace(settings, at=_nearest_distance(settings.at, r))
    if question is not None:
        pairs = int(table.is_tested.any(axis=0).sum())
        n_dealings = planned_permutations(study.regression, pairs, settings)
    run_checks(study, assumes)

    def with_engine(engine: str) -> tuple[list[Arrays], tuple[str, str]]:
        chosen = [each.with_engine(engine) for each in prepared]
        forecast(chosen, neighbours, runner.size)
        found = run_tests(chosen, runner)
        return found, who_did_what(chosen, found)

    found, (computed_by, ranked_by) = falling_back_on_r(with_engine, settings.engine)
    tests = CountedTests.joined(table, found)
    comparisons = None
    if question is not None:
        permuting = replace(settings, n_sim=n_dealings)
        comparisons = compare_groups(
            tests, table, r, study, question, permuting, runner
        )
    return Screen(
        settings=settings,
        ids=data.ids,
        type_table=table,
        r=r,
        neighbours=neighbours,
        tests=tests,
        design=study.design,
        subject_of=study.tested.subjects.of_pattern,
        comparisons=comparisons,
        origin=data.origin,
        filters=data.filters,
        versions=versions(ranked_by),
        computed_by=computed_by,
        ranked_by=ranked_by,
    )


def _patterns(
    source: Any, columns: dict[str, str | None], pool_by: tuple[str, ...]
) -> PatternSet:
    """The patterns as they are given, or as a file or a DataFrame holds them."""
    if is_path(source) or isinstance(source, pd.DataFrame):
        return read_without_windows(source, **columns, subject_columns=pool_by)
    if any(name is not None for name in columns.values()):
        raise InputError(
            "compartment, mark and id name columns of a file or a DataFrame. These "
            "patterns are read already, so leave them out."
        )
    return as_pattern_set(source)


def _nearest_distance(at: float, r: Array) -> float:
    """The one of `r` nearest `at`. Pairs are counted only there."""
    counted = r[r > 0]
    nearest = float(counted[np.abs(counted - shared_distance(at, [r])).argmin()])
    if not math.isclose(nearest, at):
        notices.NearestDistance(
            f"The ratios are taken at {nearest:g}, the nearest of the distances to "
            f"{at:g}. Another r_max (--r-max) or n_r (--n-r) gives other distances."
        ).issue()
    return nearest
