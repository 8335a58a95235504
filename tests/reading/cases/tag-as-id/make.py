"""One plot, counted three times. The column id is the tree's tag."""
import numpy as np
import pandas as pd

rng = np.random.default_rng(7)
xy = rng.uniform(0, 100, (200, 2)).round(1)
pd.DataFrame(
    [
        (1000 + i, x, y, year)
        for i, (x, y) in enumerate(xy)
        for year in (2001, 2006, 2011)
    ],
    columns=["id", "x", "y", "year"],
).to_csv("census.csv", index=False)
