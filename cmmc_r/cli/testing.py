"""The commands that run a test."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from cmmc_r.aliases import Family
from cmmc_r.analysis.testing.result import Result
from cmmc_r.analysis.testing.run import cmmc_test
from cmmc_r.analysis.testing.supplied import cmmc_test_curves
from cmmc_r.cli import options, values
from cmmc_r.cli.controls import tested_and_controls
from cmmc_r.cli.messages import save_if_asked
from cmmc_r.compute.runner import Runner
from cmmc_r.errors import InputError
from cmmc_r.nulls.catalogue import FITS, NullLike, fit_null
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.reading.curve_files import read_curves, read_test_and_null
from cmmc_r.reading.r_objects import load_dataset
from cmmc_r.report.folders import check_destination
from cmmc_r.report.testing.files import RESULT_FILES
from cmmc_r.report.testing.text import result_text

n_sim = click.option("--n-sim", default=2500, help="Null patterns for each window.")
condition_on_count = click.option(
    "--condition-on-count", is_flag=True, help="Simulate with each one's count."
)
result_folder = options.out(None, "Write the tables, curves and report here.")


@click.command(cls=options.HeadedCommand)
@click.argument("points")
@options.reading
@click.option(
    "--null",
    metavar="MODEL",
    help="A known model, as in 'strauss(250, 0.6, 0.03)', or csr, random-labelling or "
    "random-shift; or an R file with a ppm, a kppm or a function.",
)
@click.option(
    "--reference",
    multiple=True,
    metavar="NAME=VALUE",
    help="The patterns that follow the null; or a file of them.",
)
@click.option(
    "--fit", metavar="FAMILY", help=f"Fit to the reference: {', '.join(FITS)}."
)
@options.fit_option("tails=inf, noise=0, draws=200000 or radii=0.02,0.03")
@options.select
@options.pool_by
@click.option("--exclude", multiple=True, metavar="ID", help="Leave this pattern out.")
@options.choice("--small", ("error", "skip"), "Patterns of under two points.")
@n_sim
@condition_on_count
@options.resolution
@options.curve
@options.at
@options.deciding
@options.seed
@options.running
@click.option(
    "--keep-curves", is_flag=True, help="Save every null curve of a large test."
)
@result_folder
def test(
    points: str,
    null: Any,
    reference: Sequence[str],
    fit: Family | None,
    fit_option: Sequence[str],
    select: Sequence[str],
    exclude: Sequence[str],
    out: Path | None,
    **settings: Any,
) -> None:
    """Test each pattern in POINTS against a null.

    POINTS is a CSV, TSV, xlsx or Parquet table of id, x and y; an .h5ad or GeoJSON
    file; a folder with a table for each pattern; an .rds or .RData file; or
    spatstat:NAME. `cmmc-r inspect` shows how it is read.
    """
    if (null is None) == (not reference):
        raise InputError(
            "Give one null: a model with --null 'poisson(200)', or patterns with "
            "--reference group=Controls."
        )
    if (fit and not reference) or (fit_option and not fit):
        raise InputError("--fit needs --reference, and --fit-option needs --fit.")
    _check_folder(out)
    reading = options.take_reading(settings)
    data, controls = tested_and_controls(points, reference, select, exclude, reading)
    if controls is not None:
        null = controls
    settings["types"] = values.chosen_types(settings["types"], data)
    with options.take_runner(settings) as runner:
        if fit:
            fitting = {**values.fit_options(fit_option), "types": settings["types"]}
            small = settings["small"]
            null = fit_null(null, fit, small=small, workers=runner, **fitting)
            click.echo(f"Fitted null: {null!r}", err=True)
        _print_and_save(cmmc_test(data, null, workers=runner, **settings), out)


@click.command(cls=options.HeadedCommand)
@click.argument("test_curves", metavar="TEST")
@click.option("--null", metavar="FILE", help="The null curves, unless TEST has them.")
@click.option("--fit", metavar="curves", help="Take the null curves as a few controls.")
@options.fit_option("tails=7 or tails=inf")
@n_sim
@options.seed
@options.decimal
@options.at
@options.deciding
@options.running
@result_folder
def curves(
    test_curves: str,
    null: str | None,
    fit_option: Sequence[str],
    decimal: str | None,
    out: Path | None,
    **settings: Any,
) -> None:
    """Test curves that were computed elsewhere.

    A file is a table with a column r and a column for each curve, or an R file with a
    GET curve_set or a spatstat envelope.
    """
    if fit_option and not settings["fit"]:
        raise InputError("--fit-option needs --fit.")
    _check_folder(out)
    if null is None:
        tested, null_curves = read_test_and_null(test_curves)
    else:
        tested = read_curves(test_curves, decimal)
        null_curves = read_curves(null, decimal)
    against: Any = null_curves
    if fit_option:
        against = fit_null(
            null_curves, settings["fit"], **values.fit_options(fit_option)
        )
    with options.take_runner(settings) as runner:
        _print_and_save(
            cmmc_test_curves(tested, against, workers=runner, **settings), out
        )


@click.command()
@click.option(
    "--fit", metavar="FAMILY", help="Test neurons, against this fit to controls."
)
@n_sim
@condition_on_count
@options.at
@options.deciding
@options.fixed_seed
@options.running
@options.out("cmmc-demo", "The result folder.")
def demo(fit: Family | None, out: Path, **settings: Any) -> None:
    """Test three real patterns of insects against complete spatial randomness.

    With --fit or --condition-on-count, it tests spatstat's pyramidal neurons instead:
    19 patients against a null that is fitted to 12 controls, by default strauss.
    """
    _check_folder(out)
    with options.take_runner(settings) as runner:
        if fit is None and not settings["condition_on_count"]:
            patterns, null = _waterstriders()
        else:
            patterns, null = _neurons(fit or "strauss", runner)
        _print_and_save(cmmc_test(patterns, null, workers=runner, **settings), out)


def _waterstriders() -> tuple[PatternSet, NullLike]:
    """Introduce the demo's question, and return its patterns and its null."""
    click.echo(
        "Waterstrider larvae in three photographs (Nummelin, in Penttinen 1984).\n"
        "Do they keep their distance? spatstat simulates larvae that ignore each\n"
        "other, and GET ranks each photograph among those. One that lies below has\n"
        "fewer close neighbours than they do.\n"
    )
    larvae = load_dataset("waterstriders")
    return PatternSet(larvae, [f"photo{name}" for name in larvae.ids]), "csr"


def _neurons(fit: Family, runner: Runner) -> tuple[PatternSet, NullLike]:
    """`_waterstriders` for the demo with controls."""
    neurons = load_dataset("pyramidal")
    controls = neurons.where(group="control")
    patients = neurons.drop(*controls.ids)
    click.echo(
        "Pyramidal neurons in the cingulate cortex (Diggle, Lange and Benes 1991).\n"
        f"Which of {len(patients)} patients depart from {len(controls)} controls?\n"
    )
    return patients, fit_null(controls, fit, workers=runner)


def _check_folder(out: Path | None) -> None:
    """Refuse, before any work, a folder in which the result cannot be saved."""
    if out is not None:
        check_destination(out, RESULT_FILES)


def _print_and_save(result: Result, out: Path | None) -> None:
    click.echo(result_text(result, None if out is None else out / "results.csv"))
    save_if_asked(result.save, out)


COMMANDS = (test, curves, demo)
