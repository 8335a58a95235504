"""The rows of speed.py for whole slides and large cohorts. All run on one process."""

from __future__ import annotations

import contextlib
import io
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from timing import Row, faster, in_new_process, under

import cmmc_r as cm
from cmmc_r.cli.main import run
from cmmc_r.report.style import png
from cmmc_r.report.testing.sheets import envelope_sheets

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "2484170"
LABELLING = "--mark type --null random-labelling --seed 1 --workers 1 --quiet".split()
ONE_PAIR = "--id image --window bbox --types Tc,beta --small skip".split()


def one_pair(tissue: Path | None) -> Iterator[Row]:
    """The test of one pair of types in `islets`, today and in the earlier release."""
    if tissue is None:
        return
    islets = (tissue / "islets.csv.gz").resolve()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _unpack_release(folder)
        theirs, their_p_values = _one_pair_command(folder, islets)
    ours, our_p_values = _one_pair_command(ROOT, islets)
    if not our_p_values.equals(their_p_values):
        raise SystemExit(f"The p-values of islets differ from those of {RELEASE}.")
    work = f"`islets`, one pair, from file to report, against commit {RELEASE}"
    yield faster(work, ours, theirs, 3)


def _unpack_release(folder: Path) -> None:
    archive = folder / "tree.tar"
    subprocess.run(["git", "-C", ROOT, "archive", "-o", archive, RELEASE], check=True)
    subprocess.run(["tar", "xf", archive], cwd=folder, check=True)


def _one_pair_command(source: Path, islets: Path) -> tuple[float, pd.Series]:
    """The processor seconds and the p-values of the package in the folder `source`.

    A run with few null curves comes first, so that numba has compiled its loops.
    """
    with tempfile.TemporaryDirectory() as out:
        _in_python(source, "-c", WARM_UP, str(islets))
        command = ["-m", "cmmc_r", "test", str(islets), *LABELLING, *ONE_PAIR]
        seconds = _in_python(source, *command, "--out", out)
        return seconds, pd.read_csv(Path(out, "results.csv"))["p_value"]


# A result that keeps only its envelopes' bounds, as a large one does, uses every loop.
WARM_UP = """
import sys
import cmmc_r as cm

images = cm.read_patterns(sys.argv[1], id="image", window="bbox", mark="type")
for types in (["Tc", "beta"], ["acinar", "ductal"]):
    result = cm.cmmc_test(
        images[:6], "random-labelling", types=types, n_sim=250, small="skip",
        engine="native", progress=False,
    )
sample = result.samples[0]
(getattr(sample, "without_null_curves", None) or sample.outlined)(None)
"""


def _in_python(source: Path, *arguments: str) -> float:
    """Run Python with the package in `source`; return its user and system seconds."""
    environment = {**os.environ, "PYTHONPATH": str(source)}
    command = [sys.executable, *arguments]
    before = os.times()
    subprocess.run(
        command, cwd=source, env=environment, check=True, capture_output=True
    )
    after = os.times()
    user = after.children_user - before.children_user
    return user + after.children_system - before.children_system


def slide() -> Iterator[Row]:
    """One image of 300,000 cells of five types, with the default range."""
    rng = np.random.default_rng(1)
    x, y = rng.uniform(0, (7000, 5000), (300_000, 2)).round(3).T
    cells = pd.DataFrame({"x": x, "y": y, "type": rng.choice(list("ABCDE"), len(x))})
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        cells.to_csv(folder / "slide.csv", index=False)
        _, peak = in_new_process(_test_slide, folder)
    yield under("`test` of 300,000 cells, n = 99, peak memory", peak, 1.5, "GB")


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
        work = f"From 200 to 2,000 images: {step}, {few:.2g} s to {seconds:.2g} s"
        yield under(work, seconds / few, 12, "times as long")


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
