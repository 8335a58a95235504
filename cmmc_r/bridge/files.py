"""Objects in R's own files."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from cmmc_r.bridge.calls import call, is_live
from cmmc_r.errors import InputError

_KINDS = {".rds": "rds", ".rdata": "rdata", ".rda": "rdata", ".r": "r"}


def _split(source: Any) -> tuple[Path, str | None]:
    """Part `data.RData:name` into the file and the name of an object in it."""
    text = os.fspath(source)
    file, _, name = text.rpartition(":")
    if _KINDS.get(Path(file).suffix.lower()) == "rdata":
        return Path(file).expanduser(), name
    return Path(text).expanduser(), None


def is_r_source(source: Any) -> bool:
    """Whether `source` is an rpy2 object or names an R file."""
    if isinstance(source, (str, os.PathLike)):
        return _split(source)[0].suffix.lower() in _KINDS
    return is_live(source)


def r_label(source: Any, otherwise: str) -> str:
    """A short name for an R source: its file's, if it has one."""
    return otherwise if is_live(source) else Path(source).name


def load_r(source: Any, classes: list[str]) -> Any:
    """The rpy2 object that `source` is or names; `classes` choose within an .RData."""
    if is_live(source):
        return source
    if not is_r_source(source):
        raise InputError(
            f"Expected an rpy2 object or an .rds, .RData or .R file, not {source!r}."
        )
    path, name = _split(source)
    if not path.is_file():
        raise InputError(f"There is no file {path}.")
    kind, about = _KINDS[path.suffix.lower()], f"reading {path.name}"
    found = call("cmmc_read", str(path.resolve()), kind, about=about, live=True)
    if kind == "rdata":
        return call("cmmc_choose", found, name, classes, about=about, live=True)
    return found
