"""Saying when the groups differ in how many points they have of a type."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cmmc_r.analysis.comparing.design import Design
from cmmc_r.curves.summary import Summary
from cmmc_r.errors import warn
from cmmc_r.validation import Array, listing

# A difference is told if a rank test finds it at this level, or the groups lie apart.
LEVEL = 0.05

# K and L do not move with the density, so there the medians must differ by this ratio.
LEAST_RATIO = 1.25


def warn_of_abundance(
    counts: Array,
    areas: Array,
    design: Design,
    summary: Summary,
    weighted: bool,
) -> list[str]:
    """Warn of each type whose count or density differs between the groups.

    `counts` has a row for each subject, and a column for each type. Returns the caveats
    for the guarantee.
    """
    is_of_k = summary.built_in in ("K", "L")
    least_ratio = LEAST_RATIO if is_of_k else 1
    sentences = []
    for name, own in zip(summary.types or (None,), counts.T):
        points = "points" if name is None else f"{name!r} points"
        for amounts, noun in ((own, points), (own / areas, f"{points} per unit area")):
            if _differ(amounts, design, least_ratio):
                by_group = _by_group(amounts, design.groups)
                medians = (f"{np.median(v):.4g} in {g}" for g, v in by_group.items())
                sentences.append(
                    f"The groups differ in their number of {noun}: the median for a "
                    f"subject is {listing(medians)}."
                )
                break
    if not sentences:
        return []
    if not is_of_k:
        advice = (
            f"{summary.name} can change with the density however the points are "
            "arranged, so that alone can make the groups differ. L does not "
            "(--summary L)."
        )
    elif weighted:
        advice = (
            "The test allows for most of the noise that this brings, but a p-value "
            "near the level may still come from it."
        )
    else:
        advice = (
            "With equal weights that alone can make the groups differ. Leave the "
            "weights to their default (--weights)."
        )
    warn(" ".join([*sentences, advice]))
    return ["the groups differ in their numbers of points"]


def warn_of_shares(
    counts: Array, totals: Array, design: Design, types: Sequence[str]
) -> list[str]:
    """Warn if a type makes up more of all points in one group, and return the caveats.

    That matters where curves are set against random labelling, which deals a type out
    over its own points too. `totals` has each subject's points of all types.
    """
    sentences = []
    for name, own in zip(types, counts.T):
        if _shares_differ(own, totals, design):
            shares = _by_group(100 * own / np.maximum(totals, 1), design.groups)
            medians = (f"{np.median(v):.3g} % in {g}" for g, v in shares.items())
            sentences.append(
                f"The groups differ in the share of all points that are {name!r}: the "
                f"median for a subject is {listing(medians)}."
            )
    if not sentences:
        return []
    advice = (
        "The larger a type's share, the less it can depart from random labelling, so "
        "that alone can make the groups differ. Compare without relative (--relative) "
        "too."
    )
    warn(" ".join([*sentences, advice]))
    return ["the groups differ in their shares of a type"]


def differing_types(counts: Array, totals: Array, design: Design) -> list[bool]:
    """For each column of `counts`, whether the groups differ in it or in its share."""
    return [
        _differ(own, design, LEAST_RATIO) or _shares_differ(own, totals, design)
        for own in counts.T
    ]


def _shares_differ(counts: Array, totals: Array, design: Design) -> bool:
    odds = (counts + 0.5) / (totals - counts + 0.5)
    return _differ(odds, design, LEAST_RATIO)


def _by_group(amounts: Array, groups: Sequence[str]) -> dict[str, Array]:
    labels = np.array(groups, dtype=object)
    return {group: amounts[labels == group] for group in dict.fromkeys(groups)}


def _differ(amounts: Array, design: Design, least_ratio: float) -> bool:
    """Whether the groups' amounts differ within their blocks, and by `least_ratio`."""
    blocks = np.array(design.blocks, dtype=object)
    relative = amounts.astype(float)
    for block in set(design.blocks):
        own = blocks == block
        relative[own] /= relative[own].mean() or 1
    by_median = sorted(_by_group(relative, design.groups).values(), key=np.median)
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
