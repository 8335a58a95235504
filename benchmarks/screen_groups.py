"""Measure how often a screen finds that groups differ, when only their shares do.

Usage: python benchmarks/screen_groups.py
All points are uniform and randomly labelled, so every such finding is false. The second
group has equal shares of six types.
"""

from __future__ import annotations

import warnings

import numpy as np

import cmmc_r as cm

RUNS = 100
POINTS = 300

# The sizes of the two groups, and the first one's shares of the types.
DESIGNS = [
    ((10, 10), (1, 1, 1, 1, 1, 1)),
    ((10, 10), (30, 30, 3, 2, 1, 1)),
    ((16, 4), (30, 30, 3, 2, 1, 1)),
    ((16, 6), (4, 3, 2, 1.2, 1, 1)),
]


def image(shares: tuple[float, ...], rng: np.random.Generator) -> cm.PointPattern:
    marks = rng.choice(len(shares), POINTS, p=np.divide(shares, sum(shares)))
    return cm.PointPattern(rng.random((POINTS, 2)), (0, 1, 0, 1), marks)


def finds_any(sizes: tuple[int, int], shares: tuple[float, ...], seed: int) -> bool:
    rng = np.random.default_rng(seed)
    patterns = [image(shares, rng) for _ in range(sizes[0])]
    patterns += [image((1,) * len(shares), rng) for _ in range(sizes[1])]
    groups = np.repeat(["first", "second"], sizes)
    options = {"n_sim": 1, "seed": seed, "engine": "native", "progress": False}
    return bool(cm.screen(patterns, by=groups, **options).pairs["rejected"].any())


def main() -> None:
    warnings.simplefilter("ignore", cm.CmmcWarning)
    for sizes, shares in DESIGNS:
        found = sum(finds_any(sizes, shares, seed) for seed in range(RUNS))
        print(f"Groups of {sizes}, shares {shares}: {found} of {RUNS} runs", flush=True)


if __name__ == "__main__":
    main()
