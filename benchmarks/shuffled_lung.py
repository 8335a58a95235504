"""Measure the error rates and power of random labelling, on real tissue.

Each repetition takes ten images of `lung` and shuffles their types. In the second part,
five of them get an attraction: two in five immune cells are those
nearest to three places.
Usage: python benchmarks/shuffled_lung.py DIR, where DIR has lung.csv.gz.
"""

from __future__ import annotations

import sys
import warnings
from pathlib import Path

import numpy as np
from scipy import stats
from tissue import lung

import cmmc_r as cm

REPETITIONS, M, N, ALPHA = 300, 10, 499, 0.05
HOW = {"types": ("immune", "other"), "r_max": 50, "n_r": 51, "engine": "native"}


def shuffled(
    image: cm.PointPattern, planted: bool, rng: np.random.Generator
) -> cm.PointPattern:
    order = rng.random(len(image))
    immune = image.type_counts["immune"]
    if planted:
        centres = image.xy[rng.choice(len(image), 3)]
        gaps = np.linalg.norm(image.xy[:, None] - centres, axis=2).min(axis=1)
        order[np.argsort(gaps)[: 2 * immune // 5]] = -1
    is_immune = stats.rankdata(order, "ordinal") <= immune
    return cm.PointPattern(
        image.xy, image.window, np.where(is_immune, "immune", "other")
    )


def main() -> None:
    warnings.simplefilter("ignore", cm.CmmcWarning)
    images = [p for p in lung(Path(sys.argv[1])) if min(p.type_counts.values()) >= 20]
    rng = np.random.default_rng(1)
    for m0 in (M, M // 2):
        p = np.empty((REPETITIONS, M))
        for i in range(REPETITIONS):
            chosen = rng.choice(len(images), M, replace=False)
            patterns = [shuffled(images[k], j >= m0, rng) for j, k in enumerate(chosen)]
            p[i] = cm.cmmc_test(
                patterns, "random-labelling", n_sim=N, seed=i, progress=False, **HOW
            ).p_values
        true = p[:, :m0].ravel()
        uniform = stats.kstest(true - 0.5 / (N + 1), "uniform").pvalue
        print(
            f"{m0} of {M} true: {np.mean(true <= ALPHA):.3f} have p <= {ALPHA}; KS p = "
            f"{uniform:.2f}"
        )
        for procedure in ("storey", "hochberg"):
            rejected = cm.multitest(p, ALPHA, procedure, N).rejected
            false = rejected[:, :m0].sum(axis=1)
            fdr, fwer = np.mean(false / rejected.sum(axis=1).clip(1)), np.mean(
                false > 0
            )
            power = rejected[:, m0:].sum() / max(REPETITIONS * (M - m0), 1)
            print(
                f"  {procedure}: FDR {fdr:.3f}, FWER {fwer:.3f}, power {power:.2f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
