"""Models by name, and from whatever a user gives as one."""

from __future__ import annotations

import dataclasses
import inspect
import re
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from cmmc_r.aliases import RSource
from cmmc_r.bridge.files import is_r_source
from cmmc_r.errors import InputError
from cmmc_r.models.base import NullModel, Parametric
from cmmc_r.models.cox import LGCP, MatClust, Thomas
from cmmc_r.models.custom import PythonModel, RModel
from cmmc_r.models.generative import Generative, Posterior
from cmmc_r.models.gibbs import HardCore, Strauss
from cmmc_r.models.mixture import EqualMixture
from cmmc_r.models.poisson import Poisson
from cmmc_r.models.sequential import Sequential
from cmmc_r.patterns.window import Window
from cmmc_r.validation import one_of

_MODELS: list[type[Parametric]] = [Poisson, Strauss, HardCore, LGCP, Thomas, MatClust]
_MODELS += [Sequential, Generative]
FAMILIES = {model.family: model for model in _MODELS}


# A model, text such as "poisson(200)", an R fit or function, or a Python function.
ModelLike: TypeAlias = (
    NullModel | RSource | Callable[[Window, np.random.Generator], Any]
)


def as_model(source: ModelLike) -> NullModel:
    """A model from itself, text such as "poisson(200)", an R source or a callable."""
    if isinstance(source, NullModel):
        return source
    if is_r_source(source):
        return RModel(source)
    if isinstance(source, str):
        return _parse(source)
    if callable(source):
        return PythonModel(source)
    raise InputError(
        f"A {type(source).__name__} is not a null model. Give one such as "
        "Poisson(200), the result of fit_null, an R fit or a function."
    )


def described_model(description: dict[str, Any]) -> NullModel | None:
    """The inverse of `describe`; None where that leaves out a user's own code."""
    parameters = dict(description)
    family = parameters.pop("family")
    if family == "mixture":
        parts = [described_model(part) for part in parameters["components"]]
        return None if None in parts else EqualMixture(filter(None, parts))
    if "kept" in parameters:
        kept = np.array(parameters["kept"])
        return Posterior(kept, parameters["draws"], parameters["tolerance"])
    if family not in FAMILIES or (family == "strauss" and "count" in parameters):
        return None
    return FAMILIES[family](**parameters)


def _parse(text: str) -> NullModel:
    """Make the model that text such as "strauss(250, 0.6, R=0.03)" names."""
    match = re.fullmatch(r"\s*([\w-]+)\s*(?:\((.*)\))?\s*", text, re.DOTALL)
    if match is None:
        raise InputError(
            f"Cannot read the model {text!r}. Write it as 'strauss(250, 0.6, 0.03)', "
            "or name an .rds, .RData or .R file."
        )
    family: Any = FAMILIES[one_of(match[1], "model", FAMILIES)]
    names = [field.name for field in dataclasses.fields(family)]
    try:
        values = []
        named = {}
        for part in (match[2] or "").split(","):
            name, _, value = part.rpartition("=")
            if name:
                named[name.strip()] = float(value)
            else:
                values.append(float(value))
        bound = inspect.signature(family).bind(*values, **named)
    except (TypeError, ValueError):
        raise InputError(
            f"Cannot read the model {text!r}. It takes numbers: "
            f"{family.family}({', '.join(names)})."
        ) from None
    return family(*bound.args, **bound.kwargs)
