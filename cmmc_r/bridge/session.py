"""The embedded R: started on first use, with the package's scripts loaded."""

from __future__ import annotations

import json
import os
import shutil
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cmmc_r.errors import RError

_PACKAGE = Path(__file__).parent.parent

# A wheel has the scripts inside the package. A checkout has them beside it.
SCRIPTS = _PACKAGE / "r_scripts"
if not (SCRIPTS / "bridge.R").is_file():
    SCRIPTS = _PACKAGE.parent / "r_scripts"

# That folder is also the R package cmmcr. JSON quotes a text as R does.
_QUOTED = json.dumps(str(SCRIPTS.resolve()), ensure_ascii=False)
INSTALL_CMMCR = f'install.packages({_QUOTED}, repos = NULL, type = "source")'

_LOADED = (
    "bridge.R",
    "R/packing.R",
    "geometry.R",
    "simulate.R",
    "fit.R",
    "curves.R",
    "type_pairs.R",
    "split.R",
    "survival.R",
    "reference.R",
    "objects.R",
    "tables.R",
    "trends.R",
)

# With R's default heap, loading spatstat and running GET spend a third of their time
# collecting garbage. These are its sizes in bytes of vectors, and in other objects.
HEAP = {"R_VSIZE": "192M", "R_NSIZE": "4000k"}

NO_R = (
    "R was not found. Install it (Debian and Ubuntu: apt-get install r-base-dev), or "
    "put it on PATH, or set R_HOME. Then run: cmmc-r install-r-packages"
)

INSIDE_R = (
    "This Python runs inside R, as under reticulate, and calling spatstat from it "
    "would crash R. Use cmmc_test, cmmc_compare and cmmc_screen in R instead. To get "
    f"them, run {INSTALL_CMMCR} and then library(cmmcr)."
)


@dataclass(frozen=True)
class Session:
    """rpy2's low-level module, its lock, and the environment of the scripts."""

    ri: Any
    lock: Any
    scripts: Any
    pid: int


_session: Session | None = None
_starting = threading.Lock()


def find_r(program: str = "R") -> str | None:
    """The path of R or Rscript, in R_HOME if that is set, as rpy2 chooses."""
    home = os.environ.get("R_HOME")
    return shutil.which(program, path=str(Path(home, "bin")) if home else None)


def explain_start_failure(text: str) -> str:
    """Turn the error from importing or starting rpy2 into its cause and fix."""
    if "undefined symbol" in text or "symbol not found" in text.lower():
        return (
            f"This rpy2 needs a newer R ({text}). Upgrade R to 4.5 or later, or run: "
            "pip uninstall rpy2 rpy2-rinterface rpy2-robjects && "
            "pip install 'rpy2==3.5.17'"
        )
    if "No module named" in text:
        return (
            f"rpy2 is not installed ({text}). Run: pip install rpy2 "
            "(for R older than 4.5: pip install 'rpy2==3.5.17')"
        )
    return (
        f"rpy2 could not start R ({text}). Rebuild it for this R: pip install "
        "--force-reinstall --no-cache-dir rpy2 (for R older than 4.5: 'rpy2==3.5.17')"
    )


def is_started() -> bool:
    """Whether this process has used R."""
    return _session is not None


def session() -> Session:
    """The embedded R of this process, which the first call starts."""
    global _session
    with _starting:
        if _session is None:
            with deferred_interrupt():
                _session = _start()
    if _session.pid != os.getpid():
        raise RError(
            "This process was forked after R started, and R may hang in it. Use "
            "workers=N, or give your executor "
            "mp_context=multiprocessing.get_context('spawn')."
        )
    return _session


@contextmanager
def deferred_interrupt() -> Iterator[None]:
    """Hold Ctrl-C until the block ends: inside R, a callback would swallow it.

    This also undoes the handler that rpy2 installs when it starts R.
    """
    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or previous is None:
        yield
        return
    pressed: list[int] = []
    signal.signal(signal.SIGINT, lambda number, frame: pressed.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
        if pressed:
            signal.raise_signal(signal.SIGINT)


@contextmanager
def without_event_polling() -> Iterator[None]:
    """Keep R from calling into Python whenever it looks for an interrupt.

    rpy2's callback for this is meant for open graphics windows. spatstat's perfect
    samplers look so often that it nearly doubles their time. The caller holds the lock.
    """
    from rpy2.rinterface_lib import openrlib

    callback = getattr(openrlib.rlib, "ptr_R_ProcessEvents", None)
    if callback is None:  # as on Windows
        yield
        return
    openrlib.rlib.ptr_R_ProcessEvents = openrlib.ffi.NULL
    try:
        yield
    finally:
        openrlib.rlib.ptr_R_ProcessEvents = callback


@contextmanager
def _larger_heap() -> Iterator[None]:
    """Have an R that starts in this block take HEAP, unless the user has set a size."""
    unset = {name: size for name, size in HEAP.items() if name not in os.environ}
    os.environ.update(unset)
    try:
        yield
    finally:
        for name in unset:
            del os.environ[name]


def _is_inside_r() -> bool:
    """Whether R started this Python within its own process, as reticulate does."""
    # reticulate builds this module into its Python, and tells rpy2 the process of R.
    r_process = os.environ.get("R_SESSION_INITIALIZED", "").split(":")
    return "rpycall" in sys.builtin_module_names or f"PID={os.getpid()}" in r_process


def _start() -> Session:
    """Start R, and load the package's scripts into an environment of their own."""
    if _is_inside_r():
        raise RError(INSIDE_R)
    if find_r() is None and os.name != "nt":  # on Windows, rpy2 asks the registry
        raise RError(NO_R)
    try:
        with warnings.catch_warnings(), _larger_heap():
            warnings.simplefilter("ignore")
            from rpy2 import rinterface
            from rpy2.rinterface_lib import openrlib

            rinterface.initr()
    except Exception as error:
        raise RError(explain_start_failure(str(error))) from error
    with openrlib.rlock:
        # Under base R alone, the scripts cannot see the user's global variables.
        base = rinterface.baseenv
        scripts = base["new.env"](parent=base)
        for name in _LOADED:
            base["sys.source"](str(SCRIPTS / name), envir=scripts)
    return Session(rinterface, openrlib.rlock, scripts, os.getpid())
