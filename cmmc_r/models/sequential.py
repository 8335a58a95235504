"""The sequential soft-core model with noise (Kuronen et al. 2021)."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from cmmc_r import notices
from cmmc_r.compute.runner import Runner
from cmmc_r.errors import InputError
from cmmc_r.models.base import NullModel, Parametric
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.window import Window
from cmmc_r.validation import Array, whole_number

GRID_COLUMNS = 120
MAX_FIT_POINTS = 5_000
MAX_COUNT = 20_000
KAPPA_RANGE = (0.02, 0.999)


@dataclass(frozen=True)
class Sequential(Parametric):
    """Points arrive one by one, and each keeps away from the earlier ones.

    A new point has density `(1 - theta) f / integral(f) + theta / area`, where
    `f(y) = exp(-sum((R / |y - x|)^(2 / kappa)))` over the earlier points x. So the
    order of a pattern's rows matters to the likelihood.

    A simulation has `count` points. If `area` is given, the count belongs to a window
    of that area, and is scaled to keep the intensity in any other. With `noise` false,
    simulation takes theta as 0.
    """

    R: float
    kappa: float
    theta: float
    count: int
    area: float | None = None
    noise: bool = True
    family = "sequential"

    def __post_init__(self) -> None:
        self._require("R")
        self._require("kappa", 0, 1)
        self._require("theta", 0, 1, closed=True)
        object.__setattr__(self, "count", whole_number(self.count, "count"))
        object.__setattr__(self, "noise", bool(self.noise))
        if self.area is not None:
            self._require("area")

    @classmethod
    def fit(cls, pattern: PointPattern, noise: bool = True) -> Sequential:
        """Maximum likelihood, from several starts. Rows must be in order of arrival.

        The fit always allows for noise; `noise` says whether simulations have it.
        """
        spacing = 1 / math.sqrt(pattern.intensity)
        coarse = _Likelihood(pattern, GRID_COLUMNS // 3)
        starts = [(0.3, 0.5), (0.6, 0.2), (0.9, 0.4)]
        found = [coarse.maximize(size * spacing, kappa, 0.2) for size, kappa in starts]
        _, R, kappa = max(found)
        fine = _Likelihood(pattern, GRID_COLUMNS)
        _, R, kappa = fine.maximize(R, kappa, 0.02)
        theta = _best_theta(fine.ratios(R, kappa))
        return cls(R, kappa, theta, len(pattern), pattern.window.area, noise)

    @classmethod
    def fit_each(
        cls, patterns: PatternSet, runner: Runner, seed: int, **options: Any
    ) -> list[NullModel]:
        notices.DoubtfulFit(
            "The sequential model reads each pattern's rows as the order in which its "
            "points appeared. If they are in any other order, its fit means nothing. "
            f"It is simulated {'with' if options.get('noise', True) else 'without'} "
            "its fitted noise."
        ).issue()
        for name, pattern in patterns.items():
            steps = np.sign(np.diff(pattern.xy, axis=0))
            if len(pattern) > 20 and np.abs(steps.mean(axis=0)).max() > 0.8:
                notices.DoubtfulFit(
                    f"The rows of pattern {name!r} look sorted by position, not time."
                ).issue()
        return super().fit_each(patterns, runner, seed, **options)

    def log_likelihood(self, pattern: PointPattern) -> float:
        """The log density of the pattern's points in their order."""
        ratios = _Likelihood(pattern, GRID_COLUMNS).ratios(self.R, self.kappa)
        uniform = -len(pattern) * math.log(pattern.window.area)
        return _log_mixture(ratios, self.theta) + uniform

    def draw(
        self, window: Window, n: int, rng: np.random.Generator
    ) -> list[PointPattern]:
        from cmmc_r.models import samplers

        count = self.expected_count(window)
        theta = self.theta if self.noise else 0.0
        bounds, edges = samplers.outline(window)
        patterns = []
        for _ in range(n):
            xy = samplers.soft_core(
                rng, bounds, edges, count, self.R, self.kappa, theta
            )
            patterns.append(PointPattern.trusted(xy, window))
            if len(xy) < count:
                raise InputError(
                    f"{self} found room for only {len(xy)} of {count} points "
                    f"in the {window}. Lower R or the count."
                )
        return patterns

    def expected_count(self, window: Window) -> int:
        return round(self.count * window.area / (self.area or window.area))

    def check(self, window: Window) -> None:
        if self.expected_count(window) > MAX_COUNT:
            raise InputError(
                f"{self} would need {self.expected_count(window):,} points in the "
                f"{window}, above this model's limit of {MAX_COUNT:,}."
            )

    def given_count(self, count: int) -> NullModel:
        return dataclasses.replace(self, count=count, area=None)

    def __str__(self) -> str:
        text = f"{self.R:.4g}, {self.kappa:.3g}, {self.theta:.3g}, {self.count}"
        return f"sequential({text}{'' if self.noise else ', noise=0'})"


