"""Models by name: reading a typed model, and fitting one to reference patterns."""

from __future__ import annotations

import dataclasses
import inspect
import re
from typing import Any

from cmmc_r.bridge.files import is_r_source
from cmmc_r.checks import listing, one_of
from cmmc_r.compute.runner import Runner
from cmmc_r.compute.seeds import resolve_seed
from cmmc_r.errors import InputError, collect_warnings
from cmmc_r.models.base import NullModel, Parametric
from cmmc_r.models.cox import LGCP, MatClust, Thomas
from cmmc_r.models.custom import PythonModel, RModel
from cmmc_r.models.generative import Generative
from cmmc_r.models.gibbs import HardCore, Strauss
from cmmc_r.models.mixture import Mixture
from cmmc_r.models.poisson import Poisson
from cmmc_r.models.sequential import Sequential
from cmmc_r.patterns.pattern_set import Patterns, as_pattern_set, large_enough

_MODELS: list[type[Parametric]] = [Poisson, Strauss, HardCore, LGCP, Thomas, MatClust]
_MODELS += [Sequential, Generative]
FAMILIES = {model.family: model for model in _MODELS}


def as_model(source: Any) -> NullModel:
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


def fit_null(
    reference: Patterns,
    model: str = "strauss",
    *,
    small: str = "error",
    seed: int | None = 0,
    workers: Any = 1,
    progress: bool = False,
    **options: Any,
) -> Mixture:
    """Fit a model to each reference pattern, and return the equal mixture of the fits.

    Args:
        reference: patterns that follow the null. Their windows may differ.
        model: poisson, strauss, hardcore, lgcp, thomas, matclust, sequential or
            generative.
        small: "skip" sets aside patterns of under two points; "error" refuses them.
        seed: for the generative model, whose fit simulates.
        workers, progress: as for `cmmc_test`.
        options: for the family's `fit`, such as `radii` for strauss, `noise` for
            sequential and `draws` for generative.
    """
    family = FAMILIES[one_of(model, "model", FAMILIES)]
    known = list(inspect.signature(family.fit).parameters)[1:]
    if set(options) - set(known):
        raise InputError(
            f"Fitting {family.family} has no option "
            f"{listing(set(options) - set(known))}. It has: {listing(known) or 'none'}."
        )
    patterns = as_pattern_set(reference)
    with collect_warnings(patterns.notes) as notes:
        patterns = patterns.take(large_enough(patterns, small, "Reference"))
        with Runner.of(workers, None, progress) as runner:
            fits = family.fit_each(patterns, runner, resolve_seed(seed), **options)
    return Mixture(fits, patterns, notes)


def _parse(text: str) -> NullModel:
    match = re.fullmatch(r"\s*([\w-]+)\s*(?:\((.*)\))?\s*", text, re.DOTALL)
    if match is None:
        raise InputError(
            f"Cannot read the model {text!r}. Write it as 'strauss(250, 0.6, 0.03)', "
            "or name an .rds, .RData or .R file."
        )
    family: Any = FAMILIES[one_of(match[1], "model", FAMILIES)]
    names = [field.name for field in dataclasses.fields(family)]
    try:
        values, named = [], {}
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
