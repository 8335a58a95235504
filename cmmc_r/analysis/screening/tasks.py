"""Running the tests of a screen's patterns as tasks, for workers and the cache."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cmmc_r.analysis.screening.confirm_with_r import confirm_counts, confirm_p_values
from cmmc_r.analysis.screening.pattern_tests import PatternTests
from cmmc_r.compute.cache import Arrays
from cmmc_r.compute.runner import Runner, Task
from cmmc_r.curves.type_pairs import TypePairCounter
from cmmc_r.validation import Array

SCREENING = "Screening"

# With more close pairs than this, each of a pattern's batches is a task of its own.
MOST_PAIRS_IN_ONE_TASK = 3_000_000


def run_tests(patterns: Sequence[PatternTests], runner: Runner) -> list[Arrays]:
    """`PatternTests.ranked` for each pattern, with the numbers that R `confirmed`."""
    small = [each for each in patterns if each.close_pairs <= MOST_PAIRS_IN_ONE_TASK]
    large = [each for each in patterns if each.close_pairs > MOST_PAIRS_IN_ONE_TASK]
    # With the longest tasks first, no worker is left alone with one at the end.
    small.sort(key=lambda each: (each.is_confirmed, each.close_pairs), reverse=True)
    total = sum(len(each.xy) * max(len(each.batches), 1) for each in patterns)
    with runner.stage(SCREENING, total):
        done = runner.map([_whole_task(each) for each in small], SCREENING)
        found = {each.id: arrays for each, arrays in zip(small, done)}
        for each in large:
            tasks = [_batch_task(each, number) for number in range(len(each.batches))]
            batches = [part["counts"] for part in runner.map(tasks, SCREENING)]
            found[each.id] = _finished(each, each.counter(), batches)
    return [found[each.id] for each in patterns]


def _whole_task(tests: PatternTests) -> Task:
    settings = tests.settings
    ranking = [settings.r_min, settings.alternative, tests.is_confirmed]
    size = len(tests.xy) * max(len(tests.batches), 1)
    return Task(_whole, (tests,), size, tests.key(tests.batches, ranking))


def _batch_task(tests: PatternTests, number: int) -> Task:
    key = tests.key("batch", number, tests.batches[number])
    return Task(_one_batch, (tests, number), len(tests.xy), key)


def _whole(tests: PatternTests) -> Arrays:
    counter = tests.counter()
    batches = [tests.batch(counter, number) for number in range(len(tests.batches))]
    return _finished(tests, counter, batches)


def _one_batch(tests: PatternTests, number: int) -> Arrays:
    return {"counts": tests.batch(tests.counter(), number)}


def _finished(
    tests: PatternTests, counter: TypePairCounter, batches: Sequence[Array]
) -> Arrays:
    """Rank a pattern's tests, and have R confirm some if it is chosen for that."""
    counts = tests.counts(counter, batches)
    found = tests.ranked(counter, counts)
    confirmed = [0, 0]
    if tests.is_confirmed:
        confirmed[0] = confirm_counts(tests)
    if tests.is_confirmed and tests.is_permuted:
        confirmed[1] = confirm_p_values(tests, counts, found["p_values"])
    return {**found, "confirmed": np.array(confirmed)}
