"""Fitting a cluster process to one pattern, given its intensity."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from cmmc_r.bridge.calls import call
from cmmc_r.bridge.geometry import plain_points, plain_window
from cmmc_r.compute.seeds import stream
from cmmc_r.errors import InputError
from cmmc_r.models import cluster_k
from cmmc_r.models.base import NullModel
from cmmc_r.models.cox import LGCP, MatClust, Thomas
from cmmc_r.models.inhomogeneous import ConditionalPoisson, ThinnedClusters
from cmmc_r.models.mixture import EqualMixture
from cmmc_r.patterns.lattice import Lattice
from cmmc_r.patterns.local_coordinates import local_coordinates
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.trend import Intensity
from cmmc_r.validation import Array

# A cluster process's parameters, but for `mu`, which the intensity stands for.
Parameters: TypeAlias = dict[str, float]

CLUSTERS: dict[str, Any] = {"thomas": Thomas, "matclust": MatClust, "lgcp": LGCP}

# Fitted clusters are none if they add under this share to the pairs at their own scale,
# or if hardly any has two points.
LEAST_EXCESS = 0.01
LEAST_OFFSPRING = 0.02

# A fit to coarsely rounded points is corrected so many times. It is only a guess if
# its scale is under so many steps.
CORRECTIONS = 3
LEAST_STEPS = 0.5

# The error of a fit is measured by so many refits, and counts up to this factor.
REFITS = 8
LARGEST_ERROR = 2


def fit_clusters(
    family: str, pattern: PointPattern, intensity: Intensity, lattice: Lattice | None
) -> tuple[NullModel, Parameters] | None:
    """The null and the fitted parameters, or None if the pattern shows no clusters."""
    coarse = lattice if lattice and cluster_k.is_coarse(lattice, pattern) else None
    r = cluster_k.fitted_distances(pattern, coarse)
    # Clusters wider than the fitted distances are a guess, so those are then doubled.
    for distances in (r, 2 * r):
        of_trend = cluster_k.trend_correlation(intensity, pattern.window, distances)
        fitter = _Fitter(
            family, pattern, intensity, lattice, distances, of_trend, np.ones(len(r))
        )
        if coarse is not None:
            fitter = fitter.corrected_for(coarse)
        fitted = fitter.fit(pattern)
        if fitted is None:
            return None
        if fitted["scale"] <= distances[-1]:
            break
    assert fitted is not None
    if coarse is not None and fitted["scale"] < LEAST_STEPS * max(coarse.step):
        raise InputError(
            f"its clusters are too small to fit from coordinates in steps of {coarse}"
        )
    return fitter.with_error(fitted), fitted


@dataclass(frozen=True, eq=False)
class _Fitter:
    """Minimum contrast on the K of `pattern`, or of its like, at the distances `r`.

    `of_trend` and `factors` are the corrections of `cluster_k`.
    """

    family: str
    pattern: PointPattern
    intensity: Intensity
    lattice: Lattice | None
    r: Array
    of_trend: Array
    factors: Array

    def fit(self, pattern: PointPattern) -> Parameters | None:
        """None if the pattern shows no clusters."""
        frame = local_coordinates(pattern.window)
        found = call(
            "cmmc_fit_clusters",
            self.family,
            plain_points([frame.inward(pattern)]),
            plain_window(frame.window),
            self.r / frame.unit,
            self.of_trend,
            self.factors,
        )
        local = {name: float(value[0]) for name, value in found.items()}
        model = CLUSTERS[self.family](**local, mu=1).in_unit(1 / frame.unit)
        parameters = {name: model.parameters[name] for name in local}
        return parameters if _shows_clusters(parameters, pattern.intensity) else None

    def model(self, parameters: Parameters) -> ThinnedClusters:
        """The process whose patterns, once recorded, have the pattern's count."""
        clusters = CLUSTERS[self.family](**parameters, mu=1)
        return ThinnedClusters(self.intensity, self.pattern.xy, clusters, self.lattice)

    def corrected_for(self, coarse: Lattice) -> _Fitter:
        """With the factors that undo the rounding of the fitted model's patterns."""
        fitter, window = self, self.pattern.window
        exact: NullModel = ConditionalPoisson(self.intensity, self.pattern.xy)
        for number in range(CORRECTIONS):
            if number and (fitted := fitter.fit(self.pattern)):
                exact = replace(self.model(fitted), lattice=None)
            factors = cluster_k.rounding_factors(exact, window, coarse, self.r)
            fitter = replace(self, factors=factors)
        return fitter

    def with_error(self, fitted: Parameters) -> NullModel:
        """A mixture of the models from which this fit may well have come.

        The fit's error shows in the curves, so the fit alone would reject too often. If
        a refit to one of its own patterns comes out twice as large, the truth may be
        half as large: the basic bootstrap, on a logarithmic scale.
        """
        model, window = self.model(fitted), self.pattern.window
        model.check(window)
        components = [model]
        for drawn in model.draw(window, REFITS, stream(0, "refits")):
            refit = self.fit(self.lattice.recorded(drawn) if self.lattice else drawn)
            if refit is not None:
                components.append(self.model(_reflected(fitted, refit)))
        return EqualMixture(components)


def _reflected(fitted: Parameters, refit: Parameters) -> Parameters:
    """The parameters that are to the `fitted` ones as those are to the `refit`."""
    limits = (1 / LARGEST_ERROR, LARGEST_ERROR)
    return {
        name: value * float(np.clip(value / refit[name], *limits))
        for name, value in fitted.items()
    }


def _shows_clusters(parameters: Parameters, intensity: float) -> bool:
    if "var" in parameters:
        return parameters["var"] >= LEAST_EXCESS
    excess = 1 / (4 * math.pi * parameters["kappa"] * parameters["scale"] ** 2)
    return excess >= LEAST_EXCESS and intensity / parameters["kappa"] >= LEAST_OFFSPRING
