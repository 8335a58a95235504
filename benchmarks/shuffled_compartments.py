"""Measure random labelling within compartments, on real positions and compartments.

Each repetition shuffles the types of `lung_compartments` within tumour and stroma, and
screens all 25 images, with and without the compartments.
Usage: python benchmarks/shuffled_compartments.py DIR, where DIR has that file.
"""

from __future__ import annotations

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import cmmc_r as cm

REPETITIONS, N_SIM = 60, 999
COLUMNS = {"id": "image", "mark": "type"}


def main() -> None:
    warnings.simplefilter("ignore", cm.CmmcWarning)
    cells = pd.read_csv(Path(sys.argv[1], "lung_compartments.csv.gz"))
    cells = cells[["image", "x", "y", "type", "compartment"]]
    how = {
        "n_sim": N_SIM,
        "r_max": 20,
        "engine": "native",
        "progress": False,
        **COLUMNS,
    }
    types = cells.groupby(["image", "compartment"])["type"]
    rng = np.random.default_rng(1)
    for compartment, repetitions in (("compartment", REPETITIONS), (None, 2)):
        real = cm.screen(cells, compartment=compartment, seed=1, **how)
        print(f"Compartments: {compartment}. {real.finding}")
        print(real.table.groupby(["first", "second"])["ratio"].median().round(2))
        small, any_rejected = [], []
        for seed in range(repetitions):
            shuffled = cells.assign(type=types.transform(rng.permutation))
            found = cm.screen(shuffled, compartment=compartment, seed=seed, **how)
            small.append(np.mean(found.p_values <= 0.05))
            any_rejected.append(found.rejected.any())
        print(
            f"Shuffled {repetitions} times: {np.mean(small):.1%} of p-values are at "
            f"most 0.05, and the FDR is {np.mean(any_rejected):.2f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
