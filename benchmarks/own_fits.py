"""Measure the tests of each pattern against its own fit, on the maps of `scbi`.

poisson, thomas: 300 trees follow four soil maps. The share of p-values at or under 0.05
    is the level where they follow the family, and otherwise the power.
alarms: how often true Poisson patterns get each notice, rounded to 0.1 m and to 1 m.
speed: the 25 commonest species against all maps, beside spatstat's `envelope`.
Usage: python benchmarks/own_fits.py DIR, where DIR has the three files of scbi.
"""

from __future__ import annotations

import argparse
import subprocess
import tempfile
import time
import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

import cmmc_r as cm

PLOT = cm.Window.rectangle(0, 400, 0, 640)
EFFECTS = {"pH": 0.5, "P": -0.3, "Al": 0.3, "Ca": 0.2}
TREES, N_SIM = 300, 199
HOW = {"n_r": 65, "engine": "native", "progress": False}

# Gives many more places than a pattern needs, all over the plot.
Places = Callable[[np.random.Generator], np.ndarray]
PLENTY = 40_000


def uniform(rng: np.random.Generator) -> np.ndarray:
    return rng.uniform(0, (400, 640), (PLENTY, 2))


def clusters(parents: int, scale: float) -> Places:
    """A Thomas process with about so many parents in the plot, wrapped round."""

    def places(rng: np.random.Generator) -> np.ndarray:
        centres = uniform(rng)[: rng.poisson(parents)]
        return rng.normal(rng.choice(centres, PLENTY), scale) % (400, 640)

    return places


def two_scales(rng: np.random.Generator) -> np.ndarray:
    """Large clusters, of which each is made of small ones."""
    centres = clusters(60, 20)(rng)[:600]
    return rng.normal(rng.choice(centres, PLENTY), 1.5) % (400, 640)


def trees(
    soil: pd.DataFrame,
    strength: float,
    places: Places,
    spacing: float,
    rng: np.random.Generator,
) -> cm.PointPattern:
    """TREES of the places, chosen by the soil, and no two nearer than `spacing`."""
    maps = soil[list(EFFECTS)]
    logs = strength * ((maps - maps.mean()) / maps.std()) @ pd.Series(EFFECTS)
    xy = places(rng)
    weights = np.exp(logs.to_numpy())[KDTree(soil[["x", "y"]]).query(xy)[1]]
    xy = xy[np.argsort(rng.exponential(size=len(xy)) / weights)[: 3 * TREES]]
    later_of_a_close_pair = KDTree(xy).query_pairs(spacing, output_type="ndarray")[:, 1]
    return cm.PointPattern(np.delete(xy, later_of_a_close_pair, 0)[:TREES], PLOT)


# For each family: the curves to try, and each study's strength, places and spacing.
STUDIES = {
    "poisson": (
        ("L",),
        {
            "true": (1, uniform, 0),
            "true, strong habitat": (2.5, uniform, 0),
            "faint clusters": (1, clusters(750, 10), 0),
            "clusters": (1, clusters(400, 10), 0),
            "clusters, strong habitat": (2.5, clusters(400, 10), 0),
        },
    ),
    "thomas": (
        ("G", "L"),
        {
            "true": (1, clusters(60, 10), 0),
            "true, few large clusters": (1, clusters(20, 25), 0),
            "clusters at two scales": (1, two_scales, 0),
            "trees keep 2 m apart": (1, clusters(60, 10), 2),
        },
    ),
}


def measure(folder: Path, family: str, repetitions: int) -> None:
    """Print the share of small p-values in each study, by each curve."""
    soil = pd.read_csv(folder / "scbi_soil.csv.gz")
    null = cm.FittedToEach(family, soil, list(EFFECTS))
    summaries, studies = STUDIES[family]
    for name, study in studies.items():
        rng = np.random.default_rng(1)
        is_slow_power = family == "thomas" and not name.startswith("true")
        count = repetitions // 3 if is_slow_power else repetitions
        patterns = [trees(soil, *study, rng) for _ in range(count)]
        shares = []
        for summary in summaries:
            result = cm.cmmc_test(
                patterns, null, summary=summary, n_sim=N_SIM, seed=1, **HOW
            )
            shares.append(f"{summary} {np.mean(result.p_values <= 0.05):.1%}")
        print(f"{family}, {name}: {', '.join(shares)}", flush=True)


