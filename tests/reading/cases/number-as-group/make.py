"""24 patients.

The older the patient, the more clumped the cells: a strong, steady trend.
"""
import numpy as np
import pandas as pd

rng = np.random.default_rng(11)
ages = rng.permutation(np.arange(36, 84, 2))
rows = []
for i, age in enumerate(ages):
    xy = rng.uniform(0, 500, (160, 2))
    k = int(78 * (age - 36) / 46)
    xy[80 : 80 + k] = (xy[:k] + rng.normal(0, 5, (k, 2))) % 500
    rows += [
        (
            f"S{i + 1:02}",
            age,
            "older" if age >= 60 else "younger",
            "A" if j < 80 else "B",
            round(x, 2),
            round(y, 2),
        )
        for j, (x, y) in enumerate(xy)
    ]
pd.DataFrame(rows, columns=["patient", "age", "age_band", "type", "x", "y"]).to_csv(
    "cells.csv", index=False
)
