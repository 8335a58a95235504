"""The model of one pattern: fitted to it by spatstat here, or by the user in R."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from cmmc_r import notices
from cmmc_r.bridge.calls import call
from cmmc_r.bridge.geometry import map_from_plain, plain_points, plain_window
from cmmc_r.errors import InputError
from cmmc_r.models.base import NullModel
from cmmc_r.models.cox import LGCP, MatClust, Thomas
from cmmc_r.models.custom import RModel
from cmmc_r.models.inhomogeneous import ConditionalPoisson, ThinnedClusters
from cmmc_r.models.rounded_k import RoundedK
from cmmc_r.patterns.lattice import Lattice
from cmmc_r.patterns.local_coordinates import local_coordinates
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.trend import Intensity, Trend
from cmmc_r.validation import Array

CLUSTERS: dict[str, Any] = {"thomas": Thomas, "matclust": MatClust, "lgcp": LGCP}

# A fit takes so many points for each coefficient, and a cluster model so many in all.
POINTS_FOR_A_COEFFICIENT = 3
FEWEST_FOR_CLUSTERS = 20

# Fitted clusters are none if they add under this share to the pairs at their own scale,
# or if hardly any has two points.
LEAST_EXCESS = 0.01
LEAST_OFFSPRING = 0.02

# A fit to coarsely rounded points is corrected so many times.
CORRECTIONS = 2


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
    """Fit the trend as `ppm` does, and then any clusters as `kppm` does."""
    count = len(pattern)
    for_maps = POINTS_FOR_A_COEFFICIENT * (len(trend.names) + 1)
    fewest = for_maps if family == "poisson" else max(for_maps, FEWEST_FOR_CLUSTERS)
    if count < fewest:
        advice = (
            "; choose fewer maps (--maps)" if trend.names and count < for_maps else ""
        )
        raise InputError(f"it has {count} points, and this fit takes {fewest}{advice}")
    cells = trend.cells_at(pattern.xy)
    found = call("cmmc_fit_trend", cells + 1, trend.areas, trend.columns.T)
    intensity = Intensity(trend, found["intensity"])
    if not (np.isfinite(intensity.values).all() and intensity.values[cells].all()):
        raise InputError("the fit gave no intensity; choose fewer maps (--maps)")
    names = [f"coef_{name}" for name in ("(Intercept)", *trend.names)]
    estimates = dict(zip(names, found["coefficients"].tolist()))
    model: NullModel = ConditionalPoisson(intensity, pattern.xy, lattice)
    if family != "poisson":
        if clustered := _cluster_model(family, pattern, intensity, lattice):
            model, parameters = clustered, clustered.clusters.parameters
            estimates |= {f"fit_{n}": v for n, v in parameters.items() if n != "mu"}
        else:
            text = "it shows no clusters, so a Poisson process stands in."
            notices.AdjustedFit(text).issue()
    return OwnFit(model, intensity, estimates)


def _cluster_model(
    family: str, pattern: PointPattern, intensity: Intensity, lattice: Lattice | None
) -> ThinnedClusters | None:
    """The fitted cluster process, or None if the pattern shows no clusters.

    Coarse rounding distorts K. The fit is then repeated, each time with K freed of the
    distortion that the last fit's own patterns show.
    """

    def fitted(*correction: Array) -> ThinnedClusters | None:
        parameters = _fit_clusters(family, pattern, intensity, *correction)
        if not _shows_clusters(parameters, pattern.intensity):
            return None
        clusters = CLUSTERS[family](**parameters)
        return ThinnedClusters(intensity, pattern.xy, lattice, clusters)

    rounded = RoundedK.of(pattern, lattice)
    if rounded is None:
        return fitted()
    model = None
    for _ in range(1 + CORRECTIONS):
        source = model or ConditionalPoisson(intensity, pattern.xy, lattice)
        model = fitted(rounded.r, rounded.factors(replace(source, lattice=None)))
    return model


def _fit_clusters(
    family: str,
    pattern: PointPattern,
    intensity: Intensity,
    r: Array | None = None,
    factors: Array | None = None,
) -> dict[str, float]:
    """The parameters of the clusters, from the inhomogeneous K. `mu` is left at 1."""
    frame = local_coordinates(pattern.window)
    found = call(
        "cmmc_fit_clusters",
        family,
        plain_points([frame.inward(pattern)]),
        plain_window(frame.window),
        intensity.at(pattern.xy) * frame.unit**2,
        *(() if r is None else (r / frame.unit, factors)),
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
        model = ConditionalPoisson(intensity, pattern.xy, lattice)
    names = (f"coef_{name}" for name in found["names"])
    estimates = dict(zip(names, found["coefficients"].tolist()))
    return OwnFit(model, intensity, estimates)
