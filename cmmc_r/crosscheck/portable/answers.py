"""Comparing another program's answers with the expected values of an export."""

from __future__ import annotations

import csv
import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from cmmc_r import notices
from cmmc_r.aliases import FilePath
from cmmc_r.crosscheck.compare import TOLERANCE
from cmmc_r.crosscheck.portable.steps import STEPS, Row, Step
from cmmc_r.crosscheck.portable.value_files import (
    Place,
    Values,
    check_unchanged,
    place_text,
    read_values,
)
from cmmc_r.errors import InputError
from cmmc_r.validation import listing, printable


@dataclass(frozen=True)
class StepOutcome:
    """The values of a step, with each case's row in its table, smallest case first."""

    step: Step
    cases: dict[str, Row]
    expected: Values
    answers: Values

    @property
    def unanswered(self) -> list[str]:
        return [name for name in self.cases if name not in self.answers]

    @cached_property
    def differing(self) -> list[str]:
        return [n for n in self.cases if n in self.answers and self.wrong_places(n)]

    def wrong_places(self, case: str) -> list[Place]:
        """Where the answer to a case differs from R's."""
        return [
            place
            for place, entry in self.expected[case].items()
            if not _agrees(self.answers[case][place].value, entry.value)
        ]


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
    expected = read_values(folder / step.file("expected"), step)
    answers = read_values(folder / step.file("answers"), step) if has_answers else {}
    _refuse_other_rows(step, answers, expected)
    with open(folder / step.file("cases"), encoding="ascii", newline="") as file:
        cases = {row["case"]: row for row in csv.DictReader(file)}
    return StepOutcome(step, cases, expected, answers)


def _refuse_other_rows(step: Step, answers: Values, expected: Values) -> None:
    """Refuse a row that is not asked for, and a case that is answered only in part."""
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
