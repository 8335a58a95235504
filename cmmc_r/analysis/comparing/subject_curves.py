"""Each subject's curve, on the scale on which groups are compared, and its noise."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from cmmc_r.curves.summarize import Curves
from cmmc_r.curves.summary import Summary
from cmmc_r.nulls.scales import RING_WIDTH
from cmmc_r.patterns.subjects import Subjects
from cmmc_r.validation import Array

# Counts of close pairs vary about this many times as much as Poisson counts do.
OVERDISPERSION = 2


@dataclass(frozen=True, eq=False)
class SubjectCurves:
    """Curves to compare, with a row for each subject and a column for each of `r`.

    Attributes:
        values: what is compared, which `label` names.
        ratios: each curve over what `baseline` names; NaN where that has no meaning.
        noise: the variance of `values` from counting alone. None gives equal weights.
    """

    r: Array
    values: Array
    label: str
    ratios: Array
    baseline: str
    noise: Array | None = None

    def take(self, rows: Array) -> SubjectCurves:
        """The curves of some of these subjects."""
        noise = None if self.noise is None else self.noise[rows]
        values, ratios = self.values[rows], self.ratios[rows]
        return replace(self, values=values, ratios=ratios, noise=noise)

    def pooled(self, owners: Subjects) -> SubjectCurves:
        """The mean curves of sets of these subjects."""
        sizes = owners.images[:, None]
        values = owners.total(self.values) / sizes
        noise = None if self.noise is None else owners.total(self.noise) / sizes**2
        return replace(self, values=values, ratios=values, noise=noise)


def pooled_curves(
    curves: Curves,
    expected: Array | None,
    owners: Subjects,
    shares: Array,
    weighted: bool,
) -> SubjectCurves:
    """Turn the curves of single patterns into those of subjects.

    Args:
        curves: one for each pattern.
        expected: their means under random labelling, with L as K, if they are compared
            with that.
        owners: each pattern's subject.
        shares: each pattern's weight in its subject's curve.
        weighted: whether subjects are to be weighed by their precision.
    """
    with np.errstate(all="ignore"):  # what is not finite is left out later
        if curves.sizes is None or not curves.kind.is_of_pairs:
            found = _of_others(curves, expected, shares, owners)
        else:
            found = _of_pairs(curves, expected, owners)
            if not weighted and expected is None:
                plain = _pooled(curves, shares, owners)
                found = replace(found, values=plain, label=curves.label)
    return found if weighted else replace(found, noise=None)


def _of_pairs(
    curves: Curves, expected: Array | None, owners: Subjects
) -> SubjectCurves:
    """Observed over expected close pairs, for K and the pair correlation."""
    assert curves.sizes is not None
    r = curves.r
    values = curves.kind.as_k(curves.values, r)
    pair_density = curves.sizes[:, [2]]
    if len(curves.types) < 2:
        pair_density = pair_density / 2  # each pair of one type is counted twice
    baseline = "uniform points" if expected is None else "random labelling"
    if not curves.kind.is_cumulative:
        targets = curves.sizes[:, [-1 if len(curves.types) == 2 else 0]]
        ring = RING_WIDTH * np.sqrt(curves.sizes[:, [1]] / targets)
        pair_density = pair_density * 2 * np.pi * r * ring
        expected = np.ones_like(values) if expected is None else expected
    elif expected is None:
        expected = np.broadcast_to(np.pi * r**2, values.shape)
    pairs = owners.total(pair_density * expected)
    observed = owners.total(pair_density * values)
    label = f"neighbours {curves.kind.preposition} r, over {baseline}"
    if curves.types:
        label += f", {' to '.join(curves.types)}"
    return ratios_of_pairs(r, observed, pairs, label, baseline)


def ratios_of_pairs(
    r: Array, observed: Array, expected: Array, label: str = "", baseline: str = ""
) -> SubjectCurves:
    """Each subject's `observed` over its `expected` close pairs, with their noise."""
    with np.errstate(all="ignore"):
        ratios = observed / expected
        # A subject that expects no pair gets no weight, but its curve must be a number.
        counted = np.where(expected == 0, 0, ratios)
        usual = counted.sum(axis=0) / np.maximum((expected > 0).sum(axis=0), 1)
        has_noise = (expected > 0) & (usual > 0)
        noise = np.where(has_noise, OVERDISPERSION * usual / expected, np.inf)
    compared = np.where(expected == 0, 1, ratios)
    return SubjectCurves(r, compared, label, ratios, baseline, noise)


def _of_others(
    curves: Curves, expected: Array | None, shares: Array, owners: Subjects
) -> SubjectCurves:
    """Weighted means of any other curves. Probabilities have the noise of a share."""
    values = _pooled(curves, shares, owners)
    reference = values.mean(axis=0)
    baseline = "the mean of all subjects"
    if expected is not None:
        reference = _pooled(replace(curves, values=expected), shares, owners)
        baseline = "random labelling"
    is_positive = (values >= 0).all(axis=0) & (reference > 0)
    ratios = np.where(is_positive, values / reference, np.nan)
    noise = None
    if curves.sizes is not None and curves.kind.scale == "probability":
        by_type = curves.sizes[:, 3:] if len(curves.types) == 2 else curves.sizes[:, :1]
        counts = owners.total(by_type).min(axis=1, keepdims=True)
        share = values.mean(axis=0)
        noise = np.where(
            (share > 0) & (share < 1), share * (1 - share) / counts, np.inf
        )
    if expected is None:
        return SubjectCurves(curves.r, values, curves.label, ratios, baseline, noise)
    label = f"{curves.label}, less random labelling"
    return SubjectCurves(curves.r, values - reference, label, ratios, baseline, noise)


def _pooled(curves: Curves, shares: Array, owners: Subjects) -> Array:
    summary = Summary(curves.summary or curves.label)
    return summary.pooled_by_subject(curves.values, shares, owners, curves.r)
