"""The rows of speed.py that time a screen of all pairs of types."""

from __future__ import annotations

import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from timing import Row, amount, faster, in_new_process, longer, timed

import cmmc_r as cm

QUIET = {"seed": 1, "progress": False}
TYPES = 20


def _slide(cells: int) -> cm.PointPattern:
    """Uniform cells, one for every 100 square units, with types of unequal shares."""
    rng = np.random.default_rng(1)
    side = 10 * cells**0.5
    shares = 1 / np.arange(1, TYPES + 1)
    marks = rng.choice(TYPES, cells, p=shares / shares.sum())
    return cm.PointPattern(side * rng.random((cells, 2)), (0, side, 0, side), marks)


def _compile_kernels() -> None:
    cm.screen(_slide(300), n_sim=19, engine="native", **QUIET)


def _islets_to_report(file: Path, workers: int) -> np.ndarray:
    options = {"mark": "type", "id": "image", "r_max": 50, "workers": workers}
    found = cm.screen(file, **options, **QUIET)
    with tempfile.TemporaryDirectory() as out:
        found.save(out)
    return found.p_values


def _islets_screen(file: Path, workers: int) -> tuple[float, np.ndarray]:
    """The seconds of the call of `screen`, with the start of its workers and of R."""
    patterns = cm.read_patterns(file, id="image", mark="type", window="bbox")
    taken, found = timed(
        lambda: cm.screen(patterns, r_max=50, workers=workers, **QUIET)
    )
    return taken, found.p_values


def islets(folder: Path | None) -> Iterator[Row]:
    if folder is None:
        return
    _compile_kernels()
    file = folder / "islets.csv.gz"
    ours, (p_values, peak) = timed(lambda: in_new_process(_islets_to_report, file, 1))
    script = Path(__file__).with_name("plain_screen.R")
    theirs = float(subprocess.check_output(["Rscript", script, file, "50", "2500"]))
    work = f"`screen` of `islets`, {len(p_values):,} tests, from file to report"
    yield faster(f"{work} (R scaled up)", ours, theirs)
    yield amount("The same, peak memory", peak, "GB")
    (one, _), _ = in_new_process(_islets_screen, file, 1)
    (two, by_two), _ = in_new_process(_islets_screen, file, 2)
    np.testing.assert_array_equal(by_two, p_values)
    yield faster("That `screen` alone, on 2 workers against 1", two, one)


def _slide_seconds(cells: int) -> float:
    pattern = _slide(cells)
    # R and the kernels load beforehand, or they would flatter the ratio.
    cm.screen(_slide(300), n_sim=19, **QUIET)
    return timed(lambda: cm.screen(pattern, n_sim=999, **QUIET))[0]


def slide() -> Iterator[Row]:
    _compile_kernels()
    small, _ = in_new_process(_slide_seconds, 100_000)
    large, peak = in_new_process(_slide_seconds, 1_000_000)
    work = f"`screen` of a million cells of {TYPES} types, n = 999"
    yield longer(f"{work}, against 100,000 cells", large, small)
    yield amount("The same, peak memory", peak, "GB")
