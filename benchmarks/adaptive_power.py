"""Measure the power and the error rates of the adaptive measure, beside ERL's.

spatstat simulates a pool of patterns for each model. Each repetition draws new null
and test curves from the pools, and both measures rank the same curves. The cases of 50
patterns take only every third repetition.
Usage: python benchmarks/adaptive_power.py --pools DIR [--figure FILE]
"""

from __future__ import annotations

import argparse
import warnings
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

import cmmc_r as cm
from cmmc_r.compute.seeds import stream
from cmmc_r.power.rates import outcomes
from cmmc_r.ranking.sorted_pool import SortedPool
from cmmc_r.ranking.teachers import focus_in_one_sample
from cmmc_r.report import style

R = np.linspace(0, 0.25, 513)
PROCEDURES = ("storey", "hochberg")
NULLS = ("Strauss", "Poisson", "LGCP")
NULL_POOL, OTHER_POOL = 10_000, 600
MODELS = {
    "Strauss": "strauss(250, 0.6, 0.03)",
    "Poisson": "poisson(200)",
    "LGCP": "lgcp(5, 0.6, 0.05)",
    "Thomas": "thomas(80, 0.06, 2.5)",
    "wide Strauss": "strauss(320, 0.85, 0.07)",
    "hard core": "hardcore(210, 0.01)",
    "close pairs": "thomas(600, 0.005, 0.333)",
    "large clusters": "matclust(100, 0.15, 2)",
}
FIVE_KINDS = ("Strauss", "LGCP", "close pairs", "wide Strauss", "large clusters")
OTHER_FIVE = ("Strauss", "LGCP", "Thomas", "wide Strauss", "hard core")


@dataclass(frozen=True)
class Case:
    """Of m test patterns, those that depart come from these models."""

    null: str
    departing: tuple[str, ...]
    m: int = 10
    n: int = 2500

    def __str__(self) -> str:
        kinds = dict.fromkeys(self.departing)
        what = " and ".join(f"{self.departing.count(k)} {k}" for k in kinds) or "none"
        return f"{self.null} null, n = {self.n}, m = {self.m}: {what}"


S1 = [Case(null, (other,) * 5) for null in NULLS for other in NULLS if other != null]
CASES = [
    *S1,
    *(Case(null, ()) for null in NULLS),
    *(Case("Poisson", (name,)) for name in ("Strauss", "LGCP", "Thomas", "hard core")),
    *(Case(null, ("Poisson",)) for null in ("Strauss", "LGCP")),
    *(Case("Poisson", (name,) * k) for name in ("Strauss", "LGCP") for k in (2, 9)),
    *(Case("Poisson", (name,) * 5) for name in ("Thomas", "wide Strauss", "hard core")),
    Case("Poisson", ("Strauss",) * 4 + ("LGCP",)),
    Case("Poisson", FIVE_KINDS),
    Case("Poisson", OTHER_FIVE),
    *(Case("Poisson", ("Strauss",) * k, m=50) for k in (0, 1, 5, 25, 45)),
    # Few null curves and many tests give the p-values the most in common.
    *(Case("Poisson", ("Strauss",) * k, m=50, n=199) for k in (0, 25)),
]

# The cases of the figure, under their labels.
SHOWN = {
    "5 regular": Case("Poisson", ("Strauss",) * 5),
    "5 clustered": Case("Poisson", ("Thomas",) * 5),
    "5 regular,\namong 50": Case("Poisson", ("Strauss",) * 5, m=50),
    "1 regular": Case("Poisson", ("Strauss",)),
    "5 of five\nkinds": Case("Poisson", FIVE_KINDS),
}


def pool_of(name: str, folder: Path, seed: int) -> np.ndarray:
    """The L curves of one model, which are kept in the folder for a later run."""
    path = folder / f"{name}-{seed}.npy"
    if not path.exists():
        size = NULL_POOL if name in NULLS else OTHER_POOL
        own_seed = int(stream(seed, name).integers(2**31))
        patterns = cm.simulate(MODELS[name], size, (0, 1, 0, 1), own_seed)
        np.save(path, cm.summarize(patterns, "L", R, "native").values)
    return np.load(path)


