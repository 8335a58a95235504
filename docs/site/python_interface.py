"""A Sphinx extension that keeps the Python reference readable and complete.

Argument types are long unions, so signatures leave them out. What a reader needs of
them is put back: the type of the result, and the words that an argument may be.
"""

from __future__ import annotations

import inspect
from typing import Any, Literal, get_args, get_origin, get_type_hints

from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging

import cmmc_r

logger = logging.getLogger(__name__)


def add_result_type(
    app: Sphinx, kind: str, name: str, function: Any, options: Any, *signature: str
) -> tuple[str, str] | None:
    """End a function's signature with its result's type, as the source writes it."""
    if kind not in ("function", "method"):
        return None
    arguments, _ = signature
    result = function.__annotations__.get("return", "Any")
    return None if result == "Any" else (arguments, result)


def keep_first_line_whole(
    app: Sphinx, kind: str, name: str, member: Any, options: Any, lines: list[str]
) -> None:
    """Give a property an empty type, or Napoleon takes all before a colon for one."""
    if kind == "property" and lines:
        lines[0] = f": {lines[0]}"


def replace_double_hyphens(
    app: Sphinx, kind: str, name: str, member: Any, options: Any, lines: list[str]
) -> None:
    """Follow each argument's name with a colon, where Napoleon writes two hyphens."""
    lines[:] = [line.replace("** -- ", "**: ", 1) for line in lines]


def add_choices(
    app: Sphinx, kind: str, name: str, function: Any, options: Any, lines: list[str]
) -> None:
    """After a function's arguments, list the words that each of them may be."""
    if not inspect.isfunction(function):
        return
    hints = get_type_hints(function)
    entries = []
    for argument in inspect.signature(function).parameters:
        words = dict.fromkeys(_words(hints.get(argument)))
        if words:
            quoted = ", ".join(f'``"{word}"``' for word in words)
            entries.append(f"   * **{argument}**: {quoted}")
    if entries:
        end = _end_of_arguments(lines)
        lines[end:end] = ["", ":Named options:", *entries, ""]


def _words(hint: Any) -> list[str]:
    """The values of every `Literal` in a type."""
    if get_origin(hint) is Literal:
        return list(get_args(hint))
    return [word for part in get_args(hint) for word in _words(part)]


def _end_of_arguments(lines: list[str]) -> int:
    """The position of the first line after a docstring's list of arguments."""
    in_arguments = False
    for position, line in enumerate(lines):
        if line.startswith(":Parameters:"):
            in_arguments = True
        elif in_arguments and line and not line.startswith(" "):
            return position
    return len(lines)


def require_every_name(app: Sphinx, environment: BuildEnvironment) -> None:
    """Warn of each public name that the reference lacks, which fails the build."""
    described = environment.get_domain("py").objects
    for name in cmmc_r.__all__:
        if f"cmmc_r.{name}" not in described:
            logger.warning(f"Add cmmc_r.{name} to docs/site/reference.rst.")


def setup(app: Sphinx) -> None:
    """Register the extension."""
    app.connect("autodoc-process-signature", add_result_type)
    # Napoleon, which writes the lists of arguments, has the priority 500.
    app.connect("autodoc-process-docstring", keep_first_line_whole, priority=400)
    app.connect("autodoc-process-docstring", replace_double_hyphens, priority=600)
    app.connect("autodoc-process-docstring", add_choices, priority=600)
    app.connect("env-check-consistency", require_every_name)
