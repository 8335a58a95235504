"""The p-values of many repetitions of a test, from pools of simulated curves.

Each model gets several independent pools. A repetition draws its null and test curves
from cmmc_r.curves import estimates
from one of them without replacement, so within it they are exchangeable. Repetitions
of different pools are independent, which gives standard errors that hold the pools'
own noise.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass, replace

import numpy as np

from cmmc_r.bridge.calls import has_get
from cmmc_r.bridge.geometry import patterns_from_plain
from cmmc_r.checks import Array
from cmmc_r.compute.cache import Arrays
from cmmc_r.compute.runner import Runner, Task
from cmmc_r.compute.seeds import fingerprint, stream
from cmmc_r.curves import estimates
from cmmc_r.curves.ranking import (
    GET_EXACT_VALUES,
    Ranking,
    Score,
    concatenated_test,
    finite_distances,
    rank,
)
from cmmc_r.curves.summary import Summary
from cmmc_r.errors import MismatchError, warn
from cmmc_r.models.base import NullModel
from cmmc_r.models.simulation import Batch, batches, points_task
from cmmc_r.patterns.window import Window

# A pool is this much larger than what one repetition takes from it.
POOL_MARGIN = 1.2
BATCH_SIZE = NullModel.batch_size
PATTERNS_IN_MEMORY = 30_000
REPETITIONS_PER_TASK = 32

# The roles of pools; each alternative's role is ALTERNATIVE followed by its name.
NULL, TRUTH, ALTERNATIVE = "null", "truth", "alternative "

Pools = dict[str, Array]


@dataclass(frozen=True)
class Design:
    """One test to repeat. Of its m test curves, the first m0 follow the null.

    `ranking` may also be "concatenated", which gives a single global p-value.
    """

    alternative: str
    m: int
    m0: int
    n: int
    summary: str = "L"
    measure: str = "erl"
    ranking: str = "parallel"

    @property
    def n_null(self) -> int:
        """The number of null curves behind each p-value."""
        return self.n // self.m if self.ranking == "naive" else self.n


@dataclass(frozen=True, eq=False)
class Experiment:
    """The models and summaries behind some designs.

    Null curves come from `null`. True null test curves come from `truth` if it is
    given, as when `null` is only an estimate of it. With `fresh`, no curve recurs.
    `fill` replaces values that are not finite; without it their distances are dropped.
    """

    null: NullModel
    alternatives: Mapping[str, NullModel]
    window: Window
    summaries: Mapping[str, tuple[Summary, Array]]
    repetitions: int
    pools: int
    seed: int
    truth: NullModel | None = None
    fresh: bool = False
    fill: float | None = None

    @property
    def pool_of(self) -> Array:
        """The pool that each repetition draws from."""
        pools = self.repetitions if self.fresh else min(self.pools, self.repetitions)
        return np.arange(self.repetitions) * pools // self.repetitions


def repeat(
    experiment: Experiment, designs: Sequence[Design], runner: Runner, checks: int = 3
) -> dict[Design, Array]:
    """For each design, a row of p-values for each repetition.

    Ranking is native. `checks` repetitions, chosen at random, are also ranked by GET.
    """
    groups: dict[tuple[str, str], list[Design]] = defaultdict(list)
    for design in dict.fromkeys(designs):
        groups[design.summary, design.ranking].append(design)
    found: dict[Design, list[Array]] = defaultdict(list)
    for wave in _waves(experiment, designs):
        curves = _curves(experiment, wave, {name for name, _ in groups}, runner)
        tasks = []
        for (number, summary), pools in curves.items():
            mine = np.flatnonzero(experiment.pool_of == number)
            parts = np.array_split(mine, math.ceil(len(mine) / REPETITIONS_PER_TASK))
            contents = fingerprint(pools) if runner.cache else None
            for group in (g for (name, _), g in groups.items() if name == summary):
                for part in parts:
                    args = (pools, group, experiment.seed, part)
                    key = [contents, list(map(astuple, group)), experiment.seed, part]
                    tasks.append(Task(_p_values, args, len(part), key))
        done = runner.map(tasks, "Ranking repetitions")
        if not found:
            _check_against_get(list(zip(tasks, done)), checks, experiment.seed, runner)
        for task, arrays in zip(tasks, done):
            for i, design in enumerate(task.args[1]):
                found[design].append(arrays[str(i)])
    return {design: np.vstack(rows) for design, rows in found.items()}


def _waves(
    experiment: Experiment, designs: Sequence[Design]
) -> Iterator[dict[tuple[int, str], list[Batch]]]:
    """The batches of each (pool number, role), in lots that fit in memory."""
    n, m0 = max(d.n for d in designs), max(d.m0 for d in designs)
    roles = {NULL: (experiment.null, n + (0 if experiment.truth else m0))}
    if experiment.truth and m0:
        roles[TRUTH] = (experiment.truth, m0)
    for name, model in experiment.alternatives.items():
        false = max((d.m - d.m0 for d in designs if d.alternative == name), default=0)
        if false:
            roles[ALTERNATIVE + name] = (model, false)
    # A model's stream does not depend on its role, so that studies share a cache.
    streams: dict[str, str] = {}
    for role, (model, _) in roles.items():
        name = fingerprint(model.describe())
        streams[role] = name + role if name in streams.values() else name
    largest = max(size for _, size in roles.values()) * POOL_MARGIN
    wave: dict[tuple[int, str], list[Batch]] = {}
    for number, repetitions in enumerate(np.bincount(experiment.pool_of)):
        for role, (model, size) in roles.items():
            if not experiment.fresh:
                size = (
                    math.ceil(min(size * repetitions, largest) / BATCH_SIZE)
                    * BATCH_SIZE
                )
            path = (experiment.seed, "pool", streams[role], number)
            wave[number, role] = batches(model, experiment.window, size, *path)
        if sum(map(len, wave.values())) * BATCH_SIZE >= PATTERNS_IN_MEMORY:
            yield wave
            wave = {}
    if wave:
        yield wave


def _curves(
    experiment: Experiment,
    wave: dict[tuple[int, str], list[Batch]],
    summaries: set[str],
    runner: Runner,
) -> dict[tuple[int, str], Pools]:
    """The pools of curves of each (pool number, summary)."""
    work = [batch for lot in wave.values() for batch in lot]
    drawing = [points_task(batch, runner.cache is not None) for batch in work]
    points = runner.map(drawing, "Simulating pools")
    found: dict[tuple[int, str], Pools] = defaultdict(dict)
    for name in sorted(summaries):
        summary, r = experiment.summaries[name]
        known = summary.function is None
        tasks = [
            Task(
                _summarize,
                (plain, experiment.window, summary, r),
                drawn.size,
                [drawn.key, summary.name, summary.correction, r]
                if known and drawn.key
                else None,
            )
            for drawn, plain in zip(drawing, points)
        ]
        done = iter(runner.map(tasks, f"Computing {name}"))
        for (number, role), lot in wave.items():
            found[number, name][role] = np.vstack([next(done)["curves"] for _ in lot])
    for (_, name), pools in found.items():
        if experiment.fill is not None:
            for pool in pools.values():
                pool[~np.isfinite(pool)] = experiment.fill
            continue
        every = np.vstack(list(pools.values()))
        keep = finite_distances(every, every[:1], experiment.summaries[name][1])
        pools.update({role: pool[:, keep] for role, pool in pools.items()})
    return found


def _summarize(plain: Arrays, window: Window, summary: Summary, r: Array) -> Arrays:
    return {
        "curves": estimates.curves(
            summary, patterns_from_plain(plain, window), r, "native"
        )
    }


class _Draw:
    """One repetition's curves. Null curves lead a shuffled pool; test curves end it."""

    def __init__(self, pools: Pools, seed: int, repetition: int) -> None:
        self.pools = pools
        self.orders = {
            role: stream(seed, "draw", role, int(repetition)).permutation(len(pool))
            for role, pool in pools.items()
        }

    def null(self, n: int) -> Array:
        return self.pools[NULL][self.orders[NULL][:n]]

    def places(self, design: Design) -> list[tuple[str, int]]:
        true = TRUTH if TRUTH in self.pools else NULL
        counts = {
            true: design.m0,
            ALTERNATIVE + design.alternative: design.m - design.m0,
        }
        return [(role, -1 - i) for role, count in counts.items() for i in range(count)]

    def test(self, places: Sequence[tuple[str, int]]) -> Array:
        return np.array([self.pools[role][self.orders[role][i]] for role, i in places])


