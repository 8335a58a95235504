"""12 patients, 60 cells of each type per image.

In arm b a third of the B cells touch an A cell; in arm a none do. three.csv: arm a
has three images per patient and arm b one. one.csv: the same, with one image for
everybody.
"""
import numpy as np
import pandas as pd

rng = np.random.default_rng(12)
rows = []
for p in range(1, 13):
    arm = "ab"[p % 2]
    for k in range(1, 4 if arm == "a" else 2):
        a, b = rng.uniform(0, 400, (2, 60, 2))
        if arm == "b":
            b[:20] = (a[:20] + rng.normal(0, 4, (20, 2))) % 400
        for t, xy in (("A", a), ("B", b)):
            rows += [
                (f"im{p:02}_{k}", f"P{p:02}", arm, t, round(x, 2), round(y, 2))
                for x, y in xy
            ]
d = pd.DataFrame(rows, columns=["image", "patient", "arm", "type", "x", "y"])
d.to_csv("three.csv", index=False)
d[d.image.str.endswith("_1")].to_csv("one.csv", index=False)
