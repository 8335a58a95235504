"""The commands that test: patterns, groups, pairs of types or supplied curves."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import click

from cmmc_r.aliases import Family
from cmmc_r.analysis.testing.result import Result
from cmmc_r.analysis.testing.run import cmmc_test
from cmmc_r.analysis.testing.supplied import cmmc_test_curves
from cmmc_r.cli import options, values
from cmmc_r.cli.messages import is_verbose, verbose
from cmmc_r.cli.request import READING, Answer, Request, answer, check_folder
from cmmc_r.compute.runner import Runner
from cmmc_r.errors import InputError
from cmmc_r.nulls.catalogue import FITS, NullLike, fit_null
from cmmc_r.nulls.fitted_to_each import FAMILIES as OWN_FAMILIES
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.ranking.ranks import ALTERNATIVES, ComparisonScore
from cmmc_r.reading.curve_files import read_curves, read_test_and_null
from cmmc_r.reading.r_objects import load_dataset
from cmmc_r.report.testing.text import result_text

# With --curves, these are the only reading options that apply.
_FOR_TABLES = ("id", "decimal", "sheet")

# Nor do these apply to curves.
_FOR_PATTERNS = (
    "summary correction types bandwidth r_max n_r relative among small resolution"
).split()

n_sim = click.option("--n-sim", default=2500, help="Null patterns for each window.")
condition_on_count = click.option(
    "--condition-on-count", is_flag=True, help="Simulate with each one's count."
)
small = options.choice("--small", ("error", "skip"), "Patterns of under two points.")
result_folder = options.out(None, "Write the tables, curves and report here.")


@click.command(cls=options.HeadedCommand)
@options.question
@click.option(
    "--null",
    metavar="MODEL",
    help="A known model, as in 'strauss(250, 0.6, 0.03)', or csr, random-labelling or "
    "random-shift; or an R file with a ppm, a kppm, an mppm or a function.",
)
@options.repeated(
    "--reference", "NAME=VALUE", "The patterns that follow the null; or a file of them."
)
@click.option(
    "--fit", metavar="FAMILY", help=f"Fit to the reference: {', '.join(FITS)}."
)
@options.fit_option("tails=inf, noise=0, draws=200000 or radii=0.02,0.03")
@click.option(
    "--fit-each",
    metavar="FAMILY",
    help=f"Fit to each tested pattern: {', '.join(OWN_FAMILIES)}. For clusters, the "
    "default curve is G.",
)
@options.repeated(
    "--covariates",
    "FILE",
    "Maps for --fit-each: a table of x, y and values on a grid, or R's images.",
)
@options.repeated("--maps", "A,B,...", "Use only these of the covariates.")
@options.select("test", "all but the reference")
@options.pool_by
@small
@n_sim
@condition_on_count
@options.resolution
@options.curve
@options.at()
@options.deciding
@click.option(
    "--keep-curves", is_flag=True, help="Save every null curve of a large test."
)
@result_folder
def test(points: str, fit: str | None, fit_option: Sequence[str], **flags: Any) -> None:
    """Test each pattern in POINTS against a null.

    POINTS is a CSV, TSV, xlsx or Parquet table of id, x and y; an .h5ad or GeoJSON
    file; a folder with a table for each pattern; an .rds or .RData file; or
    spatstat:NAME. `cmmc-r inspect` shows how it is read.
    """
    flags["fit"] = fit or None
    flags["fit_options"] = values.fit_options(fit_option)
    _ask("test", points, flags)


@click.command("compare", cls=options.HeadedCommand)
@options.question
@click.option("--by", metavar="COL", help="The column of the groups.")
@options.subjects
@options.columns(
    "--pool-by",
    "Pool each subject's curves, and permute subjects. Repeat it to combine columns.",
)
@click.option(
    "--relative", is_flag=True, help="Compare each one's excess over random labelling."
)
@options.choice("--weights", ("precision", "equal"), "How much each subject counts.")
@options.at()
@click.option(
    "--curves",
    metavar="FILE",
    help="Compare these curves. POINTS is then a table of their ids and attributes.",
)
@options.select("compare", "all")
@small
@click.option("--n-sim", default=2500, help="Permutations. If there are no more, all.")
@options.resolution
@options.curve
@click.option(
    "--measure",
    metavar="|".join(ComparisonScore.measures),
    help="How scores are ordered.  [default: max, or erl with equal weights]",
)
@options.choice("--alternative", ALTERNATIVES, "Said of the first of two groups.")
@click.option("--alpha", default=0.05, help="The level of the test and its envelope.")
@options.engine
@result_folder
def compare_groups(points: str, **flags: Any) -> None:
    """Test whether subjects differ by group, number or survival.

    POINTS is read as by `cmmc-r test`. The groups that --by names, or the values of
    --predictor or --survival, are permuted among the subjects. If a subject has
    several patterns, name it with --pool-by.
    """
    names = [name for name in [*READING, *_FOR_PATTERNS] if name not in _FOR_TABLES]
    if flags["curves"] is not None and (given := options.on_command_line(names)):
        raise InputError(
            f"--curves are compared as they are. Leave out {', '.join(given.values())}"
            ", or give points."
        )
    _ask("compare", points, flags)


@click.command("screen", cls=options.HeadedCommand)
@options.question
@click.option("--by", metavar="COL", help="Also compare these groups, for each pair.")
@options.subjects
@click.option(
    "--subjects-only", is_flag=True, help="Only compare the subjects, which is quicker."
)
@options.columns(
    "--pool-by", "The subjects, for --by and the figures. Repeat it to combine columns."
)
@options.select("screen", "all")
@options.choice("--small", ("skip", "error"), "Patterns with no pair to test.")
@options.repeated("--types", "A,B,...", "Screen only these types.  [default: all]")
@options.r_min
@click.option(
    "--r-max", type=float, help="The longest distance.  [default: some 30 neighbours]"
)
@click.option("--n-r", type=int, help="The number of distances.  [default: 17]")
@options.at("--r-max")
@click.option("--n-sim", default=2500, help="Permutations of each pattern's types.")
@options.choice("--alternative", ALTERNATIVES, "Which side counts as extreme.")
@options.procedure("bh")
@options.storey_lambda
@options.engine
@options.out(None, "Write the tables and the report here.")
def screen_pairs(points: str, **flags: Any) -> None:
    """Test every pair of types in every pattern.

    POINTS is read as by `cmmc-r test`, but needs no window. --mark names the column of
    types. Each pair, and each type with itself, is tested against random labelling, and
    the FDR is held over all of these tests.
    """
    flags["reading_arguments"] = (points, *_reading_as_given(flags))
    _ask("screen", points, flags)


def _reading_as_given(flags: Mapping[str, Any]) -> list[str]:
    """The arguments with which the user had the patterns read and chosen."""
    arguments = []
    for name, flag in options.on_command_line([*READING, "select", "exclude"]).items():
        value = flags[name]
        for each in value if isinstance(value, (list, tuple)) else [value]:
            arguments += [flag] if each is True else [flag, str(each)]
    return arguments


def _ask(question: str, points: str, flags: dict[str, Any]) -> None:
    """Make a request of a command's flags, and print and save its answer."""
    running = options.take_running(flags)
    if flags.get("summary", "") is None:
        del flags["summary"]  # the question has its own default
    request = Request.of(question, patterns=points, **running, **flags)
    _print_and_save(answer(request), request.out)


