"""Simulated and real studies for compare_groups.py. Each is a function of a generator.

It returns the arguments of `cm.compare`. The curves of the real cohorts are computed
only once.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from tissue import CRC_WINDOW, LUNG_WINDOW

import cmmc_r as cm

Arguments = dict[str, Any]
Study = Callable[[np.random.Generator], Arguments]

UNIT = (0, 1, 0, 1)

# For each cohort: the column of its subjects, and the longest distance.
COHORTS = {"crc": ("subject", 100), "lung": ("patient", 50), "islets": ("donor", 40)}


def twins(rng: np.random.Generator, count: int, close: float, sd: float = 0.01) -> Any:
    """So many uniform points, of which about `close` are moved beside another."""
    close = int(np.clip(round(close), 0, count // 2))
    xy = rng.random((count, 2))
    xy[:close] = rng.normal(xy[count - close :], sd) % 1
    return cm.PointPattern(xy, UNIT)


def contacts(
    rng: np.random.Generator, a: int, b: int, share: float, patchy: bool = False
) -> cm.PointPattern:
    """Points a and b, with this share of the a at 0.004 to 0.01 from some b."""
    xy = rng.random((a + b, 2))
    if patchy:
        patches = rng.random((12, 2))[rng.integers(12, size=a + b)]
        is_moved = rng.random((a + b, 1)) < 0.5
        xy = np.where(is_moved, rng.normal(patches, 0.08) % 1, xy)
    touching = rng.binomial(a, share)
    turns = np.exp(2j * np.pi * rng.random(touching)) * rng.uniform(
        0.004, 0.01, touching
    )
    steps = np.column_stack([turns.real, turns.imag])
    xy[:touching] = (xy[a + rng.integers(b, size=touching)] + steps) % 1
    return cm.PointPattern(xy, UNIT, ["a"] * a + ["b"] * b)


def two_kinds(
    first: tuple[int, Callable], second: tuple[int, Callable], **options: Any
) -> Study:
    """A study of so many subjects of each of two kinds."""

    def study(rng: np.random.Generator) -> Arguments:
        patterns = [make(rng) for size, make in (first, second) for _ in range(size)]
        groups = ["x"] * first[0] + ["y"] * second[0]
        pairs = {"pair": [*range(first[0]), *range(second[0])]}
        table = pairs if "within" in options else None
        return {"patterns": patterns, "by": groups, "attributes": table, **options}

    return study


def batches(rng: np.random.Generator) -> Arguments:
    """Two batches that differ, split 10 to 2 across groups that do not."""
    batch = np.repeat(["b1", "b2", "b1", "b2"], [10, 2, 2, 10])
    patterns = [twins(rng, 300, rng.normal(90 if b == "b1" else 50, 10)) for b in batch]
    table = {"group": np.repeat(["x", "y"], 12), "batch": batch}
    return {"patterns": patterns, "by": "group", "attributes": table, "r_max": 0.1}


def patients_in_ids(rng: np.random.Generator) -> Arguments:
    """Four images of each of eight patients, whom only the ids name."""
    patterns = [twins(rng, 300, close) for close in rng.normal(70, 20, 8).repeat(4)]
    ids = [f"patient{i // 4}_roi{i % 4}" for i in range(32)]
    groups = ["x"] * 16 + ["y"] * 16
    return {"patterns": cm.PatternSet(patterns, ids), "by": groups, "r_max": 0.1}


def round_cores(rng: np.random.Generator) -> Arguments:
    """Uniform points in round cores and in square fields, all in square windows."""
    patterns = []
    for place in range(16):
        xy = rng.random((2000, 2))
        if place < 8:
            xy = xy[np.hypot(*(xy - 0.5).T) < 0.5]
        patterns.append(cm.PointPattern(xy[: round(rng.lognormal(6.2, 0.3))], UNIT))
    return {"patterns": patterns, "by": ["core"] * 8 + ["field"] * 8}


def with_nests(rng: np.random.Generator, nested: float) -> cm.PointPattern:
    """Uniform a, b and c, and a tumour of which about this share lies in nests."""
    xy = rng.random((1800, 2))
    count = rng.binomial(900, nested * rng.uniform(0.7, 1.3))
    xy[:count] = rng.normal(rng.random((8, 2))[rng.integers(8, size=count)], 0.05) % 1
    return cm.PointPattern(xy, UNIT, ["tumour"] * 900 + list("abc") * 300)


@cache
def cells_of(folder: Path, name: str) -> pd.DataFrame:
    """A cohort's cells, with their subject in a column of that name."""
    cells = pd.read_csv(folder / f"{name}.csv.gz")
    return cells.assign(subject=cells[COHORTS[name][0]].astype(str))


