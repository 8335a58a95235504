"""Making the page of any result, from a template that extends base.html."""

from __future__ import annotations

import base64
from collections.abc import Collection, Mapping
from functools import cache
from typing import Any

import jinja2

from cmmc_r.report.text import probability
from cmmc_r.validation import printable


def render(package: str, template: str, **values: Any) -> str:
    """Fill in a template from the folder "templates" of `package`.

    It may extend base.html and import parts.html. Every value is escaped.
    """
    return _environment(package).get_template(template).render(**values)


def shown_settings(
    settings: Mapping[str, Any], hidden: Collection[str], origin: str
) -> dict[str, Any]:
    """The settings that have a value, as a page lists them, and the data's origin."""
    shown = {
        name: ", ".join(value) if isinstance(value, tuple) else value
        for name, value in settings.items()
        if name not in (*hidden, "revision") and value not in (None, ())
    }
    if not shown.get("in_compartments", True):
        del shown["in_compartments"]
    if "r" in shown:
        shown["r"] = f"{len(shown['r'])} given distances"
    return {**shown, "data": origin} if origin else shown


@cache
def _environment(package: str) -> jinja2.Environment:
    loaders = [jinja2.PackageLoader(name) for name in (package, "cmmc_r.report")]
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader(loaders),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(probability=probability, printable=printable)
    environment.filters.update(inline=_inline)
    return environment


def _inline(png: bytes) -> str:
    """A PNG as a data address, for the `src` of an image."""
    return "data:image/png;base64," + base64.b64encode(png).decode()
