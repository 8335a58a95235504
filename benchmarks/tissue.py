"""The real sets that the benchmarks use. DIR has islets.csv.gz and lung.csv.gz."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

import cmmc_r as cm
from cmmc_r.bridge.session import session

LUNG_WINDOW = (0, 674, 0, 503)
FEWEST_POINTS = 20


def _large_enough(patterns: cm.PatternSet) -> cm.PatternSet:
    return cm.PatternSet(p for p in patterns if len(p) >= FEWEST_POINTS)


def flu_m2() -> cm.PatternSet:
    """The M2 proteins of the wild type."""
    code = """library(spatstat.geom)
    solapply(subset(flu, virustype == "wt")$pattern, function(X) split(X)$M2)"""
    return _large_enough(cm.from_r(session().ri.evalr(code)))


def lung(folder: Path) -> cm.PatternSet:
    """All cells, with their types."""
    return cm.read_patterns(
        folder / "lung.csv.gz", id="image", window=LUNG_WINDOW, mark="type"
    )


def lung_immune(folder: Path) -> cm.PatternSet:
    """The immune cells of each image."""
    cells = pd.read_csv(folder / "lung.csv.gz").query("type == 'immune'")
    return _large_enough(cm.read_patterns(cells, id="image", window=LUNG_WINDOW))


def islets_ductal(folder: Path) -> cm.PatternSet:
    """The ductal cells in the central 300 x 300 of each image that is so large."""
    cells = pd.read_csv(folder / "islets.csv.gz")
    sides = cells.groupby("image")[["x", "y"]].transform("max")
    cells[["x", "y"]] -= (sides - 300) // 2
    cells = cells[(sides.min(axis=1) >= 300) & (cells["type"] == "ductal")]
    square = (0, 300, 0, 300)
    return _large_enough(
        cm.read_patterns(cells, id="image", window=square, outside="drop")
    )
