"""The command that shows how a file is read."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from cmmc_r.cli import options
from cmmc_r.cli.help import HeadedCommand
from cmmc_r.reading.reader import read_patterns
from cmmc_r.report.folders import check_destination
from cmmc_r.report.inspection import FILES, Inspection
from cmmc_r.settings import as_resolution


@click.command(cls=HeadedCommand)
@click.argument("points")
@options.reading
@options.resolution
@options.out("cmmc-inspect", "The folder for the table and the contact sheets.")
def inspect(points: str, resolution: str, out: Path, **settings: Any) -> None:
    """Show what a test would get from POINTS, and draw the points in their windows."""
    check_destination(out, FILES)
    patterns = read_patterns(points, **options.take_reading(settings))
    inspection = Inspection(patterns, as_resolution(resolution))
    click.echo(inspection)
    click.echo(f"\nSaved {' and '.join(FILES)} in {inspection.save(out)}")


COMMANDS = (inspect,)
