"""The folder r_scripts as the R package cmmcr."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT, r_code, rscript

import cmmc_r as cm
from cmmc_r.cli.r_request import known_arguments

PACKAGE = ROOT / "r_scripts"
SOURCE = f'source("{PACKAGE}/cmmc.R"); own <- environment(cmmc_test)\n'


def test_the_version_is_pythons():
    assert f"\nVersion: {cm.__version__}\n" in (PACKAGE / "DESCRIPTION").read_text()


@pytest.mark.parametrize(
    "question, by_position",
    [("test", "patterns null"), ("compare", "patterns by"), ("screen", "patterns")],
)
def test_the_arguments_are_those_of_the_command(question, by_position, tmp_path):
    code = f"""arguments <- formals(cmmc_{question}); cat(names(arguments))
        stopifnot(all(sapply(arguments[names(arguments) != "..."][-1], is.null)))"""
    first, rest = r_code(SOURCE + code, tmp_path).split(" ... ")
    assert first == by_position
    assert set(f"{first} {rest}".split()) == set(known_arguments(question))


def test_only_what_was_given_is_sent(tmp_path):
    code = """own$cmmc_ask <- function(question, arguments) cat(sort(names(arguments)))
        wrapped <- function(...) cmmc_test(cells, ...)
        wrapped("csr", r = 0:1, seed = NULL, missing = "drop", progress = FALSE)"""
    assert r_code(SOURCE + code, tmp_path) == "missing null patterns progress r"


@pytest.mark.get
def test_a_screen_without_its_grid_is_not_plotted(tmp_path):
    code = """saved <- structure(list(question = "screen"), class = "cmmc_result")
        cat(tryCatch(plot(saved), cmmc_error = conditionMessage))"""
    assert "Run it again" in r_code(SOURCE + code, tmp_path)


def test_the_doctors_line_installs_it_and_it_finds_its_clones_command(
    cli, tmp_path, monkeypatch
):
    with monkeypatch.context() as patch:
        patch.setenv("R_HOME", "absent")  # so that it has no R to spend time on
        *_, install, place = cli("doctor")[1].splitlines()
    assert place.endswith(f": {PACKAGE.resolve()}/cmmc.R")
    clone = tmp_path / "a clone"
    shutil.copytree(PACKAGE, clone / "r_scripts")
    command = clone / ".venv" / "bin" / "cmmc-r"
    command.parent.mkdir(parents=True)
    command.touch(0o755)
    (tmp_path / "library").mkdir()
    code = f""".libPaths("library")
        {install.replace(str(PACKAGE.resolve()), str(clone / "r_scripts"))}
        library(cmmcr)
        Sys.setenv(PATH = "", CMMC_R_COMMAND = "")
        cat(cmmc_command(), "\\n", sep = "")
        unlink(cmmc_command())
        # Without the command, each example ends at once.
        for (topic in c(getNamespaceExports("cmmcr"), "cmmc_result")) {{
          example(topic, "cmmcr", character.only = TRUE, echo = FALSE)
        }}
        cat(is.null(cmmc_command(required = FALSE)), exists("result"))"""
    (tmp_path / "script.R").write_text(code)
    printed = rscript("script.R", cwd=tmp_path).splitlines()
    assert printed[-2:] == [str(command), "TRUE FALSE"]


def test_r_cmd_check_passes_and_runs_the_examples(tmp_path):
    # An empty repository keeps the check from asking CRAN for its list of packages.
    (tmp_path / "src/contrib").mkdir(parents=True)
    (tmp_path / "src/contrib/PACKAGES").touch()
    (tmp_path / "profile").write_text(f'options(repos = c(CRAN = "file://{tmp_path}"))')
    env = os.environ | {
        "R_PROFILE_USER": str(tmp_path / "profile"),
        "CMMC_R_COMMAND": str(Path(sys.executable).with_name("cmmc-r")),
        "_R_CHECK_FORCE_SUGGESTS_": "false",  # set-up may have found no GET
    }
    tarball = f"cmmcr_{cm.__version__}.tar.gz"
    for step in (["build", PACKAGE], ["check", "--no-manual", tarball]):
        done = subprocess.run(
            ["R", "CMD", *step], cwd=tmp_path, env=env, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
    status = done.stdout.partition("\nStatus: ")[2]
    assert status and "WARNING" not in status, done.stdout
    examples = (tmp_path / "cmmcr.Rcheck" / "cmmcr-Ex.Rout").read_text()
    assert "p_adjusted" in examples and "set_aside" in examples
