"""Groups of options that several commands share, and their headings in the help."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from cmmc_r.aliases import ENGINES
from cmmc_r.cli.messages import verbose
from cmmc_r.cli.request import READING
from cmmc_r.compute.runner import Runner
from cmmc_r.curves.kinds import SUMMARIES
from cmmc_r.errors import InputError
from cmmc_r.inference.procedures import PROCEDURES
from cmmc_r.ranking.ranks import ALTERNATIVES, RANKINGS, TEST_MEASURES
from cmmc_r.reading.cleaning import CHOICES

Decorator = Callable[[Any], Any]
FOLDER = click.Path(path_type=Path)

HEADINGS = {
    "Reading the points": (
        "id x y mark compartment keep attributes decimal sheet column obsm planar "
        "resolution"
    ),
    "Windows": "window windows feature pixel_size flip_y",
    "Faulty points and patterns": "missing outside duplicates small",
    "Which patterns to test": "select exclude pool_by",
    "The subjects": (
        "by predictor survival adjust within independent weights subjects_only"
    ),
    "The null": "null among reference fit fit_option fit_each covariates maps n_sim "
    "condition_on_count seed",
    "The curves": (
        "curves summary types correction bandwidth r_min r_max n_r relative at"
    ),
    "Ranking and deciding": "measure ranking alternative procedure alpha storey_lambda",
    "Running": "engine workers scheduler cache",
    "Output": "out keep_curves verbose quiet help",
}


class HeadedCommand(click.Command):
    """A command whose help lists its options under HEADINGS, and any others last."""

    def format_options(
        self, ctx: click.Context, formatter: click.HelpFormatter
    ) -> None:
        records = {p.name: p.get_help_record(ctx) for p in self.get_params(ctx)}
        sections = {
            heading: [records.pop(name, None) for name in names.split()]
            for heading, names in HEADINGS.items()
        }
        sections["Other options"] = list(records.values())
        for heading, section in sections.items():
            if rows := [record for record in section if record is not None]:
                with formatter.section(heading):
                    formatter.write_dl(rows)


def group(*options: Decorator) -> Decorator:
    """Several options as one decorator."""

    def decorate(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def choice(flag: str, options: Collection[str], text: str) -> Decorator:
    """An option whose default is the first of its values. The library checks it."""
    values = list(options)
    return click.option(flag, default=values[0], metavar="|".join(values), help=text)


def repeated(flag: str, metavar: str, text: str, **more: Any) -> Decorator:
    """An option that may be given several times, and gives all its texts."""
    return click.option(flag, multiple=True, metavar=metavar, help=text, **more)


def several(
    flag: str,
    kind: Callable[[str], Any],
    default: str | None,
    text: str,
    distinct: bool = True,
) -> Decorator:
    """An option that takes a list, with commas or by being repeated.

    With `distinct`, a value that is given twice counts once.
    """

    def split(context: Any, parameter: Any, texts: Sequence[str]) -> list[Any] | None:
        if not texts:
            return None
        listed = ",".join(texts)
        try:
            values = [kind(part.strip()) for part in listed.split(",")]
        except ValueError:
            raise click.BadParameter(
                f"cannot read {listed!r} as a list of numbers."
            ) from None
        return list(dict.fromkeys(values)) if distinct else values

    usual = () if default is None else (default,)
    return repeated(flag, "LIST", text, default=usual, callback=split)


def columns(flag: str, text: str) -> Decorator:
    """An option that names a column each time. It gives None, a name or a list."""

    def gather(context: Any, parameter: Any, texts: Sequence[str]) -> Any:
        names = list(dict.fromkeys(texts))
        return names[0] if len(names) == 1 else names or None

    return repeated(flag, "COL", text, callback=gather)


def procedure(default: str | None) -> Decorator:
    """The options --procedure and --alpha. With no default, a test chooses its own."""
    text = f"{', '.join(PROCEDURES)}."
    if default is None:
        text += "  [default: storey, or bh for one or two patterns]"
    return group(
        click.option("--procedure", default=default, help=text),
        click.option("--alpha", default=0.05, help="The FDR or FWER to hold."),
    )


def out(default: str | None, text: str) -> Decorator:
    return click.option("--out", type=FOLDER, default=default, metavar="DIR", help=text)


def select(verb: str, default: str) -> Decorator:
    """The option --select, whose help text says what is done with the patterns."""
    text = f"The patterns to {verb}, as for --keep.  [default: {default}]"
    return repeated("--select", "NAME=VALUE", text)


def fit_option(examples: str) -> Decorator:
    return repeated("--fit-option", "NAME=VALUE", f"For the fit, as in {examples}.")


def at(default: str = "a quarter along the curves") -> Decorator:
    text = f"The distance of the ratios.  [default: {default}]"
    return click.option("--at", type=float, metavar="R", help=text)


decimal = click.option("--decimal", metavar=".|,", help="The decimal mark, if unclear.")
resolution = click.option(
    "--resolution",
    default="auto",
    metavar="auto|none|STEP",
    help="The step to which coordinates are rounded. Null patterns are rounded too.",
)
subjects = group(
    click.option("--predictor", metavar="COL", help="In place of --by, a number."),
    click.option(
        "--survival",
        metavar="TIME,EVENT",
        help="In place of --by, censored times. EVENT=VALUE names the event's value.",
    ),
    columns("--adjust", "Allow for a number or a factor, as 'factor(COL)'. Repeat it."),
    click.option(
        "--within",
        metavar="COL",
        help="Permute only within these blocks, such as pairs.",
    ),
    click.option(
        "--independent",
        is_flag=True,
        help="Permute patterns one by one, even if a column looks like a subject.",
    ),
)
types = repeated(
    "--types", "A[,B]", "One type's curve, or the cross-type one from A to B."
)
pool_by = columns(
    "--pool-by",
    "Pool each subject's curves, and test subjects. Repeat it to combine columns.",
)
r_min = click.option("--r-min", type=float, help="Leave out shorter distances.")
storey_lambda = click.option(
    "--storey-lambda", default=0.5, help="For Storey's m0_hat."
)
seed = click.option(
    "--seed", type=int, help="One seed gives one result.  [default: drawn]"
)
engine = choice("--engine", ENGINES, "r is all R, and native skips R's checks.")
fixed_seed = click.option("--seed", default=1, help="One seed gives one result.")

reading = group(
    repeated(
        "--id",
        "COL",
        "The column of pattern ids, or 'none'. Repeat it to combine columns.",
    ),
    click.option("--x", metavar="COL", help="The column of x, if not recognised."),
    click.option("--y", metavar="COL", help="The column of y, if not recognised."),
    columns(
        "--mark", "The column of the points' types. Repeat it for 0/1 marker columns."
    ),
    click.option(
        "--compartment",
        metavar="COL",
        help="The column of each point's region. Types are permuted only within each.",
    ),
    repeated(
        "--keep",
        "COL=VALUE",
        "Read only these rows. Also with !=, <, <=, > or >=, in quotes.",
    ),
    click.option(
        "--attributes",
        metavar="FILE",
        help="A table with a row for each patient or image. It is joined on the column "
        "that it shares with the points.",
    ),
    click.option(
        "--window",
        metavar="XMIN,XMAX,YMIN,YMAX",
        help="One window for all. Or circle:X,Y,RADIUS. Or a file: GeoJSON, a mask, a "
        "table of corners, a shapefile, a GeoPackage or R. Or an estimate: bbox, "
        "convex-hull or ripley-rasson.",
    ),
    click.option(
        "--windows",
        metavar="FILE",
        help="A window and attributes for each id: a table, a file of outlines, or a "
        "folder with a file for each id.",
    ),
    repeated(
        "--feature",
        "NAME",
        "The features to use, by name or class; or a mask's pixel values.",
    ),
    click.option(
        "--pixel-size",
        type=float,
        metavar="S",
        help="Convert windows that are in pixels.",
    ),
    choice("--missing", CHOICES["missing"], "Points without a coordinate or an id."),
    choice("--outside", CHOICES["outside"], "Points outside their window."),
    choice("--duplicates", CHOICES["duplicates"], "Points that repeat."),
    click.option(
        "--planar", is_flag=True, help="Accept coordinates that seem to be degrees."
    ),
    decimal,
    click.option(
        "--sheet", metavar="NAME", help="The sheet of a workbook, or a layer of points."
    ),
    click.option("--obsm", metavar="KEY", help="The coordinates of an .h5ad file."),
    click.option(
        "--flip-y", is_flag=True, help="Turn the points upside down in their windows."
    ),
    click.option("--column", metavar="NAME", help="The patterns of a hyperframe."),
)

curve = group(
    click.option(
        "--summary", help=f"{', '.join(SUMMARIES)}, or an R file.  [default: L]"
    ),
    click.option(
        "--correction", help="spatstat's edge correction.  [default: translate or km]"
    ),
    types,
    click.option(
        "--bandwidth", type=float, help="Of the intensity in Linhom and Kinhom."
    ),
    r_min,
    click.option("--r-max", type=float, help="The longest distance."),
    click.option("--n-r", type=int, help="The number of distances.  [default: 513]"),
)

deciding = group(
    choice("--measure", TEST_MEASURES, "How curves are ordered."),
    choice("--ranking", RANKINGS, "Which curves are ranked together."),
    choice("--alternative", ALTERNATIVES, "Which side counts as extreme."),
    procedure(None),
    storey_lambda,
    engine,
)

running = group(
    click.option(
        "--workers",
        type=int,
        metavar="N",
        help="Processes.  [default: up to 8 cores, once a run proves long]",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
    click.option(
        "--cache", type=FOLDER, metavar="DIR", help="Keep batches, to resume."
    ),
    click.option("--quiet", is_flag=True, help="Show no progress bar."),
)

# What `test`, `compare` and `screen` all take.
question = group(
    click.argument("points"),
    reading,
    repeated("--among", "A,B,...", "In random labelling, permute only these types."),
    repeated("--exclude", "ID", "Leave this pattern out."),
    seed,
    running,
    verbose,
)


def take_reading(options: dict[str, Any]) -> dict[str, Any]:
    """Remove the arguments of `read_patterns` from `options`, and return them."""
    return {name: options.pop(name) for name in READING}


def take_running(options: dict[str, Any]) -> dict[str, Any]:
    """Remove the `running` options from `options`, and return a Runner's arguments."""
    workers = options.pop("workers")
    scheduler = options.pop("scheduler")
    if scheduler is not None and (workers is not None or ":" not in scheduler):
        raise InputError("Give --scheduler as HOST:PORT, and without --workers.")
    return {
        "workers": scheduler or ("auto" if workers is None else workers),
        "cache": options.pop("cache"),
        "progress": not options.pop("quiet"),
    }


def take_runner(options: dict[str, Any]) -> Runner:
    """Remove the `running` options from `options`, and return their Runner."""
    return Runner(**take_running(options))


def on_command_line(names: Iterable[str]) -> dict[str, str]:
    """The flag of each of these options of the running command that the user gave."""
    context = click.get_current_context()
    return {
        name: "POINTS" if name == "points" else f"--{name.replace('_', '-')}"
        for name in names
        if context.get_parameter_source(name) is ParameterSource.COMMANDLINE
    }