def repetition(
    pool: SortedPool,
    others: dict[str, np.ndarray],
    cases: list[Case],
    rng: np.random.Generator,
) -> dict[tuple[Case, str], list[float]]:
    """The p-values of cases that share a null, by each measure, true nulls first."""
    rows = rng.permutation(len(pool.curves))
    ranked = {n: pool.ranked(rows[:n]) for n in {case.n for case in cases}}
    nulls = {n: pool.curves[rows[:n]] for n in ranked}
    found = {}
    for case in cases:
        parts = [pool.curves[rows[::-1][: case.m - len(case.departing)]]]
        for name in dict.fromkeys(case.departing):
            count = case.departing.count(name)
            parts.append(rng.choice(others[name], count, replace=False))
        null, test = nulls[case.n], np.vstack(parts)
        in_full = ranked[case.n].compare_added(test)
        focus = focus_in_one_sample(null, test, "two-sided")
        both = enumerate(zip(in_full, focus.comparisons(null, test)))
        found[case, "erl"] = [each.p_values(["erl"])["erl"] for each in in_full]
        found[case, "adaptive"] = [focus.p_value(j, *pair) for j, pair in both]
    return found


def rates(p_values: dict[tuple[Case, str], list[list[float]]]) -> pd.DataFrame:
    """Storey-BH's power and FDR, and Hochberg's power and FWER, at a level of 0.05."""
    table: dict[str, dict[str, float]] = defaultdict(dict)
    for (case, measure), p in p_values.items():
        for procedure, error in zip(PROCEDURES, ("fdr", "fwer")):
            rejected = cm.multitest(p, 0.05, procedure, case.n).rejected
            each = outcomes(rejected, case.m - len(case.departing))
            table[str(case)][f"{procedure} {measure}"] = each["tdr"].mean()
            table[str(case)][f"{error} {measure}"] = each[error].mean()
    return pd.DataFrame(table).T.sort_index(axis=1, ascending=False)


def draw(table: pd.DataFrame, path: Path) -> None:
    """Draw the power of Storey-BH by both measures, in the cases that are SHOWN."""
    figure = style.new_figure(7.4, 3)
    ax = style.tidy(figure.subplots())
    places = np.arange(len(SHOWN))
    bars = {
        "erl": ("the paper's ERL", style.OTHER),
        "adaptive": ("adaptive", "#0072b2"),
    }
    for shift, (measure, (label, colour)) in zip((-0.19, 0.19), bars.items()):
        power = 100 * table.loc[list(map(str, SHOWN.values())), f"storey {measure}"]
        ax.bar_label(
            ax.bar(places + shift, power, 0.36, color=colour, label=label), fmt="%.0f"
        )
    ax.set_xticks(places, list(SHOWN))
    ax.set(ylim=(0, 100), ylabel="% of them found")
    ax.set_xlabel("patterns that depart from uniform points, among 10")
    style.legend_above(ax)
    style.png(figure, path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pools", type=Path, required=True)
    parser.add_argument("--repetitions", type=int, default=900)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--figure", type=Path)
    asked = parser.parse_args()
    warnings.simplefilter("ignore", cm.CmmcWarning)
    asked.pools.mkdir(exist_ok=True)
    pools = {name: pool_of(name, asked.pools, asked.seed) for name in MODELS}
    p_values = defaultdict(list)
    for null in NULLS:
        pool, rng = SortedPool(pools[null]), stream(asked.seed, "draws", null)
        cases = [case for case in CASES if case.null == null]
        for number in range(asked.repetitions):
            chosen = [case for case in cases if case.m == 10 or number % 3 == 0]
            for key, p in repetition(pool, pools, chosen, rng).items():
                p_values[key].append(p)
    table = rates(p_values)
    table.loc["mean of S1"] = table.loc[list(map(str, S1))].mean()
    print(table.round(3).to_string())
    if asked.figure:
        draw(table, asked.figure)


if __name__ == "__main__":
    main()
