"""Nulls in which each test pattern has a model of its own."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Literal, TypeAlias

import numpy as np

from cmmc_r import notices
from cmmc_r.compute.runner import Task
from cmmc_r.errors import CmmcError, InputError, RError
from cmmc_r.models.cluster_fits import CLUSTERS
from cmmc_r.models.custom import RModel, warn_of_one_fit
from cmmc_r.models.inhomogeneous import ConditionalPoisson
from cmmc_r.models.own_fits import OwnFit, fit_by_spatstat, fit_from_r
from cmmc_r.notices.base import Assumption, collect_notices
from cmmc_r.nulls.base import OF_SIMULATION, Hypotheses, Null, NullRecord, PreparedNull
from cmmc_r.nulls.estimator import Estimator
from cmmc_r.nulls.model import simulation
from cmmc_r.patterns.estimated import interior
from cmmc_r.patterns.lattice import Lattice
from cmmc_r.patterns.maps import Map
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.rounding import Recording
from cmmc_r.patterns.trend import Trend
from cmmc_r.patterns.window import ESTIMATES
from cmmc_r.reading.covariates import maps_by_pattern, read_covariates
from cmmc_r.validation import listing, one_of

# Gives one pattern's fit, or raises an error that says why there is none.
Fitter: TypeAlias = Callable[[], OwnFit]

FAMILIES = ("poisson", *CLUSTERS)

# Rounding does no harm if it leaves the intensity in doubt for this share of points.
MOST_AT_STEPS = 0.05


class _OwnModels(Null):
    """Tests each pattern against its own fit, and sets aside those that have none."""

    places_points = True
    skips_small = True

    # What the null is, and whether all its models are Poisson processes. If a fit's
    # terms are not known, the null patterns cannot be conditioned on them.
    label: str
    is_poisson: bool
    knows_terms = True

    @property
    def default_summary(self) -> str:
        """A curve that the fit has not absorbed. A cluster model is fitted to K."""
        return "L" if self.is_poisson else "G"

    def fitters(self, recording: Recording, types: tuple[str, ...]) -> list[Fitter]:
        """For each pattern, what fits it."""
        raise NotImplementedError

    def prepare(self, hypotheses: Hypotheses, estimator: Estimator) -> PreparedNull:
        if len(hypotheses.types) == 2:
            raise InputError(
                "A model that is fitted to each pattern is of one type. Give one type, "
                "or test two against 'random-labelling'."
            )
        patterns = hypotheses.tested.patterns
        fitters = self.fitters(hypotheses.tested.recording, hypotheses.types)
        tasks = [Task(_attempt, each) for each in zip(patterns.ids, fitters)]
        fits = dict(zip(patterns.ids, estimator.runner.map(tasks, "Fitting")))
        plans, reasons, estimates = [], {}, {}
        for subject in hypotheses.subjects:
            own = [fits[name] for name in subject.names]
            if failures := [each for each in own if isinstance(each, str)]:
                reasons[subject.id] = failures[0]
                continue
            sources = zip((fit.model for fit in own), subject.lattices)
            plans.append(
                simulation(hypotheses, [subject], sources, "own fit", subject.id)
            )
            for name, fit in zip(subject.names, own):
                estimates[name] = {n: _stored(v) for n, v in fit.estimates.items()}
        _report_failures(reasons, len(plans))
        _warn_of_coarse_rounding(hypotheses, fits)
        notices.Approximate.since("each pattern's model is fitted to it").issue()
        pictures = {}
        for name in estimates:
            window = patterns[name].window
            pictures[name] = fits[name].intensity.picture(window)
            if caveat := fits[name].model.caveat(window):
                notices.Approximate.since(caveat).issue()
        record = NullRecord(
            "fitted",
            self.label,
            estimates=estimates,
            set_aside=reasons,
            is_conservative=not (self.is_poisson and self.knows_terms),
        )
        return PreparedNull(plans, record, intensities=pictures)


class FittedToEach(_OwnModels):
    """A model of one family, which spatstat fits to each tested pattern.

    Each null pattern has as many points as its test pattern. For a Poisson model it
    also has the same mean of each map, so that it would give the same fit. For a
    cluster model, the default curve is G. A pattern that cannot be fitted is set aside,
    and the table says why.

    Args:
        family: "poisson", as by `ppm`; or "thomas", "matclust" or "lgcp", by minimum
            contrast as in `kppm`.
        covariates: maps on which the logarithm of the intensity depends linearly. Give
            a file or a DataFrame with x, y and a column for each map, and with the ids
            if the patterns' maps differ; or R's `im` objects, in a named list or a
            hyperframe; or a list of such sources. A map of texts is a factor.
        maps: the names of the maps to use; by default all. "factor(soil)" makes a
            factor of a table's numbers.
    """

    def __init__(
        self,
        family: Literal["poisson", "thomas", "matclust", "lgcp"] = "poisson",
        covariates: Any = None,
        maps: str | Sequence[str] | None = None,
    ) -> None:
        self.family = one_of(family, "family to fit to each pattern", FAMILIES)
        with collect_notices() as issued:
            self._covariates = read_covariates(covariates, maps)
        self.notices = tuple(issued)
        self.is_poisson = self.family == "poisson"
        self.label = f"a {self.family} model, fitted to each pattern"
        self.assumes = OF_SIMULATION
        if names := [each.name for each in self._covariates]:
            self.label += f", whose log intensity is linear in {listing(names, 20)}"
            # The maps may well explain why a part of the window is empty.
            self.assumes &= ~Assumption.FILLED_WINDOWS
        elif self.is_poisson:
            self.assumes |= Assumption.EVEN_DENSITY
        if self.is_poisson:
            self.assumes |= Assumption.NO_HARD_CORE

    def fitters(self, recording: Recording, types: tuple[str, ...]) -> list[Fitter]:
        each_maps = maps_by_pattern(self._covariates, recording.patterns)
        return [
            partial(_fit, self.family, pattern, types, lattice, maps)
            for (_, pattern, lattice), maps in zip(recording.items(), each_maps)
        ]

    def __repr__(self) -> str:
        names = [each.name for each in self._covariates]
        return f"FittedToEach({self.family!r}{f', maps={names}' if names else ''})"


class FitsFromR(_OwnModels):
    """A list of R's fits, or the `subfits` of an `mppm`, with one for each pattern."""

    def __init__(
        self, fits: Sequence[RModel], names: Sequence[str], label: str
    ) -> None:
        self._fits, self._names = fits, list(names)
        self.is_poisson = all(fit.is_poisson for fit in fits)
        self.knows_terms = not any(fit.is_gam for fit in fits)
        self.label = f"each pattern's own fit, from {label}"
        self.assumes = OF_SIMULATION & ~Assumption.FILLED_WINDOWS

    def fitters(self, recording: Recording, types: tuple[str, ...]) -> list[Fitter]:
        """Each pattern takes the fit that was made of it, or else that of its name."""
        fitters: list[Fitter] = []
        for name, pattern, lattice in recording.items():
            pattern = pattern.of_types(types)
            own = [fit for fit in self._fits if fit.is_fitted_to(pattern)]
            if not own and name in self._names:
                own = [self._fits[self._names.index(name)]]
                warn_of_one_fit(own[0])
            fitters.append(partial(_first_fit, own, pattern, lattice))
        return fitters


