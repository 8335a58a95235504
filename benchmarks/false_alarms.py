"""How often the checks of screens and comparisons warn of real data without a cause.

Usage: python benchmarks/false_alarms.py DIR [RUNS], where DIR has the tissue data.

Each run takes 4 to 12 real subjects for each of two groups at random, and shuffles the
types within each image. The positions, windows, counts and rounding stay real.
"""

from __future__ import annotations

import sys
import warnings
from collections import Counter
from pathlib import Path

import numpy as np

import cmmc_r as cm
from cmmc_r.analysis.comparing.design import OF_RELATIVE_GROUPS
from cmmc_r.checks.study import Side, Study, run_checks
from cmmc_r.curves.summary import Summary
from cmmc_r.notices.base import Assumption, collect_notices
from cmmc_r.patterns.design import Design
from cmmc_r.patterns.subjects import Subjects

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
    main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 100)
