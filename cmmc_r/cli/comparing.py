"""The command that compares groups of subjects."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click
import numpy as np
from click.core import ParameterSource

from cmmc_r.aliases import ENGINES
from cmmc_r.analysis.comparing.run import compare
from cmmc_r.cli import options, values
from cmmc_r.cli.messages import save_if_asked
from cmmc_r.curves.summarize import Curves
from cmmc_r.errors import InputError
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.ranking.ranks import ALTERNATIVES, MEASURES
from cmmc_r.reading.curve_attributes import read_curve_attributes
from cmmc_r.reading.curve_files import read_curves
from cmmc_r.reading.reader import read_patterns
from cmmc_r.report.comparing.files import COMPARISON_FILES
from cmmc_r.report.folders import check_destination

# With --curves, these are the only reading options that apply.
_FOR_TABLES = ("id", "decimal", "sheet")

# Nor do these apply to curves.
_FOR_PATTERNS = (
    "summary correction types bandwidth r_max n_r relative small resolution".split()
)


@click.command("compare", cls=options.HeadedCommand)
@click.argument("points")
@options.reading
@click.option("--by", required=True, metavar="COL", help="The column of the groups.")
@options.columns(
    "--pool-by",
    "Pool each subject's curves, and deal subjects. Repeat it to combine columns.",
)
@options.within
@options.independent
@click.option(
    "--relative", is_flag=True, help="Compare each one's excess over random labelling."
)
@options.choice("--weights", ("precision", "equal"), "How much each subject counts.")
@options.at
@click.option(
    "--curves",
    metavar="FILE",
    help="Compare these curves. POINTS is then a table of their ids and attributes.",
)
@click.option(
    "--select",
    multiple=True,
    metavar="NAME=VALUE",
    help="The patterns to compare, as for --keep.  [default: all]",
)
@options.exclude
@options.choice("--small", ("error", "skip"), "Patterns of under two points.")
@click.option("--n-sim", default=2500, help="Dealings. If there are no more, all.")
@options.resolution
@options.curve
@options.choice("--measure", MEASURES, "How curves are ordered.")
@options.choice("--alternative", ALTERNATIVES, "Said of the first of two groups.")
@click.option("--alpha", default=0.05, help="The level of the test and its envelope.")
@options.choice("--engine", ENGINES, "r is all R, and native skips R's checks.")
@options.seed
@options.running
@options.out(None, "Write the tables, curves and report here.")
def compare_groups(
    points: str,
    curves: str | None,
    select: Sequence[str],
    exclude: Sequence[str],
    out: Path | None,
    **settings: Any,
) -> None:
    """Test whether groups of subjects differ.

    POINTS is read as by `cmmc-r test`. The groups that --by names are dealt out again
    among the subjects. If a subject has several patterns, name it with --pool-by.
    """
    if out is not None:
        check_destination(out, COMPARISON_FILES)
    reading = options.take_reading(settings)
    data: PatternSet | Curves
    if curves is None:
        data = read_patterns(points, **reading).drop(*exclude).where(*select)
        settings["types"] = values.chosen_types(settings["types"], data)
    else:
        _refuse_with_curves([*reading, *_FOR_PATTERNS])
        data, rows = _read_with_attributes(curves, points, reading)
        rows = rows.drop(*exclude).where(*select)
        data = data.take(np.array([data.ids.index(name) for name in rows.ids], int))
        settings["attributes"] = rows.attributes
    with options.take_runner(settings) as runner:
        result = compare(data, workers=runner, **settings)
    click.echo(result)
    save_if_asked(result.save, out)


def _refuse_with_curves(names: Sequence[str]) -> None:
    """Refuse those of these options that were given, and mean nothing for curves."""
    context = click.get_current_context()
    given = [
        f"--{name.replace('_', '-')}"
        for name in names
        if name not in _FOR_TABLES
        and context.get_parameter_source(name) is ParameterSource.COMMANDLINE
    ]
    if given:
        raise InputError(
            f"--curves are compared as they are. Leave out {', '.join(given)}, or give "
            "points."
        )


def _read_with_attributes(
    file: str, table: str, reading: dict[str, Any]
) -> tuple[Curves, PatternSet]:
    """The curves in `file`, and their rows of `table` as empty patterns."""
    if len(reading["id"]) > 1:
        raise InputError("With --curves, give --id once: the column of their names.")
    curves = read_curves(file, reading["decimal"])
    column = next(iter(reading["id"]), None)
    return curves, read_curve_attributes(table, curves.ids, column, reading["sheet"])


COMMANDS = (compare_groups,)
