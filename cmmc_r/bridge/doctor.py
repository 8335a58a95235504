"""Diagnose and install the R side, from subprocesses that are free to crash."""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass

from cmmc_r.bridge.calls import R_PACKAGES
from cmmc_r.bridge.session import NO_R, SCRIPTS, explain_start_failure, find_r
from cmmc_r.errors import RError

# The oldest versions that cmmc-r is tested with, which are those of Debian 12.
OLDEST = {
    "spatstat.geom": "3.0.6",
    "spatstat.random": "3.1.3",
    "spatstat.explore": "3.0.6",
    "spatstat.model": "3.2.1",
    "spatstat.data": "3.0.0",
}

_LOAD = (
    "for (p in commandArgs(TRUE)) "
    "{ loadNamespace(p); cat(format(packageVersion(p)), '') }"
)
_START = (
    "from importlib.metadata import version; from rpy2 import rinterface; "
    "rinterface.initr(); print(version('rpy2'))"
)


@dataclass(frozen=True)
class Finding:
    """One part of the stack: its version if it works, else the fault and its fix."""

    part: str
    works: bool
    detail: str
    required: bool = True


def examine() -> Iterator[Finding]:
    """Probe R, rpy2 and each R package."""
    rscript = find_r("Rscript")
    if rscript is None:
        yield Finding("R", False, NO_R)
        return
    works, text = _probe([rscript, "-e", "cat(format(getRversion()))"])
    yield Finding("R", works, text if works else f"{text}. Reinstall R.")
    if not works:
        return
    works, text = _probe([sys.executable, "-c", _START])
    yield Finding("rpy2", works, text if works else explain_start_failure(text))
    works, text = _probe([rscript, "-e", _LOAD, *R_PACKAGES])
    if works:
        for package, version in zip(R_PACKAGES, text.split()[-len(R_PACKAGES) :]):
            yield _judge_version(package, version)
        return
    for package in R_PACKAGES:  # one by one, to name each that fails
        works, text = _probe([rscript, "-e", _LOAD, package])
        if works:
            yield _judge_version(package, text.split()[-1])
            continue
        text += ". Run: cmmc-r install-r-packages"
        if package == "GET":
            text += " (until then, curves are ranked natively)"
        yield Finding(package, False, text, required=package != "GET")


def install_r_packages() -> bool:
    """Install the missing R packages into the user's library; True if all load."""
    rscript = find_r("Rscript")
    if rscript is None:
        raise RError(NO_R)
    command = [rscript, str(SCRIPTS / "install.R"), *R_PACKAGES]
    return subprocess.run(command).returncode == 0


def _judge_version(package: str, version: str) -> Finding:
    """The finding for an R package that loads, which is a fault if it is too old."""
    oldest = OLDEST.get(package, "0")
    if _numbers(version) >= _numbers(oldest):
        return Finding(package, True, version)
    fault = f"{version} is too old: cmmc-r needs {oldest} or later"
    return Finding(package, False, f'{fault}. In R, run: install.packages("{package}")')


def _numbers(version: str) -> list[int]:
    """The parts of a version as R formats it, such as 3.0.6."""
    return [int(part) for part in version.split(".")]


def _probe(command: list[str]) -> tuple[bool, str]:
    """Whether a command succeeds, with the last line of its output or of its error."""
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, errors="replace", timeout=120
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return False, str(error)
    works = done.returncode == 0
    lines = [
        line.strip()
        for line in (done.stdout if works else done.stderr).splitlines()
        if line.strip() and not line.startswith(("Execution halted", "Calls:"))
    ]
    return works, lines[-1] if lines else f"exit status {done.returncode}"
