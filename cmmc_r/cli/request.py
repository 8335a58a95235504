"""A user's request for a test, a comparison or a screen, and the steps that answer it.

The commands make a `Request` of their flags, and `from-r` makes one of R's arguments.
"""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from cmmc_r.aliases import Family, FilePath
from cmmc_r.analysis.comparing.result import Comparison
from cmmc_r.analysis.comparing.run import compare
from cmmc_r.analysis.screening.result import Screen
from cmmc_r.analysis.screening.run import screen
from cmmc_r.analysis.testing.adaptive import refuse_fitted_null
from cmmc_r.analysis.testing.result import Result
from cmmc_r.analysis.testing.run import cmmc_test
from cmmc_r.cli.values import chosen_types, listed_types
from cmmc_r.compute.runner import Runner, Workers
from cmmc_r.curves.summarize import Curves
from cmmc_r.errors import InputError
from cmmc_r.notices.base import Assumption, collect_notices, details
from cmmc_r.nulls.catalogue import as_null, fit_null
from cmmc_r.nulls.fitted_to_each import FittedToEach
from cmmc_r.nulls.labelling import RandomLabelling
from cmmc_r.patterns.conditions import is_condition
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.subjects import pool_columns
from cmmc_r.patterns.window import UNKNOWN
from cmmc_r.reading import reader
from cmmc_r.reading.attributes import join_to_all
from cmmc_r.reading.curve_files import read_curve_attributes, read_curves
from cmmc_r.reading.options import Options
from cmmc_r.report.folders import check_destination
from cmmc_r.report.loading import REPORTS

Answer: TypeAlias = Result | Comparison | Screen

# The names of the keyword arguments of `read_patterns`.
READING = [each.name for each in fields(Options) if each.name != "subject_columns"]

_KINDS = {"test": Result.kind, "compare": Comparison.kind, "screen": Screen.kind}


@dataclass(frozen=True)
class Request:
    """What a user asks, with the names that the arguments have in Python and R.

    Attributes:
        question: "test", "compare" or "screen".
        patterns: a file or an R object. With `curves`, the table of their attributes.
        reading: keyword arguments for `read_patterns`.
        settings: keyword arguments that go to the question's function as they are.
        select, exclude: conditions on the patterns to use, and the ids to leave out.
        types, among: texts that each name one type, or several with commas.
        out: the folder in which the caller will save the result.
        workers, cache, progress: as for a `Runner`.
        null: the model of a test, or its name.
        reference: in place of `null`, conditions on the patterns that are the controls,
            or else one file or R object that holds them.
        fit, fit_options: what `fit_null` fits to the controls, and how.
        fit_each, covariates, maps: in place of `null`, the arguments of `FittedToEach`.
            The maps are texts like `types`.
        curves: a file of curves, which a comparison takes in place of patterns.
        reading_arguments: the words with which a command would read the patterns
            again. A screen's report uses them to suggest commands.
    """

    question: str
    patterns: Any
    reading: dict[str, Any]
    settings: dict[str, Any]
    select: Sequence[str] = ()
    exclude: Sequence[str] = ()
    types: Sequence[str] = ()
    among: Sequence[str] = ()
    out: Path | None = None
    workers: Workers = "auto"
    cache: FilePath | None = None
    progress: bool = True
    null: Any = None
    reference: Sequence[Any] = ()
    fit: Family | None = None
    fit_options: Mapping[str, Any] = field(default_factory=dict)
    fit_each: Any = None
    covariates: Sequence[Any] = ()
    maps: Sequence[str] = ()
    curves: str | None = None
    reading_arguments: tuple[str, ...] = ()

    @classmethod
    def of(cls, question: str, **arguments: Any) -> Request:
        """Sort arguments by name. One that no other step takes is a setting."""
        names = [each.name for each in fields(cls)]
        own = {name: arguments.pop(name) for name in names if name in arguments}
        reading = {name: arguments.pop(name) for name in READING if name in arguments}
        return cls(question, reading=reading, settings=arguments, **own)


