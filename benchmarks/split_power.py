"""Compare the power of split and parallel ranking in the paper's scenario S1.

Usage: python benchmarks/split_power.py [--repetitions N] [--pools N] [--null NAME]
Both rankings get the same test curves. LGCPs are drawn as in the quick reproduction.
"""

from __future__ import annotations

import argparse

import pandas as pd

from cmmc_r.compute.runner import Runner
from cmmc_r.paper.experiments import MODELS, SQUARE, SUMMARIES
from cmmc_r.paper.quick_lgcp import with_quick_lgcps
from cmmc_r.power.design import Design, Experiment
from cmmc_r.power.rates import rate_table
from cmmc_r.power.repetitions import GetChecks, repeat

SEED = 1


def rates(null: str, repetitions: int, pools: int, runner: Runner) -> pd.DataFrame:
    models = {name: with_quick_lgcps(model) for name, model in MODELS.items()}
    experiment = Experiment(
        models[null], models, SQUARE, SUMMARIES, repetitions, pools, SEED
    )
    designs = [
        Design(alternative, m=10, m0=5, n=2500, ranking=ranking)
        for alternative in models
        for ranking in ("parallel", "split")
        if alternative != null
    ]
    p_values = repeat(experiment, designs, runner, GetChecks(2, every_curve=False))
    table = rate_table(p_values, experiment.pool_of, ["storey", "hochberg"], [0.05])
    return table.assign(null=null)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repetitions", type=int, default=300)
    parser.add_argument("--pools", type=int, default=5)
    parser.add_argument("--null", choices=list(MODELS), action="append")
    asked = parser.parse_args()
    with Runner() as runner:
        table = pd.concat(
            rates(null, asked.repetitions, asked.pools, runner)
            for null in asked.null or MODELS
        )
    rows = ["procedure", "null", "alternative"]
    wide = table.pivot(index=rows, columns="ranking", values=["tdr", "fdr", "fwer"])
    print(wide.round(3).to_string())
    print(wide.groupby("procedure").mean().round(3).to_string())
    gaps = wide["tdr", "split"] - wide["tdr", "parallel"]
    print(f"Split less parallel TDR: from {gaps.min():.3f} to {gaps.max():.3f}")


if __name__ == "__main__":
    main()
