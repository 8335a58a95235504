"""The generative model of Kuronen et al. (2021), and its fit by rejection ABC."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from cmmc_r import notices
from cmmc_r.compute.runner import Runner, Task
from cmmc_r.compute.seeds import batch_sizes, stream
from cmmc_r.errors import InputError
from cmmc_r.models.base import NullModel, Parametric
from cmmc_r.models.mixture import EqualMixture
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.window import Window, group_windows
from cmmc_r.validation import Array, whole_number

# Points per R^2 of a full inhibition process: discs of diameter R cover 0.547.
FULL_INTENSITY = 0.547 * 4 / math.pi
DRAWS = 100_000
KEEP = 200

# The published priors and summaries, in units of one pixel of the sweat gland images.
MIN_R = 40
PCF_R = np.linspace(0, 200, 500)
PCF_FROM = 10
F_REACH = 400


@dataclass(frozen=True)
class Generative(Parametric):
    """Inhibition at distance `R` until the window is full, then Gaussian jitter of
    standard deviation `sigma`, then each point is kept with probability `p`."""

    R: float
    sigma: float
    p: float
    family = "generative"

    def __post_init__(self) -> None:
        self._require("R")
        self._require("sigma", closed=True)
        self._require("p", 0, 1)

    @classmethod
    def fit(
        cls,
        pattern: PointPattern,
        draws: int = DRAWS,
        keep: int = KEEP,
        unit: float | None = None,
    ) -> NullModel:
        """Rejection ABC: of `draws` from the prior, `keep` the closest.

        `unit` is the length, in the pattern's coordinates, of the pixel in which the
        priors are stated. By default it is 1 where the points' mean spacing is 60 to
        250, as for the sweat glands, and otherwise a hundredth of that spacing.
        """
        patterns = PatternSet([pattern])
        return cls.fit_each(patterns, Runner(), 0, draws=draws, keep=keep, unit=unit)[0]

    @classmethod
    def fit_each(
        cls, patterns: PatternSet, runner: Runner, seed: int, **options: Any
    ) -> list[NullModel]:
        """One posterior for each pattern. Those that share a window share draws."""
        draws = whole_number(options.get("draws", DRAWS), "draws", 10)
        keep = options.get("keep", min(KEEP, draws // 10))
        keep = whole_number(keep, "keep", most=draws)
        spacings = np.array([pattern.intensity**-0.5 for pattern in patterns])
        unit = _prior_unit(options.get("unit"), float(np.median(spacings)))
        observed = np.array([summaries(p.xy, p.window, unit) for p in patterns])
        for name, values in zip(patterns.ids, observed):
            if not np.isfinite(values).all():
                raise InputError(
                    f"Pattern {name!r} has too few points, or gaps too wide, for the "
                    "generative model's summaries. Leave it out (--exclude), or raise "
                    "the fit's option unit."
                )
        fits: dict[int, NullModel] = {}
        for members in group_windows([pattern.window for pattern in patterns]):
            window = patterns[members[0]].window
            # The flat prior ends where even p = 1 gives 40 % too few points.
            max_R = 1.3 * math.sqrt(FULL_INTENSITY) * spacings[members].max()
            max_R = max(max_R, 2 * MIN_R * unit)
            Generative(MIN_R * unit, 0, 1).check(window)
            tasks = [
                Task(_abc_rows, (window, unit, max_R, size, seed, members[0], i), size)
                for i, size in enumerate(batch_sizes(draws, 250))
            ]
            table = np.vstack(runner.map(tasks, "Fitting generative"))
            for j in members:
                fits[j] = _posterior(table, observed[j], keep, max_R, patterns.ids[j])
        return [fits[j] for j in range(len(patterns))]

    def draw(
        self, window: Window, n: int, rng: np.random.Generator
    ) -> list[PointPattern]:
        from cmmc_r.models import samplers

        bounds, edges = samplers.outline(window)
        corner = bounds[[0, 2]]
        edges = (edges - np.tile(corner, 2)) / self.R
        width, height = window.width / self.R, window.height / self.R
        patterns = []
        for _ in range(n):
            packed = samplers.saturated_inhibition(rng, width, height, edges)
            xy = corner + self.R * packed
            xy += self.sigma * rng.standard_normal(xy.shape)
            kept = (rng.random(len(xy)) < self.p) & window.contains(xy)
            patterns.append(PointPattern.trusted(xy[kept], window))
        return patterns

    def expected_count(self, window: Window) -> float:
        return self.p * FULL_INTENSITY * window.area / self.R**2

    def check(self, window: Window) -> None:
        if window.width * window.height > 1e6 * self.R**2:
            raise InputError(
                f"{self} would fill the {window} with too many points. R must be in "
                "the units of the coordinates."
            )


class Posterior(EqualMixture):
    """The posterior predictive law: each pattern has its own draw of the parameters.

    `kept` has the draws as rows of (R, sigma, p). They are those of `draws` simulations
    whose summaries came within `tolerance` of the data's.
    """

    def __init__(self, kept: Array, draws: int, tolerance: float) -> None:
        super().__init__(Generative(*row) for row in kept.tolist())
        self.kept = kept
        self.draws = draws
        self.tolerance = tolerance
        self.fitted = True

    def describe(self) -> dict[str, Any]:
        return {
            "family": "generative",
            "draws": self.draws,
            "tolerance": self.tolerance,
            "kept": self.kept.tolist(),
        }

    def __str__(self) -> str:
        R, sigma, p = np.median(self.kept, axis=0)
        return (
            f"generative, posterior medians ({R:.4g}, {sigma:.3g}, {p:.2f}); kept "
            f"{len(self.kept)} of {self.draws:,} draws, tolerance {self.tolerance:.3g}"
        )

    __repr__ = __str__


def summaries(xy: Array, window: Window, unit: float = 1) -> Array:
    """The three distances by which ABC compares a simulation with the data.

    They are where the pair correlation function first reaches 0.75 and 1, and where the
    empty space function reaches 0.5. One that is not found is infinite.
    """
    from cmmc_r.models import samplers

    n = len(xy)
    if n < 10:
        return np.full(3, np.inf)
    xy = xy[np.argsort(xy[:, 0])]
    r = PCF_R * unit
    bandwidth = 0.15 * math.sqrt(window.area / n)
    sums = samplers.pair_correlation(
        xy, window.width, window.height, bandwidth, r[1], len(r)
    )
    pcf = sums * window.area / (2 * math.pi * np.maximum(r, r[1]) * n * (n - 1))
    pcf[PCF_R < PCF_FROM] = 0
    sites, margins = window.sites
    gaps = samplers.empty_space(xy, sites, F_REACH * unit)
    # Kaplan-Meier: the window's edge censors the distance from a site to the points.
    seen = np.minimum(gaps, margins)
    order = np.argsort(seen)
    hit = (gaps <= margins)[order] & (seen[order] < F_REACH * unit)
    empty = 1 - np.cumprod(1 - hit / np.arange(len(seen), 0, -1))
    curves = ((r, pcf, 0.75), (r, pcf, 1), (seen[order], empty, 0.5))
    return np.array([_first_reach(*curve) for curve in curves])


def _first_reach(r: Array, values: Array, level: float) -> float:
    """The distance at which a curve first rises to `level`, or infinity."""
    i = int(np.argmax(values >= level))
    if i == 0:
        return math.inf
    return float(np.interp(level, values[i - 1 : i + 1], r[i - 1 : i + 1]))


def _prior_unit(unit: float | None, spacing: float) -> float:
    """The unit of the priors: the user's, or one that suits the points' spacing."""
    if unit is not None:
        if not 0 < unit < math.inf:
            raise InputError(f"unit must be a positive length, not {unit!r}.")
        return float(unit)
    if 60 <= spacing <= 250:
        return 1.0
    notices.AdjustedFit(
        "The generative model's priors are stated for points about 100 units apart. "
        f"They are scaled by {spacing / 100:.3g} to suit these data (option unit)."
    ).issue()
    return spacing / 100


def _abc_rows(
    window: Window, unit: float, max_R: float, size: int, seed: int, *path: int
) -> Array:
    """Draw `size` rows of (R, sigma, p) from the prior, each with its summaries."""
    rng = stream(seed, "abc", *path)
    rows = np.empty((size, 6))
    for row in rows:
        R = rng.uniform(MIN_R * unit, max_R)
        sigma = rng.gamma(3, 10 / 3) * unit
        p = rng.uniform(0.1, 1)
        xy = Generative(R, sigma, p).sample(window, 1, rng)[0]
        row[:] = R, sigma, p, *summaries(xy, window, unit)
    return rows


def _posterior(
    table: Array, observed: Array, keep: int, max_R: float, name: str
) -> Posterior:
    """Keep the rows of `table` whose summaries are closest to the `observed`."""
    distances = np.linalg.norm(table[:, 3:] - observed, axis=1)
    nearest = np.argsort(distances, kind="stable")[:keep]
    tolerance = float(distances[nearest[-1]])
    if not math.isfinite(tolerance):
        raise InputError(f"Too few simulations resemble pattern {name!r}. Raise draws.")
    at_edge_of_prior = table[nearest, 0].max() > 0.99 * max_R
    if tolerance > 0.25 * np.linalg.norm(observed) or at_edge_of_prior:
        notices.DoubtfulFit(
            f"The generative model comes no closer to pattern {name!r} than a "
            f"tolerance of {tolerance:.3g}, or only at the edge of its prior. Raise "
            "draws, or fit another model."
        ).issue()
    return Posterior(table[nearest, :3], len(table), tolerance)
