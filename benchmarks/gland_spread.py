"""Measure how far the sweat gland p-values move from one null sample to the next.

Usage: python benchmarks/gland_spread.py DIR, where DIR has glands.csv and meta.csv.
"""

from __future__ import annotations

import sys
import warnings
from pathlib import Path

import numpy as np

import cmmc_r as cm
from cmmc_r.paper.published import published
from cmmc_r.paper.sweat_glands import DRAWS, GROUPS, NULLS, PUBLISHED_AS, read_glands

SEEDS = range(1, 31)
OPTIONS = {"sequential": {"noise": False}, "generative": {"draws": DRAWS}}


def main() -> None:
    warnings.simplefilter("ignore", cm.CmmcWarning)
    data = read_glands(Path(sys.argv[1])).drop("97")
    fitted = data.where(group=[GROUPS[name] for name in NULLS])
    keys = ["model", "null_group", "method", "subjectid"]
    theirs = published("sweat_gland_p_values").set_index(keys)["p_value"]
    how = {"n_sim": 5000, "engine": "native", "workers": 2, "progress": False}
    how["resolution"] = "none"
    for model, options in OPTIONS.items():
        mixture = cm.fit_null(fitted, model, seed=1, workers=2, **options)
        fits = dict(zip(fitted.ids, mixture.components))
        for group in NULLS:
            reference = data.where(group=GROUPS[group]).ids
            null, tested = cm.Mixture(map(fits.get, reference)), data.drop(*reference)
            p = [cm.cmmc_test(tested, null, seed=s, **how).p_values for s in SEEDS]
            print(f"\n{model}, {group} null, {len(SEEDS)} seeds")
            print("| Subject | Seed 1 | Range | Published |\n|---|---|---|---|")
            for name, own in zip(tested.ids, np.transpose(p)):
                value = theirs[PUBLISHED_AS[model], group, "conformal", int(name)]
                span = f"{own.min():.4f} to {own.max():.4f}"
                print(f"| {name} | {own[0]:.4f} | {span} | {value:.4f} |", flush=True)


if __name__ == "__main__":
    main()
