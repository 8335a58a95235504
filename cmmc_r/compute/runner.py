"""Run tasks here or on a pool, under a progress bar and through the cache."""

from __future__ import annotations

import contextlib
import pickle
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import cloudpickle
from tqdm import tqdm

from cmmc_r.aliases import DaskClient, FilePath
from cmmc_r.bridge.calls import r_versions
from cmmc_r.bridge.session import is_started
from cmmc_r.compute.cache import REVISION, Arrays, Cache
from cmmc_r.compute.executors import DaskPool, ProcessPool, WorkerPool
from cmmc_r.errors import InputError, RError, WorkerError
from cmmc_r.notices.base import Notice, collect_notices
from cmmc_r.validation import listing, whole_number
from cmmc_r.version import __version__

# With workers="auto", work that would take longer than this goes to processes.
WORTH_WORKERS_SECONDS = 8

# The first task may spend this long on loading R packages.
LOADING_SECONDS = 4
RESTARTS = 2
CODE_VERSION = f"{__version__} (revision {REVISION})"

TaskOutput = tuple[Any, list[Notice]]


@dataclass(frozen=True, eq=False)
class Task:
    """A call, and how many units of progress it makes.

    A task with a `key`, which must hold all that affects it, returns a dict of arrays
    and can be cached.
    """

    function: Callable[..., Any]
    args: tuple[Any, ...]
    size: int = 1
    key: Any = None


@dataclass
class _Stage:
    """A progress bar, with the seconds and the size of each task that ran here."""

    bar: Any
    left: int
    timings: list[tuple[float, int]] = field(default_factory=list)

    def advance(self, units: int) -> None:
        """Count so many units as done."""
        self.bar.update(units)
        self.left -= units

    @property
    def seconds_left(self) -> float:
        """Estimate the time that the remaining units take, from the latest tasks."""
        (first, size), *later = self.timings[-20:]
        if not later:
            return (first - LOADING_SECONDS) / size * self.left
        seconds, sizes = zip(*later)
        return float(sum(seconds) / sum(sizes) * self.left)


class Runner:
    """Runs lists of tasks. Use it in a `with` block.

    `workers` is a number of processes, "auto", a concurrent.futures.Executor, a Dask
    client, or the address of a Dask scheduler.
    """

    def __init__(
        self,
        workers: Workers = 1,
        cache: FilePath | None = None,
        progress: bool = False,
    ) -> None:
        self.cache = None if cache is None else Cache(cache)
        self.progress = progress
        self.pool: WorkerPool | None = None
        self._auto = workers == "auto"
        self._depth = 0
        self._stages: dict[str, _Stage] = {}
        if isinstance(workers, Executor):
            self.pool = WorkerPool(workers)
        elif hasattr(workers, "get_executor") or ":" in str(workers):
            self.pool = DaskPool(workers)
        elif not self._auto:
            processes = whole_number(workers, "workers", most=1024)
            self.pool = ProcessPool(processes) if processes > 1 else None

    @classmethod
    def of(
        cls, workers: Workers, cache: FilePath | None = None, progress: bool = False
    ) -> Runner:
        """A new Runner, or `workers` itself if it is one."""
        return workers if isinstance(workers, Runner) else cls(workers, cache, progress)

    @property
    def size(self) -> int:
        """How many tasks run at once."""
        return 1 if self.pool is None else self.pool.size

    def __enter__(self) -> Runner:
        self._depth += 1
        return self

    def __exit__(self, *exception: object) -> None:
        self._depth -= 1
        if self.pool is not None and self._depth == 0:
            self.pool.close()

    @contextlib.contextmanager
    def stage(self, label: str, total: int) -> Iterator[None]:
        """Treat the maps with this label as one piece of work, of `total` units."""
        if label in self._stages:
            yield
            return
        with tqdm(
            total=total,
            desc=label,
            unit="",
            disable=not self.progress,
            delay=0.5,
            leave=False,
            mininterval=0.2 if sys.stderr.isatty() else 5,
        ) as bar:
            self._stages[label] = _Stage(bar, total)
            try:
                yield
            finally:
                del self._stages[label]

    def map(self, tasks: Sequence[Task], label: str) -> list[Any]:
        """The results of all the tasks, in order. Each notice is issued once."""
        outcomes: dict[int, TaskOutput] = {}
        with self.stage(label, sum(task.size for task in tasks)):
            stage = self._stages[label]
            for i, task in enumerate(tasks):
                stored = self._cached(task)
                if stored is not None:
                    outcomes[i] = stored
                    stage.advance(task.size)
            waiting = deque(i for i in range(len(tasks)) if i not in outcomes)
            try:
                for i, outcome in self._run(tasks, waiting, stage):
                    if self.cache is not None and tasks[i].key is not None:
                        self.cache.store(tasks[i].key, *outcome)
                    outcomes[i] = outcome
                    stage.advance(tasks[i].size)
            except BaseException:
                if self.pool is not None:
                    self.pool.abort()
                raise
        ordered = [outcomes[i] for i in range(len(tasks))]
        for notice in dict.fromkeys(each for _, issued in ordered for each in issued):
            notice.issue()
        return [value for value, _ in ordered]

    def _cached(self, task: Task) -> tuple[Arrays, list[Notice]] | None:
        """A task's result and notices from the cache, or None."""
        if self.cache is None or task.key is None:
            return None
        return self.cache.load(task.key)

    def _run(
        self, tasks: Sequence[Task], waiting: deque[int], stage: _Stage
    ) -> Iterator[tuple[int, TaskOutput]]:
        """Yield the index and output of each `waiting` task as it finishes.

        Tasks run in this process until there is a pool. A pool of our own processes is
        started again if it loses a worker.
        """
        while waiting and self.pool is None:
            i = waiting.popleft()
            start = time.monotonic()
            yield i, _call_with_notices(tasks[i].function, tasks[i].args)
            stage.timings.append((time.monotonic() - start, tasks[i].size))
            if self._auto and stage.seconds_left > WORTH_WORKERS_SECONDS:
                self._start_processes()
        for restarts_left in range(RESTARTS, -1, -1):
            if not waiting or self.pool is None:
                return
            try:
                yield from _run_on(self.pool, tasks, waiting)
            except self.pool.lost as error:
                self.pool.abort()
                if not (self.pool.can_restart and restarts_left):
                    raise WorkerError(
                        f"A worker was lost ({type(error).__name__}), so the run has "
                        "no result. It may have run out of memory, or R crashed: try "
                        "fewer workers, or workers=1 to see the fault. With a cache, "
                        "finished batches are kept."
                    ) from error
                self.pool = ProcessPool(self.pool.size)

    def _start_processes(self) -> None:
        """Move the remaining work to a process for each core, up to eight."""
        from joblib import cpu_count

        self._auto = False
        cores = min(cpu_count(), 8)
        self.pool = ProcessPool(cores) if cores > 1 else None


