"""Time cmmc-r beside the plain R loop, in one run, and print a Markdown table.

Usage: python benchmarks/speed.py [--data DIR]. With the sweat gland data in DIR, their
whole reproduction is timed too. Times are medians of warm runs.
"""

from __future__ import annotations

import argparse
import multiprocessing
import os
import signal
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import psutil

import cmmc_r as cm

SQUARE = cm.Window.rectangle(0, 1, 0, 1)
NULL = cm.Poisson(200)
COMMAND = [sys.executable, "-m", "cmmc_r"]

# The work, what was measured, the target, and whether it is met.
Row = tuple[str, str, str, bool]


def seconds(work: Callable[[], Any], runs: int = 5) -> float:
    """The median time, after one call that is not counted."""
    times = []
    for _ in range(runs + 1):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times[1:])


def patterns(m: int) -> list[cm.PointPattern]:
    """Half follow the null, and half are the paper's Strauss patterns."""
    models = (NULL, cm.Strauss(250, 0.6, 0.03))
    pairs = zip(*(cm.simulate(model, m // 2, SQUARE, seed=2) for model in models))
    return [pattern for pair in pairs for pattern in pair]


def large_pattern() -> cm.PointPattern:
    return cm.PointPattern(np.random.default_rng(1).random((50_000, 2)), SQUARE)


def whole_test(m: int = 10, n: int = 2500, **how: Any) -> Callable[[], Any]:
    how = {"engine": "native", "n_sim": n, "seed": 1, "progress": False, **how}
    return partial(cm.cmmc_test, patterns(m), NULL, **how)


def large_curve() -> Callable[[], Any]:
    return partial(cm.summarize, large_pattern(), engine="native")


def _peak(make: Callable[[], Callable[[], Any]]) -> float:
    warnings.simplefilter("ignore", cm.CmmcWarning)
    make()()
    # Unlike getrusage, this is not inherited from the parent.
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e9


def gigabytes(make: Callable[[], Callable[[], Any]]) -> float:
    """The peak memory of a new process that does the work, Python and R included."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_peak, make).result()


def plain_r(null: np.ndarray, test: np.ndarray) -> dict[str, np.ndarray]:
    """For each piece of work, R's seconds and then its p-values."""
    with tempfile.TemporaryDirectory() as folder:
        cm.to_r(patterns(10), Path(folder, "patterns.rds"))
        cm.to_r(large_pattern(), Path(folder, "large.rds"))
        null.tofile(Path(folder, "null.bin"))
        test.tofile(Path(folder, "test.bin"))
        command = ["Rscript", str(Path(__file__).with_name("plain_loop.R")), folder]
        lines = subprocess.check_output(command, text=True).splitlines()
    return {name: np.array(rest, float) for name, *rest in map(str.split, lines)}


def faster(work: str, ours: float, theirs: float, target: float) -> Row:
    found = f"{ours:.3g} s against {theirs:.3g} s: {theirs / ours:.3g} times faster"
    return (
        work,
        found,
        f"{target:g} times" if target > 1 else "no slower",
        theirs / ours >= target,
    )


def under(work: str, value: float, limit: float, unit: str = "s") -> Row:
    return work, f"{value:.3g} {unit}", f"under {limit:g} {unit}", value < limit


def against_r() -> Iterator[Row]:
    r = np.linspace(0, 0.25, 513)
    null, test = (
        cm.summarize(found, r=r, engine="native").values
        for found in (cm.simulate(NULL, 2500, SQUARE, seed=1), patterns(100))
    )
    plain = plain_r(null, test)
    native, loop = seconds(whole_test()), plain["whole"][0]
    yield faster("Whole test, native", native, loop, 12)
    two = seconds(whole_test(engine="r", workers=2), 3)
    yield faster("Whole test, spatstat and GET on 2 workers", two, loop, 1.8)
    for measure, m, target in [
        ("erl", 10, 50),
        ("erl", 100, 100),
        ("cont", 10, 15),
        ("area", 10, 15),
    ]:
        rank = partial(cm.conformal_pvalues, null, test[:m], measure, engine="native")
        theirs = plain[f"{measure}-{m}"]
        np.testing.assert_allclose(rank(), theirs[1:], rtol=1e-12)
        work = f"Parallel `{measure}` ranking, m = {m}"
        yield faster(work, seconds(rank), theirs[0], target)
    work, big = "n = 25,000 and m = 100, native", partial(whole_test, 100, 25_000)
    yield under(work, seconds(big(), 3) / native, 15, "times the first row")
    yield under("The same, peak memory", gigabytes(big), 1.5, "GB")
    work = "L of 50,000 points, native"
    yield faster(work, seconds(large_curve()), plain["large"][0], 1)
    yield under("The same, peak memory", gigabytes(large_curve), 1, "GB")


def theory() -> Iterator[Row]:
    for m, n, limit in [(100, 1_000_000, 1), (1000, 10_000, 10)]:
        bh = [j * (n + 1) // (20 * m) for j in range(1, m + 1)]
        work = f"`exact_fwer`, BH's thresholds, m = {m}, n = {n:,}"
        yield under(work, seconds(partial(cm.exact_fwer, n, bh), 3), limit)


def interruption() -> Iterator[Row]:
    """From the signal until the command and all its workers are gone."""
    for workers in (1, 2):
        with tempfile.TemporaryDirectory() as cache:
            command = [
                *COMMAND,
                "test",
                "spatstat:cells",
                "--null",
                "lgcp(5, 0.6, 0.05)",
            ]
            command += ["--workers", str(workers), "--cache", cache]
            run = psutil.Popen(
                command, stderr=subprocess.DEVNULL, start_new_session=True
            )
            while not any(Path(cache).glob("*.npz")) and run.poll() is None:
                time.sleep(0.05)
            family, start = [run, *run.children(recursive=True)], time.perf_counter()
            os.killpg(run.pid, signal.SIGINT)
            while any(map(_running, family)):
                time.sleep(0.01)
            yield under(
                f"Ctrl-C, `--workers {workers}`", time.perf_counter() - start, 2
            )
            run.wait()


def _running(process: psutil.Process) -> bool:
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def sweat_glands(data: Path | None) -> Iterator[Row]:
    slide = cm.Window.rectangle(1, 2592, 1, 1944)
    (pattern,) = cm.simulate(cm.Sequential(56, 0.25, 0.27, 649), 1, slide, seed=1)
    fit = seconds(partial(cm.Sequential.fit, pattern), 3)
    yield under("Sequential fit of 649 points", fit, 10)
    if data is not None:
        with tempfile.TemporaryDirectory() as out:
            command = [*COMMAND, "reproduce", "sweat-glands", "--data", str(data)]
            start = time.perf_counter()
            subprocess.run(
                [*command, "--workers", "2", "--out", out],
                check=True,
                capture_output=True,
            )
            minutes = (time.perf_counter() - start) / 60
        yield under("Sweat gland reproduction, 2 workers", minutes, 20, "min")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="has glands.csv and meta.csv")
    data = parser.parse_args().data
    warnings.simplefilter("ignore", cm.CmmcWarning)
    print("| Work | Measured | Target |\n|---|---|---|", flush=True)
    for rows in (against_r(), theory(), interruption(), sweat_glands(data)):
        for work, found, target, met in rows:
            verdict = target if met else f"{target}: MISSED"
            print(f"| {work} | {found} | {verdict} |", flush=True)


if __name__ == "__main__":
    main()
