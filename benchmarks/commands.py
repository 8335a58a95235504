"""The rows of speed.py that time whole commands."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from timing import Row, amount, timed

COMMAND = [sys.executable, "-m", "cmmc_r"]
QUIET = "--seed 1 --workers 1 --quiet".split()


def _seconds(*arguments: str) -> float:
    with tempfile.TemporaryDirectory() as out:
        command = [*COMMAND, *arguments, "--out", out]
        return timed(lambda: subprocess.run(command, check=True, capture_output=True))[
            0
        ]


def demo() -> Iterator[Row]:
    _seconds("demo")
    yield amount("`cmmc-r demo`, the second time", _seconds("demo"))


def subjects_only() -> Iterator[Row]:
    """A million uniform cells of 22 types with unequal shares, in 450 subjects."""
    rng = np.random.default_rng(1)
    shares = 1 / np.arange(1, 23)
    image = np.sort(np.arange(1_000_000) % 450)
    cells = pd.DataFrame(rng.uniform(0, 500, (len(image), 2)), columns=["x", "y"])
    cells = cells.round(3).assign(
        type=[f"type {k}" for k in rng.choice(22, len(image), p=shares / shares.sum())],
        image=image,
        group=np.where(image % 2, "treated", "control"),
    )
    _screen_seconds(cells[image < 24])  # numba compiles its loops
    work = "`screen --subjects-only` of a million cells of 22 types in 450 subjects"
    taken = _screen_seconds(cells)
    yield amount(f"{work}, from file to report", taken, "s of processor time")


def _screen_seconds(cells: pd.DataFrame) -> float:
    options = "--mark type --id image --window 0,500,0,500 --by group --subjects-only"
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "cells.csv")
        cells.to_csv(file, index=False)
        before = os.times()
        _seconds("screen", str(file), *options.split(), *QUIET)
        after = os.times()
    user = after.children_user - before.children_user
    return user + after.children_system - before.children_system


def reproduce() -> Iterator[Row]:
    yield amount("`cmmc-r reproduce`, quick setting", _seconds("reproduce") / 60, "min")


def sweat_glands(data: Path | None) -> Iterator[Row]:
    if data is not None:
        taken = _seconds(
            "reproduce", "sweat-glands", "--data", str(data), "--workers", "2"
        )
        yield amount("Sweat gland reproduction, 2 workers", taken / 60, "min")


def interruption() -> Iterator[Row]:
    """From the signal until the command and all its workers are gone."""
    # A background job ignores Ctrl-C and hands that on, unless it has a handler.
    signal.signal(signal.SIGINT, signal.default_int_handler)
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
            yield amount(f"Ctrl-C, `--workers {workers}`", time.perf_counter() - start)
            run.wait()


def _running(process: psutil.Process) -> bool:
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