class _Likelihood:
    """One pattern's likelihood, with the integrals on a midpoint grid."""

    def __init__(self, pattern: PointPattern, columns: int) -> None:
        from scipy.spatial.distance import cdist

        if not 2 <= len(pattern) <= MAX_FIT_POINTS:
            raise InputError(f"this likelihood takes 2 to {MAX_FIT_POINTS:,} points")
        self.spacing = 1 / math.sqrt(pattern.intensity)
        xy = pattern.xy
        cells = pattern.window.midpoints(columns)
        with np.errstate(divide="ignore"):
            self.to_cells = np.log(cdist(xy[:-1], cells, "sqeuclidean"))
            self.to_earlier = np.log(cdist(xy[1:], xy[:-1], "sqeuclidean"))
        self.to_earlier[np.triu_indices(len(xy) - 1, 1)] = np.inf

    def ratios(self, R: float, kappa: float) -> Array:
        """For each point after the first, log(soft-core density / uniform density)."""

        def terms(log_squares: Array) -> Array:
            powers = (2 * math.log(R) - log_squares) / kappa
            # np.clip does the same, but its overhead is a third of a fit's time.
            return np.exp(np.minimum(np.maximum(powers, -200), 200))

        log_means = np.empty(len(self.to_cells))
        energy = np.zeros(self.to_cells.shape[1])
        for k, row in enumerate(self.to_cells):
            energy += terms(row)
            least = energy.min()
            f = np.exp(np.maximum(least - energy, -200))
            log_means[k] = math.log(f.sum() / len(f)) - least
        return -terms(self.to_earlier).sum(axis=1) - log_means

    def maximize(self, R: float, kappa: float, step: float) -> tuple[float, ...]:
        """The nearest maximum, with theta profiled out, as (value, R, kappa)."""
        from scipy.optimize import minimize

        def loss(point: Array) -> float:
            ratios = self.ratios(*np.exp(point))
            return -_log_mixture(ratios, _best_theta(ratios))

        # Beyond this R the window would be too full for the grid to find its gaps.
        bounds = np.log([(self.spacing / 1000, 1.2 * self.spacing), KAPPA_RANGE])
        start = np.log([R, kappa])
        inward = np.where(start + step < bounds[:, 1], step, -step)
        simplex = np.vstack([start, start + np.diag(inward)])
        options = {"initial_simplex": simplex, "xatol": step / 20, "fatol": step / 20}
        fit = minimize(
            loss, start, method="Nelder-Mead", bounds=bounds, options=options
        )
        return (-fit.fun, *np.exp(fit.x))


def _log_mixture(ratios: Array, theta: float) -> float:
    """The log likelihood relative to uniform points, with a share `theta` of noise."""
    with np.errstate(divide="ignore"):
        return float(np.logaddexp(np.log1p(-theta) + ratios, np.log(theta)).sum())


def _best_theta(ratios: Array) -> float:
    """The share of noise that maximises the likelihood, given the log `ratios`.

    The likelihood is concave in theta, so its slope finds the maximum on [0, 1].
    """
    from scipy.optimize import brentq

    q = np.exp(np.clip(ratios, -200, 200))

    def slope(theta: float) -> float:
        return float(((1 - q) / ((1 - theta) * q + theta)).sum())

    if slope(0) <= 0:
        return 0.0
    return 1.0 if slope(1) >= 0 else float(brentq(slope, 0, 1, maxiter=500))
