"""The examples of the README and the docs run, and their links lead somewhere."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT, rscript

from cmmc_r.cli.main import cli as commands

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
by_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def command_lines(block):
    lines = block.replace("\\\n", "").splitlines()
    return filter(None, (shlex.split(line, comments=True) for line in lines))


@pytest.mark.cautions(
    "confounded",
    "doubtful-fit",
    "dropped-points",
    "duplicate-points",
    "failed-check",
    "fitted-to-one",
    "kept-duplicates",
    "points-keep-apart",
    "pooled-types",
    "rejected-above-alpha",
    "segregated-type",
    "shared-gradient",
    "too-few-null-curves",
    "unequal-counts",
    "unequal-rounding",
    "unexplained-rounding",
    "unpooled-subjects",
    "unusual-count",
)
@pytest.mark.get
@pytest.mark.usefixtures("no_trial_runs")
@by_page
def test_the_examples_run(page, cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    shutil.copytree(ROOT / "r_scripts", tmp_path / "r_scripts")
    monkeypatch.setenv("CMMC_R_COMMAND", str(Path(sys.executable).with_name("cmmc-r")))
    if re.search(r"^library\(cmmcr\)", page.read_text(), re.MULTILINE):
        subprocess.run(["R", "CMD", "INSTALL", "-l", ".", "r_scripts"], check=True)
        monkeypatch.setenv("R_LIBS", str(tmp_path), prepend=":")
    names = {}
    for kind, block in re.findall(r"```(\w*)\n(.*?)```", page.read_text(), re.DOTALL):
        assert kind in ("python", "r", "sh", "text")
        if kind == "python":
            exec(compile(block, str(page), "exec"), names)
        elif kind == "r":
            (tmp_path / "example.R").write_text(block)
            rscript("example.R")
        elif kind == "sh":
            for program, *arguments in command_lines(block):
                if program == "cmmc-r":
                    status, _, errors = cli(*arguments)
                    assert status == 0, errors
                else:
                    subprocess.run([program, *arguments], check=True)
        else:
            for program, name, *arguments in command_lines(block):
                if program == "cmmc-r":
                    commands.commands[name].make_context(name, arguments)


@by_page
def test_the_links_lead_somewhere(page):
    for file, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()
    ):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"\W+", "-", h.lower()) for h in headings]
