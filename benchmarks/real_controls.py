"""Measure how nulls that are made from controls behave, on real sets and in S3.

Usage: python benchmarks/real_controls.py DIR [splits] [family] [s3]
DIR has islets.csv.gz and lung.csv.gz. The default is all three parts.
"""

from __future__ import annotations

import itertools
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import tissue

import cmmc_r as cm
from cmmc_r.paper.experiments import MODELS

COMMON = {"alpha": 0.05, "seed": 1, "workers": 2, "progress": False}

# Fitting is slow, so the Thomas model gets this many of a set's patterns.
FITTED = 40


def show(title: str, rows: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    table = pd.concat(rows)[columns]
    print(f"\n{title}\n{table.round(3).to_string(index=False)}", flush=True)
    return table


def splits(folder: Path) -> None:
    rates = ["nulls_rejected", "nulls_under_alpha", "check_failed", "false_and_passed"]
    for name, patterns in {
        "flu": tissue.flu_m2(),
        "lung": tissue.lung_immune(folder),
        "islets": tissue.islets_ductal(folder),
    }.items():
        some = patterns.take(
            np.random.default_rng(1).permutation(len(patterns))[:FITTED]
        )
        studies = [
            cm.power_study(
                patterns, controls=[4, 12], fit="curves", repetitions=200, **COMMON
            ),
            cm.power_study(
                patterns, controls=12, fit="observed", repetitions=200, **COMMON
            ),
            cm.power_study(
                some, controls=12, fit="thomas", n=499, repetitions=60, **COMMON
            ),
        ]
        title = f"{name}: {len(patterns)} patterns, split at random"
        show(title, [study.table for study in studies], ["fit", "controls", *rates])


def family(folder: Path) -> None:
    size = {"controls": 12, "m": 2, "m0": 2, "n": 499, "repetitions": 60, "pools": 3}
    rows = [
        cm.power_study(model, model, fit=name, **size, **COMMON).table
        for name, model in [
            ("poisson", "poisson(200)"),
            ("thomas", "thomas(25, 0.03, 8)"),
        ]
    ]
    show("The correct family", rows, ["null", "check_failed", "check_failed_se"])


def s3(folder: Path) -> None:
    size = {"controls": 10, "m": 10, "m0": 5, "repetitions": 1000, "pools": 20}
    rows = [
        cm.power_study(null, alternative, fit="curves", **size, **COMMON).table
        for null, alternative in itertools.permutations(MODELS.values(), 2)
    ]
    columns = ["null", "alternative", "tdr", "tdr_se", "fdr", "fdr_se"]
    table = show("Scenario S3", rows, columns)
    print(f"Mean TDR {table['tdr'].mean():.3f}, largest FDR {table['fdr'].max():.3f}")


def main() -> None:
    warnings.simplefilter("ignore", cm.CmmcWarning)
    parts = {part.__name__: part for part in (splits, family, s3)}
    for name in sys.argv[2:] or parts:
        parts[name](Path(sys.argv[1]))


if __name__ == "__main__":
    main()
