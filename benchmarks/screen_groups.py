"""Measure how often a screen finds that groups differ, when the pairs do not.

Usage: python benchmarks/screen_groups.py
The screened types are uniform, so every such finding is false. Either the second group
has equal shares of six types and the first has not, or a fourth type, which is not
screened, lies in tighter nests in one group.
"""

from __future__ import annotations

import warnings
from functools import partial
from typing import Any

import numpy as np
from compare_studies import with_nests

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


def of_shares(
    sizes: tuple[int, int], shares: tuple[float, ...], rng: np.random.Generator
) -> dict[str, Any]:
    patterns = [image(shares, rng) for _ in range(sizes[0])]
    patterns += [image((1,) * len(shares), rng) for _ in range(sizes[1])]
    return {"patterns": patterns, "by": np.repeat(["first", "second"], sizes)}


def of_nests(rng: np.random.Generator) -> dict[str, Any]:
    patterns = [with_nests(rng, share) for share in [0.7] * 10 + [0.4] * 10]
    groups = np.repeat(["first", "second"], 10)
    return {"patterns": patterns, "by": groups, "types": list("abc"), "r_max": 0.06}


def main() -> None:
    warnings.simplefilter("ignore", cm.CmmcWarning)
    studies: dict[str, Any] = {
        f"Groups of {sizes}, shares {shares}": partial(of_shares, sizes, shares)
        for sizes, shares in DESIGNS
    }
    options = {"subjects_only": True, "engine": "native", "progress": False}
    for name, study in (studies | {"Nests of a fourth type": of_nests}).items():
        found = claimed = 0
        for seed in range(RUNS):
            data = study(np.random.default_rng(seed))
            notes = cm.screen(**data, seed=seed, **options).pairs.query("rejected").note
            found += len(notes) > 0
            claimed += not notes.str.contains("cannot be told apart").all()
        text = f"{found} of {RUNS} runs, and {claimed} with no cause named"
        print(f"{name}: {text}", flush=True)


if __name__ == "__main__":
    main()
