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

# The work, what was measured, the target, and whether it is met.
Row = tuple[str, str, str, bool]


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


def faster(work: str, ours: float, theirs: float, target: float) -> Row:
    scale, unit = (1000, "ms") if theirs < 0.5 else (1, "s")
    times = (
        f"{ours * scale:.3g} {unit} against {float(f'{theirs * scale:.3g}'):g} {unit}"
    )
    found = f"{times}: {theirs / ours:.3g} times faster"
    goal = f"{target:g} times" if target > 1 else "no slower"
    return work, found, goal, theirs / ours >= target


def under(work: str, value: float, limit: float, unit: str = "s") -> Row:
    return work, f"{value:.3g} {unit}", f"under {limit:g} {unit}", value < limit


def print_rows(rows: Iterable[Row]) -> None:
    """A Markdown table, row by row as they are measured."""
    warnings.simplefilter("ignore", cm.CmmcWarning)
    print("| Work | Measured | Target |\n|---|---|---|", flush=True)
    for work, found, target, met in rows:
        verdict = target if met else f"{target}: MISSED"
        print(f"| {work} | {found} | {verdict} |", flush=True)