@dataclass(frozen=True)
class _Data:
    """What was read. With `curves`, the patterns are empty and hold the attributes."""

    patterns: PatternSet
    controls: PatternSet | None = None
    curves: Curves | None = None


def answer(request: Request) -> Answer:
    """Check a request, read and choose its patterns, and ask its question.

    The result is not yet saved, so that a command can print it even if saving fails.
    """
    if request.question == "test":
        _check_null(request)
    _check_labelling(request)
    check_folder(request.question, request.out)
    # The question shows those notices of reading that bear on its own assumptions.
    with collect_notices(assumes=Assumption.NOTHING):
        data = _read(request)
    data = _chosen(request, data)
    ask = {"test": _test, "compare": _compare, "screen": _screen}[request.question]
    with Runner(request.workers, request.cache, request.progress) as runner:
        return ask(request, data, runner)


def check_folder(question: str, out: Path | None) -> None:
    """Refuse, before any work, a folder in which the result cannot be saved."""
    if out is not None:
        check_destination(out, REPORTS[_KINDS[question]].files)


def _check_null(request: Request) -> None:
    """Refuse a test with no null or with two, and a fit that lacks what it needs."""
    has_model = request.null is not None
    has_controls = len(request.reference) > 0
    if (request.covariates or request.maps) and request.fit_each is None:
        raise InputError(
            "covariates and maps (--covariates, --maps) are for a model that is fitted "
            'to each pattern. Give fit_each="poisson" (--fit-each poisson) as the null.'
        )
    if has_model + has_controls + (request.fit_each is not None) != 1:
        raise InputError(
            'Give one null: a model, as in null="csr" (--null csr), or controls, as in '
            'reference="group=control" (--reference group=control), or a family to '
            "fit to each pattern (--fit-each)."
        )
    if request.fit is not None and not has_controls:
        raise InputError(
            "fit needs control patterns, as reference= (--fit needs --reference)."
        )
    if request.fit is not None:
        refuse_fitted_null(request.settings.get("measure", ""))
    if request.fit_options and request.fit is None:
        raise InputError("fit_options= (--fit-option) needs fit= (--fit).")


def _check_labelling(request: Request) -> None:
    """Refuse compartments or `among` for a question that permutes no types."""
    if not (request.among or request.reading.get("compartment")):
        return
    if request.question == "compare" and not request.settings.get("relative"):
        fix = "relative (--relative)"
    elif request.question == "test" and not _is_labelling(request.null):
        fix = 'null="random-labelling" (--null random-labelling)'
    else:
        return
    raise InputError(
        "compartment and among (--compartment, --among) only change how types are "
        f"permuted. Give {fix}, or leave them out."
    )


def _is_labelling(null: Any) -> bool:
    return isinstance(null, str) and as_null(null).relabels


def _read(request: Request) -> _Data:
    """Read all that a request names: the patterns, and any controls or curves."""
    source, reading = request.patterns, request.reading
    if request.curves is not None:
        return _read_curves(request.curves, source, Options(**reading))
    subjects = pool_columns(request.settings.get("pool_by"))
    reading = reading | {"subject_columns": subjects}
    if len(request.reference) == 1 and _holds_controls(request.reference[0]):
        return _read_with_controls(source, request.reference[0], reading)
    needs_window = request.question != "screen"
    return _Data(reader.read_source(source, Options(**reading), needs_window))


def _read_curves(file: str, table: str, options: Options) -> _Data:
    """The curves in `file`, and their rows of `table` as empty patterns."""
    if len(options.ids) > 1:
        raise InputError("With --curves, give --id once: the column of their names.")
    curves = read_curves(file, options.decimal)
    column = next(iter(options.ids), None)
    rows = read_curve_attributes(table, curves.ids, column, options.sheet)
    return _Data(rows, curves=curves)


def _holds_controls(reference: Any) -> bool:
    """Whether a `reference` is a file or an R object, and no condition."""
    if not isinstance(reference, str):
        return True
    return not is_condition(reference) or os.path.exists(reference)


