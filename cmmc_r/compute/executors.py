"""Places where tasks run: spawned processes, the user's executor, a Dask cluster."""

from __future__ import annotations

import os
import signal
import threading
import time
from concurrent.futures import BrokenExecutor, CancelledError, Executor
from typing import Any

from cmmc_r.errors import InputError, WorkerError

IDLE_SECONDS = 120
CLUSTER_PATIENCE_SECONDS = 30


class WorkerPool:
    """An executor that belongs to the user, and so is never shut down here."""

    # The errors that mean that a worker has died.
    lost: tuple[type[BaseException], ...] = (BrokenExecutor, CancelledError)
    can_restart = False

    def __init__(self, executor: Executor, size: int | None = None) -> None:
        self.executor = executor
        self.size: int = size or getattr(executor, "_max_workers", None) or 16

    def check(self) -> None:
        """Raise WorkerError if no worker is left to wait for."""

    def abort(self) -> None:
        """Stop the tasks that are running, where that is ours to do."""

    def close(self) -> None:
        """Let go of the pool at the end of a run."""


class ProcessPool(WorkerPool):
    """Spawned processes, kept for the next run unless idle for IDLE_SECONDS.

    loky starts them without importing the user's script again, so that scripts need
    no __main__ guard.
    """

    can_restart = True
    _executors: dict[int, Any] = {}

    def __init__(self, size: int) -> None:
        from joblib.externals.loky import ProcessPoolExecutor

        if size not in self._executors:
            threads = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
            self._executors[size] = ProcessPoolExecutor(
                size,
                timeout=IDLE_SECONDS,
                initializer=_prepare_worker,
                initargs=(os.getpid(),),
                env=dict.fromkeys(threads, "1"),
            )
        super().__init__(self._executors[size], size)

    def abort(self) -> None:
        """Kill the processes. The next pool of this size starts new ones."""
        executor = self._executors.pop(self.size, None)
        if executor is not None:
            executor.shutdown(wait=True, kill_workers=True)


class DaskPool(WorkerPool):
    """A Dask cluster, given by a client or by its scheduler's address."""

    def __init__(self, cluster: Any) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                "A scheduler needs Dask. Run: pip install 'cmmc-r[dask]'"
            ) from None
        self._owns_client = isinstance(cluster, str)
        try:
            self.client = (
                distributed.Client(cluster, timeout=10, set_as_default=False)
                if self._owns_client
                else cluster
            )
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {cluster} ({error}). Give the address "
                "that `dask scheduler` printed."
            ) from None
        self.lost += (distributed.KilledWorker, distributed.comm.CommClosedError)
        self._last_seen = time.monotonic()
        size = max(sum(self.client.nthreads().values()), 2)
        super().__init__(self.client.get_executor(pure=False), size)

    def check(self) -> None:
        """Raise WorkerError if the cluster has had no worker for too long."""
        try:
            if self.client.status == "running" and self.client.nthreads():
                self._last_seen = time.monotonic()
        except OSError:
            pass
        if time.monotonic() - self._last_seen > CLUSTER_PATIENCE_SECONDS:
            raise WorkerError(
                f"The Dask cluster has had no worker for {CLUSTER_PATIENCE_SECONDS} s. "
                "Start some with `dask worker ADDRESS`, and run again."
            )

    def close(self) -> None:
        """Close the client, unless it is the user's."""
        if self._owns_client:
            self.client.close()


def _prepare_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end with it however it ends."""
    import psutil
    from joblib.externals.loky import process_executor

    # loky replaces a worker that grows by 300 MB, which loading spatstat alone does.
    process_executor._MAX_MEMORY_LEAK_SIZE = 4_000_000_000
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        try:
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        except psutil.NoSuchProcess:
            pass
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
