"""Saving a command's result, and saying where it went."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import click


def save_if_asked(save: Callable[[Path], Path], out: Path | None) -> None:
    """Call a result's `save` if --out names a folder, and tell the user either way."""
    if out is None:
        click.echo("\nNothing was saved. Add --out DIR for the report.", err=True)
    else:
        click.echo(f"\nSaved in {out}. Open {save(out) / 'report.html'}")
