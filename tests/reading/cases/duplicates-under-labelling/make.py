"""300 homes, of which 40 hold two people. Being a case is assigned at random."""
import numpy as np
import pandas as pd

rng = np.random.default_rng(8)
xy = rng.uniform(0, 100, (300, 2))
xy = np.vstack([xy, xy[:40]])
pd.DataFrame(
    {
        "x": xy[:, 0],
        "y": xy[:, 1],
        "status": rng.choice(["case", "control"], 340, p=[0.3, 0.7]),
    }
).to_csv("homes.csv", index=False)
