"""Measure the FDR and FWER of whole tests whose patterns lie in different windows.

Every repetition simulates new test patterns and a new null sample for each window.
Usage: python benchmarks/mixed_windows.py
"""

from __future__ import annotations

import warnings
from collections import defaultdict

from scipy.stats import sem

import cmmc_r as cm

WINDOWS = [(0, 1, 0, 1), (0, 2, 0, 1), (0, 0.6, 0, 0.9)]
NULL, NOVELTY = cm.Poisson(50), cm.Thomas(25, 0.03, 2)
REPETITIONS, N, ALPHA = 2000, 199, 0.1
PROCEDURES = {"bh": "FDR", "storey": "FDR", "hochberg": "FWER"}


def main() -> None:
    warnings.simplefilter("ignore", cm.CmmcWarning)
    print("| True nulls | Procedure | Error rate | Power |\n|---|---|---|---|")
    for m0 in (9, 6):
        columns = [
            cm.simulate(
                NULL if j < m0 else NOVELTY, REPETITIONS, WINDOWS[j % 3], seed=j
            )
            for j in range(9)
        ]
        errors, powers = defaultdict(list), defaultdict(list)
        for i, patterns in enumerate(zip(*columns)):
            how = {"n_sim": N, "n_r": 65, "seed": 100 + i, "progress": False}
            p = cm.cmmc_test(patterns, NULL, engine="native", **how).p_values
            for name, rate in PROCEDURES.items():
                rejected = cm.multitest(p, ALPHA, name, N).rejected
                share = rejected[:m0].sum() / max(rejected.sum(), 1)
                errors[name].append(share if rate == "FDR" else float(share > 0))
                powers[name].append(rejected[m0:].sum() / max(9 - m0, 1))
        for name, rate in PROCEDURES.items():
            error = f"{sum(errors[name]) / REPETITIONS:.3f} ± {sem(errors[name]):.3f}"
            power = f"{sum(powers[name]) / REPETITIONS:.2f}" if m0 < 9 else "-"
            print(f"| {m0} of 9 | `{name}` | {rate} {error} | {power} |", flush=True)


if __name__ == "__main__":
    main()
