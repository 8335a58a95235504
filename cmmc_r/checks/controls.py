"""Test subjects that differ from the controls in how many points or images they have.

Such a difference changes a curve's noise, or the curve itself, however the points are
arranged. Each type is compared on its own, since a common type would hide a rare one.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from cmmc_r import notices
from cmmc_r.checks.study import Side, Study, checks
from cmmc_r.curves.summary import Summary
from cmmc_r.notices.base import Assumption, Notice
from cmmc_r.validation import Array, listing

# The chance of a needless warning for the groups, and that for single subjects, when
# all subjects are drawn alike. The types share it.
GROUP_LEVEL = 0.015
SUBJECT_LEVEL = 0.01

# That chance for the groups' densities, where even a slight difference moves the curve.
DENSITY_LEVEL = 0.05

# The least ratio of counts that matters against observed controls, and the least
# against a null that allows for the count.
NOISE_RATIO = 1.05
GROSS_RATIO = 3.0

# A difference in density matters from this many standard deviations of a Poisson count.
LEAST_SHIFT = 0.2

# An outlier stands clear of the other subjects by a share of their logarithms' range.
# The share grows with that range, since widely varying counts have a long lower tail.
RANGES = (0, math.log(20))
CLEARANCES = (0.5, 1)

# A point needs about this many others of its type within two bandwidths.
FEWEST_NEIGHBOURS = 5


@dataclass(frozen=True, eq=False)
class _Amount:
    """One positive number for each test subject and each control.

    Attributes:
        name: what is counted, in the plural.
        least_ratio: smaller differences than this do no harm.
        poisson_spread: the relative standard deviation of the controls' median count.
    """

    name: str
    tested: Array
    controls: Array
    least_ratio: float
    poisson_spread: float


@checks(Assumption.LIKE_CONTROLS)
def counts_unlike_controls(study: Study) -> Iterator[Notice]:
    """Counts or densities that are unlike the controls'.

    If the null allows for the count, only a gross difference in counts matters.
    """
    summary, tested, controls = study.summary, study.tested, study.controls
    assert controls is not None
    types = study.types or (None,)
    densities, counts = [], []
    for name, ours, theirs in zip(types, tested.counts.T, controls.counts.T):
        points = "points" if name is None else f"{name!r} points"
        spread = _poisson_spread(theirs)
        moved = []
        if _moves_with_density(summary, name):
            per_area = (ours / tested.areas, theirs / controls.areas)
            least = 1 + LEAST_SHIFT * spread
            density = _Amount(f"{points} per unit area", *per_area, least, spread)
            moved = _differences(density, tested, len(types), DENSITY_LEVEL)
        count = _Amount(points, ours, theirs, _least_ratio(study), spread)
        densities += moved
        counts += [] if moved else _differences(count, tested, len(types))
    if not (densities or counts):
        return
    advice = [_density_advice(summary, study.allows_for_count)] if densities else []
    if counts:
        advice.append(_noise_advice(study.allows_for_count))
    if study.types:
        advice.append(
            "Random labelling (--null random-labelling) keeps each pattern's own "
            "counts, and needs no controls."
        )
    yield notices.UnequalCounts(
        " ".join([*densities, *counts, *advice]),
        "the test subjects differ from the controls in their numbers of points",
    )


@checks(Assumption.LIKE_CONTROLS)
def images_unlike_controls(study: Study) -> Iterator[Notice]:
    """Pooled subjects with other numbers of images than the controls have."""
    assert study.controls is not None
    ours, theirs = study.tested.subjects.images, study.controls.subjects.images
    spread = _poisson_spread(theirs)
    amount = _Amount("images", ours, theirs, _least_ratio(study), spread)
    if sentences := _differences(amount, study.tested, 2):
        sentences.append(_noise_advice(study.allows_for_count))
        yield notices.UnequalImages(" ".join(sentences))


@checks(Assumption.LIGHT_TAILS)
def too_sparse_for_density(study: Study) -> Iterator[Notice]:
    """An inhomogeneous cross-type curve that rests on lone points.

    A lone point's estimated density is nearly 0, and its pairs get huge weights. That
    gives the curves heavier tails than a null that is fitted to them allows for.
    """
    assert study.controls is not None
    summary = study.summary
    if summary.bandwidth is None or len(study.types) < 2:
        return
    densities = [
        np.divide(pattern.counts_of(study.types), pattern.window.area)
        for pattern in study.controls.patterns
    ]
    neighbours = np.median(densities, axis=0) * math.pi * (2 * summary.bandwidth) ** 2
    if neighbours.min() < FEWEST_NEIGHBOURS:
        yield notices.SparseType(
            f"There are too few {study.types[neighbours.argmin()]!r} points to "
            f"estimate their density, which {summary.name} needs. A lone point can "
            "then cause a rejection. Use L (--summary L), or a wider bandwidth "
            "(--bandwidth)."
        )


def _least_ratio(study: Study) -> float:
    return GROSS_RATIO if study.allows_for_count else NOISE_RATIO


def _moves_with_density(summary: Summary, name: str | None) -> bool:
    """Whether the density of this type moves the curve, and not only its noise."""
    if summary.kind.follows_second_type and len(summary.types) == 2:
        return name == summary.types[1]
    return not summary.kind.is_free_of_density


def _density_advice(summary: Summary, allows_for_count: bool) -> str:
    is_known = summary.kind.is_built_in
    effect = f"{summary.name} changes" if is_known else "A summary may change"
    fit = "" if allows_for_count else ", with --fit curves to allow for their noise"
    return (
        f"{effect} with the density however the points are arranged, so that alone "
        f"can cause a rejection. L and K do not: use one of them (--summary L){fit}."
    )


def _noise_advice(allows_for_count: bool) -> str:
    if allows_for_count:
        return (
            "The null allows for the noise of a curve of few points, but only roughly "
            "over so wide a gap, so the count alone may cause a rejection. Use "
            "controls with similar counts."
        )
    return (
        "Fewer points or images make a noisier curve, which alone can cause a "
        "rejection, and more make the p-value too large. A null that is fitted to the "
        "controls' curves (--fit curves) allows for the count."
    )


def _poisson_spread(counts: Array) -> float:
    """The relative standard deviation of a Poisson count of the median size."""
    return 1 / math.sqrt(np.median(counts))


def _differences(
    amount: _Amount, tested: Side, comparisons: int, level: float = GROUP_LEVEL
) -> list[str]:
    """Sentences on how the group differs from the controls, and on who lies far out."""
    sentences = []
    ours, theirs = np.median(amount.tested), np.median(amount.controls)
    far = _far_out(amount, SUBJECT_LEVEL / comparisons)
    if len(amount.tested) > 1 and _groups_differ(amount, level / comparisons):
        is_lower = _log_ratio(amount) < 0
        sentences.append(
            f"The test subjects have {'fewer' if is_lower else 'more'} {amount.name} "
            f"than the controls: a median of {_number(ours)} against {_number(theirs)}."
        )
        far &= (amount.tested < theirs) != is_lower
    if far.any():
        rows = np.flatnonzero(far)
        ids = tested.subjects.ids
        named = (f"{ids[i]!r} has {_number(amount.tested[i])}" for i in rows)
        ends = [_number(amount.controls.min()), _number(amount.controls.max())]
        span = " to ".join(dict.fromkeys(ends))
        sentences.append(
            f"The controls have {span} {amount.name}, but {listing(named)}."
        )
    return sentences


def _log_ratio(amount: _Amount) -> float:
    """The logarithm of the ratio of the groups' geometric means."""
    return float(np.log(amount.tested).mean() - np.log(amount.controls).mean())


