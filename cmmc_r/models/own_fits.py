"""The model of one pattern: fitted to it by spatstat here, or by the user in R."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from cmmc_r import notices
from cmmc_r.bridge.calls import call
from cmmc_r.bridge.geometry import map_from_plain, plain_window
from cmmc_r.compute.seeds import stream
from cmmc_r.errors import InputError
from cmmc_r.models.base import NullModel
from cmmc_r.models.cluster_fits import fit_clusters
from cmmc_r.models.custom import RModel
from cmmc_r.models.inhomogeneous import ConditionalPoisson
from cmmc_r.patterns.lattice import Lattice
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.trend import Intensity, Trend
from cmmc_r.validation import Array

# A fit takes so many points for each coefficient, and a cluster model so many in all.
POINTS_FOR_A_COEFFICIENT = 3
FEWEST_FOR_CLUSTERS = 40

# The trend is fitted again at most so often, with the points that merging has hidden.
MOST_RESTORATIONS = 20

# Clusters are not fitted if the hidden points are over this share of the others.
MOST_HIDDEN = 0.1


@dataclass(frozen=True, eq=False)
class OwnFit:
    """What the test of one pattern needs of its model.

    `estimates` has the coefficients and any other parameters, by name.
    """

    model: NullModel
    intensity: Intensity
    estimates: dict[str, float]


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
    if family == "poisson":
        return OwnFit(model, intensity, estimates)
    if len(xy) > (1 + MOST_HIDDEN) * count:
        raise InputError("too many of its points share a pixel for a fit of clusters")
    if clusters := fit_clusters(family, pattern, intensity, lattice):
        model, parameters = clusters
        estimates |= {f"fit_{name}": value for name, value in parameters.items()}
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
