"""The outcome of checking another program's answers, in words."""

from __future__ import annotations

import math
from collections.abc import Sequence

from cmmc_r.crosscheck.portable.answers import StepOutcome
from cmmc_r.crosscheck.portable.value_files import place_text
from cmmc_r.report.text import aligned
from cmmc_r.validation import counted, listing


def verdict_text(outcomes: Sequence[StepOutcome]) -> str:
    """A table of the steps, the cases that were left out, and the first difference."""
    rows: list[Sequence[object]] = [("step", "agree", "differ", "not answered")]
    left_out = []
    for outcome in outcomes:
        name = outcome.step.name
        answered, differing = len(outcome.answers), len(outcome.differing)
        rows.append((name, answered - differing, differing, len(outcome.unanswered)))
        if outcome.unanswered:
            cases = listing(outcome.unanswered, 4) if answered else "all cases"
            left_out.append(f"Not answered in {name}: {cases}.")
    failed = [outcome for outcome in outcomes if outcome.differing]
    ending = _mismatch(failed[0]) if failed else _agreement(outcomes)
    parts = [aligned(rows, right=(1, 2, 3)), "\n".join(left_out), ending]
    return "\n\n".join(part for part in parts if part)


def _agreement(outcomes: Sequence[StepOutcome]) -> str:
    """Say how much was checked, when nothing differed."""
    agreeing = sum(len(outcome.answers) for outcome in outcomes)
    unanswered = sum(len(outcome.unanswered) for outcome in outcomes)
    if not unanswered:
        return f"All {agreeing} cases agree with R."
    return (
        f"No difference from R in {counted(agreeing, 'answered case')}. "
        f"Not answered, and so not checked: {counted(unanswered, 'case')}."
    )


def _mismatch(outcome: StepOutcome) -> str:
    """Describe the smallest case of a step that differs."""
    step = outcome.step
    name, *others = outcome.differing
    case = outcome.cases[name]
    wrong = outcome.wrong_places(name)
    expected, answer = outcome.expected[name][wrong[0]], outcome.answers[name][wrong[0]]
    total = counted(len(outcome.expected[name]), "value")
    settings = [
        f"{column} = {value}"
        for column, value in case.items()
        if column not in ("case", "size", "source", "probes")
    ]
    lines = [
        f"MISMATCH. The first step that differs is {step.name}.",
        f"Smallest case: {name} ({', '.join(settings)})",
        f"Place:         {place_text(step, name, wrong[0])}",
        f"Expected:      {step.value} = {_digits(expected.value)} ({case['source']})",
        f"Answered:      {step.value} = {_digits(answer.value)} "
        f"({step.file('answers')}, line {answer.line})",
        f"Differing:     {len(wrong)} of {total} in this case",
        f"Convention:    {case['probes']}",
    ]
    if others:
        lines.append(f"Also differ:   {listing(others, 4)}")
    return "\n".join(lines)


def _digits(value: float) -> str:
    """A number with as many digits as tell it from its neighbours."""
    return "NaN" if math.isnan(value) else repr(value).removesuffix(".0")
