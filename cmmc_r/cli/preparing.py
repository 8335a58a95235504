"""The commands that come before a first test: is R ready, and is my file read?"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from cmmc_r.aliases import PoolBy
from cmmc_r.bridge import doctor as probes
from cmmc_r.bridge.session import INSTALL_CMMCR, SCRIPTS
from cmmc_r.cli import options
from cmmc_r.patterns.subjects import pool_columns
from cmmc_r.reading.options import Options
from cmmc_r.reading.reader import read_source
from cmmc_r.report.folders import check_destination
from cmmc_r.report.inspection import FILES, Inspection
from cmmc_r.settings import as_resolution


@click.command(cls=options.HeadedCommand)
@click.argument("points")
@options.reading
@options.resolution
@options.columns("--pool-by", "The column of the subjects, as in a test.")
@options.out("cmmc-inspect", "The folder for the table and the contact sheets.")
def inspect(
    points: str, resolution: str, pool_by: PoolBy | None, out: Path, **settings: Any
) -> None:
    """Show what a test would get from POINTS, and draw the points in their windows."""
    check_destination(out, FILES)
    reading = options.take_reading(settings)
    subjects = pool_columns(pool_by)
    patterns = read_source(points, Options(**reading, subject_columns=subjects))
    inspection = Inspection(patterns, as_resolution(resolution), pool_by)
    click.echo(inspection)
    click.echo(f"\nSaved {' and '.join(FILES)} in {inspection.save(out)}")


@click.command()
def doctor() -> int:
    """Check R, rpy2 and the R packages, and name the fix for any fault."""
    healthy = True
    for finding in probes.examine():
        state = "ok" if finding.works else "FAILED" if finding.required else "missing"
        click.echo(f"{state:8}{finding.part:18}{finding.detail}")
        healthy &= finding.works or not finding.required
    click.echo(f"For library(cmmcr), run this once in R:\n  {INSTALL_CMMCR}")
    click.echo(f"Or source() this file: {SCRIPTS.resolve() / 'cmmc.R'}")
    return 0 if healthy else 1


@click.command("install-r-packages")
def install_r_packages() -> int:
    """Install spatstat and GET from CRAN into your R library."""
    return 0 if probes.install_r_packages() else 1
