"""The generative model of Kuronen et al. (2021), and its fit by rejection ABC."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from cmmc_r.compute.runner import Runner, Task
from cmmc_r.compute.seeds import batch_sizes, stream
from cmmc_r.errors import InputError, warn
from cmmc_r.models.base import NullModel, Parametric
from cmmc_r.models.mixture import EqualMixture
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.window import Window, group_windows
from cmmc_r.validation import Array, whole_number

# Points per R^2 of a full inhibition process: discs of diameter R cover 0.547.
FULL_INTENSITY = 0.547 * 4 / math.pi
DRAWS, KEEP = 100_000, 200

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
        options = {"draws": draws, "keep": keep, "unit": unit}
        return cls.fit_each(PatternSet([pattern]), Runner(), 0, **options)[0]

    @classmethod
    def fit_each(
        cls, patterns: PatternSet, runner: Runner, seed: int, **options: Any
    ) -> list[NullModel]:
        """One posterior for each pattern. Those that share a window share draws."""
        draws = whole_number(options.get("draws", DRAWS), "draws", 10)
        keep = options.get("keep", min(KEEP, draws // 10))
        keep = whole_number(keep, "keep", most=draws)
        spacings = np.array([pattern.intensity**-0.5 for pattern in patterns])
        unit = _unit(options.get("unit"), float(np.median(spacings)))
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
            top = 1.3 * math.sqrt(FULL_INTENSITY) * spacings[members].max()
            top = max(top, 2 * MIN_R * unit)
            Generative(MIN_R * unit, 0, 1).check(window)
            tasks = [
                Task(_table, (window, unit, top, size, (seed, members[0], i)), size)
                for i, size in enumerate(batch_sizes(draws, 250))
            ]
            table = np.vstack(runner.map(tasks, "Fitting generative"))
            for j in members:
                fits[j] = _closest(table, observed[j], keep, top, patterns.ids[j])
        return [fits[j] for j in range(len(patterns))]

    def draw(
        self, window: Window, n: int, rng: np.random.Generator
    ) -> list[PointPattern]:
        from cmmc_r.models import samplers

        bounds, edges = samplers.outline(window)
        corner = bounds[[0, 2]]
        edges = (edges - np.tile(corner, 2)) / self.R
        frame = (window.width / self.R, window.height / self.R)
        patterns = []
        for _ in range(n):
            xy = corner + self.R * samplers.saturated_inhibition(rng, *frame, edges)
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
        self.kept, self.draws, self.tolerance = kept, draws, tolerance

    @property
    def fitted(self) -> bool:
        return True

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
    """Where the pair correlation first reaches 0.75 and 1, and empty space 0.5."""
    from cmmc_r.models import samplers

    n = len(xy)
    if n < 10:
        return np.full(3, np.inf)
    xy, r = xy[np.argsort(xy[:, 0])], PCF_R * unit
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
    i = int(np.argmax(values >= level))
    if i == 0:
        return math.inf
    return float(np.interp(level, values[i - 1 : i + 1], r[i - 1 : i + 1]))


def _unit(given: float | None, spacing: float) -> float:
    if given is not None:
        if not 0 < given < math.inf:
            raise InputError(f"unit must be a positive length, not {given!r}.")
        return float(given)
    if 60 <= spacing <= 250:
        return 1.0
    warn(
        "The generative model's priors are stated for points about 100 units apart. "
        f"They are scaled by {spacing / 100:.3g} to suit these data (option unit)."
    )
    return spacing / 100


def _table(
    window: Window, unit: float, top: float, size: int, place: tuple[int, int, int]
) -> Array:
    """Rows of a draw from the prior and the summaries of its simulation."""
    rng = stream(place[0], "abc", *place[1:])
    rows = np.empty((size, 6))
    for row in rows:
        row[:2] = rng.uniform(MIN_R * unit, top), rng.gamma(3, 10 / 3) * unit
        row[2] = rng.uniform(0.1, 1)
        xy = Generative(*row[:3]).sample(window, 1, rng)[0]
        row[3:] = summaries(xy, window, unit)
    return rows


def _closest(
    table: Array, observed: Array, keep: int, top: float, name: str
) -> Posterior:
    distances = np.linalg.norm(table[:, 3:] - observed, axis=1)
    nearest = np.argsort(distances, kind="stable")[:keep]
    tolerance = float(distances[nearest[-1]])
    if not math.isfinite(tolerance):
        raise InputError(f"Too few simulations resemble pattern {name!r}. Raise draws.")
    if (
        tolerance > 0.25 * np.linalg.norm(observed)
        or table[nearest, 0].max() > 0.99 * top
    ):
        warn(
            f"The generative model comes no closer to pattern {name!r} than a "
            f"tolerance of {tolerance:.3g}, or only at the edge of its prior. Raise "
            "draws, or fit another model."
        )
    return Posterior(table[nearest, :3], len(table), tolerance)
