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

import psutil
from timing import Row, timed, under

COMMAND = [sys.executable, "-m", "cmmc_r"]


def _seconds(*arguments: str) -> float:
    with tempfile.TemporaryDirectory() as out:
        command = [*COMMAND, *arguments, "--out", out]
        return timed(lambda: subprocess.run(command, check=True, capture_output=True))[
            0
        ]


def demo() -> Iterator[Row]:
    _seconds("demo")
    yield under("`cmmc-r demo`, the second time", _seconds("demo"), 15)


def reproduce() -> Iterator[Row]:
    yield under(
        "`cmmc-r reproduce`, quick setting", _seconds("reproduce") / 60, 4, "min"
    )


def sweat_glands(data: Path | None) -> Iterator[Row]:
    if data is not None:
        taken = _seconds(
            "reproduce", "sweat-glands", "--data", str(data), "--workers", "2"
        )
        yield under("Sweat gland reproduction, 2 workers", taken / 60, 20, "min")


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
            yield under(
                f"Ctrl-C, `--workers {workers}`", time.perf_counter() - start, 2
            )
            run.wait()


def _running(process: psutil.Process) -> bool:
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
