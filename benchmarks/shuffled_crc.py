"""Measure a screen's FDR on real positions whose types are shuffled.

Each run takes some images of crc at random, and screens them twice: shuffled, and then
with attractions planted in half of them.
"""

from __future__ import annotations

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

import cmmc_r as cm

R_MAX = 50

PLANTED = [("cd8_t_cells", "tumor_cells"), ("granulocytes", "vasculature")]

# This share of the rarer type's cells gets the other type as its nearest neighbour.
ATTRACTED = 0.5


def with_marks(pattern: cm.PointPattern, marks: np.ndarray) -> cm.PointPattern:
    return cm.PointPattern(pattern.xy, pattern.window, marks)


def planted(pattern: cm.PointPattern, rng: np.random.Generator) -> cm.PointPattern:
    """Plant the attractions, and permute the other cells at random over the rest."""
    marks = np.full(len(pattern), "", dtype=object)
    left = dict(pattern.type_counts)
    nearest = cKDTree(pattern.xy).query(pattern.xy, [2])[1][:, 0]
    places = iter(rng.permutation(len(pattern)))
    for first, second in PLANTED:
        wanted = int(ATTRACTED * min(left[first], left[second]))
        while wanted and (i := next(places, None)) is not None:
            if not marks[i] and not marks[nearest[i]]:
                marks[i] = first
                marks[nearest[i]] = second
                left[first] -= 1
                left[second] -= 1
                wanted -= 1
    marks[marks == ""] = rng.permutation(np.repeat(list(left), list(left.values())))
    return with_marks(pattern, marks)


def screened(patterns: list[cm.PointPattern], n_sim: int, seed: int) -> pd.DataFrame:
    options = {"n_sim": n_sim, "r_max": R_MAX, "engine": "native", "progress": False}
    return cm.screen(patterns, seed=seed, **options).table


def one_run(
    images: cm.PatternSet, size: int, n_sim: int, seed: int
) -> dict[str, float]:
    rng = np.random.default_rng(seed)
    chosen = images.take(rng.permutation(len(images))[:size])
    shuffled = [with_marks(each, rng.permutation(each.marks)) for each in chosen]
    half = size // 2
    true_nulls = screened(shuffled, n_sim, 2 * seed)
    mixed = [planted(each, rng) for each in chosen[:half]] + shuffled[half:]
    table = screened(mixed, n_sim, 2 * seed + 1)
    pairs = pd.Series(list(zip(table["first"], table["second"])))
    in_changed_image = table["id"].astype(int) <= half
    is_planted = pairs.isin(PLANTED) & in_changed_image
    # Planting also moves each of these types away from all others.
    has_moved_type = (
        table[["first", "second"]].isin(np.ravel(PLANTED).tolist()).any(axis=1)
    )
    is_true_null = ~(in_changed_image & has_moved_type)
    is_large = table[["n_first", "n_second"]].min(axis=1) >= 30
    rejected = table["rejected"]
    is_right = table["direction"] == "above"
    return {
        "shuffled: FDR": true_nulls["rejected"].any(),
        "shuffled: share of p <= 0.05": (true_nulls["p_value"] <= 0.05).mean(),
        "planted: FDR": (rejected & is_true_null).sum() / max(rejected.sum(), 1),
        "planted: share of the rejections that are its side effects": (
            (rejected & ~is_true_null & ~is_planted).sum() / max(rejected.sum(), 1)
        ),
        "planted: found above": is_right[is_planted].mean(),
        "planted: found above, of those with 30 cells of each type": is_right[
            is_planted & is_large
        ].mean(),
        "planted: found on another side": (rejected & ~is_right)[is_planted].mean(),
    }


def main() -> None:
    warnings.simplefilter("ignore", cm.CmmcWarning)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="has crc.csv.gz")
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--images", type=int, default=8, help="in each run")
    # By default, one test alone can be rejected among the 450 or so of a run.
    parser.add_argument("--n-sim", type=int, default=9999)
    given = parser.parse_args()
    file = given.folder / "crc.csv.gz"
    images = cm.read_patterns(file, id="image", mark="type", window="bbox")
    runs = [one_run(images, given.images, given.n_sim, i) for i in range(given.runs)]
    table = pd.DataFrame(runs, dtype=float)
    for name, values in table.items():
        print(f"{name}: {values.mean():.3f} +- {values.sem():.3f}")


if __name__ == "__main__":
    main()
