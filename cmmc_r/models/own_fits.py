"""The model of one pattern: fitted to it by spatstat here, or by the user in R."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from cmmc_r import notices
from cmmc_r.bridge.calls import call
from cmmc_r.bridge.geometry import map_from_plain, plain_points, plain_window
from cmmc_r.compute.seeds import stream
from cmmc_r.errors import InputError
from cmmc_r.models import cluster_k
from cmmc_r.models.base import NullModel
from cmmc_r.models.cox import LGCP, MatClust, Thomas
from cmmc_r.models.custom import RModel
from cmmc_r.models.inhomogeneous import ConditionalPoisson, ThinnedClusters
from cmmc_r.patterns.lattice import Lattice
from cmmc_r.patterns.local_coordinates import local_coordinates
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.trend import Intensity, Trend
from cmmc_r.validation import Array

CLUSTERS: dict[str, Any] = {"thomas": Thomas, "matclust": MatClust, "lgcp": LGCP}

# A fit takes so many points for each coefficient, and a cluster model so many in all.
POINTS_FOR_A_COEFFICIENT = 3
FEWEST_FOR_CLUSTERS = 40

# Fitted clusters are none if they add under this share to the pairs at their own scale,
# or if hardly any has two points.
LEAST_EXCESS = 0.01
LEAST_OFFSPRING = 0.02

# A fit to coarsely rounded points is corrected so many times. It is only a guess if
# its scale is under so many steps.
CORRECTIONS = 2
LEAST_STEPS = 0.5

# The trend is fitted again at most so often, with the points that merging has hidden.
MOST_RESTORATIONS = 20


@dataclass(frozen=True, eq=False)
class OwnFit:
    """What the test of one pattern needs of its model.

    `estimates` has the coefficients and any other parameters, by name.
    """

    model: NullModel
    intensity: Intensity
    estimates: dict[str, float] = field(default_factory=dict)


def fit_by_spatstat(
    family: str, pattern: PointPattern, trend: Trend, lattice: Lattice | None = None
) -> OwnFit:
    """Fit the trend as `ppm` does, and then any clusters by minimum contrast."""
    count = len(pattern)
    for_maps = POINTS_FOR_A_COEFFICIENT * (len(trend.names) + 1)
    fewest = for_maps if family == "poisson" else max(for_maps, FEWEST_FOR_CLUSTERS)
    if count < fewest:
        advice = (
            "; choose fewer maps (--maps)" if trend.names and count < for_maps else ""
        )
        raise InputError(f"it has {count} points, and this fit takes {fewest}{advice}")
    intensity, coefficients = _fit_trend(trend, pattern.xy)
    xy = pattern.xy
    for _ in range(MOST_RESTORATIONS):
        last, xy = xy, _with_merged_points(pattern.xy, intensity, lattice)
        if len(xy) <= len(last):
            break
        intensity, coefficients = _fit_trend(trend, xy)
    names = [f"coef_{name}" for name in ("(Intercept)", *trend.names)]
    estimates = dict(zip(names, coefficients.tolist()))
    model: NullModel = ConditionalPoisson(intensity, xy)
    if family != "poisson":
        if clustered := _cluster_model(family, pattern, intensity, lattice):
            model, parameters = clustered, clustered.clusters.parameters
            estimates |= {f"fit_{n}": v for n, v in parameters.items() if n != "mu"}
        else:
            text = "it shows no clusters, so a Poisson process stands in."
            notices.AdjustedFit(text).issue()
    return OwnFit(model, intensity, estimates)


def _fit_trend(trend: Trend, xy: Array) -> tuple[Intensity, Array]:
    """The intensity that `ppm` fits to these points, and its coefficients."""
    cells = trend.cells_at(xy)
    found = call("cmmc_fit_trend", cells + 1, trend.areas, trend.columns.T)
    intensity = Intensity(trend, found["intensity"])
    if not (np.isfinite(intensity.values).all() and intensity.values[cells].all()):
        raise InputError("the fit gave no intensity; choose fewer maps (--maps)")
    return intensity, found["coefficients"]


def _with_merged_points(
    xy: Array, intensity: Intensity, lattice: Lattice | None
) -> Array:
    """The points, each as often as a Poisson process may have put one on its site.

    A site that holds one point at most hides the others, and so flattens the fit.
    """
    from scipy.stats import poisson

    if lattice is None or not lattice.distinct:
        return xy
    means = intensity.at(xy) * math.prod(lattice.step)
    levels = stream(0, "merged points").uniform(np.exp(-means), 1)
    return np.repeat(xy, poisson.ppf(levels, means).clip(1).astype(int), axis=0)


def _cluster_model(
    family: str, pattern: PointPattern, intensity: Intensity, lattice: Lattice | None
) -> ThinnedClusters | None:
    """The fitted cluster process, or None if the pattern shows no clusters.

    Clusters wider than the fitted distances are a guess, so those are then doubled.
    """
    coarse = lattice if lattice and cluster_k.is_coarse(lattice, pattern) else None
    r = cluster_k.fitted_distances(pattern, coarse)
    fit_at = partial(_fitted_at, family, pattern, intensity, lattice, coarse)
    model = fit_at(r)
    if model is not None and model.clusters.scale > r[-1]:
        return fit_at(2 * r)
    return model


def _fitted_at(
    family: str,
    pattern: PointPattern,
    intensity: Intensity,
    lattice: Lattice | None,
    coarse: Lattice | None,
    r: Array,
) -> ThinnedClusters | None:
    """`_cluster_model` at these distances.

    A `coarse` lattice distorts K. The fit is then repeated, each time with K
    freed of the distortion that the last fit's own patterns show.
    """
    window = pattern.window
    of_trend = cluster_k.trend_correlation(intensity, window, r)

    def fitted(factors: Array) -> ThinnedClusters | None:
        parameters = _fit_clusters(family, pattern, r, of_trend, factors)
        if not _shows_clusters(parameters, pattern.intensity):
            return None
        clusters = CLUSTERS[family](**parameters)
        return ThinnedClusters(intensity, pattern.xy, clusters, lattice)

    if coarse is None:
        return fitted(np.ones(len(r)))
    exact: NullModel = ConditionalPoisson(intensity, pattern.xy)
    for _ in range(1 + CORRECTIONS):
        model = fitted(cluster_k.rounding_factors(exact, window, coarse, r))
        if model is not None:
            exact = replace(model, lattice=None)
    if model is not None and model.clusters.scale < LEAST_STEPS * max(coarse.step):
        raise InputError(
            f"its clusters are too small to fit from coordinates in steps of {coarse}"
        )
    return model


def _fit_clusters(
    family: str, pattern: PointPattern, r: Array, of_trend: Array, factors: Array
) -> dict[str, float]:
    """The parameters of the clusters, by minimum contrast. `mu` is left at 1."""
    frame = local_coordinates(pattern.window)
    points, window = plain_points([frame.inward(pattern)]), plain_window(frame.window)
    found = call(
        "cmmc_fit_clusters", family, points, window, r / frame.unit, of_trend, factors
    )
    local = {name: float(value[0]) for name, value in found.items()}
    parameters = CLUSTERS[family](**local, mu=1).in_unit(1 / frame.unit).parameters
    return parameters | {"mu": 1}


def _shows_clusters(parameters: dict[str, float], intensity: float) -> bool:
    if "var" in parameters:
        return parameters["var"] >= LEAST_EXCESS
    excess = 1 / (4 * math.pi * parameters["kappa"] * parameters["scale"] ** 2)
    return excess >= LEAST_EXCESS and intensity / parameters["kappa"] >= LEAST_OFFSPRING


def fit_from_r(
    fit: RModel, pattern: PointPattern, lattice: Lattice | None = None
) -> OwnFit:
    """A user's `ppm` or `kppm`. Only an unmarked Poisson one is simulated here."""
    found = call("cmmc_trend_maps", fit.object, plain_window(pattern.window))
    terms = {str(i): map_from_plain(each) for i, each in enumerate(found["terms"])}
    trend = Trend.of(pattern.window, terms, map_from_plain(found["log_trend"]))
    intensity = Intensity(trend, np.exp(trend.offset))
    model: NullModel = fit
    if fit.is_poisson:
        model = ConditionalPoisson(
            intensity, _with_merged_points(pattern.xy, intensity, lattice)
        )
    names = (f"coef_{name}" for name in found["names"])
    estimates = dict(zip(names, found["coefficients"].tolist()))
    return OwnFit(model, intensity, estimates)