def _p_values(
    pools: Pools, designs: list[Design], seed: int, repetitions: Array
) -> Arrays:
    """Designs of one summary and ranking, with as few sorts as that ranking allows."""
    ranking = designs[0].ranking
    lots: dict[object, list[Design]] = defaultdict(list)
    for d in designs:
        lots[d.n if ranking == "parallel" else replace(d, measure="")].append(d)
    rows: dict[Design, list[Sequence[float]]] = defaultdict(list)
    for repetition in repetitions:
        draw = _Draw(pools, seed, repetition)
        for lot in lots.values():
            places = list(dict.fromkeys(p for d in lot for p in draw.places(d)))
            curves = draw.null(lot[0].n), draw.test(places)
            if ranking == "concatenated":
                rows[lot[0]].append([concatenated_test(*curves, engine="native")])
                continue
            ranked = Ranking(*curves, Score(ranking=ranking))
            for measure in {d.measure for d in lot}:
                p = dict(zip(places, ranked.p_values(measure)))
                for d in (d for d in lot if d.measure == measure):
                    rows[d].append([p[place] for place in draw.places(d)])
    return {str(i): np.array(rows[design]) for i, design in enumerate(designs)}


def _check_against_get(
    finished: list[tuple[Task, Arrays]], checks: int, seed: int, runner: Runner
) -> None:
    if checks and not has_get():
        warn("GET is not installed, so no repetition was checked against it.")
        return
    rng = stream(seed, "checks")
    tasks = []
    for _ in range(checks):
        task, arrays = finished[rng.integers(len(finished))]
        pools, designs, _, repetitions = task.args
        i, row = rng.integers(len(designs)), rng.integers(len(repetitions))
        design, draw = designs[i], _Draw(pools, seed, repetitions[row])
        if (design.n + design.m) * pools[NULL].shape[1] > GET_EXACT_VALUES:
            warn(
                "Repetitions too large for GET's exact ERL were not checked against it."
            )
            continue
        curves = draw.null(design.n), draw.test(draw.places(design))
        tasks.append(Task(_agree, (*curves, design, arrays[str(i)][row])))
    runner.map(tasks, "Checking against GET")


def _agree(null: Array, test: Array, design: Design, native: Array) -> None:
    if design.ranking == "concatenated":
        by_get = np.array([concatenated_test(null, test, engine="r")])
    else:
        by_get = rank(
            null, test, Score(design.measure, design.ranking), "r", Runner()
        ).p_values()
    if not np.array_equal(native, by_get):
        raise MismatchError(
            f"For {design}, native ranking gave {native} and GET {by_get}. Do not rely "
            "on this study; run `cmmc-r crosscheck` and report its output."
        )
