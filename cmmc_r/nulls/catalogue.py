"""The kind of null that a user's argument stands for, and fitting one by name."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, TypeAlias, cast

import numpy as np

from cmmc_r.aliases import Family, NullName, Small, Types
from cmmc_r.bridge.calls import call
from cmmc_r.bridge.files import is_r_source, load_r, r_label
from cmmc_r.compute.runner import Runner, Workers
from cmmc_r.curves.summarize import Curves, numbered_curves
from cmmc_r.curves.summary import as_types
from cmmc_r.errors import InputError
from cmmc_r.models.catalogue import FAMILIES, ModelLike, as_model
from cmmc_r.models.custom import CLASSES, RModel
from cmmc_r.models.fitting import Mixture, fit_mixture
from cmmc_r.nulls.base import Null
from cmmc_r.nulls.csr import CompleteRandomness
from cmmc_r.nulls.fitted_curves import TAILS, CurveNull
from cmmc_r.nulls.fitted_models import FittedNull
from cmmc_r.nulls.fitted_to_each import FitsFromR
from cmmc_r.nulls.labelling import RandomLabelling, RandomShift
from cmmc_r.nulls.model import ModelNull
from cmmc_r.nulls.observed import ObservedNull
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.pattern_set import Patterns, PatternSet, as_pattern_set
from cmmc_r.validation import float_array, listing, one_of

NAMED: dict[str, Callable[[], Null]] = {
    "csr": CompleteRandomness,
    "random-labelling": RandomLabelling,
    "random-labeling": RandomLabelling,
    "random-shift": RandomShift,
}
FITS = ("curves", *FAMILIES)

NullLike: TypeAlias = Null | NullName | ModelLike | Patterns


def as_null(source: NullLike) -> Null:
    """Turn a name, a model, a fitted mixture or some patterns into a `Null`."""
    if isinstance(source, Null):
        return source
    if isinstance(source, str) and re.fullmatch(r"[\w -]+", source):
        name = one_of(source.strip().replace(" ", "-"), "null", [*NAMED, *FAMILIES])
        if name in NAMED:
            return NAMED[name]()
    is_list = isinstance(source, Sequence) and not isinstance(source, str)
    if is_list or isinstance(source, (PatternSet, PointPattern, Mapping)):
        return ObservedNull(as_pattern_set(cast(Patterns, source)))
    if isinstance(source, Mixture) and source.reference is not None:
        return FittedNull(source, source.reference)
    if is_r_source(source):
        return _from_r(source)
    return ModelNull(as_model(cast(ModelLike, source)))


def _from_r(source: Any) -> Null:
    """The null of one R fit or function, or of an `mppm` or a list of fits."""
    live = load_r(source, [*CLASSES, "mppm"])
    if not call("cmmc_holds_fits", live)[0]:
        return ModelNull(RModel(source, live))
    fits, names = call("cmmc_fit_list", live, live=True)
    return FitsFromR(list(map(RModel, fits)), list(names), r_label(source, "R"))


def fit_null(
    reference: Patterns | Curves,
    model: Family | Literal["curves"] = "strauss",
    *,
    types: Types | None = None,
    small: Small = "error",
    seed: int | None = 0,
    workers: Workers = 1,
    progress: bool = False,
    **options: Any,
) -> Mixture | CurveNull:
    """Fit a null to reference patterns. A test checks it against them.

    Args:
        reference: patterns that follow the null. Their windows may differ.
        model: "curves" learns the mean and spread of their curves, and also takes
            curves as the reference. poisson, strauss, hardcore, lgcp, thomas, matclust,
            sequential and generative give the equal mixture of one fit to each pattern.
        types: the one type of point to fit a model to. "curves" needs none, since it
            takes the types of the test.
        small: "skip" sets aside patterns of under two points; "error" refuses them.
        seed: for the generative model, whose fit simulates.
        workers, progress: as for `cmmc_test`.
        options: for the family's `fit`, such as `radii` for strauss, `noise` for
            sequential and `draws` for generative. "curves" takes `tails`, the degrees
            of freedom of the differences between subjects: above 2, and by default 3.
            Fewer allow for more outlying subjects, and `math.inf` is Gaussian.
    """
    family = one_of(model, "model", FITS)
    if family == "curves":
        tails = options.pop("tails", TAILS)
        if options:
            raise InputError(
                f"Fitting curves has no option {listing(options)}. It takes only tails."
            )
        if isinstance(reference, np.ndarray):
            reference = numbered_curves(float_array(reference, "The controls' curves"))
        if isinstance(reference, Curves):
            return CurveNull(reference, tails)
        return CurveNull(as_pattern_set(reference), tails)
    if isinstance(reference, Curves):
        raise InputError(f"{family} is fitted to patterns. For curves, fit 'curves'.")
    with Runner.of(workers, None, progress) as runner:
        return fit_mixture(
            reference, family, small, seed, runner, options, as_types(types)
        )