@cache
def images_of(folder: Path, name: str, tiles: int = 1) -> cm.PatternSet:
    """All cells of each image, which is cut into `tiles` by `tiles` fields."""
    patterns, subjects = [], []
    for _, own in cells_of(folder, name).groupby("image", sort=False):
        frame = (0, own["x"].max(), 0, own["y"].max())
        whole = {"crc": CRC_WINDOW, "lung": LUNG_WINDOW}.get(name, frame)
        size = np.array(whole[1::2]) / tiles
        xy = own[["x", "y"]].to_numpy(float)
        places = np.minimum(xy // size, tiles - 1)
        for place in np.unique(places, axis=0):
            inside = (places == place).all(axis=1)
            window = (0, size[0], 0, size[1])
            marks = own["type"].to_numpy()[inside]
            patterns.append(cm.PointPattern(xy[inside] - place * size, window, marks))
            subjects.append(own["subject"].iloc[0])
    return cm.PatternSet(patterns, attributes={"subject": subjects})


@cache
def curves_of(folder: Path, name: str, types: tuple[str, ...]) -> tuple[Any, Any]:
    """The K of a cohort's images, and a table of each curve's `subject` and `version`.

    The version is "whole", "tiled" for quarters of an image, or "thinned" without four
    in five cells of the first type.
    """
    rng = np.random.default_rng(1)
    whole = images_of(folder, name)
    thinned = whole.replaced(
        image.subset(~image.is_type(types[0]) | (rng.random(len(image)) < 0.2))
        for image in whole
    )
    versions = {"whole": whole, "thinned": thinned, "tiled": images_of(folder, name, 2)}
    usable = [
        (image, subject, version)
        for version, images in versions.items()
        for image, subject in zip(images, images.attribute("subject"))
        if min(image.counts_of(types)) >= 2
    ]
    images, subjects, names = zip(*usable)
    r = np.linspace(0, COHORTS[name][1], 33)
    curves = cm.summarize(list(images), "K", r, "native", types=types)
    return curves, pd.DataFrame({"subject": subjects, "version": names})


def real(folder: Path, name: str, types: tuple[str, ...], change: str) -> Study:
    """A cohort's subjects with a random predictor, and some of them changed."""

    def study(rng: np.random.Generator) -> Arguments:
        curves, table = curves_of(folder, name, types)
        subjects = rng.permutation(table["subject"].unique())
        size = (
            max(len(subjects) // 4, 4) if change == "one image" else len(subjects) // 2
        )
        is_changed = table["subject"].isin(subjects[:size]).to_numpy()
        version = change if change in ("thinned", "tiled") else "whole"
        is_used = table["version"] == np.where(is_changed, version, "whole")
        if change == "one image":
            shuffled = table[is_used].sample(frac=1, random_state=rng.integers(2**31))
            is_used &= ~is_changed | table.index.isin(
                shuffled.groupby("subject").head(1).index
            )
        rows = np.flatnonzero(is_used)
        attributes = table.loc[rows, ["subject"]].reset_index(drop=True)
        asked = {"by": np.where(is_changed[rows], "x", "y")}
        if change in ("number", "confounded", "survival"):
            values, asked = _predictor(curves.take(rows), attributes, change, rng)
            attributes = attributes.join(values, on="subject")
        return {
            "patterns": curves.take(rows),
            "attributes": attributes,
            "pool_by": "subject",
            **asked,
        }

    return study


def _predictor(
    curves: Any, table: pd.DataFrame, change: str, rng: np.random.Generator
) -> tuple[pd.DataFrame, Arguments]:
    """Values for each subject, and the arguments that name them.

    A "confounded" number follows a covariate that is the subject's own mean K, with
    noise. Survival follows the number of cells.
    """
    own = table.assign(k=curves.values[:, 16], count=np.log(curves.sizes[:, 0]))
    means = own.groupby("subject").mean()
    scores = (means - means.mean()) / means.std()
    size = len(means)
    if change == "number":
        return scores[[]].assign(age=rng.lognormal(0, 0.7, size)), {"predictor": "age"}
    if change == "confounded":
        z = scores["k"] + rng.normal(0, 0.5, size)
        values = scores[[]].assign(z=z, age=z + rng.normal(0, 0.7, size))
        return values, {"predictor": "age", "adjust": "z"}
    times = rng.exponential(np.exp(-0.7 * scores["count"]))
    ends = rng.exponential(2, size)
    values = scores[[]].assign(time=np.minimum(times, ends), died=times <= ends)
    return values, {"survival": ("time", "died")}
