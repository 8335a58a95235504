"""From a screen's patterns to their tests: the range, the limits and the forecast."""

from __future__ import annotations

import math
import numbers
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cmmc_r import notices
from cmmc_r.analysis.running import BEFORE_THE_RUN, LONG_SECONDS, duration_text
from cmmc_r.analysis.screening.neighbours import DEFAULT_NEIGHBOURS, Neighbours
from cmmc_r.analysis.screening.pattern_tests import PatternTests
from cmmc_r.analysis.screening.type_table import TypeTable
from cmmc_r.compute.seeds import stream
from cmmc_r.errors import InputError
from cmmc_r.notices.base import details
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.settings import Settings
from cmmc_r.validation import MAX_CELLS, counted, whole_number


DEFAULT_DISTANCES = 17
MAX_DISTANCES = 513

# A pattern's close pairs are kept in memory, at eight bytes each.
MAX_CLOSE_PAIRS = 150_000_000

# For each labelling: the seconds for a close pair, for a point or a count that is
# ranked, and for a test in R.
SECONDS_PER_PAIR = 8e-10
SECONDS_PER_VALUE = 6e-9
SECONDS_IN_R = 5e-3


def prepared_tests(
    patterns: PatternSet, table: TypeTable, settings: Settings, is_permuted: bool
) -> tuple[list[PatternTests], float]:
    """The tests of each pattern that has any, and a typical point's neighbours.

    The tests' settings have the range that was chosen.
    """
    is_tested = table.is_tested
    rows = np.flatnonzero(is_tested.any(axis=1)).tolist()
    neighbours = Neighbours([patterns[row] for row in rows])
    settings = _with_range(settings, neighbours)
    assert settings.r_max is not None and settings.n_r is not None
    r = np.linspace(0, settings.r_max, settings.n_r)
    settings.wanted(r)
    per_point = neighbours.within(settings.r_max)
    confirmed = None
    if settings.engine == "auto":
        # R confirms a sample in the pattern of a test that is drawn at random.
        rng = stream(settings.seed or 0, "confirm")
        confirmed = int(rng.choice(np.nonzero(is_tested)[0]))
    pairs = table.pairs
    tests = [
        PatternTests(
            id=patterns.ids[row],
            xy=patterns[row].xy,
            codes=table.codes(patterns[row]),
            type_pairs=pairs[is_tested[row]],
            r=r,
            settings=settings,
            close_pairs=round(len(patterns[row]) * mean / 2),
            is_confirmed=row == confirmed,
            is_permuted=is_permuted,
            compartments=patterns[row].compartments,
        )
        for row, mean in zip(rows, per_point)
    ]
    for each in tests:
        _require_room(each)
    if not per_point.any():
        raise InputError(
            f"Hardly any point has a neighbour within {settings.r_max:g}. r_max "
            "(--r-max) is in the unit of the coordinates: raise it, or leave it out."
        )
    return tests, float(np.median(per_point))


def forecast(tests: Sequence[PatternTests], neighbours: float, workers: int) -> None:
    """Say what is about to be tested and, if it takes long, for how long."""
    settings = tests[0].settings
    count = sum(len(each.type_pairs) for each in tests)
    noun = "test" if tests[0].is_permuted else "count"
    details.info(
        f"{counted(count, noun)} in {counted(len(tests), 'pattern')}, up to a "
        f"distance of {settings.r_max:g}, within which a point has about "
        f"{neighbours:.0f} others."
    )
    values = count * len(tests[0].r) + sum(len(each.xy) for each in tests)
    seconds = SECONDS_PER_PAIR * sum(each.close_pairs for each in tests)
    seconds += SECONDS_PER_VALUE * values
    advice = ""
    if settings.engine == "r":
        seconds += SECONDS_IN_R * count
        advice = " The default engine gives the same p-values far sooner."
    elif neighbours > 3 * DEFAULT_NEIGHBOURS:
        advice = " Half the range (--r-max) would take about a quarter as long."
    seconds *= sum(tests[0].batches) / workers
    if seconds > LONG_SECONDS:
        text = f"{BEFORE_THE_RUN} expect {duration_text(seconds)}.{advice}"
        notices.Forecast(text).show()


def _with_range(settings: Settings, neighbours: Neighbours) -> Settings:
    """The settings with `r_max` and `n_r`, checked or chosen."""
    r_max = neighbours.default_range() if settings.r_max is None else settings.r_max
    if not (isinstance(r_max, numbers.Real) and 0 < r_max < math.inf):
        raise InputError(f"r_max (--r-max) must be a positive distance, not {r_max!r}.")
    n_r = DEFAULT_DISTANCES if settings.n_r is None else settings.n_r
    n_r = whole_number(n_r, "n_r", 3, MAX_DISTANCES)
    return replace(settings, r_max=float(r_max), n_r=n_r)


def _require_room(tests: PatternTests) -> None:
    """Refuse a pattern whose close pairs or counts would not fit in memory."""
    if tests.close_pairs > MAX_CLOSE_PAIRS:
        fitting = tests.r[-1] * math.sqrt(MAX_CLOSE_PAIRS / tests.close_pairs / 2)
        raise InputError(
            f"Pattern {tests.id!r} has about {tests.close_pairs:,} pairs of points "
            f"within {tests.r[-1]:g}, above the limit of {MAX_CLOSE_PAIRS:,}. Give an "
            f"r_max (--r-max) of at most {fitting:.2g}."
        )
    values = len(tests.type_pairs) * len(tests.r) * (sum(tests.batches) + 1)
    if values > MAX_CELLS:
        raise InputError(
            f"The {len(tests.type_pairs):,} pairs of types in {tests.id!r} take "
            f"{values:,} counts, above the limit of {MAX_CELLS:,}. Choose fewer types "
            "(--types), or lower n_sim (--n-sim) or n_r (--n-r)."
        )
