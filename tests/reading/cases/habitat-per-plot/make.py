"""8 plots, each with its own moisture map.

The plants follow the map and ignore each other.
"""
import numpy as np
import pandas as pd

rng = np.random.default_rng(4)
pts, maps = [], []
gx, gy = np.meshgrid(np.arange(0.5, 50), np.arange(0.5, 50))
for p in range(1, 9):
    a = rng.uniform(0, 2 * np.pi)
    z = (p / 3) * (np.cos(a) * (gx - 25) + np.sin(a) * (gy - 25)) / 15
    n = rng.poisson(200 * np.exp(z) / np.exp(z).sum()).ravel()
    x, y = (np.repeat(g.ravel(), n) + rng.uniform(-0.5, 0.5, n.sum()) for g in (gx, gy))
    pts.append(pd.DataFrame({"plot": p, "x": x, "y": y}))
    maps.append(
        pd.DataFrame(
            {"plot": p, "x": gx.ravel(), "y": gy.ravel(), "moisture": z.ravel()}
        )
    )
pd.concat(pts).to_csv("plants.csv", index=False)
pd.concat(maps).to_csv("moisture.csv", index=False)
