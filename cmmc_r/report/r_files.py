"""The files with which R checks a result: its curves, and verify.R."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from cmmc_r import notices
from cmmc_r.bridge.files import write_in_r
from cmmc_r.bridge.session import SCRIPTS, session
from cmmc_r.errors import RError
from cmmc_r.validation import Array


R_FILES = ("curves.rds", "verify.R")


def r_is_available() -> bool:
    """Whether R starts. If not, warns that the files for R are left out."""
    try:
        session()
    except RError as error:
        notices.NoFilesForR(f"curves.rds and verify.R are not written. {error}").issue()
        return False
    return True


def write_curve_set(
    path: Path, r: Array, curves: Array, labels: list[str], attributes: dict[str, Any]
) -> None:
    """Save curves, one in each row and each with a label, as a GET curve_set.

    `attributes` becomes its attribute "cmmc", for verify.R to read.
    """
    write_in_r("cmmc_save_curves", path, r, curves + 0.0, labels, attributes)


def write_verify_script(folder: Path, scripts: Sequence[str]) -> None:
    """Write verify.R, by joining the package's R scripts of these names."""
    code = b"\n".join((SCRIPTS / name).read_bytes() for name in scripts)
    (folder / "verify.R").write_bytes(code)
