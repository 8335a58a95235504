"""Comparing the subjects, for each pair of types of a screen."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from cmmc_r import notices
from cmmc_r.analysis.comparing import baseline
from cmmc_r.analysis.comparing.design import Question
from cmmc_r.analysis.comparing.effects import Effect, effect_of
from cmmc_r.analysis.comparing.explanations import (
    MOST_RERUNS,
    all_traits,
    differences,
    retested,
    unresolved,
    withstood,
)
from cmmc_r.analysis.comparing.permutation_test import quick_p_value, usable_columns
from cmmc_r.analysis.comparing.permutations import (
    announce,
    smallest_for_one_group,
    smallest_p_value,
)
from cmmc_r.analysis.comparing.scores import Scorer
from cmmc_r.analysis.comparing.spread import spread_differences
from cmmc_r.analysis.comparing.subject_curves import SubjectCurves, ratios_of_pairs
from cmmc_r.analysis.phrases import group_label, in_words
from cmmc_r.analysis.results import decisions
from cmmc_r.analysis.screening.pattern_tests import CountedTests
from cmmc_r.analysis.screening.type_table import TypeTable
from cmmc_r.bridge.calls import has_get
from cmmc_r.checks.groups import Difference, Trait, imaging_traits, plainly_different
from cmmc_r.checks.study import Study
from cmmc_r.compute.runner import Runner, Task
from cmmc_r.compute.seeds import stream
from cmmc_r.curves.confirm_with_spatstat import falling_back_on_r
from cmmc_r.errors import InputError, MismatchError
from cmmc_r.inference.regression import Regression
from cmmc_r.notices.base import collect_notices, details
from cmmc_r.patterns.design import Design
from cmmc_r.settings import Settings
from cmmc_r.validation import Array, listing


# The permutations give this many possible p-values up to the threshold for one pair
# alone, unless that takes more than the limit.
STEPS_TO_THRESHOLD = 10
USUAL_LIMIT = 100_000

# A finding is tested again with permutations enough for so many p-values up to its
# cutoff.
STEPS_WHEN_ADJUSTED = 4

# GET confirms one comparison with at most so many permutations.
CONFIRMED_PERMUTATIONS = 2500

UNEVEN = "the groups differ in abundance"


@dataclass(frozen=True)
class PairComparison:
    """The comparison of the groups for one pair of types.

    Attributes:
        p_value: None if the pair cannot be compared.
        subjects: how many were compared.
        distance: where a group's score is furthest out.
        higher, lower: the groups with the highest and the lowest score there.
        note: why there is no p-value, or why to doubt it.
        effect: its size at the distance of the ratios, for a pair that was found.
        unresolved: for such a pair, what else differs and cannot be told apart from it.
    """

    p_value: float | None
    subjects: int = 0
    distance: float | None = None
    higher: str = ""
    lower: str = ""
    note: str = ""
    effect: Effect | None = None
    unresolved: tuple[str, ...] = ()


@dataclass(frozen=True)
class GroupComparisons:
    """For each pair, the comparison by the groups, number or times that `by` names.

    Up to `n_dealings` were drawn at random, unless no more exist. `uneven_types` differ
    between the groups in their counts or shares. `differences` sets all else that is
    known of the subjects against the predictor. `arguments` are those of `compare`
    that name the predictor and the covariates.
    """

    by: str
    within: str | None
    independent: bool
    n_dealings: int
    pairs: list[PairComparison]
    uneven_types: list[str]
    differences: list[Difference] = field(default_factory=list)
    arguments: dict[str, Any] = field(default_factory=dict)


def planned_permutations(regression: Regression, pairs: int, settings: Settings) -> int:
    """How many permutations so many pairs need. Warns if the design has too few."""
    for_one_pair = math.ceil(pairs / settings.alpha)
    ample = min(STEPS_TO_THRESHOLD * for_one_pair, USUAL_LIMIT)
    n_dealings = max(settings.n_sim, for_one_pair, ample - 1)
    smallest = smallest_p_value(regression, n_dealings, two_sided=True)
    text = announce(regression, n_dealings, two_sided=True)
    if regression.groups is not None and regression.groups.max() > 1:
        for_one = smallest_for_one_group(regression.groups, regression.blocks)
        if for_one > smallest:
            text += f" If only one group differs, expect about {for_one:.2g} at best."
            smallest = for_one
    needed = _needed_together(smallest, pairs, settings)
    if needed == 1:
        details.info(text)
        return n_dealings
    reach = "No pair can be shown to differ"
    if needed is not None:
        reach += f" unless {needed} of the {pairs} reach that together"
    notices.TooFewSubjects(
        f"{text} {reach}. That takes more subjects, or fewer types (--types)."
    ).issue()
    return n_dealings


def compare_groups(
    tests: CountedTests,
    table: TypeTable,
    r: Array,
    study: Study,
    question: Question,
    settings: Settings,
    runner: Runner,
) -> GroupComparisons:
    """Compare the subjects for each pair, with `settings.n_sim` permutations."""
    two_sided = replace(settings, alternative="two-sided")
    pairs = []
    for pair, (first, second) in enumerate(table.pairs):
        names = (table.types[first], table.types[second])
        counts = tests.by_subject(pair, study.tested.subjects.of_pattern)
        pairs.append(_Pair(names, r, counts, study.design, question.column, two_sided))

    def answers(engine: str) -> list[PairComparison]:
        ranker = "r" if engine == "r" else "native"
        tasks = [Task(_Pair.answer, (each, ranker)) for each in pairs]
        found = runner.map(tasks, "Comparing subjects")
        if engine == "auto" and has_get():
            _confirm_smallest(pairs, found)
        return found

    found = falling_back_on_r(answers, settings.engine)
    traits = all_traits(study)
    found = _explained(pairs, found, study, traits)
    uneven = {t.of_type for t in plainly_different(study, imaging_traits(study))}
    for i, each in enumerate(pairs):
        if found[i].p_value is not None and uneven & set(each.types):
            notes = [UNEVEN, found[i].note]
            found[i] = replace(found[i], note=", and ".join(filter(None, notes)))
    asked = {name: vars(question)[name] for name in ("predictor", "survival", "adjust")}
    return GroupComparisons(
        by=question.column,
        within=question.within,
        independent=question.independent,
        n_dealings=settings.n_sim,
        pairs=found,
        uneven_types=[name for name in table.types if name in uneven],
        differences=differences(study, traits, study.compared),
        arguments={"by": question.by, **asked},
    )


def comparable(
    design: Design, subjects: Array, observed: Array, expected: Array
) -> tuple[Array, Array, Array]:
    """Of the subjects that have a pair, and their counts, those that are compared."""
    with collect_notices(silent=True):
        rows = design.compared_rows(subjects, "group")
    own = np.isin(subjects, rows)
    return rows, observed[own], expected[own]


@dataclass(frozen=True, eq=False)
class _Pair:
    """One pair's counts at the distances `r`, as `CountedTests.by_subject` gives."""

    types: tuple[str, str]
    r: Array
    counts: tuple[Array, Array, Array]
    design: Design
    by: str
    settings: Settings

    def answer(self, engine: str) -> PairComparison:
        """The comparison, which is that of `compare` with `relative`."""
        try:
            rows, scorer = self.prepared()
        except InputError:
            return PairComparison(None, note="it is too rare to compare the groups")
        groups = names = self.design.group_names
        if self.design.kind == "groups":
            groups = self.design.groups_among(rows)
        lost = in_words(
            group_label(name, self.by) for name in names if name not in groups
        )
        note = f"it is too rare in {lost} for that to be compared" if lost else ""
        column, (higher, lower) = scorer.furthest_out
        assert lower is not None
        p = quick_p_value(scorer, self.settings, self._stream(), engine)
        at = float(self.r[column])
        return PairComparison(p, len(rows), at, groups[higher], groups[lower], note)

    def prepared(self) -> tuple[Array, Scorer]:
        """The rows of the subjects that can be compared, and their scorer."""
        rows, observed, expected = comparable(self.design, *self.counts)
        curves = ratios_of_pairs(self.r, observed, expected)
        regression = self.design.regression(rows)
        if not regression.is_estimable:
            raise InputError("Too few subjects have this pair.")
        ids = [self.design.ids[row] for row in rows]
        columns = usable_columns(curves, ids, self.settings)
        return rows, Scorer(curves, columns, regression, is_plain=False)

    def other_differences(
        self, study: Study, traits: list[Trait], crowding: Array, cutoff: float
    ) -> list[Difference]:
        """What else differs, with enough permutations for a p-value of `cutoff`."""
        rows, scorer = self.prepared()
        n_sim = min(math.ceil(STEPS_WHEN_ADJUSTED / cutoff), self.settings.n_sim)
        settings = replace(self.settings, n_sim=n_sim)

        def test(changed: Scorer) -> float:
            return quick_p_value(changed, settings, self._stream())

        def undivided() -> SubjectCurves:
            _, observed, expected = comparable(self.design, *self.counts)
            return ratios_of_pairs(self.r, observed, expected / crowding[rows])

        own = [trait for trait in traits if trait.of_type in (None, *self.types)]
        crowded = baseline.as_trait(crowding[:, scorer.clearest], rows, scorer)
        return [
            *retested(study, own, rows, scorer, test),
            baseline.difference(study, crowded, rows, scorer, test, undivided),
            *spread_differences(scorer, n_sim, self._stream()),
        ]

    def explained(
        self, found: PairComparison, others: list[Difference], cutoff: float
    ) -> PairComparison:
        """A finding with its size, and with whether it stands against the `others`."""
        doubts = tuple(each.name for each in unresolved(others, cutoff))
        stands = [each.name for each in withstood(others, cutoff)]
        notes = [found.note]
        if doubts:
            notes.append(
                f"it cannot be told apart from {in_words(doubts, MOST_RERUNS)}"
            )
        if stands:
            notes.append(f"it stands after allowing for {in_words(stands, 8)}")
        rows, scorer = self.prepared()
        at = np.abs(self.r[scorer.columns] - (self.settings.at or self.r[-1])).argmin()
        ratios = scorer.curves.ratios[:, scorer.columns[at]]
        return replace(
            found,
            note=", and ".join(filter(None, notes)),
            effect=effect_of(self.design, rows, ratios, scorer.weights[:, at]),
            unresolved=doubts,
        )

    def _stream(self) -> np.random.Generator:
        return stream(self.settings.seed or 0, "dealings", *sorted(self.types))


