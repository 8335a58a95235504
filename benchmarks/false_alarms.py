"""How often the checks of screens and comparisons warn of real data without a cause.

Usage: python benchmarks/false_alarms.py DIR [RUNS], where DIR has the tissue data.

Each run takes 4 to 12 real subjects for each of two groups at random, and shuffles the
types within each image. The positions, windows, counts and rounding stay real.

With --corners in place of DIR, it counts the cautions of empty corners on simulated
patterns, in squares and in discs. With --columns, it counts the doubts about the
columns of simulated tables that are read rightly.
"""

from __future__ import annotations

import sys
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

import cmmc_r as cm
from cmmc_r.analysis.comparing.design import OF_RELATIVE_GROUPS
from cmmc_r.checks.study import Side, Study, run_checks
from cmmc_r.curves.summary import Summary
from cmmc_r.notices.base import Assumption, collect_notices
from cmmc_r.patterns.design import Design
from cmmc_r.patterns.subjects import Subjects
from cmmc_r.reading.windows.margins import empty_corners, empty_rims

SUBJECT_COLUMNS = {"crc": "subject", "lung": "patient", "islets": "donor"}
IMAGES_OF_A_SUBJECT = 2


def codes_of_one_run(data: cm.PatternSet, column: str, seed: int) -> set[str]:
    """The codes of the cautions that a screen of two random groups would give."""
    rng = np.random.default_rng(seed)
    everyone = Subjects.of(data, column).positions
    size = rng.integers(4, min(12, len(everyone) // 2) + 1)
    chosen = rng.permutation(len(everyone))[: 2 * size]
    some = data.take(i for k in chosen for i in everyone[k][:IMAGES_OF_A_SUBJECT])
    some = some.replaced(p.with_types(rng.permutation(p.codes), p.levels) for p in some)
    side = Side.of_patterns(some, some.types, column)
    design = Design(side.subjects.ids, ["x", "y"] * size, [""] * 2 * size)
    study = Study(
        side,
        Summary.of("K"),
        some.types,
        design=design,
        compared=np.arange(2 * size),
        is_relative=True,
        is_screen=True,
    )
    with collect_notices(silent=True) as issued:
        run_checks(study, OF_RELATIVE_GROUPS | Assumption.MIXED_TYPES)
    return {notice.code for notice in issued} | ({"any"} if issued else set())


def clusters(rng: np.random.Generator, n: int, size: float, scale: float) -> np.ndarray:
    """About n points of a Thomas process in the unit square; uniform if size is 0."""
    if not size:
        return rng.random((n, 2))
    side = 1 + 8 * scale
    parents = side * rng.random((rng.poisson(side**2 * n / size), 2)) - 4 * scale
    xy = rng.normal(np.repeat(parents, rng.poisson(size, len(parents)), axis=0), scale)
    return xy[((xy > 0) & (xy < 1)).all(axis=1)]


def count_corners(runs: int) -> None:
    """Each run has 1, 5 or 20 patterns of 30, 120 or 500 points, given or in a bbox."""
    square = cm.Window.rectangle(0, 1, 0, 1)
    for size, scale in [(0, 0), (2, 0.02), (10, 0.02), (10, 0.08), (50, 0.05)]:
        alarms = Counter()
        for seed in range(runs):
            rng = np.random.default_rng(seed)
            m, n = rng.choice([1, 5, 20]), rng.choice([30, 120, 500])
            whole = [clusters(rng, n, size, scale) for _ in range(m)]
            discs = [xy[np.hypot(*(xy - 0.5).T) < 0.5] for xy in whole]
            for shape, patterns in (("squares", whole), ("discs", discs)):
                pairs = {
                    str(i): (xy, cm.Window.estimate(xy, "bbox") if seed % 2 else square)
                    for i, xy in enumerate(patterns)
                    if len(xy) > 2
                }
                alarms[shape] += empty_corners(pairs) is not None
            for radius in (0.5, 0.55):
                disc = cm.Window.circle(0.5, 0.5, radius)
                pairs = {
                    str(i): (xy, disc) for i, xy in enumerate(discs) if len(xy) > 2
                }
                alarms[f"rim at {radius}"] += empty_rims(pairs) is not None
        print(
            f"clusters of {size}, sd {scale}, {runs} runs: {dict(alarms)}", flush=True
        )


def count_columns(runs: int) -> None:
    """Each table has 10 to 40 patterns, x and y in other units, and two factors."""
    alarms = 0
    for seed in range(runs):
        rng = np.random.default_rng(seed)
        counts = rng.poisson(rng.choice([8, 30, 120]), rng.integers(10, 41))
        table = pd.DataFrame({"id": np.repeat(range(len(counts)), counts)})
        for axis in "xy":
            table[axis] = rng.uniform(0, 500, len(table)).round(seed % 3)
            table[f"global_{axis}"] = (table[axis] / 0.325 + 2e3 * table["id"]).round(2)
            table[f"q{axis}"] = table[axis] % 20
        table["dbh"] = rng.integers(rng.choice([5, 50, 400]), size=len(table)) / 10
        table["species"] = [f"sp{i}" for i in rng.geometric(0.05, len(table))]
        table = table.sample(frac=1, random_state=seed) if seed % 2 else table
        data = cm.read_patterns(table, window=(0, 500, 0, 500), duplicates="keep")
        alarms += any(notice.code == "doubtful-columns" for notice in data.notices)
    print(f"{runs} runs: {alarms}")


def main(folder: Path, runs: int) -> None:
    warnings.simplefilter("ignore", cm.CmmcWarning)
    for name, column in SUBJECT_COLUMNS.items():
        file = folder / f"{name}.csv.gz"
        data = cm.read_patterns(file, id="image", mark="type", window="bbox")
        tally = Counter(
            code
            for seed in range(runs)
            for code in codes_of_one_run(data, column, seed)
        )
        print(f"{name}, {runs} runs: {dict(tally)}", flush=True)


if __name__ == "__main__":
    RUNS = int(sys.argv[2]) if len(sys.argv) > 2 else 100
    if sys.argv[1] == "--corners":
        count_corners(RUNS)
    elif sys.argv[1] == "--columns":
        count_columns(RUNS)
    else:
        main(Path(sys.argv[1]), RUNS)
