"""Today's code beside the releases, taken from git, on the same R packages."""

import os
import pickle
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, unpack_release

pytestmark = pytest.mark.get


def run_with(tree, script, folder):
    """Run a script of this folder with the package in `tree`, and load its pickle."""
    file = folder / "found.pickle"
    command = [sys.executable, Path(__file__).with_name(script), file]
    subprocess.run(command, env={**os.environ, "PYTHONPATH": str(tree)}, check=True)
    return pickle.loads(file.read_bytes())


@pytest.fixture
def both(released, tmp_path, monkeypatch, no_trial_runs):
    """What seeded.py finds with the first release, and here with today's code."""
    script = str(Path(__file__).with_name("seeded.py"))
    monkeypatch.setattr(sys, "argv", [script, str(tmp_path / "today.pickle")])
    return run_with(released, "seeded.py", tmp_path), runpy.run_path(script)["found"]


def test_seeded_results_are_unchanged(both):
    then, now = both
    # Where each pattern has a sample of its own, more is claimed than at first.
    assert "in finite samples" in now["guarantees"].pop("windows and counts")
    assert now["guarantees"].items() <= then["guarantees"].items()
    for name, (p, rejected, samples) in then["results"].items():
        p_now, rejected_now, samples_now = now["results"][name]
        assert (p_now == p).all() and (rejected_now == rejected).all(), name
        for old, new in zip(samples, samples_now, strict=True):
            np.testing.assert_allclose(np.vstack(new), np.vstack(old), atol=1e-14)


def assert_interface_stays(then, now):
    assert then["names"] <= now["names"]
    for name, arguments in then["arguments"].items():
        today = now["arguments"][name]
        for place, (argument, kind, default) in enumerate(arguments):
            (same,) = [each for each in today if each[:2] == (argument, kind)]
            # The measure of `compare` is still "erl" where that gives GET's test.
            if (name, argument) != ("compare", "measure"):
                assert same[2] == default or "empty" in default, (name, argument)
            assert kind != "POSITIONAL_OR_KEYWORD" or today[place] == same
    for kind in ("members", "flags"):
        for name, offered in then[kind].items():
            assert offered <= now[kind][name], name


def test_every_name_argument_and_flag_stays(released, tmp_path):
    now = run_with(ROOT, "interface.py", tmp_path)
    trees = [released]
    for commit in ("2484170", "75aa17a"):
        (tmp_path / commit).mkdir()
        trees.append(unpack_release(commit, tmp_path / commit))
    for tree in trees:
        assert_interface_stays(run_with(tree, "interface.py", tmp_path), now)
