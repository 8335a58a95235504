"""Run seeded tests with whichever cmmc_r is on the path, and pickle what they gave.

Usage: python seeded.py FILE. It uses only what the first release had.
"""

import pickle
import sys
import warnings

import numpy as np

import cmmc_r as cm

warnings.simplefilter("ignore")
rng = np.random.default_rng(1)


def patterns(count, width=1):
    return [
        cm.PointPattern(rng.random((40 + i % 3, 2)) * (width, 1), (0, width, 0, 1))
        for i in range(count)
    ]


def uniform(window, rng):
    return rng.random((40, 2))


def numbers(result):
    curves = [(s.r, s.null_curves, s.test_curves) for s in result.samples]
    return result.p_values, result.table["rejected"].to_numpy(), curves


tested, controls, wide = patterns(3), patterns(12), patterns(2, 2)
quick = {"n_sim": 60, "n_r": 33, "seed": 5, "progress": False}
nulls = {
    "known": "strauss(50, 0.5, 0.05)",
    "fitted": cm.fit_null(controls[:3], "poisson"),
    "observed": controls,
    "function": uniform,
}
results = {}
for ranking in ("parallel", "joint", "naive"):
    for engine in ("auto", "r", "native"):
        how = {"ranking": ranking, "engine": engine}
        for kind, null in nulls.items():
            results[kind, ranking, engine] = cm.cmmc_test(tested, null, **quick, **how)
        curves = rng.normal(size=(33, 9))
        results["supplied", ranking, engine] = cm.cmmc_test_curves(
            curves[:3], curves[3:], **how
        )
for model in ("lgcp(3.5, 0.5, 0.1)", "thomas(10, 0.05, 4)", "generative(0.1, 0.01, 1)"):
    results[model] = cm.cmmc_test(tested, model, **{**quick, "n_sim": 10})
results["G"] = cm.cmmc_test(tested, "poisson(40)", summary="G", **quick)
results["windows and counts"] = cm.cmmc_test(
    tested + wide, "poisson(40)", condition_on_count=True, **quick
)

found = {
    "results": {name: numbers(result) for name, result in results.items()},
    "guarantees": {name: result.guarantee for name, result in results.items()},
}
with open(sys.argv[1], "wb") as file:
    pickle.dump(found, file)
