"""The p-values of many repetitions of a test, with a sample checked against GET."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np

from cmmc_r import notices
from cmmc_r.bridge.calls import has_get
from cmmc_r.compute.runner import Runner, Task
from cmmc_r.compute.seeds import fingerprint, stream
from cmmc_r.errors import MismatchError
from cmmc_r.power import draws
from cmmc_r.power.design import Design, Experiment
from cmmc_r.power.pools import Pools, chunks, pooled_curves, stacked
from cmmc_r.ranking.p_values import concatenated_test
from cmmc_r.ranking.ranks import GET_EXACT_VALUES, Score, rank
from cmmc_r.validation import Array

REPETITIONS_PER_TASK = 25


@dataclass(frozen=True)
class GetChecks:
    """How many repetitions GET ranks too.

    In parallel ranking it starts anew for each test curve. Unless `every_curve`, it
    then takes only one of them.
    """

    repetitions: int = 3
    every_curve: bool = True


@dataclass(frozen=True, eq=False)
class _Part:
    """Some repetitions of one pool, for all the designs of one summary."""

    pools: Pools
    designs: list[Design]
    repetitions: Array


@dataclass(frozen=True, eq=False)
class _Check:
    """GET's `task`, which must give these `columns` of one repetition's p-values."""

    task: Task
    design: Design
    repetition: int
    columns: slice


def repeat(
    experiment: Experiment,
    designs: Sequence[Design],
    runner: Runner,
    checks: GetChecks = GetChecks(),
) -> dict[Design, Array]:
    """For each design, a row of p-values for each repetition. Ranking is native."""
    seed = experiment.seed
    by_summary: dict[str, list[Design]] = defaultdict(list)
    for design in dict.fromkeys(designs):
        by_summary[design.summary].append(design)
    found: dict[Design, list[Array]] = defaultdict(list)
    for chunk in chunks(experiment, designs):
        curves = pooled_curves(experiment, chunk, set(by_summary), runner)
        parts, tasks = [], []
        for (number, summary), pools in curves.items():
            own = by_summary[summary]
            contents = fingerprint(pools) if runner.cache else None
            of_pool = np.flatnonzero(experiment.pool_of == number)
            count = math.ceil(len(of_pool) / REPETITIONS_PER_TASK)
            for some in np.array_split(of_pool, count):
                key = [contents, list(map(astuple, own)), seed, some]
                parts.append(_Part(pools, own, some))
                arguments = (pools, own, seed, some)
                tasks.append(Task(draws.p_values, arguments, len(some), key))
        checking = checks.repetitions > 0 and not found
        chosen = _choose_checks(parts, checks, seed) if checking else []
        done = runner.map([each.task for each in chosen] + tasks, "Ranking repetitions")
        for part, arrays in zip(parts, done[len(chosen) :]):
            for i, design in enumerate(part.designs):
                found[design].extend(arrays[str(i)])
        for check, by_get in zip(chosen, done):
            native = found[check.design][check.repetition][check.columns]
            if not np.array_equal(native, by_get):
                raise MismatchError(
                    f"For {check.design}, native ranking gave {native} and GET "
                    f"{by_get}. Do not rely on this study; run `cmmc-r crosscheck` and "
                    "report its output."
                )
    return {design: np.array(rows) for design, rows in found.items()}


def _choose_checks(parts: list[_Part], checks: GetChecks, seed: int) -> list[_Check]:
    """Pick at random the repetitions and designs that GET ranks too."""
    if not has_get():
        notices.NotConfirmed(
            "GET is not installed, so no repetition was checked against it."
        ).issue()
        return []
    rng = stream(seed, "checks")
    chosen = []
    for _ in range(checks.repetitions):
        part = parts[rng.integers(len(parts))]
        design = part.designs[rng.integers(len(part.designs))]
        repetition = part.repetitions[rng.integers(len(part.repetitions))]
        curves = stacked(part.pools)
        if (design.n + design.m) * curves.shape[1] > GET_EXACT_VALUES:
            notices.NotConfirmed(
                "Repetitions too large for GET's exact ERL were not checked against it."
            ).issue()
            continue
        columns = slice(None)
        stands_alone = (
            design.ranking in ("parallel", "split") and design.measure != "adaptive"
        )
        if stands_alone and not checks.every_curve:
            column = int(rng.integers(design.m))
            columns = slice(column, column + 1)
        draw = draws.Draw(part.pools, seed, repetition)
        null = curves[draw.null(design)]
        test = curves[draw.test(design)[columns]]
        task = Task(_by_get, (null, test, design))
        chosen.append(_Check(task, design, repetition, columns))
    return chosen


def _by_get(null: Array, test: Array, design: Design) -> Array:
    """Compute one repetition's p-values with GET."""
    if design.ranking == "concatenated":
        return np.array([concatenated_test(null, test, engine="r")])
    score = Score(design.measure, design.ranking)
    return rank(null, test, score, "r", Runner()).p_values()
