"""Running the test, the comparison or the screen that a user asked for in R."""

from __future__ import annotations

import difflib
import inspect
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cmmc_r.analysis.comparing.result import Comparison
from cmmc_r.analysis.comparing.run import compare
from cmmc_r.analysis.screening.result import Screen
from cmmc_r.analysis.screening.run import screen
from cmmc_r.analysis.testing.result import Result
from cmmc_r.analysis.testing.run import cmmc_test
from cmmc_r.cli.controls import tested_and_controls
from cmmc_r.cli.r_request import Request
from cmmc_r.compute.runner import Runner
from cmmc_r.errors import InputError
from cmmc_r.nulls.catalogue import fit_null
from cmmc_r.patterns.conditions import as_texts
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.subjects import pool_columns
from cmmc_r.reading.reader import is_from_r, read_patterns, read_without_windows
from cmmc_r.report.comparing.files import COMPARISON_FILES
from cmmc_r.report.folders import check_destination
from cmmc_r.report.screening.files import SCREEN_FILES
from cmmc_r.report.testing.files import RESULT_FILES

_FUNCTIONS: dict[str, Any] = {"test": cmmc_test, "compare": compare, "screen": screen}
_FILES = {"test": RESULT_FILES, "compare": COMPARISON_FILES, "screen": SCREEN_FILES}

# In Python these steps are calls of their own, such as `where`, `save` and `fit_null`.
_STEPS = ("select", "exclude", "out", "cache")
_STEPS_OF_TEST = ("reference", "fit", "fit_options")

# Options of the commands that have another name in Python, and so in R.
_PYTHON_NAMES = {"quiet": "progress", "scheduler": "workers"}


def answer(request: Request) -> Result | Comparison | Screen:
    """Read the patterns, do what was asked, and save the result if `out` was given."""
    _check_arguments(request)
    given = {name: v for name, v in request.arguments.items() if v is not None}
    if not (is_from_r(given.get("patterns")) or isinstance(given.get("patterns"), str)):
        raise InputError(
            "patterns must be a ppp, a list of them, a hyperframe, a data frame or the "
            "name of a file."
        )
    out = Path(str(given.pop("out"))).expanduser() if "out" in given else None
    if out is not None:
        check_destination(out, _FILES[request.question])
    reading = {
        name: given.pop(name, default)
        for name, default in _defaults(read_patterns).items()
        if name != "source"
    }
    workers = given.pop("workers", "auto")
    progress = given.pop("progress", True)
    result: Result | Comparison | Screen
    with Runner(workers, given.pop("cache", None), progress=progress) as runner:
        if request.question == "test":
            result = _test(given, reading, runner, request.null_is_controls)
        elif request.question == "compare":
            data = read_patterns(given.pop("patterns"), **reading)
            data = _take_selection(data, given)
            result = compare(data, given.pop("by", None), workers=runner, **given)
        else:
            reading["subject_columns"] = pool_columns(given.get("pool_by"))
            data = read_without_windows(given.pop("patterns"), **reading)
            data = _take_selection(data, given)
            result = screen(data, workers=runner, **given)
    if out is not None:
        result.save(out)
    return result


def _test(
    given: dict[str, Any], reading: dict[str, Any], runner: Runner, has_controls: bool
) -> Result:
    """Run a test. With `has_controls`, the argument `null` holds observed patterns."""
    null = given.pop("null", None)
    reference = given.pop("reference", None)
    fit = given.pop("fit", None)
    fit_options = given.pop("fit_options", None) or {}
    if (null is None) == (reference is None):
        raise InputError(
            'Give one null: null = "csr", a model or control patterns, or else '
            'reference = "group=control".'
        )
    if not (null is None or isinstance(null, str) or is_from_r(null)):
        raise InputError(
            'null must be a name such as "csr", a ppm, a kppm, a function or control '
            f"patterns, not {null!r}."
        )
    if has_controls:
        reference = null
    if fit is not None and reference is None:
        raise InputError("fit needs control patterns, as null or as reference.")
    if fit_options and (fit is None or not isinstance(fit_options, Mapping)):
        raise InputError("fit_options needs fit, and names, as in list(tails = 7).")
    data, controls = tested_and_controls(
        given.pop("patterns"),
        [reference] if is_from_r(reference) else _conditions(reference),
        _conditions(given.pop("select", None)),
        as_texts(given.pop("exclude", None)),
        reading,
    )
    if controls is not None:
        null = controls
    if fit is not None:
        shared = {name: given[name] for name in ("types", "small") if name in given}
        null = fit_null(null, fit, workers=runner, **(shared | fit_options))
    return cmmc_test(data, null, workers=runner, **given)


def _take_selection(data: PatternSet, given: dict[str, Any]) -> PatternSet:
    """Remove `select` and `exclude` from `given`, and return what they leave."""
    remaining = data.drop(*as_texts(given.pop("exclude", None)))
    return remaining.where(*_conditions(given.pop("select", None)))


def _conditions(requested: Any) -> tuple[str, ...]:
    """Conditions as texts, from texts or from R's list(group = "control")."""
    if not isinstance(requested, Mapping):
        return as_texts(requested)
    return tuple(
        f"{name}={text}" for name in requested for text in as_texts(requested[name])
    )


def _defaults(function: Any) -> dict[str, Any]:
    """The default of each of a function's arguments, by name."""
    parameters = inspect.signature(function).parameters
    return {name: parameter.default for name, parameter in parameters.items()}


def _check_arguments(request: Request) -> None:
    """Refuse an unknown argument, and a switch that is not TRUE or FALSE."""
    known = _defaults(read_patterns) | _defaults(_FUNCTIONS[request.question])
    known |= dict.fromkeys(_STEPS)
    if request.question == "test":
        known |= dict.fromkeys(_STEPS_OF_TEST)
    # `attributes` describes bare curves, which cmmc.R does not take.
    names = sorted(set(known) - {"source", "attributes"})
    for name, value in request.arguments.items():
        if name not in names:
            meant = difflib.get_close_matches(_PYTHON_NAMES.get(name, name), names, 1)
            hint = f" Did you mean {meant[0]}?" if meant else ""
            raise InputError(
                f"cmmc_{request.question} has no argument {name}.{hint} It takes: "
                f"{', '.join(names)}."
            )
        if isinstance(known[name], bool) and not isinstance(value, (bool, type(None))):
            raise InputError(f"{name} must be TRUE or FALSE, not {value!r}.")