def _fit(
    family: str,
    pattern: PointPattern,
    types: tuple[str, ...],
    lattice: Lattice | None,
    maps: dict[str, Map | None],
) -> OwnFit:
    present = {name: each for name, each in maps.items() if each is not None}
    if missing := [repr(name) for name in maps if name not in present]:
        raise InputError(f"the covariates have no map of {listing(missing)} for its id")
    points = pattern.of_types(types).with_types(None)
    is_estimated = pattern.window.estimated in ESTIMATES
    if family == "poisson" and is_estimated and (inner := interior(pattern)):
        # The points that gave the window stay, as they do under complete randomness.
        is_free = inner.contains(points.xy)
        free, trend = points.subset(is_free), Trend.of(inner, present)
        fit = fit_by_spatstat(family, free, trend, lattice)
        assert isinstance(fit.model, ConditionalPoisson)
        return replace(fit, model=replace(fit.model, staying=points.xy[~is_free]))
    fit = fit_by_spatstat(family, points, Trend.of(pattern.window, present), lattice)
    fit.model.check(pattern.window)
    return fit


def _first_fit(
    fits: list[RModel], pattern: PointPattern, lattice: Lattice | None
) -> OwnFit:
    if not fits:
        raise InputError("no fit in the list was made of its points, or has its name")
    return fit_from_r(fits[0], pattern, lattice)


def _attempt(name: str, fitter: Fitter) -> OwnFit | str:
    """A pattern's fit, or the reason why it has none."""
    try:
        with collect_notices(silent=True) as issued:
            fit = fitter()
    except CmmcError as error:
        failed = "its fit failed: " if isinstance(error, RError) else ""
        return f"{failed}{str(error).rstrip('.')}"
    for notice in issued:
        type(notice)(f"Fitting to pattern {name!r}: {notice}").issue()
    return fit


def _warn_of_coarse_rounding(
    hypotheses: Hypotheses, fits: dict[str, OwnFit | str]
) -> None:
    """Rounding moves points across a sharp edge of a map, and so blurs the fit."""
    names = []
    for name, pattern, lattice in hypotheses.tested.recording.items():
        if lattice is not None and isinstance(fit := fits[name], OwnFit):
            xy = pattern.of_types(hypotheses.types).xy
            reach = np.array(lattice.step) / 2
            if fit.intensity.share_at_steps(xy, reach) > MOST_AT_STEPS:
                names.append(repr(name))
    if names:
        notices.DoubtfulMaps(
            f"In {listing(names)}, rounding may have moved many points across a sharp "
            "edge of a map. That alone can cause a rejection. Give finer coordinates, "
            "or smoother maps.",
            "the coordinates are rounded too coarsely for the maps",
        ).issue()


def _report_failures(reasons: dict[str, str], fitted: int) -> None:
    """Warn of the patterns that have no fit, and refuse the test if none has."""
    cases = listing((f"{name!r}: {why}" for name, why in reasons.items()), 4, ". ")
    if not fitted:
        raise InputError(f"No pattern could be fitted. {cases}.")
    if reasons:
        notices.NotFitted(
            f"These patterns have no fit, and are set aside. {cases}."
        ).issue()


def _stored(value: float) -> float | None:
    """None for a coefficient that the fit could not estimate."""
    return value if math.isfinite(value) else None
