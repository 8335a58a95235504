"""The permutation test of subjects' curves: each dealing's scores, and their ranks."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cmmc_r import notices
from cmmc_r.analysis.comparing.group_scores import (
    equal_weights,
    group_scores,
    precision_weights,
)
from cmmc_r.analysis.comparing.subject_curves import SubjectCurves
from cmmc_r.compute.runner import Runner
from cmmc_r.errors import InputError
from cmmc_r.ranking.ranks import GET_EXACT_VALUES, Ranking, rank, ranking_engine
from cmmc_r.ranking.ties import rounded_for_ties
from cmmc_r.settings import Settings
from cmmc_r.validation import Array, check_cells, listing

# A distance counts in a dealing if every group then expects this many close pairs.
LEAST_PAIRS = 20

# It takes more if a group's subjects expect under `SPARSE` times the mean of all. That
# group's ratios are then noisier and more skewed than those of most other dealings.
LEAST_PAIRS_IF_SPARSE = 1000
SPARSE = 0.6

# It is warned of if the observed groups are scored at a smaller share of the distances.
MOSTLY_SCORED = 0.85

# Dealings tie if their measures of extremeness differ by no more than this.
TIED_WITHIN = 1e-9


@dataclass(frozen=True, eq=False)
class Permutation:
    """A finished permutation test.

    Attributes:
        dealings: a row of group numbers for each dealing, the observed one first.
        blocks: each subject's block, as a number.
        columns: which of the subjects' distances were used.
        weights: each subject's weight at each of those.
        ranking: the observed scores, ranked among those of the other dealings. A curve
            has the scores of each group end to end or, of two groups, the first's.
        ranked_by: who ranked them.
    """

    dealings: Array
    blocks: Array
    columns: Array
    weights: Array
    ranking: Ranking
    p_value: float
    ranked_by: str


def permutation_test(
    curves: SubjectCurves,
    dealings: Array,
    blocks: Array,
    ids: list[str],
    settings: Settings,
    runner: Runner,
) -> Permutation:
    """Score every dealing alike, and rank the first among the others."""
    groups = range(dealings.max() + 1)
    columns = _usable_columns(curves, ids, settings)
    check_cells(len(dealings) * len(groups), len(columns))
    has_enough = np.ones((len(dealings), len(columns)), bool)
    if curves.pairs is not None:
        has_enough = _has_enough_pairs(curves.pairs[:, columns], dealings)
    share_with_enough = has_enough.mean(axis=0)
    is_used = share_with_enough >= min(0.5, share_with_enough.max())
    columns = columns[is_used]
    _warn_of_unscored(curves.r[columns], has_enough[0, is_used])
    values = curves.values[:, columns]
    if curves.noise is None:
        weights = equal_weights(values, blocks)
    else:
        weights = precision_weights(values, curves.noise[:, columns], blocks)
    scored = groups[:1] if len(groups) == 2 else groups
    scores = np.hstack(
        [
            group_scores(values, weights, blocks, dealings == g)
            * has_enough[:, is_used]
            for g in scored
        ]
    )
    # Dealings that only swap equal subjects must tie, whatever the order of their sums.
    scores = rounded_for_ties(scores)
    engine = ranking_engine(settings.engine)
    if settings.engine == "auto" and scores.size > GET_EXACT_VALUES:
        engine = "native"
    ranking = rank(scores[1:], scores[:1], settings.score, engine, runner)
    ranked_by = "GET" if engine == "r" else "cmmc-r, not checked against GET"
    p_value = _p_value(ranking)
    return Permutation(dealings, blocks, columns, weights, ranking, p_value, ranked_by)


def _warn_of_unscored(r: Array, is_scored: Array) -> None:
    """Warn if the observed groups have too few pairs at many of the distances."""
    if is_scored.mean() >= MOSTLY_SCORED:
        return
    where = f"below r = {r[is_scored][0]:.3g}" if is_scored.any() else "at any distance"
    notices.FewPairs(
        f"One group has too few close pairs to be compared {where}, so a difference "
        "there can be missed. Look at the curves. Equal weights use every distance "
        "(--weights equal), but can take a difference in counts for one in arrangement."
    ).issue()


def _p_value(ranking: Ranking) -> float:
    """The share of dealings that are at least as extreme as the observed one.

    Dealings that only swap two groups are equally extreme, but their continuous ranks
    differ in the last bits. Those must not part them.
    """
    measures = ranking.all_scores(0)
    return float(np.mean(measures <= measures[-1] + TIED_WITHIN))


def _usable_columns(curves: SubjectCurves, ids: list[str], settings: Settings) -> Array:
    """Of the distances that are asked for, those where curves are finite and differ."""
    r = curves.r
    columns = np.arange(len(r))[settings.wanted(r)]
    is_finite = np.isfinite(curves.values[:, columns])
    kept = columns[is_finite.all(axis=0)]
    # Nothing is lost at r = 0, where the pair correlation is never defined.
    is_short = ~is_finite[:, r[columns] != 0].all(axis=1)
    names = listing(repr(ids[row]) for row in np.flatnonzero(is_short))
    if not len(kept):
        raise InputError(
            f"At every distance some curve is missing or infinite. Leave out {names}."
        )
    if names:
        notices.LostDistances(
            f"The curves of {names} are not finite at some distances, which are left "
            f"out for all. Those from {r[kept[0]]:g} to {r[kept[-1]]:g} remain."
        ).issue()
    values = curves.values[:, kept]
    varied = kept[np.ptp(values, axis=0) > 1e-12 * np.abs(values).max(axis=0)]
    if not len(varied):
        raise InputError(
            "All subjects have the same curve, so there is nothing to compare. Try "
            "longer distances (--r-max), or other types (--types)."
        )
    return varied


def _has_enough_pairs(pairs: Array, dealings: Array) -> Array:
    """For each dealing and distance, whether every group expects enough close pairs.

    The rule is applied to each dealing, so the observed one is treated as all others
    are. A dealing that never has enough keeps the distances with half its best number.
    """
    members = [dealings == group for group in range(dealings.max() + 1)]
    fewest = np.min([own @ pairs for own in members], axis=0)
    totals = pairs.sum(axis=1)
    lowest_mean = np.min([own @ totals / own.sum(axis=1) for own in members], axis=0)
    is_sparse = lowest_mean < SPARSE * totals.mean()
    wanted = np.where(is_sparse, LEAST_PAIRS_IF_SPARSE, LEAST_PAIRS)
    least = np.minimum(wanted, fewest.max(axis=1) / 2)
    # On an even grid a number can equal its limit, and rounding must not decide then.
    return fewest >= least[:, None] * (1 - 1e-9)
