"""Running the tests of a screen's patterns as tasks, for workers and the cache."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cmmc_r.analysis.screening.confirm_with_r import confirm_counts, confirm_p_values
from cmmc_r.analysis.screening.pattern_tests import PatternTests, p_value_by_get
from cmmc_r.compute.cache import Arrays
from cmmc_r.compute.runner import Runner, Task
from cmmc_r.validation import Array

SCREENING = "Screening"

# With more close pairs than this, each of a pattern's batches is a task of its own.
MOST_PAIRS_IN_ONE_TASK = 3_000_000


def run_tests(patterns: Sequence[PatternTests], runner: Runner) -> list[Arrays]:
    """The arrays of `CountedTests` for each pattern, and how many R "confirmed"."""
    small = [each for each in patterns if each.close_pairs <= MOST_PAIRS_IN_ONE_TASK]
    large = [each for each in patterns if each.close_pairs > MOST_PAIRS_IN_ONE_TASK]
    # With the longest tasks first, no worker is left alone with one at the end.
    small.sort(key=lambda each: (each.is_confirmed, each.close_pairs), reverse=True)
    with runner.stage(SCREENING, sum(map(_size, patterns))):
        done = runner.map([_whole_task(each) for each in small], SCREENING)
        found = {each.id: arrays for each, arrays in zip(small, done)}
        for each in large:
            tasks = [
                Task(_one_batch, (each, i), len(each.xy), each.key("batch", i, size))
                for i, size in enumerate(each.batches)
            ]
            batches = [part["counts"] for part in runner.map(tasks, SCREENING)]
            found[each.id] = _ranked(each, batches)
    return [found[each.id] for each in patterns]


def _size(tests: PatternTests) -> int:
    return len(tests.xy) * max(len(tests.batches), 1)


def _whole_task(tests: PatternTests) -> Task:
    ranking = [tests.settings.r_min, tests.settings.alternative, tests.is_confirmed]
    return Task(_ranked, (tests,), _size(tests), tests.key(tests.batches, ranking))


def _one_batch(tests: PatternTests, number: int) -> Arrays:
    return {"counts": tests.batch(tests.counter(), number)}


def _ranked(tests: PatternTests, batches: Sequence[Array] | None = None) -> Arrays:
    """Rank a pattern's tests, and have R confirm some if it is chosen for that.

    The `batches` of labellings are counted here, unless they are given.
    """
    from cmmc_r.ranking.count_kernels import erl_p_values

    counter = tests.counter()
    if batches is None:
        batches = [tests.batch(counter, number) for number in range(len(tests.batches))]
    wanted = tests.settings.wanted(tests.r)
    parts = [part[:, wanted] for part in (counter.observed(), *batches)]
    counts = np.concatenate(parts, axis=2)
    side = tests.settings.alternative
    p_values, below, above = np.full((3, len(counts)), np.nan)
    confirmed = [confirm_counts(tests) if tests.is_confirmed else 0, 0]
    if tests.is_permuted:
        sides = (side != "greater", side != "less")
        p_values, below, above = erl_p_values(counts, *sides).T
        if tests.settings.engine == "r":
            p_values = np.array([p_value_by_get(own, side) for own in counts])
        if tests.is_confirmed:
            confirmed[1] = confirm_p_values(tests, counts, p_values)
    return {
        "observed": counts[:, :, 0].copy(),
        "expected": counter.expected()[:, wanted],
        "p_values": p_values,
        "below": below,
        "above": above,
        "confirmed": np.array(confirmed),
    }
