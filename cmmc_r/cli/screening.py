"""The command that screens every pair of types."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from cmmc_r.aliases import ENGINES
from cmmc_r.analysis.screening.run import screen
from cmmc_r.cli import options, values
from cmmc_r.cli.messages import save_if_asked
from cmmc_r.patterns.subjects import pool_columns
from cmmc_r.patterns.window import UNKNOWN
from cmmc_r.ranking.ranks import ALTERNATIVES
from cmmc_r.reading.reader import read_without_windows
from cmmc_r.report.folders import check_destination
from cmmc_r.report.screening.files import SCREEN_FILES


@click.command("screen", cls=options.HeadedCommand)
@click.argument("points")
@options.reading
@click.option("--by", metavar="COL", help="Also compare these groups, for each pair.")
@options.columns(
    "--pool-by", "The subjects, for --by and the figures. Repeat it to combine columns."
)
@options.within
@options.independent
@click.option(
    "--select",
    multiple=True,
    metavar="NAME=VALUE",
    help="The patterns to screen, as for --keep.  [default: all]",
)
@options.exclude
@options.choice("--small", ("skip", "error"), "Patterns with no pair to test.")
@click.option(
    "--types",
    multiple=True,
    metavar="A,B,...",
    help="Screen only these types.  [default: all]",
)
@click.option("--r-min", type=float, help="Leave out shorter distances.")
@click.option(
    "--r-max", type=float, help="The longest distance.  [default: some 30 neighbours]"
)
@click.option("--n-r", type=int, help="The number of distances.  [default: 17]")
@click.option(
    "--at",
    type=float,
    metavar="R",
    help="The distance of the ratios.  [default: --r-max]",
)
@click.option("--n-sim", default=2500, help="Permutations of each pattern's types.")
@options.choice("--alternative", ALTERNATIVES, "Which side counts as extreme.")
@options.procedure("bh")
@options.storey_lambda
@options.choice("--engine", ENGINES, "r is all R, and native skips R's checks.")
@options.seed
@options.running
@options.out(None, "Write the tables and the report here.")
def screen_pairs(
    points: str,
    select: Sequence[str],
    exclude: Sequence[str],
    out: Path | None,
    **settings: Any,
) -> None:
    """Test every pair of types in every pattern.

    POINTS is read as by `cmmc-r test`, but needs no window. --mark names the column of
    types. Each pair, and each type with itself, is tested against random labelling, and
    the FDR is held over all of these tests.
    """
    if out is not None:
        check_destination(out, SCREEN_FILES)
    reading = options.take_reading(settings)
    subjects = pool_columns(settings["pool_by"])
    data = read_without_windows(points, **reading, subject_columns=subjects)
    data = data.drop(*exclude).where(*select)
    settings["types"] = values.listed_types(settings["types"], data)
    with options.take_runner(settings) as runner:
        result = screen(data, workers=runner, **settings)
    arguments = [points, *_as_given({**reading, "select": select, "exclude": exclude})]
    if reading["window"] is None and data[0].window.estimated == UNKNOWN:
        arguments += ["--window", "bbox"]
    result = replace(result, reading_arguments=tuple(arguments))
    click.echo(result)
    save_if_asked(result.save, out)


def _as_given(parsed: Mapping[str, Any]) -> list[str]:
    """The arguments that would give these options again, if the user gave them."""
    context = click.get_current_context()
    arguments = []
    for name, value in parsed.items():
        if context.get_parameter_source(name) is not ParameterSource.COMMANDLINE:
            continue
        flag = f"--{name.replace('_', '-')}"
        for each in value if isinstance(value, (list, tuple)) else [value]:
            arguments += [flag] if each is True else [flag, str(each)]
    return arguments


COMMANDS = (screen_pairs,)
