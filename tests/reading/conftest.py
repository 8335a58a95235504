import runpy
import shlex
from pathlib import Path

import pytest

from cmmc_r.cli import testing

CASES = Path(__file__).with_name("cases")


@pytest.fixture
def made(cli, monkeypatch):
    """Write a case's files, and give a function that runs one of its commands.

    That function takes the command's number and more arguments. It returns the exit
    status, all that was printed, and the result of a test, which is not saved.
    """
    results = []

    def finish(result, out):
        print(result)
        results.append(result)

    monkeypatch.setattr(testing, "_finish", finish)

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
