"""Comparing another program's answers with the expected values of an export."""

from __future__ import annotations

import csv
import math
from dataclasses import dataclass
from pathlib import Path

from cmmc_r import notices
from cmmc_r.aliases import FilePath
from cmmc_r.crosscheck.compare import TOLERANCE
from cmmc_r.crosscheck.portable.steps import STEPS, Row, Step
from cmmc_r.crosscheck.portable.value_files import (
    Entry,
    Place,
    Values,
    check_unchanged,
    place_text,
    read_values,
)
from cmmc_r.errors import InputError
from cmmc_r.validation import listing, printable


@dataclass(frozen=True)
class Difference:
    """The first value of a case that differs from R's.

    Attributes:
        case: the case's row in the step's table of cases.
        count, total: how many of the case's values differ, and how many it has.
    """

    case: Row
    place: Place
    expected: float
    answer: Entry
    count: int
    total: int


@dataclass(frozen=True)
class StepOutcome:
    """What became of each case of a step. Each list has the smallest case first."""

    step: Step
    agreeing: list[str]
    differences: list[Difference]
    unanswered: list[str]

    @property
    def is_answered(self) -> bool:
        """Whether any case has an answer."""
        return bool(self.agreeing or self.differences)


def check_answers(folder: FilePath) -> list[StepOutcome]:
    """Compare the answers in an exported folder with R's, step by step. Needs no R."""
    path = Path(folder).expanduser()
    check_unchanged(path)
    names = [step.file("answers") for step in STEPS]
    present = sorted(file.name for file in path.iterdir())
    misnamed = [
        printable(n) for n in present if "answer" in n.lower() and n not in names
    ]
    if misnamed:
        notices.NotRead(
            f"Not read: {listing(misnamed)}. Answers are read from {listing(names)}."
        ).issue()
    if not set(names) & set(present):
        raise InputError(
            f"{printable(folder)} holds no answers. Have your program write one or "
            f"more of {listing(names)} there, as its README.md describes."
        )
    return [_check_step(path, step, step.file("answers") in present) for step in STEPS]


def _check_step(folder: Path, step: Step, has_answers: bool) -> StepOutcome:
    """Compare each case of one step."""
    expected = read_values(folder / step.file("expected"), step)
    answers = read_values(folder / step.file("answers"), step) if has_answers else {}
    _refuse_extra_rows(step, answers, expected)
    _refuse_missing_rows(step, answers, expected)
    with open(folder / step.file("cases"), encoding="ascii", newline="") as file:
        cases = list(csv.DictReader(file))
    outcome = StepOutcome(step, [], [], [])
    for case in cases:
        name = case["case"]
        if name not in answers:
            outcome.unanswered.append(name)
            continue
        differing = [
            (place, entry.value, answers[name][place])
            for place, entry in expected[name].items()
            if not _agrees(answers[name][place].value, entry.value)
        ]
        if differing:
            counts = (len(differing), len(expected[name]))
            outcome.differences.append(Difference(case, *differing[0], *counts))
        else:
            outcome.agreeing.append(name)
    return outcome


def _refuse_extra_rows(step: Step, answers: Values, expected: Values) -> None:
    """Refuse a row that is not asked for."""
    file = step.file("answers")
    for name, entries in answers.items():
        for place, entry in entries.items():
            if name not in expected:
                raise InputError(
                    f"{file}, line {entry.line} has the unknown case {name[:60]!r}. "
                    f"Copy the names from {step.file('cases')}."
                )
            if place not in expected[name]:
                raise InputError(
                    f"{file}, line {entry.line} is an extra row: "
                    f"{place_text(step, name, place)}. Write only the rows that "
                    f"{step.file('expected')} has. Their numbers count from 1."
                )


def _refuse_missing_rows(step: Step, answers: Values, expected: Values) -> None:
    """Refuse a case that is answered only in part."""
    file = step.file("answers")
    for name, entries in answers.items():
        missing = [place for place in expected[name] if place not in entries]
        if missing:
            raise InputError(
                f"{file} has no row for {place_text(step, name, missing[0])}. Give all "
                "rows of a case, with NaN where a value is missing, or leave out the "
                "whole case."
            )


def _agrees(answer: float, expected: float) -> bool:
    """Whether an answer is within the tolerance, or is missing where R's value is."""
    if math.isnan(expected):
        return math.isnan(answer)
    return abs(answer - expected) <= TOLERANCE * max(1, abs(expected))
