"""Cross-validation against spatstat, GET and R's p.adjust."""

from __future__ import annotations

import copy
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import astuple, dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from cmmc_r.bridge.calls import call
from cmmc_r.compute.seeds import stream
from cmmc_r.crosscheck import cases as generators
from cmmc_r.crosscheck.cases import Case, shrink
from cmmc_r.curves.estimates import compute_curves
from cmmc_r.curves.summarize import summarize
from cmmc_r.curves.summary import Summary
from cmmc_r.errors import InputError
from cmmc_r.inference.multitest import multitest
from cmmc_r.models.poisson import Poisson
from cmmc_r.models.simulation import batches
from cmmc_r.notices.base import collect_notices
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.pattern_set import Patterns, as_pattern_set, large_enough
from cmmc_r.ranking.p_values import conformal_pvalues as p_values
from cmmc_r.ranking.ranks import ALTERNATIVES, MEASURES, RANKINGS, Score
from cmmc_r.validation import Array, one_of, whole_number

# The procedures that R has, with their names there.
P_ADJUST_METHODS = {n: n for n in ("holm", "hochberg", "hommel", "bonferroni")} | {
    "bh": "BH"
}
TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False, repr=False)
class CrossCheck:
    """The outcome of `crosscheck`; true if nothing differed.

    Attributes:
        table: for each check, its cases and the largest difference from R, relative to
            the largest value in R's answer.
        failures: for each check that failed, the smallest failing case found: its
            arguments, with R's answer as `expected` and the other as `got`.
    """

    table: pd.DataFrame
    failures: dict[str, Case]

    @property
    def ok(self) -> bool:
        """Whether every check passed."""
        return not self.failures

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        lines = [self.table.to_string(index=False, float_format="%.2g")]
        for name, case in self.failures.items():
            lines.append(f"\nSmallest failing case of {name}:")
            with np.printoptions(precision=17, threshold=60):
                for key, value in case.items():
                    points = f"\n{value.xy!r}" if key == "pattern" else ""
                    lines.append(f"{key} = {value!r}{points}")
        failed = f"MISMATCH in {len(self.failures)} of {len(self.table)} checks."
        verdict = "Every check agrees with R." if self.ok else failed
        return "\n".join([*lines, "", verdict])


@dataclass(frozen=True)
class _Check:
    """One implementation, `ours`, with R's, `theirs`, and the cases to run both on."""

    name: str
    cases: list[Case]
    ours: Callable[..., Any]
    theirs: Callable[..., Array]

    def answers(self, case: Case) -> Case:
        """Run a case: R's answer is `expected`, and ours or its error is `got`."""
        with collect_notices(silent=True):
            expected = self.theirs(*case.values())
            try:
                arguments = copy.deepcopy(case).values()
                got: Any = np.array(self.ours(*arguments), dtype=float)
            except Exception as error:  # an implementation that crashes has failed
                got = error
        return {"expected": expected, "got": got}

    def difference(self, case: Case) -> float:
        """The largest difference of the answers, relative to R's largest value."""
        expected, got = self.answers(case).values()
        finite = np.isfinite(expected)
        if np.shape(got) != expected.shape or (np.isfinite(got) != finite).any():
            return math.inf
        largest = np.abs(expected[finite]).max(initial=0) or 1
        return float(np.abs(got[finite] - expected[finite]).max(initial=0) / largest)


