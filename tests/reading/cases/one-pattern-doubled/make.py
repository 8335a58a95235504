"""One map of 150 sites, of which 30 are cases that clump a little."""
import numpy as np
import pandas as pd

rng = np.random.default_rng(29)
xy = rng.uniform(0, 100, (150, 2))
w = 1 + 5 * (np.hypot(*(xy - 35).T) < 22)
case = np.isin(np.arange(150), rng.choice(150, 30, replace=False, p=w / w.sum()))
pd.DataFrame(
    {"x": xy[:, 0], "y": xy[:, 1], "status": np.where(case, "case", "control")}
).to_csv("sites.csv", index=False)
