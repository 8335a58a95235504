"""The rows of speed.py for whole slides and large cohorts. All run on one process."""

from __future__ import annotations

import contextlib
import io
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from timing import Row, amount, in_new_process, longer

import cmmc_r as cm
from cmmc_r.cli.main import run
from cmmc_r.report.style import png
from cmmc_r.report.testing.sheets import envelope_sheets

LABELLING = "--mark type --null random-labelling --seed 1 --workers 1 --quiet".split()


def slide() -> Iterator[Row]:
    """One image of 300,000 cells of five types, with the default range."""
    rng = np.random.default_rng(1)
    x, y = rng.uniform(0, (7000, 5000), (300_000, 2)).round(3).T
    cells = pd.DataFrame({"x": x, "y": y, "type": rng.choice(list("ABCDE"), len(x))})
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        cells.to_csv(folder / "slide.csv", index=False)
        _, peak = in_new_process(_test_slide, folder)
    yield amount("`test` of 300,000 cells, n = 99, peak memory", peak, "GB")


def _test_slide(folder: Path) -> None:
    options = "--id none --window 0,7000,0,5000 --types A,B --n-sim 99".split()
    files = [str(folder / "slide.csv"), "--out", str(folder / "result")]
    with contextlib.redirect_stdout(io.StringIO()):
        status = run(["test", *files, *options, *LABELLING])
    if status:
        raise RuntimeError("The test of the slide failed.")


def cohorts() -> Iterator[Row]:
    """Each step for 2,000 small images, over its time for 200."""
    _cohort_seconds(30)  # loads packages and compiled loops
    before = _cohort_seconds(200)
    many = _cohort_seconds(2000)
    after = _cohort_seconds(200)
    for step, seconds in many.items():
        few = (before[step] + after[step]) / 2
        yield longer(f"2,000 images against 200: {step}", seconds, few)


def _cohort_seconds(count: int) -> dict[str, float]:
    """The processor seconds of each step, for so many images and as many controls.

    The short steps are timed as the median of three runs.
    """
    images = _small_images(count, seed=1)
    controls = _small_images(count, seed=2)
    found = {}

    def step(name: str, work: Callable[[], Any], runs: int = 3) -> Any:
        times = []
        for _ in range(runs):
            start = time.process_time()
            value = work()
            times.append(time.process_time() - start)
        found[name] = statistics.median(times)
        return value

    test = partial(cm.cmmc_test, images, types=["A", "B"], n_r=33, progress=False)
    labelling = partial(test, "random-labelling", n_sim=19, seed=1, engine="native")
    result = step("test under random labelling", labelling)
    step("test against controls", partial(test, controls, engine="native"))
    with tempfile.TemporaryDirectory() as folder:
        step("save", partial(result.save, folder), runs=1)
        loaded = step("`load_result`", partial(cm.load_result, folder))
    step("draw the envelopes", lambda: list(map(png, envelope_sheets(loaded))), 1)
    return found


def _small_images(count: int, seed: int) -> cm.PatternSet:
    """Images of 15 cells of each of two types."""
    rng = np.random.default_rng(seed)
    square = cm.Window.rectangle(0, 1, 0, 1)
    marks = ["A", "B"] * 15
    images = [cm.PointPattern(rng.random((30, 2)), square, marks) for _ in range(count)]
    return cm.PatternSet(images, [f"image {seed}-{i}" for i in range(count)])
