"""A saved workspace or another spatstat must not change a result."""

import os
import subprocess
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import COMMAND, long_table, r_code

import cmmc_r as cm
from cmmc_r.compute import runner


def run(patterns, null, **settings):
    settings = {"n_sim": 99, "seed": 1, "engine": "native", **settings}
    return cm.cmmc_test(patterns, null, **settings)


def test_a_workspace_in_the_working_folder_changes_nothing(mixed, result, tmp_path):
    r_code("pi <- 3; save.image()", tmp_path)
    long_table(mixed).to_csv(tmp_path / "points.csv", index=False)
    command = [*COMMAND, "test", "points.csv", "--window", "0,1,0,1", "--seed", "1"]
    command += ["--null", "poisson(80)", "--n-sim", "199", "--engine", "r"]
    env = {**os.environ, "LC_ALL": "C"}
    subprocess.run([*command, "--out", "résultat"], cwd=tmp_path, env=env, check=True)
    found = cm.load_result(tmp_path / "résultat")
    np.testing.assert_allclose(
        found.samples[0].test_curves, result.samples[0].test_curves, atol=1e-12
    )
    assert (tmp_path / "résultat" / "curves.rds").stat().st_size > 199 * 513 * 8


def test_a_worker_with_another_spatstat_is_refused(mixed, monkeypatch):
    perform = runner._run_pickled

    def on_an_older_machine(payload):
        outcome, versions = perform(payload)
        return outcome, {**versions, "spatstat.explore": "0.0.1"}

    monkeypatch.setattr(runner, "_run_pickled", on_an_older_machine)
    with ThreadPoolExecutor(1) as worker:
        with pytest.raises(cm.InputError, match="spatstat.explore 0.0.1 there"):
            run(mixed, "poisson(80)", workers=worker)
