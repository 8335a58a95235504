"""Measure how nulls that are made from controls behave, on real sets and in S3.

Usage: python benchmarks/real_controls.py DIR [curves] [gaussian] [splits] [family] [s3]
DIR has crc.csv.gz, islets.csv.gz and lung.csv.gz. The default is all five parts.
"""

from __future__ import annotations

import itertools
import math
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import tissue

import cmmc_r as cm
from cmmc_r.curves.summarize import Curves
from cmmc_r.nulls.fitted_curves import TAILS, Rotation
from cmmc_r.paper.experiments import MODELS
from cmmc_r.settings import Settings

COMMON = {"alpha": 0.05, "seed": 1, "workers": 1, "progress": False}

# Fitting is slow, so the Thomas model gets this many of a set's patterns.
FITTED = 40

SPLITS, CONTROLS, TESTED, N_SIM = 150, 12, 10, 2500
S3_REPETITIONS = 150
RATES = ["fdr", "nulls_rejected", "nulls_under_alpha"]


def show(title: str, rows: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    table = pd.concat(rows)[columns]
    print(f"\n{title}\n{table.round(3).to_string(index=False)}", flush=True)
    return table


def real_sets(folder: Path) -> Iterator[tuple[str, cm.PatternSet]]:
    for name in ("M2", "M1", "HA"):
        yield f"flu {name}", tissue.flu_type(name)
    for name in ("immune", "other"):
        yield f"lung {name}", tissue.lung_type(folder, name)
    for name in ("acinar", "ductal", "alpha", "endothelial"):
        yield f"islets {name}", tissue.islets_type(folder, name)
    for name in ("tumor_cells", "cd68_cd163_macrophages", "stroma", "vasculature"):
        yield f"crc {name}", tissue.crc_type(folder, name)


def p_values(tested: Curves, controls: Curves, tails: float, seed: int) -> np.ndarray:
    """Those of `cmmc_test_curves`, without the check, which takes as long again."""
    settings = Settings(
        n_sim=N_SIM,
        seed=seed,
        alpha=0.05,
        procedure="storey",
        storey_lambda=0.5,
        summary="L",
        measure="erl",
        ranking="parallel",
        alternative="two-sided",
        engine="native",
    )
    rotation = Rotation(controls, settings, tails)
    found = []
    for j in range(len(tested)):
        sample = rotation.sample(tested.take([j]), N_SIM, "rotation", j)
        found += list(cm.conformal_pvalues(sample.null, sample.test, engine="native"))
    return np.array(found)


def split_rates(found: Curves, tails: float) -> dict[str, float]:
    """Split one set's curves at random, so that every rejection is false."""
    rng, rows = np.random.default_rng(1), []
    for seed in range(SPLITS):
        order = rng.permutation(len(found))
        tested = found.take(order[CONTROLS : CONTROLS + TESTED])
        p = p_values(tested, found.take(order[:CONTROLS]), tails, seed)
        rejected = cm.multitest(p, 0.05, "storey", N_SIM).rejected
        rows.append([rejected.any(), rejected.mean(), np.mean(p <= 0.05)])
    table = pd.DataFrame(rows, columns=RATES, dtype=float)
    return {**table.mean(), "fdr_se": table["fdr"].sem()}


def curves(folder: Path, tails: float = TAILS) -> None:
    rows = []
    for name, patterns in real_sets(folder):
        rates = split_rates(cm.summarize(patterns, engine="native"), tails)
        rows.append(pd.DataFrame([{"set": name, "patterns": len(patterns), **rates}]))
        print(f"{name}: FDR {rates['fdr']:.3f}", file=sys.stderr)
    title = f"Fitted to curves, with tails={tails:g}"
    table = show(title, rows, ["set", "patterns", *RATES, "fdr_se"])
    error = np.linalg.norm(table["fdr_se"]) / len(table)
    print(f"Mean FDR {table['fdr'].mean():.3f} +- {error:.3f}")


def gaussian(folder: Path) -> None:
    curves(folder, math.inf)


def splits(folder: Path) -> None:
    rates = ["nulls_rejected", "nulls_under_alpha", "check_failed", "false_and_passed"]
    for name, patterns in {
        "flu": tissue.flu_m2(),
        "lung": tissue.lung_type(folder, "immune"),
        "islets": tissue.islets_type(folder, "ductal"),
    }.items():
        some = patterns.take(
            np.random.default_rng(1).permutation(len(patterns))[:FITTED]
        )
        studies = [
            cm.power_study(
                patterns, controls=12, fit="curves", repetitions=200, **COMMON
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


def s3_rates(true: Curves, false: Curves) -> dict[str, float]:
    """Ten controls, five true nulls and five novelties, all new in each repetition."""
    rows = []
    for seed in range(S3_REPETITIONS):
        mine = np.arange(15) + 15 * seed
        controls = true.take(mine[:10])
        nulls = p_values(true.take(mine[10:]), controls, TAILS, 2 * seed)
        novelties = p_values(false.take(mine[:5]), controls, TAILS, 2 * seed + 1)
        rejected = cm.multitest([*nulls, *novelties], 0.05, "storey", N_SIM).rejected
        rows.append([rejected[5:].mean(), rejected[:5].sum() / max(1, rejected.sum())])
    table = pd.DataFrame(rows, columns=["tdr", "fdr"])
    return {**table.mean(), **table.sem().add_suffix("_se")}


def s3(folder: Path) -> None:
    found, r = {}, np.linspace(0, 0.25, 513)
    for seed, (name, model) in enumerate(MODELS.items()):
        patterns = cm.simulate(model, 15 * S3_REPETITIONS, (0, 1, 0, 1), seed=seed)
        found[name] = cm.summarize(patterns, r=r, engine="native")
    rows = []
    for null, alternative in itertools.permutations(found, 2):
        rates = s3_rates(found[null], found[alternative])
        rows.append(pd.DataFrame([{"null": null, "alternative": alternative, **rates}]))
    columns = ["null", "alternative", "tdr", "tdr_se", "fdr", "fdr_se"]
    table = show("Scenario S3", rows, columns)
    error = np.linalg.norm(table["tdr_se"]) / len(table)
    print(f"Mean TDR {table['tdr'].mean():.3f} +- {error:.3f}")


def main() -> None:
    warnings.simplefilter("ignore", cm.CmmcWarning)
    parts = {part.__name__: part for part in (curves, gaussian, splits, family, s3)}
    for name in sys.argv[2:] or parts:
        parts[name](Path(sys.argv[1]))


if __name__ == "__main__":
    main()