@click.command(cls=options.HeadedCommand)
@click.argument("test_curves", metavar="TEST")
@click.option("--null", metavar="FILE", help="The null curves, unless TEST has them.")
@click.option("--fit", metavar="curves", help="Take the null curves as a few controls.")
@options.fit_option("tails=7 or tails=inf")
@n_sim
@options.seed
@options.decimal
@options.at()
@options.deciding
@options.running
@verbose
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
    check_folder("test", out)
    if null is None:
        tested, null_curves = read_test_and_null(test_curves)
    else:
        tested = read_curves(test_curves, decimal)
        null_curves = read_curves(null, decimal)
    against: Any = null_curves
    if fit_option:
        against = fit_null(against, settings["fit"], **values.fit_options(fit_option))
    with options.take_runner(settings) as runner:
        result = cmmc_test_curves(tested, against, workers=runner, **settings)
        _print_and_save(result, out)


@click.command()
@click.option(
    "--fit", metavar="FAMILY", help="Test neurons, against this fit to controls."
)
@n_sim
@condition_on_count
@options.at()
@options.deciding
@options.fixed_seed
@options.running
@verbose
@options.out("cmmc-demo", "The result folder.")
def demo(fit: Family | None, out: Path, **settings: Any) -> None:
    """Test three real patterns of insects against complete spatial randomness.

    With --fit or --condition-on-count, it tests spatstat's pyramidal neurons instead:
    19 patients against a null that is fitted to 12 controls, by default strauss.
    """
    check_folder("test", out)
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
        "Do they keep their distance, or do they ignore each other, as the null says?\n"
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


def _print_and_save(result: Answer, out: Path | None) -> None:
    """Print a result, save it if --out names a folder, and tell the user either way."""
    if isinstance(result, Result):
        saved = None if out is None else out / "results.csv"
        click.echo(result_text(result, is_verbose(), saved))
    else:
        click.echo(result.text(is_verbose()))
    if out is None:
        click.echo("\nNothing was saved. Add --out DIR for the report.", err=True)
    else:
        click.echo(f"\nSaved in {out}. Open {result.save(out) / 'report.html'}")
