"""Ranking test curves against null curves, by GET or natively."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, get_args

import numpy as np

from cmmc_r import notices
from cmmc_r.aliases import ENGINES, Alternative, Measure, RankingName
from cmmc_r.bridge.calls import call, has_get, r_versions
from cmmc_r.compute.runner import Runner, Task
from cmmc_r.errors import InputError, RError
from cmmc_r.inference.scores import Envelope, excluded_count, make_envelope, p_value
from cmmc_r.ranking.focus import Focus
from cmmc_r.ranking.native import Comparison, RankedSample
from cmmc_r.ranking.shared_envelopes import SharedEnvelopes
from cmmc_r.ranking.split import inner_edges, split_rows, split_scores
from cmmc_r.ranking.teachers import focus_in_one_sample
from cmmc_r.validation import Array, listing, one_of

# GET's measures, and all that a test takes.
MEASURES = ("erl", "cont", "area")
TEST_MEASURES = get_args(Measure)
RANKINGS = get_args(RankingName)
ALTERNATIVES = get_args(Alternative)

# Above this many values, GET compares only each curve's six most extreme ranks.
GET_EXACT_VALUES = 10 * 2**20

# From this many test curves on, it pays to sort their null curves for the envelopes.
MANY_TESTS = 20


@dataclass(frozen=True)
class Score:
    """How curves are put in order: the measure, the ranking and the alternative."""

    measures: ClassVar[tuple[str, ...]] = TEST_MEASURES

    measure: str = "erl"
    ranking: str = "parallel"
    alternative: str = "two-sided"

    def __post_init__(self) -> None:
        for name, options in (
            ("measure", self.measures),
            ("ranking", RANKINGS),
            ("alternative", ALTERNATIVES),
        ):
            object.__setattr__(self, name, one_of(getattr(self, name), name, options))
        if self.is_adaptive and self.ranking != "parallel":
            raise InputError(
                "The adaptive measure orders the null curves anew for each test curve, "
                f"so it has no {self.ranking} ranking. Leave out ranking= (--ranking)."
            )

    @property
    def is_adaptive(self) -> bool:
        """Whether the other test curves say where to look."""
        return self.measure == "adaptive"

    @property
    def plain_measure(self) -> str:
        """The measure or, for the adaptive one, the ERL that it builds on."""
        return "erl" if self.is_adaptive else self.measure

    def sample_size(self, n_sim: int) -> int:
        """How many null curves to draw: split ranking takes as many again."""
        return 2 * n_sim if self.ranking == "split" else n_sim

    def own_sample_size(self, n_sim: int, m: int) -> int:
        """`sample_size` for one of m test curves that has a sample to itself."""
        if self.ranking == "naive":
            return self.n_null(n_sim, m)
        return self.sample_size(n_sim)

    def n_null(self, n: int, m: int) -> int:
        """How many of n null curves each of m test curves is compared with."""
        if self.ranking == "split":
            if n < 2:
                raise InputError(
                    "Split ranking takes half of the null curves as its yardstick, so "
                    "it needs two or more. Add some, or rank in parallel."
                )
            return n - n // 2
        if self.ranking != "naive":
            return n
        if n < m:
            raise InputError(
                f"Naive ranking gives each test curve its own null curves, but {n} "
                f"cannot serve {m}. Raise n_sim (--n-sim), or rank in parallel."
            )
        return n // m


class ComparisonScore(Score):
    """A `Score` for curves of t values, which may also be ranked by the largest."""

    measures = ("max", *MEASURES)


@dataclass(eq=False, repr=False)
class Ranking:
    """Test curves ranked against null curves, natively unless GET's measures are given.

    `measures` has a row for each test curve: its null curves' measures, then its own.
    A `focus` turns their ERL into the adaptive measure.
    """

    null: Array
    test: Array
    score: Score
    measures: Array | None = None
    focus: Focus | None = None

    def __post_init__(self) -> None:
        self.n_null = self.score.n_null(len(self.null), len(self.test))

    def p_values(self) -> Array:
        """A p-value for each test curve."""
        if self._known_scores is not None:
            scores = map(self.all_scores, range(len(self.test)))
            return np.array([p_value(each) for each in scores])
        if self.focus is not None:
            both = enumerate(zip(self._comparisons, self._focused_comparisons))
            return np.array([self.focus.p_value(j, *pair) for j, pair in both])
        name = self.score.plain_measure
        return np.array([each.p_values([name])[name] for each in self._comparisons])

    def envelope(self, j: int, r: Array, level: float) -> Envelope:
        """The envelope at `level` for test curve j."""
        if self._known_scores is not None or self.focus is not None:
            scores = self.all_scores(j)
        else:
            place = excluded_count(level, self.n_null + 1)
            scores = self._comparisons[j].scores(self.score.plain_measure, place)
        alternative = self.score.alternative
        if len(self.test) >= MANY_TESTS and self.score.ranking != "naive":
            return self._shared.envelope(r, self.test[j], scores, level, alternative)
        return make_envelope(
            r, self.null_of(j), self.test[j], scores, level, alternative
        )

    def all_scores(self, j: int) -> Array:
        """Scores that order the null curves of test curve j, and then that curve."""
        if self._known_scores is not None:
            scores = self._known_scores[j]
        else:
            scores = self._comparisons[j].all_scores(self.score.plain_measure)
        if self.focus is None:
            return scores
        return self.focus.scores(j, scores, self._focused_comparisons[j])

    def null_of(self, j: int) -> Array:
        """The null curves that are counted in the p-value of test curve j."""
        if self.score.ranking == "split":
            return self.null[split_rows(len(self.null))[0]]
        start = j * self.n_null if self.score.ranking == "naive" else 0
        return self.null[start : start + self.n_null]

    @property
    def yardstick(self) -> Array:
        """The null curves that split ranking scores all others against."""
        return self.null[split_rows(len(self.null))[1]]

    def inner_edges(self) -> Array | None:
        """Under split ranking, edges that each test curve is sure to cross."""
        if self.score.ranking != "split":
            return None
        return inner_edges(self._ranked_yardstick, self.test)

    @cached_property
    def _shared(self) -> SharedEnvelopes:
        return SharedEnvelopes(self.null_of(0))

    @cached_property
    def _ranked_yardstick(self) -> RankedSample:
        return RankedSample.of(self.yardstick, self.score.alternative)

    @cached_property
    def _known_scores(self) -> Array | None:
        """The `measures` or, under split ranking, native scores of the same shape."""
        if self.measures is not None or self.score.ranking != "split":
            return self.measures
        curves = np.vstack([self.null_of(0), self.test])
        scores = split_scores(self._ranked_yardstick, curves, self.score.measure)
        return _for_each_test(scores, self.n_null)

    @cached_property
    def _focused_comparisons(self) -> list[Comparison]:
        assert self.focus is not None
        return self.focus.comparisons(self.null, self.test)

    @cached_property
    def _comparisons(self) -> list[Comparison]:
        """For each test curve, its native comparison with its null curves."""
        alternative = self.score.alternative
        if self.score.ranking == "parallel":
            return RankedSample.of(self.null, alternative).compare_added(self.test)
        if self.score.ranking == "joint":
            both = np.vstack([self.null, self.test])
            return RankedSample.of(both, alternative).compare_members(self.n_null)
        own = (np.vstack([self.null_of(j), test]) for j, test in enumerate(self.test))
        return [
            RankedSample.of(both, alternative).compare_members(self.n_null)[0]
            for both in own
        ]


def ranking_engine(engine: str) -> str:
    """Resolve the user's `engine` to the one that ranks: "r" (GET) or "native"."""
    engine = one_of(engine, "engine", ENGINES)
    if engine == "r" and "GET" not in r_versions():
        raise RError(
            "The R package GET is not installed. Run `cmmc-r install-r-packages`, or "
            "use engine='native' (--engine native), which gives the same p-values."
        )
    if engine == "auto" and not has_get():
        notices.RankedNatively(
            "GET is not available, so the curves are ranked natively, which gives the "
            "same p-values. To get it, run: cmmc-r install-r-packages"
        ).issue()
        return "native"
    return "native" if engine == "native" else "r"