def _read_with_controls(source: Any, reference: Any, reading: dict[str, Any]) -> _Data:
    """Read the test patterns and the file of controls, with the `reading` options."""
    if not reader.is_from_r(reference) and not Path(reference).exists():
        raise InputError(
            f"reference= (--reference) takes NAME=VALUE or a file; {reference!r} is "
            "neither."
        )
    tested = reader.load_if_from_r(source)
    controls = reader.load_if_from_r(reference)
    if not (reader.holds_r_patterns(tested) or reader.holds_r_patterns(controls)):
        tables = reader.read_together([tested, controls], Options(**reading))
        return _Data(tables[0], controls=tables[1])
    table = reading.get("attributes")
    for_controls = reading = reading | {"attributes": None}
    if reader.holds_r_patterns(controls):
        shared = ["column", "missing", "outside", "duplicates"]
        if reader.holds_r_patterns(tested):
            shared.append("mark")
        for_controls = {name: reading[name] for name in shared if name in reading}
    sets = [
        reader.read_source(tested, Options(**reading)),
        reader.read_source(controls, Options(**for_controls)),
    ]
    if table is not None:
        sets = join_to_all(sets, table, reading.get("decimal"))
    return _Data(sets[0], controls=sets[1])


def _chosen(request: Request, data: _Data) -> _Data:
    """Exclude, part the controls from the patterns to test, and select among those."""
    patterns, controls, exclude = data.patterns, data.controls, request.exclude
    of_controls = [name for name in exclude if controls and name in controls.ids]
    of_patterns = [n for n in exclude if n in patterns.ids or n not in of_controls]
    patterns = patterns.drop(*of_patterns)
    if controls is not None:
        controls = controls.drop(*of_controls)
    elif request.reference:
        controls = patterns.where(*request.reference)
        if not request.select:
            patterns = patterns.drop(*controls.ids)
    return replace(data, patterns=patterns.where(*request.select), controls=controls)


def _test(request: Request, data: _Data, runner: Runner) -> Answer:
    """Test against the model, the controls, or a null that is fitted to them."""
    types = chosen_types(request.types, data.patterns)
    null: Any = request.null if data.controls is None else data.controls
    if request.fit_each is not None:
        maps = [name.strip() for text in request.maps for name in text.split(",")]
        null = FittedToEach(request.fit_each, list(request.covariates), maps)
    if request.among:
        null = RandomLabelling(listed_types(request.among, data.patterns))
    if request.fit is not None:
        shared = {"types": types, "small": request.settings.get("small", "error")}
        fitting: dict[str, Any] = {**shared, **request.fit_options}
        null = fit_null(null, request.fit, workers=runner, **fitting)
        details.info("Fitted null: %r", null)
    return cmmc_test(
        data.patterns, null, types=types, workers=runner, **request.settings
    )


def _compare(request: Request, data: _Data, runner: Runner) -> Answer:
    """Compare the chosen patterns, or the supplied curves that have their ids."""
    patterns, settings = data.patterns, request.settings
    if data.curves is None:
        types = chosen_types(request.types, patterns)
        among = listed_types(request.among, patterns)
        return compare(patterns, types=types, among=among, workers=runner, **settings)
    positions = [data.curves.ids.index(name) for name in patterns.ids]
    curves = data.curves.take(np.array(positions, int))
    return compare(curves, attributes=patterns.attributes, workers=runner, **settings)


def _screen(request: Request, data: _Data, runner: Runner) -> Answer:
    """Screen the patterns, and record how a command that needs windows reads them."""
    types = listed_types(request.types, data.patterns)
    among = listed_types(request.among, data.patterns)
    result = screen(
        data.patterns, types=types, among=among, workers=runner, **request.settings
    )
    arguments = request.reading_arguments
    is_windowless = data.patterns[0].window.estimated == UNKNOWN
    if arguments and is_windowless and request.reading.get("window") is None:
        arguments += ("--window", "bbox")
    return replace(result, reading_arguments=arguments)
