"""Density that changes across a window, from counts in quadrats of equal area.

The counts are split into cosine waves. For uniform points each wave's amplitude is
nearly standard normal. Small clusters raise all waves alike, and a trend only the long.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.fft import dctn
from scipy.special import chdtrc, ndtr

from cmmc_r import notices
from cmmc_r.checks.study import LEVEL, RELABEL, USE_CONTROLS, Study, checks
from cmmc_r.notices.base import Assumption, Notice
from cmmc_r.patterns.lattice import Lattice
from cmmc_r.patterns.neighbours import points_of, sampled
from cmmc_r.patterns.window import Window
from cmmc_r.validation import Array

# The quadrats along each side, and the fewest steps of a lattice across each of them.
SIDE = 8
FEWEST_STEPS = 4

# The fewest and the most points that are counted.
FEWEST_POINTS, MOST_POINTS = 20, 20_000

# A polygon is divided by about so many evenly spread probes, of at most so many tried.
PROBES = 4096
MOST_PROBES = 200_000

# A trend counts once the density's standard deviation is this share of its mean.
LEAST_VARIATION = 0.1

# Over all patterns, a trend gives the long waves this many times the others' power.
LEAST_POWER = 2

# The waves, by how many half periods they have along x and y together.
_ORDER = np.add.outer(np.arange(SIDE), np.arange(SIDE))
_LONG = (_ORDER >= 1) & (_ORDER <= 2)
_SHORTER = (_ORDER >= 3) & (_ORDER <= 5)


@dataclass(frozen=True, eq=False)
class Waves:
    """The amplitudes of the `long` and the `shorter` waves of `count` points."""

    long: Array
    shorter: Array
    count: int

    @property
    def variation(self) -> float:
        """The density's standard deviation over its mean, less what chance gives."""
        amplitudes = np.concatenate([self.long, self.shorter])
        return math.sqrt(max(np.sum(amplitudes**2 - 1), 0) / self.count)


@checks(Assumption.EVEN_DENSITY)
def uneven_density(study: Study) -> Iterator[Notice]:
    """Density that changes across the window, under a summary that is meant for it."""
    if not study.summary.kind.is_inhomogeneous:
        return
    waves = _waves_by_pattern(study)
    measured = [(name, each) for name in waves for each in waves[name] if each]
    if not measured:
        return
    is_uneven = uneven([each for _, each in measured])
    found = [item for item, chosen in zip(measured, is_uneven) if chosen]
    if not found:
        return
    variation = np.median([each.variation for _, each in found])
    advice = f"use {RELABEL}, " if study.types else ""
    yield notices.UnevenDensity(
        f"The density is uneven in {study.where(dict(found))}: it varies by about "
        f"{variation:.0%} of its mean across the window. {study.summary.name} corrects "
        "for that only in part, and this null's patterns are even, so the uneven "
        f"density alone can cause a rejection. Instead, {advice}give a null with the "
        f"same trend, such as a ppm from R, or {USE_CONTROLS}."
    )


@checks(Assumption.NO_SHARED_GRADIENT)
def shared_gradient(study: Study) -> Iterator[Notice]:
    """Two types whose densities follow one gradient."""
    waves = _waves_by_pattern(study)
    pairs = {name: (a, b) for name, (a, b) in waves.items() if a and b}
    if not pairs:
        return
    is_shared = shared_trends(list(pairs.values()))
    if names := [name for name, chosen in zip(pairs, is_shared) if chosen]:
        fixed, moving = study.types
        yield notices.SharedGradient(
            f"The densities of {fixed!r} and {moving!r} follow one gradient across the "
            f"window, the same way or opposite ways, in {study.where(names)}. A shift "
            "undoes that, and this alone can cause a rejection, though the types do "
            f"not interact. If they are dense in the same places, use {RELABEL}. "
            f"Otherwise {USE_CONTROLS}, or test smaller windows in which the density "
            "is even."
        )


def _waves_by_pattern(study: Study) -> dict[str, list[Waves | None]]:
    """For each pattern, the waves of each tested type, or of all its points."""
    return {
        name: waves_of(points_of(pattern, study.types), pattern.window, lattice)
        for name, pattern, lattice in study.tested.recording.items()
    }


def waves_of(
    groups: Sequence[Array], window: Window, lattice: Lattice | None
) -> list[Waves | None]:
    """The waves of each group of points; None if too few, or too coarsely rounded."""
    step = (0.0, 0.0) if lattice is None else lattice.step
    cuts = _quadrat_cuts(window)
    rng = np.random.default_rng(0)
    is_coarse = max(step) * FEWEST_STEPS * SIDE > math.sqrt(window.area)
    found: list[Waves | None] = []
    for group in groups:
        if cuts is None or is_coarse or len(group) < FEWEST_POINTS:
            found.append(None)
            continue
        xy = sampled(group, MOST_POINTS)
        unrounded = xy + (rng.random(xy.shape) - 0.5) * step
        counts = _quadrat_counts(unrounded, *cuts)
        amplitudes = dctn(counts / math.sqrt(counts.mean()), norm="ortho")
        found.append(Waves(amplitudes[_LONG], amplitudes[_SHORTER], len(xy)))
    return found


