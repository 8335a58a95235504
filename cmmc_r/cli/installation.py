"""The commands that look after the R side."""

from __future__ import annotations

import click

from cmmc_r.bridge import doctor as probes
from cmmc_r.bridge.session import R_INTERFACE


@click.command()
def doctor() -> int:
    """Check R, rpy2 and the R packages, and name the fix for any fault."""
    healthy = True
    for finding in probes.examine():
        state = "ok" if finding.works else "FAILED" if finding.required else "missing"
        click.echo(f"{state:8}{finding.part:18}{finding.detail}")
        healthy &= finding.works or not finding.required
    click.echo(f"To use cmmc-r from R, source() this file: {R_INTERFACE}")
    return 0 if healthy else 1


@click.command("install-r-packages")
def install_r_packages() -> int:
    """Install spatstat and GET from CRAN into your R library."""
    return 0 if probes.install_r_packages() else 1


COMMANDS = (doctor, install_r_packages)