def _explained(
    pairs: list[_Pair], found: list[PairComparison], study: Study, traits: list[Trait]
) -> list[PairComparison]:
    """The comparisons, of which the findings are tested against what else differs.

    Many findings raise each other's cutoff. So those that do not stand are taken out,
    and the others must then stand at the cutoff that is left.
    """
    settings = pairs[0].settings
    p_values = {i: each.p_value for i, each in enumerate(found) if each.p_value}
    cutoffs = _cutoffs(p_values, settings) if p_values else {}
    standing = [i for i, p_value in p_values.items() if p_value <= cutoffs[i]]
    if not standing:
        return found
    crowding = baseline.crowding_of(study.tested, pairs[0].r)
    others: dict[int, list[Difference]] = {}
    tested_for: dict[int, float] = {}
    levels: dict[int, float] = {}
    while True:
        for i in standing:
            levels[i] = min(cutoffs[i], settings.alpha)
            if levels[i] < tested_for.get(i, math.inf) / 2:
                tested_for[i] = levels[i]
                others[i] = pairs[i].other_differences(
                    study, traits, crowding, levels[i]
                )
        fallen = [i for i in standing if unresolved(others[i], levels[i])]
        if not fallen:
            break
        standing = [i for i in standing if i not in fallen]
        p_values |= dict.fromkeys(fallen, 1.0)
        cutoffs = _cutoffs(p_values, settings)
    return [
        pairs[i].explained(each, others[i], levels[i]) if i in others else each
        for i, each in enumerate(found)
    ]


def _cutoffs(p_values: dict[int, float], settings: Settings) -> dict[int, float]:
    """For each pair, the p-value up to which it is a finding."""
    return dict(zip(p_values, decisions(list(p_values.values()), settings).cutoffs))


def _needed_together(smallest: float, pairs: int, settings: Settings) -> int | None:
    """How many pairs must have this p-value for any to be found; None if no number."""
    for count in range(1, pairs + 1):
        p = np.where(np.arange(pairs) < count, smallest, 1)
        if decisions(p, settings).rejected.any():
            return count
    return None


def _confirm_smallest(pairs: list[_Pair], found: list[PairComparison]) -> None:
    """Have GET rank some permutations of the pair with the smallest p-value."""
    smallest = int(np.argmin([each.p_value or 2 for each in found]))
    pair = pairs[smallest]
    n_sim = min(pair.settings.n_sim, CONFIRMED_PERMUTATIONS)
    pair = replace(pair, settings=replace(pair.settings, n_sim=n_sim))
    if pair.answer("r").p_value != pair.answer("native").p_value:
        raise MismatchError(
            f"The native p-value for the groups' {listing(pair.types)} "
            "differs from GET's."
        )
