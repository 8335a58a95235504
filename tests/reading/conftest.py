import runpy
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cmmc_r as cm
from cmmc_r.cli import testing

CASES = Path(__file__).with_name("cases")
BIG = (0, 3000, 0, 3000)


@pytest.fixture
def made(cli, monkeypatch):
    """Write a case's files, and give a function that runs one of its commands.

    That function takes the command's number and more arguments. It returns the exit
    status, all that was printed, and the result of a test, which is not saved.
    """
    results = []

    def print_and_keep(result, out):
        print(result.text(verbose=True))
        results.append(result)

    monkeypatch.setattr(testing, "_print_and_save", print_and_keep)

    def make(name):
        if (CASES / name / "make.py").exists():
            runpy.run_path(str(CASES / name / "make.py"))
        lines = (CASES / name / "cmd.txt").read_text().splitlines()
        commands = [shlex.split(line)[1:] for line in lines if line[:7] == "cmmc-r "]

        def run(number=0, *more):
            arguments = [*commands[number], *more]
            if arguments[0] == "test":
                arguments += ["--engine", "native"]
            status, out, err = cli(*arguments)
            return status, " ".join((out + err).split()), results and results.pop()

        return run

    return make


@pytest.fixture
def cells():
    rng = np.random.default_rng(1)
    xy = {"x": rng.random(60) * 100, "y": rng.random(60) * 100}
    return pd.DataFrame(
        {"sample": np.repeat(["a", "b"], 30), **xy, "kind": list("TTB") * 20}
    )


@pytest.fixture
def read(tmp_path):
    def from_text(text, name="points.csv", **options):
        data = text if isinstance(text, bytes) else text.encode()
        (tmp_path / name).write_bytes(data)
        options = options if "windows" in options else {"window": BIG, **options}
        return cm.read_patterns(tmp_path / name, **options)

    return from_text