# A number of processes, "auto" or a Dask scheduler's address, or a place to run tasks.
Workers: TypeAlias = int | str | Executor | DaskClient | Runner


def _run_on(
    pool: WorkerPool, tasks: Sequence[Task], waiting: deque[int]
) -> Iterator[tuple[int, TaskOutput]]:
    """Yield the index and output of each `waiting` task as the pool finishes it.

    On any failure, unfinished tasks go back to `waiting`.
    """
    running: dict[Future[tuple[TaskOutput, dict[str, str]]], int] = {}
    try:
        while waiting or running:
            while waiting and len(running) < 2 * pool.size:
                future = pool.executor.submit(_run_pickled, _pickled(tasks[waiting[0]]))
                running[future] = waiting.popleft()
            done, _ = wait(running, timeout=0.5, return_when=FIRST_COMPLETED)
            if not done:
                pool.check()
            for future in done:
                outcome, versions = future.result()
                _check_versions(versions)
                yield running[future], outcome
                del running[future]
    finally:
        waiting.extend(running.values())
        if not pool.can_restart:  # the others are killed instead
            for future in running:
                future.cancel()


def _pickled(task: Task) -> bytes:
    """Serialize a task's function and arguments for a worker."""
    try:
        return bytes(cloudpickle.dumps((task.function, task.args)))
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(
            f"Your function cannot be sent to a worker ({error}). Use workers=1."
        ) from error


def _run_pickled(payload: bytes) -> tuple[TaskOutput, dict[str, str]]:
    """Run a pickled task on a worker; return its output and the versions used."""
    outcome = _call_with_notices(*pickle.loads(payload))
    return outcome, {"cmmc-r": CODE_VERSION, **(r_versions() if is_started() else {})}


def _check_versions(on_worker: dict[str, str]) -> None:
    """Raise an InputError if a worker's versions differ from this process's.

    Null curves from other code than the test curves' are not comparable.
    """
    here = {"cmmc-r": CODE_VERSION}
    if "R" in on_worker:
        with contextlib.suppress(RError):  # with no R here, all R work is the workers'
            here.update(r_versions())
    differences = [
        f"{name} {on_worker[name]} there and {version} here"
        for name, version in here.items()
        if on_worker.get(name, version) != version
    ]
    if differences:
        raise InputError(
            f"A worker has other versions than this process ({listing(differences)}), "
            "so its results are refused. Install the same ones everywhere, or use "
            "workers=1."
        )


def _call_with_notices(
    function: Callable[..., Any], args: tuple[Any, ...]
) -> TaskOutput:
    """Call a function, and return its value and the notices that it issued."""
    with collect_notices(silent=True) as issued:
        return function(*args), issued
