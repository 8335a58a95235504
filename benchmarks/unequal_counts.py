"""Measure the level of the null that is fitted to curves, where counts are unequal.

Usage: python benchmarks/unequal_counts.py [SUMMARY ...]
Controls and cases are arranged alike, and differ only in how many points they have.
"""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np

import cmmc_r as cm

UNIT = (0, 1, 0, 1)
CONTROLS, CASES, N_SIM = 12, 10, 499

# spatstat computes the pair correlation and Linhom, which takes longer.
REPETITIONS = {"L": 60, "pcf": 10, "Linhom": 10, "G": 10, "F": 10, "J": 10}

rng = np.random.default_rng(1)

# Draws the images of one subject.
Subject = Callable[[], list[cm.PointPattern]]


def uniform_points(count: float) -> np.ndarray:
    return rng.random((max(2, rng.poisson(count)), 2))


def clustered_points(count: float, parents: float, scale: float) -> np.ndarray:
    """A Thomas process on the torus."""
    centres = uniform_points(parents)
    chosen = centres[rng.integers(len(centres), size=rng.poisson(count))]
    return rng.normal(chosen, scale) % 1


def about(median: float, spread: float) -> float:
    return median * rng.lognormal(0, spread)


def uniform(count: float) -> list[cm.PointPattern]:
    return [cm.PointPattern(uniform_points(count), UNIT)]


def clustered(count: float, images: int = 1) -> list[cm.PointPattern]:
    """Each subject has its own number and size of clusters."""
    parents, scale = about(40, 0.3), about(0.03, 0.3)
    drawn = [clustered_points(count, parents, scale) for _ in range(images)]
    return [cm.PointPattern(points, UNIT) for points in drawn]


def spaced(count: int) -> list[cm.PointPattern]:
    """A random choice among 900 cells that cannot overlap."""
    cells = np.indices((30, 30)).reshape(2, -1).T + rng.uniform(0.3, 0.7, (900, 2))
    return [cm.PointPattern(rng.permutation(cells)[:count] / 30, UNIT)]


def two_types(first: float, second: float) -> list[cm.PointPattern]:
    """Uniform points of type A, and independent clusters of type B."""
    a, b = uniform_points(first), clustered_points(second, 20, 0.03)
    return [cm.PointPattern(np.vstack([a, b]), UNIT, ["A"] * len(a) + ["B"] * len(b))]


def scenarios(summary: str) -> dict[str, tuple[Subject, Subject]]:
    """By name, how to draw a control and how to draw a case."""

    def pair(kind: Callable, control: tuple, case: tuple) -> dict:
        name = f"{kind.__name__}, controls {control}, cases {case}"
        return {name: (partial(kind, *control), partial(kind, *case))}

    if summary in ("G", "F", "J"):
        return pair(uniform, (150,), (150,)) | pair(uniform, (150,), (220,))
    found = pair(uniform, (100,), (300,)) | pair(uniform, (300,), (100,))
    if summary == "Linhom":
        return found
    for kind in (clustered, spaced):
        found |= pair(kind, (150,), (450,)) | pair(kind, (450,), (150,))
    found |= pair(two_types, (100, 200), (33, 600))
    if summary == "pcf":
        return found
    found |= pair(two_types, (100, 200), (20, 1000))
    found |= pair(two_types, (60, 500), (8, 500))
    found |= pair(uniform, (400,), (12,)) | pair(uniform, (40,), (400,))
    found |= pair(clustered, (600,), (60,)) | pair(clustered, (60,), (600,))
    found |= pair(spaced, (800,), (80,))
    found |= pair(clustered, (200, 4), (200, 1))
    found["clustered, controls' counts vary, cases 600"] = (
        lambda: clustered(30 + about(300, 0.8)),
        partial(clustered, 600),
    )
    found["clustered, controls have 1 to 6 images, cases 6"] = (
        lambda: clustered(200, rng.integers(1, 7)),
        partial(clustered, 200, 6),
    )
    return found


def group(draw: Subject, size: int, prefix: str) -> cm.PatternSet:
    images = [(f"{prefix}{i}", image) for i in range(size) for image in draw()]
    subjects, patterns = zip(*images)
    return cm.PatternSet(patterns, attributes={"subject": subjects})


def measure(summary: str, control: Subject, case: Subject) -> str:
    small, any_rejected = [], []
    for seed in range(REPETITIONS[summary]):
        cases = group(case, CASES, "case")
        result = cm.cmmc_test(
            cases,
            cm.fit_null(group(control, CONTROLS, "control"), "curves"),
            summary=summary,
            types=cases.types or None,
            pool_by="subject",
            n_sim=N_SIM,
            seed=seed,
            engine="native",
            progress=False,
        )
        small.append(np.mean(result.p_values <= 0.05))
        any_rejected.append(result.table["rejected"].any())
    rates = {"p <= 0.05": small, "FDR": any_rejected}
    return ", ".join(
        f"{name} {np.mean(x):.3f} +- {np.std(x, ddof=1) / np.sqrt(len(x)):.3f}"
        for name, x in rates.items()
    )


def main() -> None:
    warnings.simplefilter("ignore", cm.CmmcWarning)
    for summary in sys.argv[1:] or REPETITIONS:
        for name, (control, case) in scenarios(summary).items():
            print(f"{summary}, {name}: {measure(summary, control, case)}", flush=True)


if __name__ == "__main__":
    main()