def _groups_differ(amount: _Amount, level: float) -> bool:
    """Whether the groups differ at this level, and by enough to matter.

    A rank test decides or, for groups that lie apart but are too small, a t test.
    """
    from scipy.stats import mannwhitneyu

    gap = abs(_log_ratio(amount))
    if gap < math.log(amount.least_ratio):
        return False
    ours, theirs = np.log(amount.tested), np.log(amount.controls)
    if mannwhitneyu(ours, theirs).pvalue <= level:
        return True
    if ours.min() <= theirs.max() and theirs.min() <= ours.max():
        return False
    spread, freedom = _spread([ours, theirs], amount.poisson_spread)
    error = spread * math.sqrt(1 / len(ours) + 1 / len(theirs))
    return bool(2 * stdtr(freedom, -gap / error) <= level)


def _far_out(amount: _Amount, level: float) -> Array:
    """Which test subjects lie beyond all controls, too far or too many for chance."""
    ours, theirs = np.log(amount.tested), np.log(amount.controls)
    far = _outliers(ours, theirs, amount.poisson_spread, level)
    for beyond in (ours < theirs.min(), ours > theirs.max()):
        # The chance that so many of the most extreme subjects are all test subjects.
        places = np.arange(beyond.sum())
        chance = np.prod((len(ours) - places) / (len(ours) + len(theirs) - places))
        if chance <= level / 4:
            far |= beyond
    return far & (np.abs(ours - theirs.mean()) >= math.log(amount.least_ratio))


def _outliers(ours: Array, theirs: Array, poisson_spread: float, level: float) -> Array:
    """Which of our logarithms lie outside the prediction interval from theirs.

    Real counts have longer tails than that interval allows. So an outlier must also
    stand clear of all other subjects, by a share of their range.
    """
    spread, freedom = _spread([theirs], poisson_spread)
    scores = np.abs(ours - theirs.mean()) / (spread * math.sqrt(1 + 1 / len(theirs)))
    outside = 2 * stdtr(freedom, -scores) <= level / len(ours)
    others = np.concatenate([theirs, ours[~outside]])
    gaps = np.maximum(others.min() - ours, ours - others.max())
    width = np.ptp(others)
    return outside & (gaps > width * np.interp(width, RANGES, CLEARANCES))


def _spread(groups: Sequence[Array], poisson_spread: float) -> tuple[float, int]:
    """The standard deviation within groups, and its degrees of freedom.

    Equal counts would make any other count an outlier, so it is at least half of a
    Poisson count's.
    """
    freedom = max(sum(len(group) - 1 for group in groups), 1)
    squares = sum(len(group) * group.var() for group in groups)
    return max(math.sqrt(squares / freedom), poisson_spread / 2), freedom


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"
