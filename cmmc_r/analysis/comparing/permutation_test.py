"""The permutation test of subjects' curves: the scores, and their ranks."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from cmmc_r import notices
from cmmc_r.analysis.comparing.permutations import (
    permutation_count,
    permutations,
    random_permutations,
)
from cmmc_r.analysis.comparing.scores import Contrast, Scorer
from cmmc_r.analysis.comparing.subject_curves import SubjectCurves
from cmmc_r.bridge.calls import call
from cmmc_r.compute.runner import Runner
from cmmc_r.compute.seeds import stream
from cmmc_r.errors import InputError
from cmmc_r.inference.exact import as_fraction
from cmmc_r.inference.scores import Envelope, envelope_between
from cmmc_r.ranking.ranks import GET_EXACT_VALUES, Ranking, rank, ranking_engine
from cmmc_r.ranking.ties import rounded_for_ties
from cmmc_r.settings import Settings
from cmmc_r.validation import Array, check_cells, listing

# Permutations tie if their measures of extremeness differ by no more than this.
TIED_WITHIN = 1e-9

# `quick_p_value` stops once so many permutations were as extreme as the observed one.
# Its p-value then has a relative standard error of about a seventh.
ENOUGH_AS_EXTREME = 50

# Its first batch of permutations, and its largest.
FIRST_BATCH, LARGEST_BATCH = 128, 4096


@dataclass(frozen=True, eq=False)
class Permutation:
    """A finished permutation test.

    Attributes:
        dealings: a row for each, the observed one first: see the module `permutations`.
        blocks: each subject's block, as a number.
        columns: which of the subjects' distances were used.
        weights, least_variances: those of each subject at each of these.
        contrasts: which group each curve of scores sets against which.
        variance: that of the scores which gave the p-value: see the module `scores`.
        ranking: the observed scores, ranked among those of the other permutations. A
            curve has the scores of each contrast end to end.
        ranked_by: who ranked them.
    """

    dealings: Array
    blocks: Array
    columns: Array
    weights: Array
    least_variances: Array | None
    contrasts: list[Contrast]
    variance: str
    ranking: Ranking
    p_value: float
    ranked_by: str

    @property
    def observed(self) -> Array:
        """The observed scores, with a row for each contrast."""
        return self.ranking.test.reshape(len(self.contrasts), -1)

    def envelope(self, level: float) -> Envelope:
        """The envelope of all contrasts end to end. Its `r` only numbers the places."""
        ranking = self.ranking
        observed = ranking.test[0]
        places = np.arange(len(observed))
        if ranking.score.measure != "max":
            envelope = ranking.envelope(0, places, level)
        else:
            largest = np.expm1(-np.sort(ranking.all_scores(0)))
            left_out = int(as_fraction(float(level)) * len(largest))
            edge = np.full(len(observed), largest[min(left_out, len(largest) - 1)])
            edges, side = (-edge, edge), ranking.score.alternative
            envelope = envelope_between(
                places, edges, observed, False, np.zeros_like(edge), level, side
            )
        if self.p_value <= level:
            return envelope
        # The observed permutation is then one of those that the envelope holds.
        lower = np.minimum(envelope.lower, observed)
        upper = np.maximum(envelope.upper, observed)
        return replace(envelope, lower=lower, upper=upper)


def permutation_test(scorer: Scorer, settings: Settings, runner: Runner) -> Permutation:
    """Score every permutation alike, and rank the observed one among the others."""
    regression = scorer.regression
    _, observed = regression.permutable
    rng = stream(settings.seed or 0, "dealings")
    permuted = permutations(observed, regression.blocks, settings.n_sim, rng)
    check_cells(2 * len(permuted) * len(scorer.contrasts), len(scorer.columns))
    engine = ranking_engine(settings.engine)
    scores = scorer.scores(permuted)
    is_too_large = settings.measure != "max" and scores[0].size > GET_EXACT_VALUES
    if settings.engine == "auto" and is_too_large:
        engine = "native"
    # Permutations that only swap equal subjects must tie, whatever the order of their
    # sums.
    rankings = [_ranked(rounded_for_ties(s), settings, engine, runner) for s in scores]
    p_values = [_p_value(ranking) for ranking in rankings]
    larger = int(np.argmax(p_values))
    return Permutation(
        dealings=permuted,
        blocks=regression.blocks,
        columns=scorer.columns,
        weights=scorer.weights,
        least_variances=scorer.least_variances,
        contrasts=scorer.contrasts,
        variance=scorer.variances[larger],
        ranking=rankings[larger],
        p_value=p_values[larger],
        ranked_by="GET" if engine == "r" else "cmmc-r, not checked against GET",
    )


def quick_p_value(
    scorer: Scorer, settings: Settings, rng: np.random.Generator, engine: str = "native"
) -> float:
    """The p-value by the largest score, with no more random permutations than it needs.

    Stopping early, as Besag and Clifford (1991) do, keeps a p-value valid.
    """
    regression = scorer.regression
    _, observed = regression.permutable

    def measures_of(permuted: Array) -> Array:
        scores = scorer.scores(permuted)
        return np.array([_measures(s, settings.alternative, engine) for s in scores])

    limit = measures_of(observed[None]) + TIED_WITHIN
    if permutation_count(observed, regression.blocks) <= settings.n_sim + 1:
        every = permutations(observed, regression.blocks, settings.n_sim, rng)
        return float((measures_of(every) <= limit).mean(axis=1).max())
    done = 0
    as_extreme = np.zeros((len(limit), 1), int)
    while done < settings.n_sim:
        size = min(max(done, FIRST_BATCH), LARGEST_BATCH, settings.n_sim - done)
        permuted = random_permutations(observed, regression.blocks, size, rng)
        running = as_extreme + np.cumsum(measures_of(permuted) <= limit, axis=1)
        is_enough = running.max(axis=0) >= ENOUGH_AS_EXTREME
        if is_enough.any():
            return ENOUGH_AS_EXTREME / (done + int(is_enough.argmax()) + 1)
        as_extreme = running[:, -1:]
        done += size
    return int(as_extreme.max() + 1) / (settings.n_sim + 1)


def _ranked(scores: Array, settings: Settings, engine: str, runner: Runner) -> Ranking:
    if settings.measure != "max":
        return rank(scores[1:], scores[:1], settings.score, engine, runner)
    measures = _measures(scores, settings.alternative, engine)
    return Ranking(scores[1:], scores[:1], settings.score, np.roll(measures, -1)[None])


def _measures(scores: Array, alternative: str, engine: str) -> Array:
    """Minus the logarithm of one plus each row's largest score, on the tested side.

    Like GET's other measures, that is small for an extreme row, and ties at any size.
    """
    if alternative != "two-sided":
        scores = np.maximum(scores if alternative == "greater" else -scores, 0)
    if engine == "r":
        return -np.log1p(call("cmmc_largest", scores, scores.shape[1]))
    return -np.log1p(np.abs(scores).max(axis=1))


def _p_value(ranking: Ranking) -> float:
    """The share of permutations that are at least as extreme as the observed one.

    Permutations that only swap two groups are equally extreme, but their continuous
    ranks differ in the last bits. Those must not part them.
    """
    measures = ranking.all_scores(0)
    return float(np.mean(measures <= measures[-1] + TIED_WITHIN))


def usable_columns(curves: SubjectCurves, ids: list[str], settings: Settings) -> Array:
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
