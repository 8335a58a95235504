"""Comparing the groups of subjects, for each pair of types of a screen."""

from __future__ import annotations

import logging
import math
from dataclasses import dataclass, replace

import numpy as np

from cmmc_r import notices
from cmmc_r.analysis.comparing.dealings import dealing_count, dealings, smallest_p_value
from cmmc_r.analysis.comparing.permutation import Permutation, permutation_test
from cmmc_r.analysis.comparing.subject_curves import ratios_of_pairs
from cmmc_r.analysis.screening.pattern_tests import CountedTests
from cmmc_r.analysis.screening.type_table import TypeTable
from cmmc_r.bridge.calls import has_get
from cmmc_r.checks.groups import uneven_types
from cmmc_r.checks.study import Study
from cmmc_r.compute.runner import Runner, Task
from cmmc_r.compute.seeds import stream
from cmmc_r.curves.confirm_with_spatstat import falling_back_on_r
from cmmc_r.errors import InputError, MismatchError
from cmmc_r.inference.multitest import multitest
from cmmc_r.notices.base import collect_notices
from cmmc_r.patterns.design import Design
from cmmc_r.settings import Settings
from cmmc_r.validation import Array, counted, listing

log = logging.getLogger("cmmc_r")

# The dealings give this many possible p-values up to the threshold for one pair alone,
# unless that takes more than the limit.
STEPS_TO_THRESHOLD = 10
USUAL_LIMIT = 100_000

# A pair is not compared if a group has few close pairs, and another group's subjects
# expect over this many times as many. Its smallest p-values would be far too common.
MOST_IMBALANCE = 4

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
    """

    p_value: float | None
    subjects: int = 0
    distance: float | None = None
    higher: str = ""
    lower: str = ""
    note: str = ""


@dataclass(frozen=True)
class GroupComparisons:
    """For each pair, the comparison of the groups that the attribute `by` names.

    `n_dealings` were drawn at random, unless no more exist. `uneven_types` differ
    between the groups in their counts or shares.
    """

    by: str
    within: str | None
    independent: bool
    n_dealings: int
    pairs: list[PairComparison]
    uneven_types: list[str]


def planned_dealings(design: Design, by: str, pairs: int, settings: Settings) -> int:
    """How many dealings so many pairs need. Warns if the design cannot give enough."""
    rows = design.compared_rows(np.arange(len(design.ids)), by)
    groups, blocks = design.codes(rows)
    for_one_pair = math.ceil(pairs / settings.alpha)
    ample = min(STEPS_TO_THRESHOLD * for_one_pair, USUAL_LIMIT)
    n_dealings = max(settings.n_sim, for_one_pair, ample - 1)
    smallest = smallest_p_value(groups, blocks, n_dealings, two_sided=True)
    count = dealing_count(groups, blocks)
    used = f"all {count:,}" if count <= n_dealings + 1 else f"{n_dealings:,} random"
    text = (
        f"With {counted(len(groups), 'subject')} and {used} dealings of their groups, "
        f"the smallest possible p-value for a pair is {smallest:.2g}."
    )
    needed = _needed_together(smallest, pairs, settings)
    if needed == 1:
        log.info(text)
        return n_dealings
    reach = "No pair can be shown to differ between the groups"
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
    settings: Settings,
    runner: Runner,
) -> list[PairComparison]:
    """Compare the study's groups for each pair, with `settings.n_sim` dealings."""
    assert study.design is not None
    two_sided = replace(settings, alternative="two-sided")
    questions = []
    for pair, (first, second) in enumerate(table.pairs):
        names = (table.types[first], table.types[second])
        counts = tests.by_subject(pair, study.tested.subjects.of_pattern)
        questions.append(_PairQuestion(names, r, *counts, study.design, two_sided))

    def answers(engine: str) -> list[PairComparison]:
        ranker = "r" if engine == "r" else "native"
        tasks = [Task(_PairQuestion.answer, (each, ranker)) for each in questions]
        found = runner.map(tasks, "Comparing groups")
        if engine == "auto" and has_get():
            _confirm_smallest(questions, found)
        return found

    found = falling_back_on_r(answers, settings.engine)
    uneven = set(uneven_types(study))
    for i, question in enumerate(questions):
        if found[i].p_value is not None and uneven & set(question.types):
            notes = [UNEVEN, found[i].note]
            found[i] = replace(found[i], note=", and ".join(filter(None, notes)))
    return found


