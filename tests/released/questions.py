"""One small, seeded study, put to each of the three questions.

The folders in tests/report/format_3 hold what release 75aa17a saved of these results.
"""

import numpy as np

import cmmc_r as cm

QUICK = {"n_r": 9, "seed": 3, "engine": "native", "progress": False}


def study():
    """Eight donors of two images each. The second four have three times the a."""
    rng = np.random.default_rng(1)
    patterns = []
    for image in range(16):
        marks = np.repeat(list("abc"), (8 if image < 8 else 24, 15, 10))
        xy = np.round(rng.random((len(marks), 2)), 2)
        patterns.append(cm.PointPattern(xy, (0, 1, 0, 1), marks))
    attributes = {"donor": np.arange(16) // 2, "arm": np.repeat(["low", "high"], 8)}
    return cm.PatternSet(patterns, attributes=attributes, notes=["Read with care."])


def answers():
    data = study()
    pair = {"types": ("a", "b"), "pool_by": "donor", "at": 0.06, **QUICK}
    return {
        "test": cm.cmmc_test(
            data[:4], "random-shift", n_sim=39, procedure="storey", **pair
        ),
        "comparison": cm.compare(data, "arm", relative=True, n_sim=39, **pair),
        "equal_weights": cm.compare(data, "arm", weights="equal", n_sim=39, **pair),
        "screen": cm.screen(data, by="arm", pool_by="donor", n_sim=39, **QUICK),
    }
