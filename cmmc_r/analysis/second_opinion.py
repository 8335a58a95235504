"""GET's part under the engine "auto": it ranks again all that it has time for."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from cmmc_r.analysis.samples import NullSample, Ranker
from cmmc_r.checks import Array, listing
from cmmc_r.compute.seeds import stream
from cmmc_r.curves.ranking import (
    GET_EXACT_VALUES,
    Ranking,
    rank,
    ranking_engine,
    ranking_work,
)
from cmmc_r.errors import warn
from cmmc_r.inference.multitest import multitest

# GET ranks every test pattern up to this many values: the paper's test has 12.8
# million.
GET_WORK = 13_000_000

# Beyond that it ranks so many of those nearest the decision, and so many others.
NEAREST, AT_RANDOM = 3, 2


@dataclass(frozen=True, eq=False)
class SecondOpinion:
    """`whole` gives the sample at a position, natively ranked and with its curves."""

    samples: list[NullSample]
    ranker: Ranker
    whole: Callable[[int], NullSample]

    def given(self) -> tuple[list[NullSample], str]:
        """The samples as they now stand, and who ranked them."""
        score, tested = self.ranker.settings.score, sum(
            len(s.rows) for s in self.samples
        )
        work = (
            ranking_work(score, s.ranking.n_null, len(s.rows)) * len(s.r)
            for s in self.samples
        )
        if sum(work) > GET_WORK:
            chosen = [
                (k, j) for k, j in self._chosen() if self._is_exact(self.samples[k])
            ]
            if not chosen:
                return (
                    self.samples,
                    "cmmc-r; there are too many curves for GET to confirm",
                )
            if all(self._agrees(k, j) for k, j in chosen):
                return self.samples, (
                    f"cmmc-r; GET confirmed {len(chosen)} of {tested:,}, chosen near "
                    "the decision and at random"
                )
        return self._all_by_get(), _name_of_r(self.ranker)

    def _chosen(self) -> list[tuple[int, int]]:
        """Places (sample, test curve in it) of the patterns for GET to confirm."""
        settings, samples = self.ranker.settings, self.samples
        places = [
            (k, j) for k, each in enumerate(samples) for j in range(len(each.rows))
        ]
        p, n = (
            np.concatenate([each.p_values for each in samples]),
            samples[0].ranking.n_null,
        )
        decided = multitest(
            p,
            settings.alpha,
            settings.procedure,
            n,
            storey_lambda=settings.storey_lambda,
        )
        gaps = np.abs(np.log(decided.p_adjusted / settings.alpha))
        order = np.lexsort((p, gaps))
        others = stream(settings.seed or 0, "confirm").permutation(order[NEAREST:])
        return [places[i] for i in (*order[:NEAREST], *others[:AT_RANDOM])]

    def _is_exact(self, sample: NullSample) -> bool:
        score = self.ranker.settings.score
        m = len(sample.rows) if score.ranking == "joint" else 1
        values = (sample.ranking.n_null + m) * len(sample.r)
        return score.measure != "erl" or values <= GET_EXACT_VALUES

    def _agrees(self, k: int, j: int) -> bool:
        sample, score = self.whole(k), self.ranker.settings.score
        ranking = Ranking(sample.null_curves, sample.test_curves, score)
        if score.ranking == "joint":
            return bool(
                self._by_get(ranking.null, ranking.test).p_values()[j]
                == sample.p_values[j]
            )
        null = ranking.null if score.ranking == "split" else ranking.null_of(j)
        (p,) = self._by_get(null, ranking.test[[j]]).p_values()
        return bool(p == sample.p_values[j])

    def _all_by_get(self) -> list[NullSample]:
        ranked, differing = [], []
        for k, before in enumerate(self.samples):
            sample = self.whole(k)
            ranking = self._by_get(sample.null_curves, sample.test_curves)
            after = replace(sample, ranking=ranking, p_values=ranking.p_values())
            differing += sample.rows[after.p_values != sample.p_values].tolist()
            ranked.append(after if before.is_whole else after.outlined(before.remake))
        if differing:
            names = listing(repr(self.ranker.ids[row]) for row in differing)
            warn(f"The native p-values differ from GET's for {names}. GET's stand.")
        return ranked

    def _by_get(self, null: Array, test: Array) -> Ranking:
        return rank(null, test, self.ranker.settings.score, "r", self.ranker.runner)


def settled(
    samples: list[NullSample], ranker: Ranker, whole: Callable[[int], NullSample]
) -> tuple[list[NullSample], str]:
    """The final samples under any engine, and who ranked them."""
    if ranker.engine == "r":
        return samples, _name_of_r(ranker)
    if ranking_engine(ranker.settings.engine) == "native":
        return samples, "cmmc-r, not checked against GET"
    return SecondOpinion(samples, ranker, whole).given()


def _name_of_r(ranker: Ranker) -> str:
    """Who has ranked, if every sample was ranked in R."""
    if ranker.settings.ranking == "split":
        return "R; GET confirmed the ranks of each test curve"
    return "GET"
