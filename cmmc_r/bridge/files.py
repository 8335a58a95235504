"""Objects in R's own files."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cmmc_r.bridge.calls import call, is_live
from cmmc_r.errors import InputError

_KINDS = {".rds": "rds", ".rdata": "rdata", ".rda": "rdata", ".r": "r"}


def _kind(path: Path) -> str | None:
    """The kind of R file that a name implies. R saves its workspace as ".RData"."""
    return _KINDS.get(path.suffix.lower() or path.name.lower())


def _file_and_name(source: Any) -> tuple[Path, str | None]:
    """Split `data.RData:name` into the file and the name of an object in it."""
    text = os.fspath(source)
    file, _, name = text.rpartition(":")
    if _kind(Path(file)) == "rdata":
        return Path(file).expanduser(), name
    return Path(text).expanduser(), None


def is_r_source(source: Any) -> bool:
    """Whether `source` is an rpy2 object or names an R file."""
    if isinstance(source, (str, os.PathLike)):
        return _kind(_file_and_name(source)[0]) is not None
    return is_live(source)


def r_label(source: Any, otherwise: str) -> str:
    """A short name for an R source: its file's, if it has one."""
    return otherwise if is_live(source) else Path(source).name


def load_r(source: Any, classes: list[str]) -> Any:
    """The rpy2 object that `source` is or names; `classes` choose within an .RData."""
    return load_chosen(source, "cmmc_choose", classes)


def load_chosen(source: Any, chooser: str, *args: Any) -> Any:
    """The rpy2 object that `source` is or names.

    Within an .RData file, the scripts' function `chooser` picks it. That gets the
    file's objects, the name after the file's if there is one, and `args`.
    """
    if is_live(source):
        return source
    if not is_r_source(source):
        raise InputError(
            f"Expected an rpy2 object or an .rds, .RData or .R file, not {source!r}."
        )
    path, name = _file_and_name(source)
    if not path.is_file():
        raise InputError(f"There is no file {path}.")
    kind = _kind(path)
    about = f"reading {path.name}"
    with _ascii_alias(path) as alias:
        if alias != path:
            shutil.copyfile(path, alias)
        if kind != "r":
            (kind,) = call("cmmc_saved_kind", str(alias.resolve()), about=about)
        found = call("cmmc_read", str(alias.resolve()), kind, about=about, live=True)
    if kind == "rdata":
        return call(chooser, found, name, *args, about=about, live=True)
    return found


def write_in_r(function: str, path: Path, *args: Any) -> None:
    """Call a function of the scripts that writes the file named first."""
    with _ascii_alias(path) as alias:
        call(function, str(alias), *args, about=f"writing {path.name}")
        if alias != path:
            shutil.copyfile(alias, path)


@contextmanager
def _ascii_alias(path: Path) -> Iterator[Path]:
    """The path, or a scratch one if R might fail to spell it, as under LC_ALL=C."""
    if str(path.resolve()).isascii():
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="cmmc-r-") as folder:
        yield Path(folder, "file")
