"""Today's code beside the first release, taken from git, on the same R packages."""

import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT

pytestmark = pytest.mark.get


@pytest.fixture(scope="module")
def both(released, tmp_path_factory):
    found = []
    for tree in (released, ROOT):
        file = tmp_path_factory.mktemp("seeded") / "found.pickle"
        script = Path(__file__).with_name("seeded.py")
        env = {**os.environ, "PYTHONPATH": str(tree)}
        subprocess.run([sys.executable, script, file], env=env, check=True)
        found.append(pickle.loads(file.read_bytes()))
    return found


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


def test_every_name_argument_and_flag_stays(both):
    then, now = both
    for name, arguments in then["arguments"].items():
        today = now["arguments"][name]
        for place, (argument, kind, default) in enumerate(arguments):
            (same,) = [each for each in today if each[:2] == (argument, kind)]
            assert same[2] == default or "empty" in default, (name, argument)
            assert kind != "POSITIONAL_OR_KEYWORD" or today[place] == same
    for kind in ("members", "flags"):
        for name, offered in then[kind].items():
            assert offered <= now[kind][name], name
