"""The mixture of one fitted model for each reference pattern."""

from __future__ import annotations

import inspect
from collections.abc import Iterable
from typing import Any

from cmmc_r.aliases import Small
from cmmc_r.compute.runner import Runner
from cmmc_r.compute.seeds import resolve_seed
from cmmc_r.errors import InputError
from cmmc_r.models.catalogue import FAMILIES, ModelLike, as_model
from cmmc_r.models.mixture import EqualMixture
from cmmc_r.notices.base import Assumption, Notice, as_notices, collect_notices
from cmmc_r.patterns.pattern_set import (
    Patterns,
    PatternSet,
    as_pattern_set,
    large_enough,
)
from cmmc_r.validation import listing, one_of


class Mixture(EqualMixture):
    """Each pattern comes from one of `components`, chosen with equal chance.

    `fit_null` also sets `reference`, the patterns that the components were fitted to,
    the `notices` of the fits, and `types`, the type of the points that were fitted.
    """

    def __init__(
        self,
        components: Iterable[ModelLike],
        reference: PatternSet | None = None,
        notes: Iterable[Notice | str] = (),
        types: tuple[str, ...] = (),
    ) -> None:
        if not isinstance(components, Iterable) or isinstance(components, str):
            components = ()
        super().__init__(map(as_model, components))
        if not self.components:
            raise InputError("A mixture needs a list of models, such as Poisson(200).")
        self.reference = reference
        self.fitted |= reference is not None
        self.notices = as_notices(notes)
        self.types = types

    @property
    def notes(self) -> tuple[str, ...]:
        """The texts of the `notices`."""
        return tuple(notice.text for notice in self.notices)

    def __str__(self) -> str:
        if self.reference is None:
            return super().__str__()
        return f"{super().__str__()}, one fitted to each reference pattern"

    def __repr__(self) -> str:
        numbers = range(1, 1 + len(self.components))
        names = numbers if self.reference is None else self.reference.ids
        lines = (f"  {name}: {part}" for name, part in zip(names, self.components))
        return "\n".join([f"Mixture of {len(self.components)} models", *lines])


def fit_mixture(
    reference: Patterns,
    model: str,
    small: Small,
    seed: int | None,
    runner: Runner,
    options: dict[str, Any],
    types: tuple[str, ...] = (),
) -> Mixture:
    """Fit a family to each reference pattern; `fit_null` describes the arguments."""
    family = FAMILIES[one_of(model, "model", FAMILIES)]
    known = list(inspect.signature(family.fit).parameters)[1:]
    unknown = set(options) - set(known)
    if unknown:
        raise InputError(
            f"Fitting {family.family} has no option {listing(unknown)}. "
            f"It has: {listing(known) or 'none'}."
        )
    if len(types) > 1:
        raise InputError(
            f"{family.family} is a model of one type. For a cross-type summary, fit "
            "'curves', or use the controls as they are."
        )
    patterns = as_pattern_set(reference)
    with collect_notices(patterns.notices, assumes=Assumption.FILLED_WINDOWS) as notes:
        patterns = patterns.take(large_enough(patterns, small, "Reference", types))
        unmarked = patterns.replaced(
            p.of_types(types).with_types(None) for p in patterns
        )
        fits = family.fit_each(unmarked, runner, resolve_seed(seed), **options)
    return Mixture(fits, patterns, notes, types)
