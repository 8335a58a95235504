"""Measure how far scenario S3's rates move with the ten patterns that are fitted.

Usage: python benchmarks/s3_refits.py [CACHE]
"""

from __future__ import annotations

import sys
import warnings
from dataclasses import replace

import cmmc_r as cm
from cmmc_r.compute.runner import Runner
from cmmc_r.paper.experiments import MODELS, Paper, Setting
from cmmc_r.power.repetitions import Design, repeat

REFITS = range(1, 5)
# The null, the alternative and the ranking of the rates that differ from the paper's.
CASES = [
    ("strauss", "lgcp", "parallel"),
    ("poisson", "lgcp", "parallel"),
    ("lgcp", "poisson", "naive"),
]


def main() -> None:
    warnings.simplefilter("ignore", cm.CmmcWarning)
    print("Storey-BH at alpha = 0.05: refit, null, alternative, ranking, TDR, FDR")
    with Runner(2, *sys.argv[1:2]) as runner:
        base = Paper(Setting(repetitions=300, pools=1), runner).base
        for seed in REFITS:
            fitted = Paper(Setting(seed=seed, refit=True), runner).fitted
            for null, alternative, ranking in CASES:
                design = Design(alternative, 10, 5, 2500, ranking=ranking)
                experiment = replace(base, null=fitted[null], truth=MODELS[null])
                p = repeat(experiment, [design], runner, checks=0)[design]
                rejected = cm.multitest(p, 0.05, "storey", design.n_null).rejected
                shares = rejected[:, :5].sum(axis=1) / rejected.sum(axis=1).clip(1)
                rates = f"{rejected[:, 5:].mean():.3f} {shares.mean():.3f}"
                print(seed, null, alternative, ranking, rates, flush=True)


if __name__ == "__main__":
    main()