def crosscheck(
    patterns: Patterns | None = None,
    *,
    summary: Callable[[PointPattern, Array], Any] | None = None,
    ranking: Callable[[Array, Array], Any] | None = None,
    procedure: Callable[[Array], Any] | None = None,
    against: str | None = None,
    cases: int = 20,
    tolerance: float = TOLERANCE,
    seed: int = 0,
) -> CrossCheck:
    """Compare the native engine, or one implementation of your own, with R.

    Args:
        patterns: data to check on, in place of `cases` generated cases.
        summary: a function `(pattern, r)` that returns a curve. `against` names
            spatstat's, by default "L" (centred), and may add a correction: "K/border".
        ranking: a function `(null_curves, test_curves)` that returns p-values.
            `against` is "measure/ranking/alternative"; by default "erl".
        procedure: a function `(p)` that returns adjusted p-values. `against` is "bh"
            (the default), "holm", "hochberg", "hommel" or "bonferroni".
        tolerance: the largest relative difference that passes.

    >>> crosscheck(procedure=lambda p: p * len(p), against="bonferroni").ok
    False
    """
    supplied = sum(function is not None for function in (summary, ranking, procedure))
    if supplied > 1 or (against is not None and not supplied):
        raise InputError(
            "Give one of summary, ranking and procedure, with its `against`."
        )
    maker = _CheckMaker(patterns, cases, seed)
    if summary is not None:
        chosen = Summary.of(*(against or "L").split("/", 1))  # type: ignore
        checks = [maker.of_summary(chosen.name, chosen, summary)]
    elif ranking is not None:
        checks = [maker.of_ranking(Score(*(against or "erl").split("/", 2)), ranking)]
    elif procedure is not None:
        name = one_of(against or "bh", "procedure in R", P_ADJUST_METHODS)
        checks = [maker.of_procedure(name, procedure)]
    else:
        checks = list(maker.of_native_engine())
    rows = []
    failures = {}
    for check in checks:
        differences = [check.difference(case) for case in check.cases]
        failing = [c for c, d in zip(check.cases, differences) if d > tolerance]
        rows.append((check.name, len(check.cases), max(differences), not failing))
        if failing:
            case = shrink(failing[0], lambda c: check.difference(c) > tolerance)
            failures[check.name] = {**case, **check.answers(case)}
    columns = ["check", "cases", "largest_difference", "passed"]
    return CrossCheck(pd.DataFrame(rows, columns=columns), failures)


class _CheckMaker:
    """Makes checks of a function `ours`, or else of the native engine.

    Their cases are generated, or are made of the user's patterns.
    """

    def __init__(self, patterns: Patterns | None, count: int, seed: int) -> None:
        self.count = whole_number(count, "cases")
        self.seed = whole_number(seed, "seed", 0)
        self.data = None
        if patterns is not None:
            data = as_pattern_set(patterns)
            self.data = data.take(large_enough(data, "skip", "Some"))

    def of_native_engine(self) -> Iterator[_Check]:
        """Yield a check of each native summary function, ranking and procedure."""
        of_pairs = itertools.product("LK", ("translate", "isotropic"))
        for name, correction in [*of_pairs, *itertools.product("GFJ", ["km"])]:
            yield self.of_summary(f"{name}/{correction}", Summary.of(name, correction))
        for parts in itertools.product(MEASURES, RANKINGS, ALTERNATIVES):
            yield self.of_ranking(Score(*parts))
        yield from map(self.of_procedure, P_ADJUST_METHODS)

    def of_summary(self, name: str, summary: Summary, ours: Any = None) -> _Check:
        def curve(engine: str, pattern: PointPattern, r: Array) -> Array:
            return compute_curves(summary, [pattern], r, engine)[0]

        if self.data is None:
            cases = self._generated(generators.pattern_case)
        else:
            cases = [
                {"pattern": p, "r": summary.grid([p.window], p.intensity)}
                for p in self.data
            ]
        native = partial(curve, "native")
        return _Check(name, cases, ours or native, partial(curve, "r"))

    def of_ranking(self, score: Score, ours: Any = None) -> _Check:
        native = partial(p_values, **vars(score), engine="native")
        by_get = partial(p_values, **vars(score), engine="r")
        return _Check("/".join(astuple(score)), self._curves, ours or native, by_get)

    def of_procedure(self, name: Any, ours: Any = None) -> _Check:
        return _Check(
            name,
            self._generated(generators.p_values_case),
            ours or (lambda p: multitest(p, 0.05, name).p_adjusted),
            lambda p: call("cmmc_p_adjust", p, P_ADJUST_METHODS[name]),
        )

    def _generated(self, make: Callable[..., Case]) -> list[Case]:
        """Call `make` for each case, on a stream that is named after it."""
        return [make(stream(self.seed, make.__name__, i), i) for i in range(self.count)]

    @cached_property
    def _curves(self) -> list[Case]:
        """The cases for a ranking: each some null curves and some test curves.

        Of the user's data, the first ten patterns' L curves meet 100 Poisson ones.
        """
        if self.data is None:
            return self._generated(generators.curves_case)
        test = summarize(self.data[:10])
        first = self.data[0]
        work = batches(Poisson(first.intensity), first.window, 100, self.seed, "check")
        drawn = [pattern for batch in work for pattern in batch.draw()[0]]
        null = compute_curves(Summary.of("L"), drawn, test.r, "native")
        return [{"null": null, "test": test.values}]
