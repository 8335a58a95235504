"""The commands that simulate many tests."""

from __future__ import annotations

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from cmmc_r.cli import options, values
from cmmc_r.errors import InputError
from cmmc_r.paper import experiments as paper
from cmmc_r.power import study as power
from cmmc_r.reading.reader import read_patterns
from cmmc_r.reading.windows.sources import window_from_option
from cmmc_r.report.folders import check_destination
from cmmc_r.validation import one_of, whole_number

GLANDS = "sweat-glands"
QUICK_NOTE = (
    ", so the standard errors are rough.\n"
    "cmmc-r simulates the LGCPs here. With --full, spatstat simulates every model"
)


@click.command()
@click.argument("points", required=False)
@click.option("--null", metavar="MODEL", help="As in 'poisson(200)'.")
@click.option("--alternative", metavar="MODEL", help="The novelties' model.")
@options.several(
    "--controls", int, None, "Test against this many patterns of the null."
)
@options.several("--fit", str, None, "observed, curves or a family.  [default: curves]")
@options.reading
@options.select("test", "all but the reference")
@options.pool_by
@options.types
@options.several("--m", int, "10", "Test patterns.")
@options.several("--m0", int, None, "Those that follow the null.  [default: half]")
@options.several("--n", int, "2500", "Null patterns.")
@options.several("--alpha", float, "0.01,0.05,0.1,0.2", "Levels.")
@options.several(
    "--methods", str, "conformal,naive", "Share the n curves, or split them."
)
@options.several("--scores", str, "L/erl/parallel", "Each is summary/measure/ranking.")
@options.several("--procedures", str, "storey", "As for `cmmc-r test`.")
@options.storey_lambda
@click.option("--repetitions", default=500, help="Tests to simulate.")
@click.option("--pools", default=10, help="Independent pools of curves for each model.")
@click.option("--fresh", is_flag=True, help="Simulate anew for each repetition.")
@click.option("--checks", default=3, help="Repetitions to rank with GET too.")
@options.seed
@options.running
@options.out("cmmc-study", "The folder for the table and the figure.")
def study(
    points: str | None, select: Sequence[str], out: Path, **settings: Any
) -> None:
    """Estimate power, FDR and FWER. Every combination of the lists is run.

    Give --null and --alternative; the window is then the unit square unless you give
    one. Or give POINTS, which are split at random into --controls and test patterns, to
    see how often each null cries wolf.
    """
    if (points is None) == (settings["null"] is None):
        raise InputError("Give --null and --alternative, or POINTS to split.")
    check_destination(out, power.FILES)
    reading = options.take_reading(settings)
    if points is None:
        settings["window"] = window_from_option(reading["window"] or "0,1,0,1")
    else:
        settings["null"] = read_patterns(points, **reading).where(*select)
        settings["types"] = values.chosen_types(settings["types"], settings["null"])
    with options.take_runner(settings) as runner:
        result = power.power_study(workers=runner, **settings)
    click.echo(result)
    click.echo(f"\nSaved {' and '.join(power.FILES)} in {result.save(out)}")


@click.command()
@click.argument("names", nargs=-1, metavar="[NAME]...")
@click.option(
    "--full/--quick", default=None, help="The paper's size, or a few minutes'."
)
@options.several("--scenarios", str, "S1,S2,S3", "For storey, hochberg and lambda.")
@click.option(
    "--refit", is_flag=True, help="In S3, fit new patterns, not the authors'."
)
@click.option("--repetitions", type=int, help="[default: 100; 2000 with --full]")
@click.option("--pools", type=int, help="[default: 2; 16 with --full]")
@click.option("--n", "--n-sim", "n", type=int, help="[default: as in the paper]")
@click.option(
    "--data", type=options.FOLDER, metavar="DIR", help="Has glands.csv, meta.csv."
)
@options.fixed_seed
@options.running
@options.out("cmmc-paper", "The folder for the figures and tables.")
def reproduce(
    names: Sequence[str],
    full: bool | None,
    refit: bool,
    scenarios: list[str],
    data: Path | None,
    out: Path,
    **settings: Any,
) -> None:
    """Make the paper's figures, and print our rates beside the published ones.

    NAME is fwer, patterns, storey, hochberg, lambda, scores, multiplicity or global.
    The default is all of these, in the quick setting. NAME may also be sweat-glands,
    which needs --data and has the paper's size unless --quick.
    """
    from cmmc_r.paper import sweat_glands
    from cmmc_r.paper.reproduction import FIGURES

    wanted = [one_of(name, "figure", [*FIGURES, GLANDS, "all"]) for name in names]
    if "all" in wanted or not wanted:
        with_glands = GLANDS in wanted or data is not None
        wanted = [*FIGURES, GLANDS] if with_glands else list(FIGURES)
    if data is not None and GLANDS not in wanted:
        raise InputError(f"--data is for `cmmc-r reproduce {GLANDS}`.")
    glands = sweat_glands.read_glands(data) if GLANDS in wanted else None
    check_destination(out, ())
    if settings["cache"] is None:  # the figures share their pools through the cache
        scratch = tempfile.TemporaryDirectory(prefix="cmmc-r-")
        settings["cache"] = click.get_current_context().with_resource(scratch)
    with options.take_runner(settings) as runner:
        minimum = {"repetitions": 2, "pools": 2, "n": 30, "seed": 0}
        overrides = {
            name: whole_number(settings[name], f"--{name}", low)
            for name, low in minimum.items()
            if settings[name] is not None
        }
        chosen = tuple(one_of(name, "scenario", paper.TRUE_NULLS) for name in scenarios)
        setting = paper.FULL if full else paper.QUICK
        setting = replace(setting, refit=refit, scenarios=chosen, **overrides)
        experiments = paper.Paper(setting, runner)
        if set(wanted) - {"fwer", "patterns", GLANDS}:
            click.echo(
                f"{setting.repetitions} repetitions from {setting.pools} pools"
                f"{'' if full else QUICK_NOTE}.\n"
            )
        for name in dict.fromkeys(wanted):
            if name == GLANDS and glands is not None:
                size = {"n": 1000, "draws": 10_000} if full is False else {}
                size |= {k: overrides[k] for k in ("n", "seed") if k in overrides}
                output = sweat_glands.reproduce_sweat_glands(glands, runner, **size)
            else:
                output = FIGURES[name](experiments)
            if output.text:
                click.echo(output.text)
            click.echo(f"Saved in {out}: {', '.join(output.save(out))}\n")
