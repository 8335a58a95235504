"""Having GET confirm the native p-values, under the engine "auto"."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cmmc_r import notices
from cmmc_r.analysis.results import decisions
from cmmc_r.analysis.samples import NullSample, Ranker
from cmmc_r.compute.seeds import stream
from cmmc_r.ranking.ranks import GET_EXACT_VALUES, Ranking, rank, ranking_engine
from cmmc_r.settings import Settings
from cmmc_r.validation import Array, listing

# GET ranks every test pattern up to this many values: the paper's test has 12.8
# million.
GET_WORK = 13_000_000

# Beyond that it ranks so many of those nearest the decision, and so many others.
NEAREST = 3
AT_RANDOM = 2


def confirmed_samples(
    samples: list[NullSample], ranker: Ranker, in_full: Callable[[int], NullSample]
) -> tuple[list[NullSample], str]:
    """Have GET rank the samples again, as far as the engine asks and time allows.

    Args:
        samples: as `ranker` ranked them.
        in_full: returns the sample at a position with its null curves, which a large
            result has dropped.

    Returns:
        The final samples, in which GET's p-values stand, and who ranked them.
    """
    settings = ranker.settings
    in_r = "GET"
    if settings.ranking == "split":
        in_r = "R; GET confirmed the ranks of each test curve"
    if settings.score.is_adaptive:
        in_r = "GET; cmmc-r added the adaptive weights"
    if ranker.engine == "r":
        return samples, in_r
    if ranking_engine(settings.engine) == "native":
        return samples, "cmmc-r, not checked against GET"
    work = sum(
        _values_in_a_call(each, settings)
        * (1 if settings.ranking == "joint" else len(each.rows))
        for each in samples
    )
    if work > GET_WORK:
        chosen = _chosen_curves(samples, settings)
        if not chosen:
            return samples, "cmmc-r; there are too many curves for GET to confirm"
        if all(_agrees(in_full(k), j, ranker) for k, j in chosen):
            tested = sum(len(sample.rows) for sample in samples)
            return samples, (
                f"cmmc-r; GET confirmed {len(chosen)} of {tested:,}, chosen near the "
                "decision and at random"
            )
    return _all_by_get(samples, ranker, in_full), in_r


def nearest_and_random(order: Array, rng: np.random.Generator) -> list[int]:
    """The tests to confirm, from the `order` of their nearness to the decision."""
    return [*order[:NEAREST], *rng.permutation(order[NEAREST:])[:AT_RANDOM]]


def _values_in_a_call(sample: NullSample, settings: Settings) -> int:
    tested = len(sample.rows) if settings.ranking == "joint" else 1
    return (sample.ranking.n_null + tested) * len(sample.r)


def _chosen_curves(
    samples: list[NullSample], settings: Settings
) -> list[tuple[int, int]]:
    """Some test curves that GET ranks exactly: each one's sample, and its row there."""
    places = [(k, j) for k, each in enumerate(samples) for j in range(len(each.rows))]
    p = np.concatenate([sample.p_values for sample in samples])
    adjusted = decisions(p, settings, samples[0].ranking.n_null).p_adjusted
    order = np.lexsort((p, np.abs(np.log(adjusted / settings.alpha))))
    rng = stream(settings.seed or 0, "confirm")
    chosen = [places[i] for i in nearest_and_random(order, rng)]
    if settings.score.plain_measure != "erl":
        return chosen
    sizes = [_values_in_a_call(sample, settings) for sample in samples]
    return [(k, j) for k, j in chosen if sizes[k] <= GET_EXACT_VALUES]


def _agrees(sample: NullSample, j: int, ranker: Ranker) -> bool:
    """Whether GET gives test curve j the p-value that it has."""
    score, runner = ranker.settings.score, ranker.runner
    ranking = Ranking(sample.null_curves, sample.test_curves, score)
    if score.ranking == "joint":
        p = rank(ranking.null, ranking.test, score, "r", runner).p_values()[j]
    else:
        null = ranking.null if score.ranking == "split" else ranking.null_of(j)
        focus = sample.focus and sample.focus.take([j])
        (p,) = rank(null, ranking.test[[j]], score, "r", runner, focus).p_values()
    return bool(p == sample.p_values[j])


def _all_by_get(
    samples: list[NullSample], ranker: Ranker, in_full: Callable[[int], NullSample]
) -> list[NullSample]:
    """Every sample as GET ranks it. Warns if any p-value changes."""
    ranked = []
    differing = []
    for k, before in enumerate(samples):
        sample = in_full(k)
        curves = (sample.null_curves, sample.test_curves)
        ranking = rank(*curves, ranker.settings.score, "r", ranker.runner, sample.focus)
        after = replace(sample, ranking=ranking, p_values=ranking.p_values())
        differing += sample.rows[after.p_values != sample.p_values].tolist()
        if not before.has_null_curves:
            after = after.without_null_curves(before.regenerate)
        ranked.append(after)
    if differing:
        names = listing(repr(ranker.ids[row]) for row in differing)
        notices.NativeMismatch(
            f"The native p-values differ from GET's for {names}. GET's stand."
        ).issue()
    return ranked
