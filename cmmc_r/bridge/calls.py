"""Calls into the package's R scripts. Values cross as data, never as code."""

from __future__ import annotations

import hashlib
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from cmmc_r import notices
from cmmc_r.bridge.session import deferred_interrupt, session, without_event_polling
from cmmc_r.errors import InputError, RError

R_PACKAGES = (
    "spatstat.geom",
    "spatstat.random",
    "spatstat.explore",
    "spatstat.model",
    "spatstat.data",
    "GET",
)

# How long a loop in R may run before it hands back to Python.
SLICE_SECONDS = 0.25


@dataclass(frozen=True)
class RObject:
    """A user's R object, serialized so that it can go to a worker's own R."""

    data: bytes = field(repr=False)
    classes: tuple[str, ...]
    is_function: bool

    @classmethod
    def pack(cls, live: Any) -> RObject:
        """Serialize an rpy2 object, with the global variables that it uses."""
        with _scratch_file() as path:
            facts = call("cmmc_pack", live, str(path))
            return cls(path.read_bytes(), tuple(facts["classes"]), facts["callable"][0])

    @property
    def digest(self) -> str:
        """A fingerprint of the object."""
        return hashlib.sha256(self.data).hexdigest()


def is_live(value: Any) -> bool:
    """Whether `value` is an rpy2 object. Starts no R."""
    return hasattr(type(value), "__sexp__")


def call(function: str, *args: Any, about: str = "", live: bool = False) -> Any:
    """Call a function of the scripts; with `live`, leave its value an rpy2 object.

    R's warnings and errors come back as Python's, and name what they are `about`.
    """
    r = session()
    with r.lock, deferred_interrupt(), without_event_polling():
        answer = r.scripts["cmmc_call"](r.scripts[function], _to_r(args))
        value = answer[0] if live else _from_r(answer[0])
        notes = _from_r(answer[1])
        error = _from_r(answer[2])
    where = f" ({about})" if about else ""
    if error is not None:
        text = " ".join(error["message"][0].split())
        if error["kind"] == ["cmmc_input"]:
            raise InputError(
                f"{about[:1].upper()}{about[1:]}: {text}" if about else text
            )
        if error["kind"] == ["packageNotFoundError"] or re.search(
            "no package called|required .* could not be found", text
        ):
            text += ". Run: cmmc-r install-r-packages"
        raise RError(f"R failed{where}: {text}")
    for note in notes:
        notices.RWarning(f"R warned{where}: {' '.join(note.split())}").issue()
    return value


@contextmanager
def r_stream(seed: int) -> Iterator[None]:
    """Give the block R to itself, after set.seed(seed); then restore R's generator."""
    with session().lock:
        before = call("cmmc_set_seed", seed, live=True)
        try:
            yield
        finally:
            call("cmmc_restore_seed", before)


@lru_cache(maxsize=1)
def r_versions() -> dict[str, str]:
    """The versions of R and of those of its packages that are installed."""
    found = call("cmmc_versions", [*R_PACKAGES, "spatstat.univar", "spatstat.utils"])
    return {name: version[0] for name, version in found.items() if version[0]}


def has_r() -> bool:
    """Whether R starts and has spatstat."""
    return _is_installed("spatstat.explore")


def has_get() -> bool:
    """Whether R starts and has GET."""
    return _is_installed("GET")


def _is_installed(package: str) -> bool:
    try:
        return package in r_versions()
    except RError:
        return False


@contextmanager
def _scratch_file() -> Iterator[Path]:
    """Yield the path of a temporary file, in which bytes pass to or from R.

    rpy2's versions disagree on raw vectors, so these cannot be used.
    """
    with tempfile.TemporaryDirectory(prefix="cmmc-r-") as folder:
        yield Path(folder, "object.rds")


@lru_cache(maxsize=32)
def _unpacked(value: RObject) -> Any:
    """The rpy2 object that a serialized one holds, in this process's R."""
    with _scratch_file() as path:
        path.write_bytes(value.data)
        return call("cmmc_unpack", str(path), live=True)


def _to_r(value: Any) -> Any:
    """Convert a value to R: numbers to flat doubles, tuples and dicts to lists.

    A list of texts becomes a character vector, and any other list an R list.
    """
    ri = session().ri
    if is_live(value):
        return value
    if isinstance(value, RObject):
        return _unpacked(value)
    if value is None:
        return ri.NULL
    if isinstance(value, (bool, np.bool_)):
        return ri.BoolSexpVector([bool(value)])
    if isinstance(value, str):
        return _to_r([value])
    if isinstance(value, dict):
        return ri.baseenv["list"](**{key: _to_r(item) for key, item in value.items()})
    if isinstance(value, list) and value and all(isinstance(v, str) for v in value):
        return ri.StrSexpVector([text.replace("\0", "\ufffd") for text in value])
    if isinstance(value, (list, tuple)):
        return ri.baseenv["list"](*[_to_r(item) for item in value])
    numbers = np.ascontiguousarray(value, dtype=float).ravel()
    if numbers.size == 0:
        return ri.FloatSexpVector([])
    return ri.FloatSexpVector.from_memoryview(numbers.data)


def _from_r(value: Any) -> Any:
    """Convert an R value to Python.

    Doubles become flat arrays, other vectors lists, and named lists dicts.
    """
    ri = session().ri
    kind = ri.RTYPES(value.typeof).name
    if kind == "NILSXP":
        return None
    if kind == "REALSXP":
        # Not value.memoryview(): in rpy2 3.5.9 each call drops a reference to None,
        # and Python 3.11 aborts after some 30,000 of them.
        return np.array(value).ravel("F") if len(value) else np.empty(0)
    if kind != "VECSXP":
        return list(value)
    items = [_from_r(item) for item in value]
    if "names" not in list(value.list_attrs()):
        return items
    return dict(zip(value.do_slot("names"), items))
