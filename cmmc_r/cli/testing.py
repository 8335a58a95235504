"""The commands that run a test."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from cmmc_r.aliases import Family
from cmmc_r.analysis.testing.result import Result
from cmmc_r.analysis.testing.run import cmmc_test
from cmmc_r.analysis.testing.supplied import cmmc_test_curves
from cmmc_r.cli import options, values
from cmmc_r.cli.help import HeadedCommand
from cmmc_r.curves.summary import CORRECTIONS
from cmmc_r.errors import InputError
from cmmc_r.nulls.catalogue import FITS, fit_null
from cmmc_r.patterns.conditions import is_condition
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.reading.curve_files import read_curves, read_test_and_null
from cmmc_r.reading.options import Options
from cmmc_r.reading.r_objects import load_dataset
from cmmc_r.reading.reader import (
    holds_r_patterns,
    is_from_r,
    loaded,
    read_patterns,
    read_together,
)
from cmmc_r.report.folders import check_destination
from cmmc_r.report.testing.files import RESULT_FILES

n_sim = click.option("--n-sim", default=2500, help="Null patterns for each window.")
result_folder = options.out(None, "Write the tables, curves and report here.")


@click.command(cls=HeadedCommand)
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
@click.option(
    "--fit-option",
    multiple=True,
    metavar="NAME=VALUE",
    help="For the fit, as in tails=inf, noise=0, draws=200000 or radii=0.02,0.03.",
)
@options.select
@options.pool_by
@click.option("--exclude", multiple=True, metavar="ID", help="Leave this pattern out.")
@options.choice("--small", ("error", "skip"), "Patterns of under two points.")
@n_sim
@click.option(
    "--condition-on-count", is_flag=True, help="Simulate with each one's count."
)
@options.resolution
@click.option("--summary", default="L", help=f"{', '.join(CORRECTIONS)}, or an R file.")
@click.option(
    "--correction", help="spatstat's edge correction.  [default: translate or km]"
)
@options.types
@click.option("--bandwidth", type=float, help="Of the intensity in Linhom and Kinhom.")
@click.option("--r-min", type=float, help="Leave out shorter distances.")
@click.option("--r-max", type=float, help="The longest distance.")
@click.option("--n-r", type=int, help="The number of distances.  [default: 513]")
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
    _check(out)
    how = options.take_reading(settings)
    if len(reference) == 1 and _is_file(reference[0]):
        data, others = _with_reference_file(points, reference[0], how)
    else:
        data, others = read_patterns(points, **how), None
    elsewhere = [name for name in exclude if others and name in others.ids]
    data = data.drop(*(n for n in exclude if n in data.ids or n not in elsewhere))
    if others is not None:
        null = others.drop(*elsewhere)
    elif reference:
        null = data.where(*reference)
        data = data if select else data.drop(*null.ids)
    data = data.where(*select)
    settings["types"] = values.chosen_types(settings["types"], data)
    with options.take_runner(settings) as runner:
        if fit:
            given = {**values.fit_options(fit_option), "types": settings["types"]}
            null = fit_null(null, fit, small=settings["small"], workers=runner, **given)
            click.echo(f"Fitted null: {null!r}", err=True)
        _finish(cmmc_test(data, null, workers=runner, **settings), out)


@click.command(cls=HeadedCommand)
@click.argument("test_curves", metavar="TEST")
@click.option("--null", metavar="FILE", help="The null curves, unless TEST has them.")
@click.option("--fit", metavar="curves", help="Take the null curves as a few controls.")
@click.option(
    "--fit-option",
    multiple=True,
    metavar="NAME=VALUE",
    help="For the fit, as in tails=7 or tails=inf.",
)
@n_sim
@options.seed
@options.decimal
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
    _check(out)
    if null is None:
        tested, others = read_test_and_null(test_curves)
    else:
        tested, others = read_curves(test_curves, decimal), read_curves(null, decimal)
    against: Any = others
    if fit_option:
        against = fit_null(others, settings["fit"], **values.fit_options(fit_option))
    with options.take_runner(settings) as runner:
        _finish(cmmc_test_curves(tested, against, workers=runner, **settings), out)


@click.command()
@click.option(
    "--fit", metavar="FAMILY", help="[default: curves; strauss with counts fixed]"
)
@n_sim
@click.option(
    "--condition-on-count", is_flag=True, help="Simulate with each one's count."
)
@options.deciding
@click.option("--seed", default=1, help="One seed gives one result.")
@options.running
@options.out("cmmc-demo", "The result folder.")
def demo(fit: Family | None, out: Path, **settings: Any) -> None:
    """Test spatstat's pyramidal neurons: 19 patients against 12 controls."""
    _check(out)
    neurons = load_dataset("pyramidal")
    controls = neurons.where(group="control")
    patients = neurons.drop(*controls.ids)
    click.echo(
        "Pyramidal neurons in the cingulate cortex (Diggle, Lange and Benes 1991).\n"
        f"Which of {len(patients)} patients depart from {len(controls)} controls?\n"
    )
    usual: Any = "strauss" if settings["condition_on_count"] else "curves"
    with options.take_runner(settings) as runner:
        null = fit_null(controls, fit or usual, workers=runner)
        _finish(cmmc_test(patients, null, workers=runner, **settings), out)


def _check(out: Path | None) -> None:
    if out is not None:
        check_destination(out, RESULT_FILES)


def _finish(result: Result, out: Path | None) -> None:
    click.echo(result)
    if out is None:
        click.echo("\nNothing was saved. Add --out DIR for the report.", err=True)
    else:
        click.echo(f"\nSaved in {out}. Open {result.save(out) / 'report.html'}")


def _is_file(reference: str) -> bool:
    return not is_condition(reference) or os.path.exists(reference)


def _with_reference_file(
    points: str, reference: str, how: dict[str, Any]
) -> tuple[PatternSet, PatternSet | None]:
    if not is_from_r(reference) and not Path(reference).exists():
        raise InputError(
            f"--reference takes NAME=VALUE or a file; {reference!r} is neither."
        )
    tested, controls = loaded(points), loaded(reference)
    if holds_r_patterns(controls):
        own = {
            name: how[name] for name in ("column", "missing", "outside", "duplicates")
        }
        mark = how["mark"] if holds_r_patterns(tested) else None
        return read_patterns(tested, **how), read_patterns(controls, mark=mark, **own)
    if holds_r_patterns(tested):
        return read_patterns(tested, **how), read_patterns(controls, **how)
    data, others = read_together([tested, controls], Options(**how))
    return data, others


COMMANDS = (test, curves, demo)
