"""Having GET confirm the native p-values, under the engine "auto"."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from cmmc_r import notices
from cmmc_r.analysis.samples import NullSample, Ranker
from cmmc_r.compute.seeds import stream
from cmmc_r.inference.multitest import multitest
from cmmc_r.ranking.focus import Focus
from cmmc_r.ranking.ranks import GET_EXACT_VALUES, Ranking, rank, ranking_engine
from cmmc_r.validation import Array, listing

# GET ranks every test pattern up to this many values: the paper's test has 12.8
# million.
GET_WORK = 13_000_000

# Beyond that it ranks so many of those nearest the decision, and so many others.
NEAREST = 3
AT_RANDOM = 2

# A test curve's place: the position of its sample, and its row in that sample.
Place = tuple[int, int]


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
    in_r = "GET"
    if ranker.settings.ranking == "split":
        in_r = "R; GET confirmed the ranks of each test curve"
    if ranker.settings.score.is_adaptive:
        in_r = "GET; cmmc-r added the adaptive weights"
    if ranker.engine == "r":
        return samples, in_r
    if ranking_engine(ranker.settings.engine) == "native":
        return samples, "cmmc-r, not checked against GET"
    confirmation = _GetConfirmation(samples, ranker, in_full)
    if sum(map(confirmation.work, samples)) > GET_WORK:
        chosen = confirmation.chosen_places()
        if not chosen:
            return samples, "cmmc-r; there are too many curves for GET to confirm"
        if all(map(confirmation.agrees, chosen)):
            tested = sum(len(sample.rows) for sample in samples)
            return samples, (
                f"cmmc-r; GET confirmed {len(chosen)} of {tested:,}, chosen near the "
                "decision and at random"
            )
    return confirmation.all_by_get(), in_r


@dataclass(frozen=True, eq=False)
class _GetConfirmation:
    """The steps of `confirmed_samples`, whose arguments it holds."""

    samples: list[NullSample]
    ranker: Ranker
    in_full: Callable[[int], NullSample]

    def work(self, sample: NullSample) -> int:
        """How many values GET ranks in all for one sample."""
        calls = 1 if self.ranker.settings.ranking == "joint" else len(sample.rows)
        return calls * self._values_in_a_call(sample)

    def chosen_places(self) -> list[Place]:
        """Test curves, near the decision and at random, that GET ranks exactly."""
        settings = self.ranker.settings
        places = [
            (k, j) for k, each in enumerate(self.samples) for j in range(len(each.rows))
        ]
        p = np.concatenate([sample.p_values for sample in self.samples])
        n_null = self.samples[0].ranking.n_null
        decided = multitest(
            p,
            settings.alpha,
            settings.procedure,
            n_null,
            storey_lambda=settings.storey_lambda,
        )
        gaps = np.abs(np.log(decided.p_adjusted / settings.alpha))
        order = np.lexsort((p, gaps))
        others = stream(settings.seed or 0, "confirm").permutation(order[NEAREST:])
        chosen = [places[i] for i in (*order[:NEAREST], *others[:AT_RANDOM])]
        return [(k, j) for k, j in chosen if self._is_exact(self.samples[k])]

    def agrees(self, place: Place) -> bool:
        """Whether GET gives one test curve the p-value that it has."""
        k, j = place
        sample = self.in_full(k)
        score = self.ranker.settings.score
        ranking = Ranking(sample.null_curves, sample.test_curves, score)
        if score.ranking == "joint":
            p = self._by_get(ranking.null, ranking.test).p_values()[j]
        else:
            null = ranking.null if score.ranking == "split" else ranking.null_of(j)
            focus = sample.focus and sample.focus.take([j])
            (p,) = self._by_get(null, ranking.test[[j]], focus).p_values()
        return bool(p == sample.p_values[j])

    def all_by_get(self) -> list[NullSample]:
        """Every sample as GET ranks it. Warns if any p-value changes."""
        ranked = []
        differing = []
        for k, before in enumerate(self.samples):
            sample = self.in_full(k)
            ranking = self._by_get(sample.null_curves, sample.test_curves, sample.focus)
            after = replace(sample, ranking=ranking, p_values=ranking.p_values())
            differing += sample.rows[after.p_values != sample.p_values].tolist()
            if not before.has_null_curves:
                after = after.without_null_curves(before.regenerate)
            ranked.append(after)
        if differing:
            names = listing(repr(self.ranker.ids[row]) for row in differing)
            notices.NativeMismatch(
                f"The native p-values differ from GET's for {names}. GET's stand."
            ).issue()
        return ranked

    def _values_in_a_call(self, sample: NullSample) -> int:
        tested = len(sample.rows) if self.ranker.settings.ranking == "joint" else 1
        return (sample.ranking.n_null + tested) * len(sample.r)

    def _is_exact(self, sample: NullSample) -> bool:
        is_small = self._values_in_a_call(sample) <= GET_EXACT_VALUES
        return is_small or self.ranker.settings.score.plain_measure != "erl"

    def _by_get(self, null: Array, test: Array, focus: Focus | None = None) -> Ranking:
        score = self.ranker.settings.score
        return rank(null, test, score, "r", self.ranker.runner, focus)
