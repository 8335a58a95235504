"""The real sets that the benchmarks use. DIR has crc, islets and lung as .csv.gz."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

import cmmc_r as cm
from cmmc_r.bridge.session import session

LUNG_WINDOW = (0, 674, 0, 503)
CRC_WINDOW = (0, 1920, 0, 1440)
ISLETS_SQUARE = (0, 300, 0, 300)
FEWEST_POINTS = 20


def _large_enough(patterns: cm.PatternSet) -> cm.PatternSet:
    return cm.PatternSet(p for p in patterns if len(p) >= FEWEST_POINTS)


def _one_type(cells: pd.DataFrame, name: str, window: tuple) -> cm.PatternSet:
    chosen = cells.loc[cells["type"] == name, ["image", "x", "y"]]
    return _large_enough(
        cm.read_patterns(chosen, id="image", window=window, outside="drop")
    )


def flu_type(name: str) -> cm.PatternSet:
    """One protein, in every image that is stained for it."""
    code = "lapply(spatstat.data::flu$pattern, identity)"
    images = cm.from_r(session().ri.evalr(f"library(spatstat.geom); {code}"))
    stained = [image for image in images if name in image.levels]
    return _large_enough(
        cm.PatternSet(p.subset(p.is_type(name)).with_types(None) for p in stained)
    )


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


def lung_type(folder: Path, name: str) -> cm.PatternSet:
    """The cells of one type in each image."""
    return _one_type(pd.read_csv(folder / "lung.csv.gz"), name, LUNG_WINDOW)


def crc_type(folder: Path, name: str) -> cm.PatternSet:
    """The cells of one type in each core's whole frame."""
    return _one_type(pd.read_csv(folder / "crc.csv.gz"), name, CRC_WINDOW)


def islets_type(folder: Path, name: str) -> cm.PatternSet:
    """The cells of one type in the central 300 x 300 of each image that is so large."""
    cells = pd.read_csv(folder / "islets.csv.gz")
    sides = cells.groupby("image")[["x", "y"]].transform("max")
    cells[["x", "y"]] -= (sides - 300) // 2
    return _one_type(cells[sides.min(axis=1) >= 300], name, ISLETS_SQUARE)
