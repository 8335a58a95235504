"""Timing, peak memory, and the rows of a benchmark's table."""

from __future__ import annotations

import multiprocessing
import statistics
import time
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import cmmc_r as cm

# The work, and what was measured.
Row = tuple[str, str]


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    """The seconds that one call takes, and its value."""
    start = time.perf_counter()
    value = work()
    return time.perf_counter() - start, value


def seconds(work: Callable[[], Any], runs: int = 5) -> float:
    """The median time, after one call that is not counted."""
    work()
    return statistics.median(timed(work)[0] for _ in range(runs))


def in_new_process(work: Callable[..., Any], *args: Any) -> tuple[Any, float]:
    """The value of a call, and the peak gigabytes of the whole process."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_with_peak, work, *args).result()


def _with_peak(work: Callable[..., Any], *args: Any) -> tuple[Any, float]:
    warnings.simplefilter("ignore", cm.CmmcWarning)
    value = work(*args)
    # Unlike getrusage, this is not inherited from the parent.
    status = Path("/proc/self/status").read_text()
    return value, int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e9


def faster(work: str, ours: float, theirs: float) -> Row:
    scale, unit = (1000, "ms") if theirs < 0.5 else (1, "s")
    times = f"{_short(ours * scale)} {unit} against {_short(theirs * scale)} {unit}"
    return work, f"{times}: {_short(theirs / ours)} times faster"


def longer(work: str, time: float, base: float) -> Row:
    times = f"{_short(time)} s against {_short(base)} s"
    return work, f"{times}: {_short(time / base)} times as long"


def amount(work: str, value: float, unit: str = "s") -> Row:
    return work, f"{_short(value)} {unit}"


def _short(value: float) -> str:
    """Three significant digits, without an exponent for thousands."""
    return f"{float(f'{value:.3g}'):g}"


def print_rows(rows: Iterable[Row]) -> None:
    """A Markdown table, row by row as they are measured."""
    warnings.simplefilter("ignore", cm.CmmcWarning)
    print("| Work | Measured |\n|---|---|", flush=True)
    for work, found in rows:
        print(f"| {work} | {found} |", flush=True)
