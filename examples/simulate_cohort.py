"""Write cells.csv and patients.csv: a simulated cohort of 30 patients, in micrometres.

In treated patients, more of the T cells lie beside a tumour cell, and patients with
more such T cells live longer. Treated patients are also older, which has no effect on
the cells. B cells lie anywhere.
"""

from pathlib import Path

import numpy as np
import pandas as pd

SIDE = 300
PATIENTS = 30
IMAGES_EACH = 2

rng = np.random.default_rng(1)


def image(share_beside: float) -> pd.DataFrame:
    """The cells of one field, in which this share of the T cells has a partner."""
    tumour, t_cells, b_cells = (
        rng.uniform(0, SIDE, (rng.poisson(mean), 2)) for mean in (60, 40, 30)
    )
    moved = rng.binomial(len(t_cells), share_beside)
    partners = tumour[rng.choice(len(tumour), moved, replace=False)]
    angles = rng.uniform(0, 2 * np.pi, moved)
    steps = rng.uniform(5, 15, moved) * np.array([np.cos(angles), np.sin(angles)])
    t_cells[:moved] = (partners + steps.T) % SIDE
    types = {"tumour": tumour, "T": t_cells, "B": b_cells}
    return pd.concat(
        pd.DataFrame(xy.round(2), columns=["x", "y"]).assign(type=name)
        for name, xy in types.items()
    )


treated = np.arange(PATIENTS) % 2 == 1
shares = np.clip(rng.normal(np.where(treated, 0.45, 0.2), 0.12), 0, 0.8)
lifetimes = 30 * np.exp(8 * (shares - shares.mean())) * rng.weibull(2, PATIENTS)
follow_up = rng.uniform(36, 72, PATIENTS)
patients = pd.DataFrame(
    {
        "patient": [f"P{number:02}" for number in range(1, PATIENTS + 1)],
        "arm": np.where(treated, "treated", "control"),
        "age": rng.normal(np.where(treated, 66, 58), 8).round().astype(int),
        "sex": rng.choice(["f", "m"], PATIENTS),
        "os_months": np.minimum(lifetimes, follow_up).round(1),
        "died": (lifetimes <= follow_up).astype(int),
    }
)
cells = pd.concat(
    image(share).assign(patient=patient, image=f"{patient}_{field}")
    for patient, share in zip(patients["patient"], shares)
    for field in range(1, IMAGES_EACH + 1)
)

here = Path(__file__).parent
cells[["image", "patient", "x", "y", "type"]].to_csv(here / "cells.csv", index=False)
patients.to_csv(here / "patients.csv", index=False)
