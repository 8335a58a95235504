"""The kind of null that a user's argument stands for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TypeAlias, cast

from cmmc_r.models.catalogue import ModelLike, as_model
from cmmc_r.models.fitting import Mixture
from cmmc_r.nulls.base import Null
from cmmc_r.nulls.fitted import FittedNull
from cmmc_r.nulls.model import ModelNull
from cmmc_r.nulls.observed import ObservedNull
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.pattern_set import Patterns, PatternSet, as_pattern_set

NullLike: TypeAlias = Null | ModelLike | Patterns


def as_null(source: NullLike) -> Null:
    """The only place that asks what kind of null it has."""
    if isinstance(source, Null):
        return source
    is_list = isinstance(source, Sequence) and not isinstance(source, str)
    if is_list or isinstance(source, (PatternSet, PointPattern, Mapping)):
        return ObservedNull(as_pattern_set(cast(Patterns, source)))
    if isinstance(source, Mixture) and source.reference is not None:
        return FittedNull(source, source.reference)
    return ModelNull(as_model(cast(ModelLike, source)))