def _quadrat_cuts(window: Window) -> tuple[Array, Array] | None:
    """The x that cut strips of equal area, and for each the y that cut equal parts.

    There are none for a polygon that fills too little of its frame.
    """
    shares = np.arange(1, SIDE) / SIDE
    if window.is_rectangle:
        x, y = (window.corner + np.outer(shares, (window.width, window.height))).T
        return x, np.tile(y, (SIDE, 1))
    tried = round(PROBES * window.width * window.height / window.area)
    if tried > MOST_PROBES:
        return None
    # Steps of the golden ratio spread the probes more evenly than chance would.
    order = np.arange(tried) + 0.5
    places = np.column_stack([order / tried, order * (math.sqrt(5) - 1) / 2 % 1])
    probes = window.corner + places * (window.width, window.height)
    probes = probes[window.contains(probes)]
    strips = np.array_split(probes[:, 1], SIDE)
    y = np.array([np.quantile(strip, shares) for strip in strips])
    return np.quantile(probes[:, 0], shares), y


def _quadrat_counts(xy: Array, x: Array, y: Array) -> Array:
    """The number of points in each quadrat, with one row for each strip."""
    strip = np.searchsorted(x, xy[:, 0])
    part = (xy[:, 1:] > y[strip]).sum(axis=1)
    return np.bincount(strip * SIDE + part, minlength=SIDE**2).reshape(SIDE, SIDE)


def uneven(waves: Sequence[Waves]) -> Array:
    """Which groups of points are less even than uniform ones, alone or together.

    Uniform points give any with a chance of at most about LEVEL.
    """
    long = np.array([each.long for each in waves])
    shorter = np.array([each.shorter for each in waves])
    found = np.zeros(len(waves), bool)
    for amplitudes in (long, np.hstack([long, shorter])):
        squares = np.sum(amplitudes**2, axis=1)
        freedom = amplitudes.shape[1]
        chance = chdtrc(freedom, squares)
        found |= chance <= LEVEL / 4 / len(waves)
        if chdtrc(amplitudes.size, squares.sum()) <= LEVEL / 4:
            found |= chance <= 0.01
    return found & [each.variation >= LEAST_VARIATION for each in waves]


def shared_trends(pairs: Sequence[tuple[Waves, Waves]]) -> Array:
    """In which patterns two types follow one trend, the same way or opposite ways.

    Each type's trend is judged against its own clustering, so that types which are
    clustered but independent give any with a chance of about LEVEL.
    """
    first, second = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
    scores = np.array([_along(first, second), _along(second, first)])
    weaker = np.abs(scores).min(axis=0)
    # Types that share only small clusters agree too, but have no trend of their own.
    power = np.array([[np.mean(_scaled(w) ** 2) for w in pair] for pair in pairs])
    own_chance = chdtrc(_LONG.sum(), _LONG.sum() * power.min(axis=1))
    found = own_chance <= LEVEL / len(pairs)
    found &= 2 * ndtr(-weaker) <= LEVEL / 2 / len(pairs)
    # For independent types, each pattern's scores are as likely negative as positive.
    signs = np.sign(scores[0])
    agreement = np.sum(signs * weaker) / math.sqrt(len(pairs))
    have_trends = power.mean(axis=0).min() >= LEAST_POWER
    if have_trends and 2 * ndtr(-abs(agreement)) <= LEVEL / 2:
        found |= (weaker >= 2) & (signs == np.sign(agreement))
    return found & [min(a.variation, b.variation) >= LEAST_VARIATION for a, b in pairs]


def _scaled(waves: Waves) -> Array:
    """The long waves, in units of what the pattern's own clustering gives."""
    return waves.long / math.sqrt(max(np.mean(waves.shorter**2), 1))


def _along(waves: Sequence[Waves], others: Sequence[Waves]) -> Array:
    """For each pattern, one type's trend in the direction of the other's, as a score.

    Large clusters raise the long waves in every direction. So the score is also
    measured against the trend in the other directions.
    """
    long = np.array([_scaled(each) for each in waves])
    directions = np.array([each.long for each in others])
    lengths = np.linalg.norm(directions, axis=1)
    along = np.sum(long * directions, axis=1) / np.where(lengths > 0, lengths, 1)
    across = (np.sum(long**2, axis=1) - along**2) / (long.shape[1] - 1)
    return along / np.sqrt(np.maximum(across, max(across.mean(), 1)))
