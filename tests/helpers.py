import atexit
import subprocess
import sys
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from shapely.geometry import mapping

import cmmc_r as cm
from cmmc_r.bridge.session import session

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
UNIT = cm.Window.rectangle(0, 1, 0, 1)
FRAME = cm.Window.polygon(
    [(0, 0), (2, 0), (2, 1), (0, 1)], [[(0.5, 0.25), (1, 0.25), (1, 0.75), (0.5, 0.75)]]
)
COMMAND = [sys.executable, "-m", "cmmc_r"]


def rscript(*arguments, cwd=None):
    """Run plain R, in a process of its own, and return what it prints."""
    command = ["Rscript", *map(str, arguments)]
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@cache
def plain_r():
    """The process of plain_r.R, which ends when its input is closed."""
    command = ["Rscript", Path(__file__).with_name("plain_r.R")]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    process = subprocess.Popen(command, text=True, **pipes)
    atexit.register(process.communicate)
    return process


def r_code(code, cwd):
    """Run code in a clean plain R with spatstat attached, and return what it prints."""
    folder = Path(cwd).resolve()
    (folder / "script.R").write_text(code)
    print(folder, file=plain_r().stdin, flush=True)
    answer = plain_r().stdout.readline()
    assert answer == "done\n", answer
    return (folder / "script.out").read_text()


def r_numbers(code, cwd):
    """The vectors that R code passes to show(), to the last bit."""
    show = 'show <- function(x) cat("#", sprintf("%.17g", x), "\\n")\n'
    lines = r_code(show + code, cwd).replace("NA", "nan").splitlines()
    return [np.array(line.split()[1:], float) for line in lines if line[:1] == "#"]


def unpack_release(commit, folder):
    """Write the package as it was at a commit into a folder, and return the folder."""
    command = ["git", "-C", ROOT, "archive", "-o", folder / "tree.tar", commit]
    if subprocess.run(command, capture_output=True).returncode:
        pytest.skip(f"this checkout lacks the git history of release {commit}")
    subprocess.run(["tar", "xf", "tree.tar", "cmmc_r"], cwd=folder, check=True)
    return folder


def long_table(patterns):
    frames = [
        pd.DataFrame({"id": name, "x": pattern.xy[:, 0], "y": pattern.xy[:, 1]})
        for name, pattern in patterns.items()
    ]
    return pd.concat(frames, ignore_index=True)


def uniform(window, rng, count=30):
    """A null model in plain numpy, for rectangles."""
    xmin, xmax, ymin, ymax = window.bounds
    return rng.uniform((xmin, ymin), (xmax, ymax), (count, 2))


def assert_same_patterns(found, expected):
    assert found.ids == expected.ids
    for a, b in zip(found, expected):
        np.testing.assert_array_equal(a.xy, b.xy)
        assert a.window == b.window


@contextmanager
def polluted_r():
    """An R session whose user has redefined names and changed options."""
    run = session().ri.evalr
    run(
        """pi <- 3; sqrt <- abs; Kest <- Strauss <- ppm <- function(...) stop("mine")
        spatstat.geom::spatstat.options(npixel = 64, maxedgewt = 1.1, ndummy.min = 9)
        options(OutDec = ","); RNGkind("Wichmann-Hill", "Box-Muller")"""
    )
    try:
        yield
        assert run('spatstat.geom::spatstat.options("npixel")')[0] == 64
    finally:
        run(
            """rm(pi, sqrt, Kest, Strauss, ppm); spatstat.geom::reset.spatstat.options()
            options(OutDec = "."); RNGkind("default", "default")"""
        )


def features(*rows):
    items = [
        {"type": "Feature", "geometry": mapping(g), "properties": p} for g, p in rows
    ]
    return {"type": "FeatureCollection", "features": items}


def typed(window, rng, counts=(30, 50, 20)):
    xy = window.corner + rng.random((400, 2)) * (window.width, window.height)
    marks = np.repeat(list("abc"), counts)
    return cm.PointPattern(xy[window.contains(xy)][: len(marks)], window, marks)


def in_r(code):
    return session().ri.evalr(f"suppressMessages(library(spatstat.model)); {code}")
