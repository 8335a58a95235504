"""The command that checks the native engine, or another program, against R."""

from __future__ import annotations

from typing import Any

import click

from cmmc_r.cli import options
from cmmc_r.crosscheck.compare import crosscheck as run_crosscheck
from cmmc_r.crosscheck.portable.answers import check_answers
from cmmc_r.crosscheck.portable.export import export_cases
from cmmc_r.crosscheck.portable.verdict import verdict_text
from cmmc_r.errors import InputError
from cmmc_r.reading.reader import read_patterns
from cmmc_r.validation import listing


@click.command()
@click.argument("points", required=False)
@options.reading
@click.option("--cases", default=20, help="Generated cases for each check.")
@click.option("--seed", default=0, help="Another seed gives other cases.")
@click.option(
    "--export",
    metavar="DIR",
    help="Write cases and R's results as CSV files, for a program in any language.",
)
@click.option(
    "--answers",
    metavar="DIR",
    help="Check the answers that your program wrote in that folder. Needs no R.",
)
@click.option(
    "--require-all",
    is_flag=True,
    help="With --answers, exit with status 1 if any case is not answered.",
)
def crosscheck(
    points: str | None,
    cases: int,
    seed: int,
    export: str | None,
    answers: str | None,
    require_all: bool,
    **settings: Any,
) -> int:
    """Compare the native engine with R, on generated cases or on POINTS.

    To compare a program of your own, use --export and then --answers. The exit status
    is 1 if anything differs.
    """
    if export is not None:
        _require_alone("export", export)
        count = export_cases(export)
        click.echo(f"Wrote {count} cases in {export}. Start with its README.md.")
        return 0
    if answers is not None:
        _require_alone("answers", answers, "require_all")
        return _report_answers(answers, require_all)
    if require_all:
        raise InputError("--require-all needs --answers, with the folder to check.")
    reading = options.take_reading(settings)
    data = None if points is None else read_patterns(points, **reading)
    report = run_crosscheck(data, cases=cases, seed=seed)
    click.echo(report)
    return 0 if report.ok else 1


def _report_answers(folder: str, require_all: bool) -> int:
    """Print how the answers in a folder compare with R's; return the exit status."""
    outcomes = check_answers(folder)
    click.echo(verdict_text(outcomes))
    if require_all and any(outcome.unanswered for outcome in outcomes):
        click.echo("\nINCOMPLETE. --require-all needs an answer to every case.")
        return 1
    return 1 if any(outcome.differing for outcome in outcomes) else 0


def _require_alone(option: str, folder: str, *allowed: str) -> None:
    """Refuse an empty name for the folder, and any argument that would be ignored."""
    if not folder:
        raise InputError(f"--{option} needs the name of a folder.")
    names = [str(each.name) for each in click.get_current_context().command.params]
    others = options.on_command_line(n for n in names if n not in (option, *allowed))
    if others:
        raise InputError(
            f"--{option} works on a fixed set of cases, and would ignore the rest. "
            f"Leave out {listing(others.values())}."
        )