def rank(
    null: Array,
    test: Array,
    score: Score,
    engine: str,
    runner: Runner,
    focus: Focus | None = None,
) -> Ranking:
    """Rank finite curves with the engine "r" or "native".

    Under the adaptive measure, test curves that have no `focus` yet teach each other.
    """
    if score.is_adaptive and focus is None:
        focus = focus_in_one_sample(null, test, score.alternative)
    native = Ranking(null, test, score, focus=focus)
    if engine == "native":
        return native
    n = native.n_null
    m = len(test)
    together = n + (m if score.ranking == "joint" else 1)
    is_large = together * null.shape[1] > GET_EXACT_VALUES
    if score.plain_measure == "erl" and score.ranking != "split" and is_large:
        notices.InexactRanks(
            f"GET only approximates ERL for more than {GET_EXACT_VALUES:,} values, and "
            f"these are {together:,} curves of {null.shape[1]}. engine='native' "
            "(--engine native) stays exact."
        ).issue()
    if score.ranking == "joint":
        task = Task(_forder, (null, test, score))
        measures = _for_each_test(runner.map([task], "Ranking")[0], n)
    elif score.ranking == "split":
        task = Task(_split_in_r, (native.yardstick, native.null_of(0), test, score))
        measures = _for_each_test(runner.map([task], "Ranking")[0], n)
    else:
        tasks = [Task(_forder, (native.null_of(j), test[[j]], score)) for j in range(m)]
        measures = np.array(runner.map(tasks, "Ranking"))
    return Ranking(null, test, score, measures, focus)


