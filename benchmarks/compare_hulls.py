"""How often `compare` finds a difference when each window is estimated from its points.

Usage: python benchmarks/compare_hulls.py [RUNS]
"""

from __future__ import annotations

import sys
import warnings

import numpy as np

import cmmc_r as cm

# The subjects of a group, each group's points, and what sets the second group apart.
STUDIES = [
    (10, 50, 150, "nothing"),
    (10, 20, 150, "nothing"),
    (20, 100, 120, "nothing"),
    (10, 50, 150, "nothing, in clusters"),
    (10, 50, 150, "twins"),
    (6, 20, 20, "twins"),
]
TWIN_SHARE = 0.3
SQUARE = cm.Window.rectangle(0, 1, 0, 1)


def points(rng: np.random.Generator, n: int, kind: str) -> np.ndarray:
    """Uniform points, some of which may have a twin, or points in 25 clusters."""
    xy = rng.random((n, 2))
    if kind == "twins":
        twins = round(TWIN_SHARE * n)
        xy[:twins] = rng.normal(xy[-twins:], 0.04)
    elif "clusters" in kind:
        xy = rng.normal(rng.random((25, 2))[rng.integers(25, size=n)], 0.05)
    return xy % 1


def is_found(
    seed: int, method: str, m: int, first: int, second: int, kind: str
) -> bool:
    rng = np.random.default_rng(seed)
    plain = "nothing" if kind == "twins" else kind
    drawn = [points(rng, first, plain) for _ in range(m)]
    drawn += [points(rng, second, kind) for _ in range(m)]
    windows = [SQUARE] * len(drawn)
    if method != "true":
        windows = [cm.Window.estimate(xy, method) for xy in drawn]
    patterns = list(map(cm.PointPattern, drawn, windows))
    how = {"n_sim": 99, "n_r": 17, "r_max": 0.15, "engine": "native", "progress": False}
    return cm.compare(patterns, ["a"] * m + ["b"] * m, seed=seed, **how).rejected


if __name__ == "__main__":
    warnings.simplefilter("ignore", cm.CmmcWarning)
    RUNS = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    for study in STUDIES:
        for method in ("true", "convex-hull", "bbox"):
            found = sum(is_found(seed, method, *study) for seed in range(RUNS))
            print(f"{study}, {method}: {found} of {RUNS}", flush=True)
