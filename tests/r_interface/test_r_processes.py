"""cmmc.R in a fresh R, with the command in a process of its own."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from helpers import ROOT, r_code

INTERFACE = ROOT / "r_scripts" / "cmmc.R"


def test_sourcing_adds_only_the_packages_functions(tmp_path):
    code = f'source("{INTERFACE}", chdir = TRUE); cat(ls(all.names = TRUE))'
    assert r_code(code, tmp_path) == "cmmc_command cmmc_compare cmmc_screen cmmc_test"


def test_the_command_is_sought_in_the_environment_and_then_on_the_path(tmp_path):
    scripts = tmp_path / "env/lib/python3.11/site-packages/cmmc_r/r_scripts"
    shutil.copytree(ROOT / "r_scripts", scripts)
    programs = [tmp_path / "env/bin/cmmc-r", tmp_path / "path/cmmc-r"]
    for program in programs:
        program.parent.mkdir()
        program.touch(0o755)
    code = f"""source("{scripts}/cmmc.R")
        Sys.setenv(PATH = "{tmp_path}/path", CMMC_R_COMMAND = "")
        for (i in 1:3) {{
          found <- tryCatch(cmmc_command(), error = toString)
          cat(found, "\\n", sep = "")
          unlink(found)
        }}"""
    found = r_code(code, tmp_path).splitlines()
    assert list(map(Path, found[:2])) == programs
    assert "was not found" in found[2] and "pip install" in found[2]
    assert "options(cmmc.command =" in found[3]


def test_an_interrupt_of_r_alone_ends_the_command_and_its_worker(tmp_path):
    code = f"""source("{INTERFACE}")
        options(cmmc.command = c("{sys.executable}", "-m", "cmmc_r"))
        Sys.unsetenv("MKL_NUM_THREADS")  # so that only a worker has it
        slow <- function(W) {{
          if (nzchar(Sys.getenv("MKL_NUM_THREADS"))) {{
            system("echo simulating")
            Sys.sleep(600)
          }}
          runifpoint(9, W)
        }}
        tryCatch(
          cmmc_test(spatstat.data::cells, slow,
            workers = 2, n_sim = 39, n_r = 9, r_max = 0.1, engine = "r"
          ),
          interrupt = function(condition) message("R goes on")
        )
        Sys.sleep(20)"""
    (tmp_path / "script.R").write_text(code)
    pipes = {"stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(["Rscript", "script.R"], cwd=tmp_path, **pipes) as r:
        try:
            assert any("simulating" in line for line in r.stderr)
            started = psutil.Process(r.pid).children(recursive=True)
            assert any("LokyProcess" in " ".join(each.cmdline()) for each in started)
            r.send_signal(signal.SIGINT)
            assert any("R goes on" in line for line in r.stderr)
            _, left = psutil.wait_procs(started, timeout=5)
            assert all(each.status() == psutil.STATUS_ZOMBIE for each in left)
        finally:
            r.kill()


def test_under_reticulate_the_package_points_to_cmmcr(tmp_path):
    if not r_code('cat(system.file(package = "reticulate"))', tmp_path):
        pytest.skip("the R package reticulate is not installed")
    code = """cm <- reticulate::import("cmmc_r")
        cat(tryCatch(cm$load_dataset("cells"), error = conditionMessage))
        cat("\\n", cm$multitest(c(0.01, 0.5), procedure = "bh")$p_adjusted)"""
    (tmp_path / "script.R").write_text(code)
    # reticulate does not follow an editable installation.
    env = os.environ | {"RETICULATE_PYTHON": sys.executable, "PYTHONPATH": str(ROOT)}
    command = ["Rscript", "script.R"]
    printed = subprocess.check_output(command, cwd=tmp_path, env=env, text=True)
    assert f'install.packages("{INTERFACE.resolve().parent}"' in printed
    assert printed.endswith("0.02 0.5")
