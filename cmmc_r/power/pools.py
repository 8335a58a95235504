"""Pools of simulated curves, for the repetitions of a study to draw from.

Each model gets several independent pools. A repetition draws its null and test curves
from one of them without replacement, so within it they are exchangeable. Repetitions
of different pools are independent, which gives standard errors that hold the pools'
own noise.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from cmmc_r.bridge.calls import has_r
from cmmc_r.bridge.geometry import patterns_from_plain
from cmmc_r.compute.cache import Arrays
from cmmc_r.compute.runner import Runner, Task
from cmmc_r.compute.seeds import fingerprint
from cmmc_r.curves import estimates
from cmmc_r.curves.confirm_with_spatstat import confirm, falling_back_on_r
from cmmc_r.curves.summary import Summary
from cmmc_r.models.base import NullModel
from cmmc_r.models.simulation import Batch, batches, points_task
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.window import Window
from cmmc_r.power.design import Design, Experiment
from cmmc_r.ranking.ranks import finite_distances
from cmmc_r.validation import Array

# A pool is this much larger than what one repetition takes from it.
POOL_MARGIN = 1.2
BATCH_SIZE = NullModel.batch_size
PATTERNS_IN_MEMORY = 30_000

# The roles of pools; each alternative's role is ALTERNATIVE followed by its name.
NULL = "null"
TRUTH = "truth"
ALTERNATIVE = "alternative "

# The curves of each role.
Pools = dict[str, Array]

# The batches of each (pool number, role) that are simulated at one time.
Chunk = dict[tuple[int, str], list[Batch]]


def stacked(pools: Pools) -> Array:
    """The curves of all roles, one pool after another."""
    return np.vstack(list(pools.values()))


def chunks(experiment: Experiment, designs: Sequence[Design]) -> Iterator[Chunk]:
    """Yield the batches that simulate the pools, in chunks that fit in memory."""
    n = max(d.sample_size for d in designs)
    m0 = max(d.m0 for d in designs)
    roles = {NULL: (experiment.null, n + (0 if experiment.truth else m0))}
    if experiment.truth and m0:
        roles[TRUTH] = (experiment.truth, m0)
    for name, model in experiment.alternatives.items():
        counts = [d.m - d.m0 for d in designs if d.alternative == name]
        novelties = max(counts, default=0)
        if novelties:
            roles[ALTERNATIVE + name] = (model, novelties)
    # A model's stream does not depend on its role, so that studies share a cache.
    streams: dict[str, str] = {}
    for role, (model, _) in roles.items():
        name = fingerprint(model.describe())
        streams[role] = name + role if name in streams.values() else name
    largest = max(size for _, size in roles.values()) * POOL_MARGIN
    window = experiment.window
    chunk: Chunk = {}
    for number, repetitions in enumerate(np.bincount(experiment.pool_of)):
        for role, (model, size) in roles.items():
            if not experiment.fresh:
                needed = min(size * repetitions, largest)
                size = math.ceil(needed / BATCH_SIZE) * BATCH_SIZE
            path = ("pool", streams[role], number)
            chunk[number, role] = batches(model, window, size, experiment.seed, *path)
        if sum(map(len, chunk.values())) * BATCH_SIZE >= PATTERNS_IN_MEMORY:
            yield chunk
            chunk = {}
    if chunk:
        yield chunk


def pooled_curves(
    experiment: Experiment, chunk: Chunk, summaries: set[str], runner: Runner
) -> dict[tuple[int, str], Pools]:
    """Simulate a chunk, and return the curves of each (pool number, summary)."""
    work = [batch for pool_batches in chunk.values() for batch in pool_batches]
    drawing = [points_task(batch, runner.cache is not None) for batch in work]
    points = runner.map(drawing, "Simulating pools")
    found: dict[tuple[int, str], Pools] = defaultdict(dict)
    for name in sorted(summaries):
        summary, r = experiment.summaries[name]
        first = patterns_from_plain(points[0], experiment.window)[0]
        engine = _confirmed_engine(summary, first, r)
        tasks = []
        for drawn, plain in zip(drawing, points):
            cacheable = summary.function is None and drawn.key is not None
            key = [drawn.key, summary.name, summary.correction, r, engine]
            args = (plain, experiment.window, summary, r, engine)
            tasks.append(Task(_summarize, args, drawn.size, key if cacheable else None))
        done = iter(runner.map(tasks, f"Computing {name}"))
        for (number, role), pool_batches in chunk.items():
            curves = [next(done)["curves"] for _ in pool_batches]
            found[number, name][role] = np.vstack(curves)
    for (_, name), pools in found.items():
        if experiment.fill is not None:
            for pool in pools.values():
                pool[~np.isfinite(pool)] = experiment.fill
            continue
        every = stacked(pools)
        keep = finite_distances(every, every[:1], experiment.summaries[name][1])
        pools.update({role: pool[:, keep] for role, pool in pools.items()})
    return found


def _confirmed_engine(summary: Summary, pattern: PointPattern, r: Array) -> str:
    """The native engine, unless spatstat gives this pattern another curve."""
    if not (estimates.is_native(summary, r, "native") and has_r()):
        return "native"

    def confirmed(engine: str) -> str:
        if engine == "native":
            (curve,) = estimates.compute_curves(summary, [pattern], r, engine)
            confirm(summary, pattern, r, curve)
        return engine

    return falling_back_on_r(confirmed, "native")


def _summarize(
    plain: Arrays, window: Window, summary: Summary, r: Array, engine: str
) -> Arrays:
    """Compute the curves of a batch's points, which come in plain form."""
    patterns = patterns_from_plain(plain, window)
    return {"curves": estimates.compute_curves(summary, patterns, r, engine)}
