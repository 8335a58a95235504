"""The command that inspects a file."""

import subprocess
from pathlib import Path

import pandas as pd
from helpers import COMMAND, ROOT


def test_inspect_needs_no_r(cells, tmp_path):
    cells.round(1).assign(donor="D1").to_csv(tmp_path / "cells.csv", index=False)
    command = [
        *COMMAND,
        "inspect",
        "cells.csv",
        "--window",
        "0,300,0,300",
        "--mark",
        "kind",
    ]
    env = {"PATH": str(tmp_path), "PYTHONPATH": str(ROOT)}
    out = subprocess.check_output(command, cwd=tmp_path, env=env, text=True)
    for shown in (
        "x = 'x'",
        "T (40), B (20)",
        "Resolution: 0.1 in 2 patterns",
        "a corner",
        "share a donor",
    ):
        assert shown in " ".join(out.split())
    folder = Path(tmp_path, "cmmc-inspect")
    assert pd.read_csv(folder / "patterns.csv")["n_T"].tolist() == [20, 20]
    assert (folder / "patterns.png").read_bytes().startswith(b"\x89PNG")


def test_inspect_takes_the_flag_that_it_advises(cli):
    cohort = ["inspect", ROOT / "examples" / "cells.csv", "--window", "0,300,0,300"]
    cohort += ["--mark", "type"]
    status, out, err = cli(*cohort, "--pool-by", "patient")
    assert status == 0 and "id = 'image'" in out and "--pool-by" not in out + err
    status, _, err = cli(*cohort, "--id", "image", "--pool-by", "donor")
    assert status == 2 and "donor" in err