def finite_distances(
    null: Array, test: Array, r: Array, ids: Sequence[str] = ()
) -> Array:
    """A mask of the distances `r` at which every curve is finite.

    A warning names the range that is left, and the `ids` of test curves at fault.
    """
    keep = np.isfinite(null).all(axis=0) & np.isfinite(test).all(axis=0)
    if not keep.any():
        empty = [
            f"{role} curve {repr(ids[row]) if ids and role == 'test' else row + 1}"
            for role, curves in (("test", test), ("null", null))
            for row in np.flatnonzero(~np.isfinite(curves).any(axis=1))
        ]
        raise InputError(
            "At every distance some curve is missing or infinite. "
            + (f"Leave out {listing(empty)}." if empty else "Use shorter distances.")
        )
    # Nothing is lost at r = 0, where the pair correlation is never defined.
    if not keep[r != 0].all():
        is_undefined = ~np.isfinite(test[:, r != 0]).all(axis=1)
        names = [repr(name) for name, undefined in zip(ids, is_undefined) if undefined]
        message = (
            f"{int((~keep).sum())} of {len(keep)} distances are left out, because some "
            f"curve is not finite there. Those from {r[keep][0]:g} to {r[keep][-1]:g} "
            "remain."
        )
        if names:
            message += f" Test curves that fall short: {listing(names)}."
        notices.LostDistances(message).issue()
    return keep


def _forder(null: Array, test: Array, score: Score) -> Array:
    """GET's measure of each null curve and then each test curve, ranked together."""
    # Adding 0 turns -0.0 into 0.0; GET's continuous ranks would divide by it.
    curves = np.vstack([null, test]) + 0.0
    side = score.alternative.replace("-", ".")
    return call("cmmc_forder", curves, curves.shape[1], score.plain_measure, side)


def _split_in_r(yardstick: Array, null: Array, test: Array, score: Score) -> Array:
    """R's scores of the null and the test curves. GET confirms each test curve's."""
    curves = np.vstack([null, test]) + 0.0
    confirmed = np.arange(len(null), len(curves)) + 1
    side = score.alternative.replace("-", ".")
    return call(
        "cmmc_split_scores_of_values",
        yardstick + 0.0,
        curves,
        curves.shape[1],
        score.measure,
        side,
        confirmed,
    )


def _for_each_test(scores: Array, n_null: int) -> Array:
    """Scores of null curves and then test curves, as a row for each test curve."""
    tests = scores[n_null:]
    return np.column_stack([np.tile(scores[:n_null], (len(tests), 1)), tests])
