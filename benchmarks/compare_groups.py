"""Measure the error rate and the power of `cm.compare`, with standard errors.

flu: the p-value with equal weights, beside that of GET's `graph.fanova`.
simulated, real: studies with no effect of their predictor. Each line gives the share
    that is rejected, the share that is rejected without the caution that the finding
    cannot be told apart from something else, and the share with any caution.
power: how often a real difference is found.

Usage: python benchmarks/compare_groups.py DIR, where DIR has the tissue.
"""

from __future__ import annotations

import argparse
import math
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import compare_studies as studies
import numpy as np
from compare_studies import Study, contacts, twins, two_kinds, with_nests

import cmmc_r as cm
from cmmc_r.bridge.session import session

N_SIM, N_R = 199, 33
QUICKLY = {"engine": "native", "progress": False}
AB = {"types": ("a", "b")}


def varied(spread: float, count: int = 800) -> Callable:
    """Subjects with 160 close points on average, give or take `spread`."""
    return lambda rng: twins(rng, count, 160 + rng.uniform(-spread, spread))


def shifted(share: float) -> Callable:
    """Subjects of about 150 points, of which about this share lie close to another."""

    def subject(rng: np.random.Generator) -> cm.PointPattern:
        count = round(150 * rng.lognormal(0, 0.3))
        return twins(rng, count, count * rng.normal(share, 0.05), 0.02)

    return subject


def touching(a: int, b: int, share: float, patchy: bool = False) -> Callable:
    """Subjects as `contacts` makes them."""
    return partial(contacts, a=a, b=b, share=share, patchy=patchy)


SIMULATED = {
    "nothing differs, 10 against 10": two_kinds((10, shifted(0.2)), (10, shifted(0.2))),
    "nothing differs, 4 against 4": two_kinds((4, shifted(0.2)), (4, shifted(0.2))),
    "a batch is split 10 to 2": studies.batches,
    "round cores against square fields": studies.round_cores,
    "only a third type differs": two_kinds(
        (10, partial(with_nests, nested=0.7)),
        (10, partial(with_nests, nested=0.4)),
        relative=True,
        r_max=0.06,
        **AB,
    ),
    "the patient is only in the ids": studies.patients_in_ids,
    "6 that vary more against 24": two_kinds(
        (6, varied(150)), (24, varied(40)), r_max=0.1
    ),
    "3 that vary more against 30": two_kinds(
        (3, varied(150)), (30, varied(40)), r_max=0.1
    ),
    "7 points against 59": two_kinds(
        (10, lambda rng: twins(rng, 7, 0)), (10, lambda rng: twins(rng, 59, 0))
    ),
}

POWER = {
    "4 against 4, contacts in patchy tissue": two_kinds(
        (4, touching(300, 300, 0.3, True)), (4, touching(300, 300, 0, True)), **AB
    ),
    "6 pairs, the same": two_kinds(
        (6, touching(300, 300, 0.3, True)),
        (6, touching(300, 300, 0, True)),
        within="pair",
        **AB,
    ),
    "contacts of 100 against 30 cells": two_kinds(
        (8, touching(100, 200, 0.3)), (8, touching(30, 200, 0)), **AB
    ),
    "20 against 20, 25 % close against 20 %": two_kinds(
        (20, shifted(0.25)), (20, shifted(0.2))
    ),
    "20 against 20, 30 % close against 20 %": two_kinds(
        (20, shifted(0.3)), (20, shifted(0.2))
    ),
    "6 against 24, 35 % close against 20 %": two_kinds(
        (6, shifted(0.35)), (24, shifted(0.2))
    ),
}

REAL_TYPES = [
    ("crc", ("tumor_cells",)),
    ("crc", ("b_cells", "cd8_t_cells")),
    ("lung", ("immune",)),
    ("islets", ("alpha",)),
]
CHANGES = ("none", "thinned", "one image", "tiled", "number", "confounded", "survival")


def with_error(rejected: list[bool] | np.ndarray) -> str:
    """A share in per cent, with its standard error."""
    share = np.mean(rejected)
    error = math.sqrt(share * (1 - share) / len(rejected))
    return f"{100 * share:.1f} ± {100 * error:.1f} %"


def measure_flu(n_sim: int = 4999) -> None:
    """Give the same cross-type L curves to `compare` and to `graph.fanova`."""
    ri = session().ri
    r = np.linspace(0, 200, N_R)
    fanova = ri.evalr(
        """function(values, r, groups, nsim) {
          set.seed(1)
          curves <- GET::create_curve_set(list(r = r, obs = matrix(values, length(r))))
          attr(GET::graph.fanova(nsim, curves, factor(groups), contrasts = TRUE), "p")
        }"""
    )
    for types in (("M2", "HA"), ("M2", "M1")):
        stained = f"subset(spatstat.data::flu, stain == '{'-'.join(types)}')"
        ri.evalr(f"library(spatstat.geom); stained <- {stained}")
        images = cm.from_r(ri.evalr("lapply(stained$pattern, identity)"))
        groups = list(ri.evalr("as.character(stained$virustype)"))
        curves = cm.summarize(images, "L", r, "native", types=types)
        how = {"n_sim": n_sim, "seed": 1, **QUICKLY}
        found = {
            name: cm.compare(curves, groups, weights=name, **how).p_value
            for name in ("precision", "equal")
        }
        (found["graph.fanova"],) = fanova(
            ri.FloatSexpVector(curves.values[:, 1:].ravel()),
            ri.FloatSexpVector(r[1:]),
            ri.StrSexpVector(groups),
            n_sim,
        )
        texts = [
            f"{name} {p:.4f} ± {math.sqrt(p * (1 - p) / n_sim):.4f}"
            for name, p in found.items()
        ]
        print(f"flu {'-'.join(types)}: {', '.join(texts)}", flush=True)


def measure(name: str, study: Study, repetitions: int) -> None:
    """Print how often a study is rejected, with no other cause named, and cautioned."""
    rng = np.random.default_rng(1)
    outcomes = []
    for seed in range(repetitions):
        result = cm.compare(**study(rng), n_sim=N_SIM, seed=seed, **QUICKLY)
        is_doubted = any(isinstance(n, cm.notices.Confounded) for n in result.notices)
        is_claimed = result.rejected and not is_doubted
        outcomes.append((result.rejected, is_claimed, bool(result.warnings)))
    shares = map(with_error, np.array(outcomes).T)
    print(f"| {name} | {' | '.join(shares)} |", flush=True)


def main() -> None:
    parts = ["flu", "simulated", "real", "power"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument("--repetitions", type=int, default=300)
    options = parser.parse_args()
    warnings.simplefilter("ignore", cm.CmmcWarning)
    real = {
        f"{name} {' to '.join(types)}, {change}": studies.real(
            options.folder, name, types, change
        )
        for name, types in REAL_TYPES
        for change in CHANGES
    }
    tables = {"simulated": SIMULATED, "real": real, "power": POWER}
    for part in options.parts:
        if part == "flu":
            measure_flu()
        for name, study in tables.get(part, {}).items():
            measure(name, study, options.repetitions)


if __name__ == "__main__":
    main()
