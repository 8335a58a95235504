"""10 imaged patients. The clinical table also lists an eleventh, whose slide failed."""
import numpy as np
import pandas as pd

rng = np.random.default_rng(13)
rows = [
    (f"P{p:02}", t, *rng.uniform(0, 100, 2).round(2))
    for p in range(1, 11)
    for t in "AB"
    for _ in range(40)
]
pd.DataFrame(rows, columns=["patient", "type", "x", "y"]).to_csv(
    "cells.csv", index=False
)
pd.DataFrame(
    {"patient": [f"P{p:02}" for p in range(1, 12)], "arm": list("abababababa")}
).to_csv("clinic.csv", index=False)
