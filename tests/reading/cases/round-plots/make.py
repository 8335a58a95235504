"""20 round plots of radius 12, each with 120 uniform trees. Every null is true."""
import numpy as np
import pandas as pd

rng = np.random.default_rng(2)
rows = []
for p in range(1, 21):
    r, a = 12 * np.sqrt(rng.random(120)), rng.uniform(0, 2 * np.pi, 120)
    rows += [(p, d * np.sin(t), d * np.cos(t)) for d, t in zip(r, a)]
pd.DataFrame(rows, columns=["plot", "x", "y"]).to_csv("trees.csv", index=False)
pd.DataFrame({"plot": range(1, 21), "x": 0, "y": 0, "radius": 12}).to_csv(
    "plots.csv", index=False
)
