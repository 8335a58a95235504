"""A localisation table with raw (X, Y) and drift-corrected (Xc, Yc) positions.

Each of 300 uniform molecules blinks 5 times.
"""
import numpy as np
import pandas as pd

rng = np.random.default_rng(9)
true = np.repeat(rng.uniform(200, 9800, (300, 2)), 5, axis=0) + rng.normal(
    0, 10, (1500, 2)
)
frame = rng.integers(1, 20000, 1500)
raw = true + np.outer(frame / 20000, [140, -90])
pd.DataFrame(
    {
        "Channel Name": "647",
        "X": raw[:, 0],
        "Y": raw[:, 1],
        "Xc": true[:, 0],
        "Yc": true[:, 1],
        "Frame": frame,
    }
).sort_values("Frame").round(1).to_csv("molecules.txt", sep="\t", index=False)
