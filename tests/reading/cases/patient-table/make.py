"""12 patients and a clinical table with a row for each patient.

Both arms are arranged alike, but patients of arm a have three images, and those of arm
b have one.
"""
import numpy as np
import pandas as pd

rng = np.random.default_rng(5)
rows = []
for p in range(1, 13):
    for k in range(1, 4):
        a = rng.uniform(0, 400, (60, 2))
        b = (a + rng.normal(0, 6, (60, 2))) % 400
        for t, xy in (("A", a), ("B", b)):
            rows += [
                (f"im{p:02}_{k}", f"P{p:02}", t, round(x, 2), round(y, 2))
                for x, y in xy
            ]
cells = pd.DataFrame(rows, columns=["image", "patient", "type", "x", "y"])
clinic = pd.DataFrame(
    {"patient": [f"P{p:02}" for p in range(1, 13)], "arm": ["a", "b"] * 6}
)
in_b = cells.patient.isin(clinic.patient[clinic.arm == "b"])
cells = cells[~in_b | cells.image.str.endswith("_1")]
cells.to_csv("cells.csv", index=False)
clinic.to_csv("clinic.csv", index=False)
extra = pd.DataFrame(
    {"patient": [f"P{p}" for p in range(13, 41)], "arm": ["a", "b"] * 14}
)
pd.concat([clinic, extra]).to_csv("clinic_whole_trial.csv", index=False)
