"""Making a `Request` of the call that a user made in R, through the package cmmcr."""

from __future__ import annotations

import difflib
import inspect
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from cmmc_r.analysis.comparing.run import compare
from cmmc_r.analysis.screening.run import screen
from cmmc_r.analysis.testing.run import cmmc_test
from cmmc_r.bridge.calls import call
from cmmc_r.bridge.session import INSTALL_CMMCR
from cmmc_r.cli.request import Request
from cmmc_r.errors import InputError
from cmmc_r.patterns.conditions import as_texts
from cmmc_r.reading.reader import is_from_r, read_patterns
from cmmc_r.version import __version__

_FUNCTIONS: dict[str, Any] = {"test": cmmc_test, "compare": compare, "screen": screen}

# In Python these steps are calls of their own, such as `where`, `save` and `fit_null`.
_STEPS = ("select", "exclude", "out", "cache")
_STEPS_OF_TEST = "reference fit fit_options among fit_each covariates maps".split()

# Options of the commands that have another name in Python, and so in R.
_PYTHON_NAMES = {"quiet": "progress", "scheduler": "workers"}

# The arguments that may be R objects, such as a ppp, an owin or a function.
_TAKE_OBJECTS = (
    "patterns null reference window windows attributes summary covariates".split()
)

# A null of one of these classes is a model. So are several fits, and any other object
# holds controls.
_MODELS = {"ppm", "kppm", "function"}

# From here on, R's numbers no longer tell neighbouring whole numbers apart.
_EXACT = 2**53


def read_request(folder: Path) -> Request:
    """Read request.rds, and the files of the objects that it names."""
    plain = call("cmmc_read", str(folder / "request.rds"), "rds")
    if "version" in plain:  # the cmmc.R of 0.2 gives none
        _check_version(plain["version"][0])
    question = plain["question"][0]
    arguments = _arguments(plain, folder)
    _check_names(question, arguments)
    # R's NULL stands for the default.
    given = {name: value for name, value in arguments.items() if value is not None}
    _check_kinds(given)
    if _null_is_controls(plain, given) and "reference" not in given:
        given["reference"] = given.pop("null")
    reference = given.get("reference")
    given["reference"] = [reference] if is_from_r(reference) else _conditions(reference)
    given["select"] = _conditions(given.get("select"))
    for name in ("exclude", "types", "among", "maps"):
        given[name] = as_texts(given.get(name))
    covariates = given.get("covariates", [])
    given["covariates"] = covariates if isinstance(covariates, list) else [covariates]
    given["fit_options"] = given.get("fit_options") or {}
    if "out" in given:
        given["out"] = Path(str(given["out"])).expanduser()
    return Request.of(question, **given)


def _check_version(version: str) -> None:
    """Refuse an R package of another release, which may misread the answer."""
    if version.split(".")[:2] != __version__.split(".")[:2]:
        raise InputError(
            f"The R package cmmcr is version {version}, but the command cmmc-r is "
            f"{__version__}. To get the package that goes with this command, run "
            f"{INSTALL_CMMCR} and restart R."
        )


def _arguments(plain: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The call's Python values and rpy2 objects, by name. R's NULL is None."""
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
    return arguments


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


def _null_is_controls(plain: dict[str, Any], given: Mapping[str, Any]) -> bool:
    """Whether the argument `null` holds observed patterns."""
    objects = plain["objects"] or {}
    if "null" not in objects or _MODELS.intersection(objects["null"]["classes"]):
        return False
    return not call("cmmc_holds_fits", given["null"])[0]


def _conditions(requested: Any) -> tuple[str, ...]:
    """Conditions as texts, from texts or from R's list(group = "control")."""
    if not isinstance(requested, Mapping):
        return as_texts(requested)
    return tuple(
        f"{name}={text}" for name in requested for text in as_texts(requested[name])
    )


def known_arguments(question: str) -> dict[str, Any]:
    """The arguments of a question in R, with any defaults that Python gives them."""
    known = {
        name: parameter.default
        for function in (read_patterns, _FUNCTIONS[question])
        for name, parameter in inspect.signature(function).parameters.items()
    }
    known |= dict.fromkeys(_STEPS)
    if question == "test":
        known |= dict.fromkeys(_STEPS_OF_TEST)
    del known["source"]
    return known


def _check_names(question: str, arguments: Mapping[str, Any]) -> None:
    """Refuse an unknown argument, and a switch that is not TRUE or FALSE."""
    known = known_arguments(question)
    names = sorted(known)
    for name, value in arguments.items():
        if name not in names:
            meant = difflib.get_close_matches(_PYTHON_NAMES.get(name, name), names, 1)
            hint = f" Did you mean {meant[0]}?" if meant else ""
            raise InputError(
                f"cmmc_{question} has no argument {name}.{hint} It takes: "
                f"{', '.join(names)}."
            )
        if isinstance(known[name], bool) and not isinstance(value, (bool, type(None))):
            raise InputError(f"{name} must be TRUE or FALSE, not {value!r}.")


def _check_kinds(given: Mapping[str, Any]) -> None:
    """Refuse patterns, a null or options of a fit that are the wrong kind of value."""
    patterns, null = given.get("patterns"), given.get("null")
    if not (isinstance(patterns, str) or is_from_r(patterns)):
        raise InputError(
            "patterns must be a ppp, a list of them, a hyperframe, a data frame or the "
            "name of a file."
        )
    if not (null is None or isinstance(null, str) or is_from_r(null)):
        raise InputError(
            'null must be a name such as "csr", a ppm, a kppm, a function or control '
            f"patterns, not {null!r}."
        )
    if given.get("fit_options") and not isinstance(given["fit_options"], Mapping):
        raise InputError("fit_options needs names, as in list(tails = 7).")