def measure_false_alarms(folder: Path, repetitions: int) -> None:
    """Print the cautions that true Poisson patterns get, each in a study of its own."""
    soil = pd.read_csv(folder / "scbi_soil.csv.gz")
    null = cm.FittedToEach("poisson", soil, list(EFFECTS))
    rng = np.random.default_rng(1)
    for decimals in (1, 0):
        codes: Counter[str] = Counter()
        for seed in range(repetitions):
            xy = np.round(trees(soil, 1, uniform, 0, rng).xy, decimals)
            pattern = cm.PointPattern(np.unique(xy, axis=0), PLOT)
            result = cm.cmmc_test(pattern, null, n_sim=39, seed=seed, **HOW)
            codes.update(notice.code for notice in result.notices)
        print(f"{repetitions} studies, {decimals} decimals: {dict(codes)}", flush=True)


ENVELOPES = """
suppressMessages(library(spatstat.model))
trees <- read.csv("trees.csv")
maps <- list()
for (file in commandArgs(TRUE)) {
  table <- read.csv(file)
  for (name in names(table)[-(1:2)]) maps[[name]] <- as.im(table[c("x", "y", name)])
}
seconds <- c(0, 0)
for (own in split(trees, trees$species)) {
  X <- ppp(own$x, own$y, c(0, 400), c(0, 640), check = FALSE)
  fitting <- system.time(fit <- ppm(X, reformulate(names(maps)), data = maps))
  drawing <- system.time(envelope(
    fit, Linhom, lambda = fit, correction = "translate", nsim = 4, verbose = FALSE
  ))
  seconds <- seconds + c(fitting[[1]], drawing[[1]] / 5)
}
cat(seconds)
"""


def measure_speed(folder: Path, n_sim: int = 999) -> None:
    """Time the whole test, and five curves of each species in R, on one process."""
    maps = [
        (folder / f"scbi_{name}.csv.gz").resolve() for name in ("elevation", "soil")
    ]
    table = pd.read_csv(folder / "scbi_trees.csv.gz")
    commonest = table["species"].value_counts().index[:25]
    table = table.loc[table["species"].isin(commonest), ["species", "x", "y"]]
    start = time.process_time()
    species = cm.read_patterns(table, id="species", window=PLOT)
    null = cm.FittedToEach("poisson", maps)
    cm.cmmc_test(species, null, n_sim=n_sim, seed=1, progress=False)
    ours = time.process_time() - start
    with tempfile.TemporaryDirectory() as scratch:
        table.to_csv(Path(scratch, "trees.csv"), index=False)
        Path(scratch, "loop.R").write_text(ENVELOPES)
        printed = subprocess.check_output(["Rscript", "loop.R", *maps], cwd=scratch)
    fitting, for_a_curve = map(float, printed.split())
    theirs = fitting + for_a_curve * (n_sim + 1)
    print(f"cmmc-r {ours:.0f} s; R {theirs:.0f} s; {theirs / ours:.0f} times faster")


def main() -> None:
    parts = [*STUDIES, "alarms", "speed"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument("--repetitions", type=int, default=150)
    asked = parser.parse_args()
    warnings.simplefilter("ignore", cm.CmmcWarning)
    for part in asked.parts:
        if part == "speed":
            measure_speed(asked.folder)
        elif part == "alarms":
            measure_false_alarms(asked.folder, asked.repetitions // 3)
        else:
            measure(asked.folder, part, asked.repetitions)


if __name__ == "__main__":
    main()
