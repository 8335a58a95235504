"""Groups that differ in how many points they have of a type."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from cmmc_r import notices
from cmmc_r.checks.study import Study, checks
from cmmc_r.notices.base import Assumption, Notice
from cmmc_r.patterns.design import Design
from cmmc_r.validation import Array, listing

# A difference is told if a rank test finds it at this level, or the groups lie apart.
LEVEL = 0.05

# K and L do not move with the density, so there the medians must differ by this ratio.
LEAST_RATIO = 1.25

# A caution gives the medians of so many types, and only names the others.
MOST_DESCRIBED = 3


@checks(Assumption.LIKE_GROUPS)
def groups_with_unlike_counts(study: Study) -> Iterator[Notice]:
    """Types whose count or density differs between the groups."""
    sentences = _count_differences(study)
    if not sentences:
        return
    if not study.summary.kind.is_free_of_density:
        advice = (
            f"{study.summary.name} can change with the density however the points are "
            "arranged, so that alone can make the groups differ. L does not "
            "(--summary L)."
        )
    elif study.allows_for_count:
        advice = (
            "The test allows for most of the noise that this brings, but a p-value "
            "near the level may still come from it."
        )
    else:
        advice = (
            "With equal weights that alone can make the groups differ. Leave the "
            "weights to their default (--weights)."
        )
    yield notices.UnequalCounts(
        f"{_joined(sentences)} {advice}", "the groups differ in their numbers of points"
    )


@checks(Assumption.LIKE_SHARES)
def groups_with_unlike_shares(study: Study) -> Iterator[Notice]:
    """Types that make up more of all points in one group.

    That matters where curves are set against random labelling, which deals a type out
    over its own points too.
    """
    if sentences := _share_differences(study):
        yield notices.UnequalShares(
            f"{_joined(sentences)} The larger a type's share, the less it can depart "
            "from random labelling, so that alone can make the groups differ. Confirm "
            "a difference with `cmmc-r compare`, without relative (--relative)."
        )


def uneven_types(study: Study) -> list[str]:
    """The types of which either check above gives a caution."""
    uneven = _count_differences(study) | _share_differences(study)
    return [name for name in study.types if name in uneven]


def _count_differences(study: Study) -> dict[str, str]:
    """A sentence for each type whose count or density differs. All points are ""."""
    side, design = study.tested, study.design
    assert design is not None
    least_ratio = LEAST_RATIO if study.summary.kind.is_free_of_density else 1
    sentences = {}
    for name, counts in zip(study.types or ("",), side.counts.T):
        points = f"{name!r} points" if study.types else "points"
        amounts = {points: counts}
        if side.areas is not None:
            amounts[f"{points} per unit area"] = counts / side.areas
        for noun, own in amounts.items():
            if _differ(own, design, least_ratio):
                by_group = design.by_group(own)
                medians = (f"{np.median(v):.4g} in {g}" for g, v in by_group.items())
                sentences[name] = (
                    f"The groups differ in their number of {noun}: the median for a "
                    f"subject is {listing(medians)}."
                )
                break
    return sentences


def _share_differences(study: Study) -> dict[str, str]:
    """A sentence for each type whose share of all points differs."""
    side, design = study.tested, study.design
    assert design is not None
    sentences = {}
    for name, counts in zip(study.types, side.counts.T):
        odds = (counts + 0.5) / (side.totals - counts + 0.5)
        if _differ(odds, design, LEAST_RATIO):
            shares = design.by_group(100 * counts / np.maximum(side.totals, 1))
            medians = (f"{np.median(v):.3g} % in {g}" for g, v in shares.items())
            sentences[name] = (
                f"The groups differ in the share of all points that are {name!r}: the "
                f"median for a subject is {listing(medians)}."
            )
    return sentences


def _joined(sentences: dict[str, str]) -> str:
    """The sentences of the first few types, and the names of the others."""
    parts = list(sentences.values())[:MOST_DESCRIBED]
    if others := list(sentences)[MOST_DESCRIBED:]:
        parts.append(f"They differ likewise for {listing(map(repr, others))}.")
    return " ".join(parts)


def _differ(amounts: Array, design: Design, least_ratio: float) -> bool:
    """Whether the groups' amounts differ within their blocks, and by `least_ratio`."""
    blocks = np.array(design.blocks, dtype=object)
    relative = amounts.astype(float)
    for block in set(design.blocks):
        own = blocks == block
        relative[own] /= relative[own].mean() or 1
    by_median = sorted(design.by_group(relative).values(), key=np.median)
    lowest = by_median[0]
    highest = by_median[-1]
    if np.median(highest) <= least_ratio * np.median(lowest):
        return False
    lie_apart = highest.min() > 2 * lowest.max()
    return bool(lie_apart or _rank_test(relative, design) <= LEVEL)


def _rank_test(amounts: Array, design: Design) -> float:
    """The p-value of a rank sum test within blocks, of each group against the rest."""
    from scipy.stats import norm, rankdata

    ranks = rankdata(amounts)
    blocks = np.array(design.blocks, dtype=object)
    groups = np.array(design.groups, dtype=object)
    largest = 0.0
    for group in design.group_names:
        excess = 0.0
        variance = 0.0
        for block in dict.fromkeys(design.blocks):
            own = ranks[blocks == block]
            is_member = groups[blocks == block] == group
            excess += (own - own.mean())[is_member].sum()
            pairs = is_member.sum() * (~is_member).sum()
            variance += pairs * own.var() / max(len(own) - 1, 1)
        if variance > 0:
            largest = max(largest, abs(excess) / np.sqrt(variance))
    count = len(design.group_names)
    tests = 1 if count == 2 else count
    return float(tests * 2 * norm.sf(largest))