@dataclass(frozen=True, eq=False)
class _PairQuestion:
    """One pair's counts at the distances `r`, for those `subjects` that have any."""

    types: tuple[str, str]
    r: Array
    subjects: Array
    observed: Array
    expected: Array
    design: Design
    settings: Settings

    def answer(self, engine: str) -> PairComparison:
        """The comparison, which is that of `compare` with `relative`."""
        try:
            with collect_notices(silent=True):
                rows = self.design.compared_rows(self.subjects, "group")
            with collect_notices(silent=True) as unscored:
                permutation = self._permutation_test(rows, engine)
        except InputError:
            return PairComparison(None, note="it is too rare to compare the groups")
        present = {self.design.groups[row] for row in rows}
        groups = [name for name in self.design.group_names if name in present]
        if unscored and self._imbalance(groups) > MOST_IMBALANCE:
            note = "it is too much rarer in one group to compare the groups"
            return PairComparison(None, note=note)
        notes = ["a group has few close pairs"] if unscored else []
        if lost := [name for name in self.design.group_names if name not in present]:
            notes.append(f"it is too rare in {listing(lost)} for that to be compared")
        column, higher, lower = _furthest_out(permutation, groups)
        distance = float(self.r[column])
        note = ", and ".join(notes)
        return PairComparison(
            permutation.p_value, len(rows), distance, higher, lower, note
        )

    def _imbalance(self, groups: list[str]) -> float:
        """The largest over the smallest of the groups' mean expected close pairs."""
        of_subjects = np.array(self.design.groups, dtype=object)[self.subjects]
        means = [self.expected[of_subjects == name, -1].mean() for name in groups]
        return float(max(means) / min(means)) if min(means) else math.inf

    def _permutation_test(self, rows: Array, engine: str) -> Permutation:
        settings = replace(self.settings, engine=engine)
        own = np.isin(self.subjects, rows)
        curves = ratios_of_pairs(self.r, self.observed[own], self.expected[own])
        groups, blocks = self.design.codes(rows)
        rng = stream(settings.seed or 0, "dealings", *sorted(self.types))
        dealt = dealings(groups, blocks, settings.n_sim, rng)
        ids = [self.design.ids[row] for row in rows]
        return permutation_test(curves, dealt, blocks, ids, settings, Runner())


def _furthest_out(permutation: Permutation, groups: list[str]) -> tuple[int, str, str]:
    """The distance's column, and the groups with the highest and lowest score there."""
    scores = permutation.ranking.test.reshape(-1, len(permutation.columns))
    if len(groups) == 2:
        scores = np.vstack([scores, -scores])
    place = np.abs(scores).max(axis=0).argmax()
    there = scores[:, place]
    return permutation.columns[place], groups[there.argmax()], groups[there.argmin()]


def _needed_together(smallest: float, pairs: int, settings: Settings) -> int | None:
    """How many pairs must have this p-value for any to be found; None if no number."""
    for count in range(1, pairs + 1):
        p = np.where(np.arange(pairs) < count, smallest, 1)
        if multitest(p, settings.alpha, settings.procedure).rejected.any():
            return count
    return None


def _confirm_smallest(
    questions: list[_PairQuestion], found: list[PairComparison]
) -> None:
    """Have GET rank the dealings of the pair with the smallest p-value."""
    smallest = int(np.argmin([each.p_value or 2 for each in found]))
    question = questions[smallest]
    if question.answer("r").p_value != found[smallest].p_value:
        raise MismatchError(
            f"The native p-value for the groups' {listing(question.types)} differs "
            "from GET's."
        )
