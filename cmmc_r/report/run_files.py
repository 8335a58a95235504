"""run.json and curves.npz, which hold a result of any kind."""

from __future__ import annotations

import json
import math
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from cmmc_r import notices
from cmmc_r.aliases import FilePath
from cmmc_r.errors import InputError
from cmmc_r.notices.base import Notice
from cmmc_r.report.folders import digest
from cmmc_r.validation import Array

FORMAT_VERSION = 4


def write_run(
    folder: Path, run: Mapping[str, Any], arrays: Mapping[str, Array | None]
) -> None:
    """Write `arrays` to curves.npz, and `run` to run.json.

    Arrays that are None are left out. run.json also gets the format version and the
    digest of curves.npz.
    """
    present = {name: values for name, values in arrays.items() if values is not None}
    np.savez(folder / "curves.npz", **present)
    record = {
        "format_version": FORMAT_VERSION,
        **run,
        "curves_sha256": digest(folder / "curves.npz"),
    }
    text = json.dumps(record, indent=1, default=json_value, allow_nan=False)
    (folder / "run.json").write_text(text + "\n", encoding="utf-8")


def read_run(folder: FilePath) -> tuple[dict[str, Any], dict[str, Array]]:
    """The contents of run.json and curves.npz.

    Raises InputError for a newer format, and ValueError if the files do not match.
    """
    path = Path(folder).expanduser()
    run = json.loads((path / "run.json").read_text(encoding="utf-8"))
    if run["format_version"] not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{folder} has format version {run['format_version']}, and this cmmc-r "
            f"reads up to {FORMAT_VERSION}. Upgrade cmmc-r."
        )
    if digest(path / "curves.npz") != run["curves_sha256"]:
        raise ValueError("curves.npz is not the file that was saved with run.json")
    return run, _arrays_in(path / "curves.npz")


def _arrays_in(path: Path) -> dict[str, Array]:
    """All arrays of an npz file. np.load would search the list of names for each."""
    arrays = {}
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            with archive.open(member) as file:
                name = member.filename.removesuffix(".npy")
                arrays[name] = np.lib.format.read_array(file, allow_pickle=False)
    return arrays


def stored_notice(record: dict[str, str]) -> Notice:
    """A notice from run.json, which the user has seen before."""
    return notices.from_record(record).as_shown()


def json_value(value: Any) -> Any:
    """A scalar as JSON can hold it: NaN as None, and what JSON lacks as text."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value if isinstance(value, (str, int, float, type(None))) else str(value)
