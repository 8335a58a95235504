"""Reading the arguments of a call that a user made in R, through cmmc.R."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cmmc_r.bridge.calls import call
from cmmc_r.errors import InputError

# The arguments that may be R objects, such as a ppp, an owin or a function.
_TAKE_OBJECTS = ("patterns", "null", "reference", "window", "windows", "summary")

# A null of one of these classes is a model, and any other object holds controls.
_MODELS = {"ppm", "kppm", "function"}

# From here on, R's numbers no longer tell neighbouring whole numbers apart.
_EXACT = 2**53


@dataclass(frozen=True)
class Request:
    """A call in R.

    Attributes:
        question: "test", "compare" or "screen".
        arguments: Python values or rpy2 objects, by name. R's NULL is None.
        null_is_controls: whether the argument `null` holds observed patterns.
    """

    question: str
    arguments: dict[str, Any]
    null_is_controls: bool


def read_request(folder: Path) -> Request:
    """Read request.rds, and the files of the objects that it names."""
    plain = call("cmmc_read", str(folder / "request.rds"), "rds")
    values = plain["values"] or {}
    objects = plain["objects"] or {}
    arguments = {name: _value(value) for name, value in values.items()}
    for name, saved in objects.items():
        if name not in _TAKE_OBJECTS:
            raise InputError(
                f"{name} cannot be a {saved['classes'][0]}. Only these arguments take "
                f"an R object: {', '.join(_TAKE_OBJECTS)}."
            )
        path = str(folder / saved["file"][0])
        about = f"reading {name}"
        arguments[name] = call("cmmc_unpack", path, about=about, live=True)
    is_controls = "null" in objects and _MODELS.isdisjoint(objects["null"]["classes"])
    return Request(plain["question"][0], arguments, is_controls)


def _value(plain: Any) -> Any:
    """An R value as a Python user would write it: c(199) is 199, and not [199.0]."""
    if isinstance(plain, dict):
        return {name: _value(item) for name, item in plain.items()}
    if isinstance(plain, np.ndarray):
        return _value(plain.tolist())
    if isinstance(plain, list):
        items = [_value(item) for item in plain]
        return items[0] if len(items) == 1 else items
    if isinstance(plain, float) and plain.is_integer() and abs(plain) < _EXACT:
        return int(plain)
    return plain
