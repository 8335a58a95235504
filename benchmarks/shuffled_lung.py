"""Measure the error rates and power of random labelling, on real tissue.

Each repetition takes ten images of `lung` and shuffles their types. In the second part,
five of them get an attraction: two in five immune cells are those nearest to three
places. In the third it is a weak one, at short range: one in ten immune cells is moved
to the cell that is nearest to another immune cell. Both measures get the same curves.
Usage: python benchmarks/shuffled_lung.py DIR, where DIR has lung.csv.gz.
"""

from __future__ import annotations

import sys
import warnings
from pathlib import Path

import numpy as np
from scipy import stats
from scipy.spatial import KDTree
from tissue import lung

import cmmc_r as cm
from cmmc_r.power.rates import outcomes

REPETITIONS, M, N, ALPHA = 300, 10, 499, 0.05
BOTH = ("immune", "other")
PARTS = [(None, BOTH), ("nests", BOTH), ("contacts", "immune")]
HOW = {"r_max": 50, "n_r": 51, "engine": "native"}


def shuffled(
    image: cm.PointPattern, planted: str | None, rng: np.random.Generator
) -> cm.PointPattern:
    """The image with random types, and with "nests" or "contacts" planted in it."""
    order = rng.random(len(image))
    immune = image.type_counts["immune"]
    if planted == "nests":
        centres = image.xy[rng.choice(len(image), 3)]
        gaps = np.linalg.norm(image.xy[:, None] - centres, axis=2).min(axis=1)
        order[np.argsort(gaps)[: 2 * immune // 5]] = -1
    elif planted == "contacts":
        partners = image.xy[np.argsort(order)[: immune // 10]]
        order[KDTree(image.xy).query(partners, 2)[1][:, 1]] = -1
    is_immune = stats.rankdata(order, "ordinal") <= immune
    return cm.PointPattern(
        image.xy, image.window, np.where(is_immune, "immune", "other")
    )


def report(p: np.ndarray, m0: int) -> None:
    """Print the rates of p-values that have a row for each repetition."""
    true = p[:, :m0].ravel()
    uniform = stats.kstest(true - 0.5 / (N + 1), "uniform").pvalue
    print(f"  {np.mean(true <= ALPHA):.3f} have p <= {ALPHA}; KS p = {uniform:.2f}")
    for procedure in ("storey", "hochberg"):
        each = outcomes(cm.multitest(p, ALPHA, procedure, N).rejected, m0)
        rates = ", ".join(f"{name} {own.mean():.3f}" for name, own in each.items())
        print(f"  {procedure}: {rates}", flush=True)


def main() -> None:
    warnings.simplefilter("ignore", cm.CmmcWarning)
    images = [p for p in lung(Path(sys.argv[1])) if min(p.type_counts.values()) >= 20]
    rng = np.random.default_rng(1)
    for planted, types in PARTS:
        m0 = M // 2 if planted else M
        found: dict[str, list[np.ndarray]] = {"erl": [], "adaptive": []}
        for i in range(REPETITIONS):
            chosen = rng.choice(len(images), M, replace=False)
            patterns = [
                shuffled(images[k], planted if j >= m0 else None, rng)
                for j, k in enumerate(chosen)
            ]
            how = {"types": types, "n_sim": N, "seed": i, "progress": False, **HOW}
            for measure, rows in found.items():
                result = cm.cmmc_test(
                    patterns, "random-labelling", measure=measure, **how
                )
                rows.append(result.p_values)
        for measure, rows in found.items():
            print(f"{m0} of {M} true, {planted or 'nothing'} planted, {measure}:")
            report(np.array(rows), m0)


if __name__ == "__main__":
    main()
