import click
import pytest

from cmmc_r.cli import preparing, studies, values
from cmmc_r.cli.main import cli as commands
from cmmc_r.errors import InputError

SINGLE = [
    (name, option.opts[-1])
    for name, command in commands.commands.items()
    for option in command.params
    if isinstance(option, click.Option) and not (option.multiple or option.is_flag)
]


def parsed(command, *arguments):
    return command.make_context(command.name, list(arguments)).params


def test_no_option_of_any_command_keeps_only_its_last_value(cli):
    assert len(SINGLE) > 100
    for name, flag in SINGLE:
        status, _, err = cli(name, flag, 1, f"{flag}=2")
        assert status == 2 and "was given both '1' and '2'" in err, (name, flag)


def test_other_spellings_of_one_option(cli):
    assert "--n takes one value" in cli("plan", "--n", 100, "--n-sim", 200)[2]
    assert "--plot or --no-plot, not both" in cli("fwer", "--no-plot", "--plot")[2]
    assert "not a valid integer" in cli("plan", "--m", "ten", "--m", 3)[2]


def test_the_same_value_twice_is_harmless(cli):
    once = cli("fwer", "--alpha", "0.1", "--no-plot")
    assert once[0] == 0
    assert cli("fwer", "--alpha", "0.1", "--alpha", ".10", *["--no-plot"] * 2) == once


def test_a_value_that_looks_like_a_flag_is_a_value(cli):
    _, _, err = cli("inspect", "absent.csv", "--id", "--x", "--x", "a")
    assert "no file absent.csv" in err


def test_lists_combine(cli):
    given = parsed(studies.study, "--n", "100", "--n", "200,100,300")
    assert (given["n"], given["m"], given["m0"]) == ([100, 200, 300], [10], None)
    fwer = ["fwer", "--n", 7, "--no-plot"]
    repeated = cli(*fwer, "--thresholds", 1, "--thresholds", 2, "--thresholds", 2)
    assert "thresholds 1, 2, 2" in repeated[1]


def test_marks_reach_the_reader_as_a_list(cli, monkeypatch):
    def read_source(points, options):
        raise InputError(repr(options.mark))

    monkeypatch.setattr(preparing, "read_source", read_source)
    err = cli("inspect", "cells.csv", "--mark", "CD8", "--mark", "FOXP3")[2]
    assert "['CD8', 'FOXP3']" in err


def test_a_fit_option_takes_one_value():
    assert values.fit_options(["a-b=1", "a_b=1.0", "c=1,2"]) == {"a_b": 1, "c": [1, 2]}
    with pytest.raises(InputError, match="a_b was given both 1.0 and 2.0"):
        values.fit_options(["a-b=1", "a_b=2"])
