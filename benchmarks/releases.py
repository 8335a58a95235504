"""The rows of speed.py that time the command against that of an earlier release."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
from timing import Row, faster

ROOT = Path(__file__).resolve().parents[1]
COMMON = "--mark type --id image --seed 1 --workers 1 --quiet".split()


def one_pair(tissue: Path | None) -> Iterator[Row]:
    """The test of one pair of types in `islets`."""
    if tissue is None:
        return
    cells = pd.read_csv(tissue / "islets.csv.gz")
    command = "test --null random-labelling --window bbox --types Tc,beta --small skip"
    with _release("2484170") as folder:
        theirs, their_table = _timed(folder, command, cells)
    ours, our_table = _timed(ROOT, command, cells)
    if not our_table["p_value"].equals(their_table["p_value"]):
        raise SystemExit("The p-values of islets differ from those of 2484170.")
    work = "`islets`, one pair, from file to report, against commit 2484170"
    yield faster(work, ours, theirs, 1)


def subjects_only() -> Iterator[Row]:
    """A million uniform cells of 22 types with unequal shares, in 450 subjects."""
    rng = np.random.default_rng(1)
    shares = 1 / np.arange(1, 23)
    image = np.sort(np.arange(1_000_000) % 450)
    cells = pd.DataFrame(rng.uniform(0, 500, (len(image), 2)), columns=["x", "y"])
    cells = cells.round(3).assign(
        type=[f"type {k}" for k in rng.choice(22, len(image), p=shares / shares.sum())],
        image=image,
        group=np.where(image % 2, "treated", "control"),
    )
    command = "screen --by group --window 0,500,0,500"
    ours, _ = _timed(ROOT, f"{command} --subjects-only", cells)
    with _release("75aa17a") as folder:
        theirs, _ = _timed(folder, command, cells)
    work = (
        "`screen --subjects-only` of a million cells of 22 types in 450 subjects, from "
        "file to report, against the full screen of commit 75aa17a"
    )
    yield faster(work, ours, theirs, 5)


@contextmanager
def _release(commit: str) -> Iterator[Path]:
    """A folder with the project as it was at a commit."""
    with tempfile.TemporaryDirectory() as folder:
        archive = Path(folder, "tree.tar")
        subprocess.check_call(["git", "-C", ROOT, "archive", "-o", archive, commit])
        subprocess.check_call(["tar", "xf", archive], cwd=folder)
        yield Path(folder)


def _timed(
    source: Path, command: str, cells: pd.DataFrame
) -> tuple[float, pd.DataFrame]:
    """The processor seconds and the results of the package in the folder `source`.

    A run on the first images comes before, so that numba has compiled its loops.
    """
    first_images = cells[cells["image"].isin(cells["image"].unique()[:24])]
    _run(source, command, first_images)
    return _run(source, command, cells)


def _run(source: Path, command: str, cells: pd.DataFrame) -> tuple[float, pd.DataFrame]:
    with tempfile.TemporaryDirectory() as folder:
        file, out = Path(folder, "cells.csv"), Path(folder, "out")
        cells.to_csv(file, index=False)
        question, *options = command.split()
        arguments = [question, str(file), *options, *COMMON, "--out", str(out)]
        before = os.times()
        subprocess.run(
            [sys.executable, "-m", "cmmc_r", *arguments],
            cwd=source,
            env={**os.environ, "PYTHONPATH": str(source)},
            check=True,
            capture_output=True,
        )
        after = os.times()
        user = after.children_user - before.children_user
        system = after.children_system - before.children_system
        return user + system, pd.read_csv(out / "results.csv")
