"""Write points.csv and windows.csv: simulated trees in 14 plots, in metres.

Plots T1, T2 and T3 are clustered. The others follow one Strauss model.
"""

from pathlib import Path

import pandas as pd

import cmmc_r as cm

PLOT = (0, 30, 0, 30)
regular = cm.simulate(cm.Strauss(0.09, 0.4, 1.5), 11, PLOT, seed=1)
clustered = cm.simulate(cm.Thomas(0.03, 1.2, 2.2), 3, PLOT, seed=2)
ids = [f"C{i}" for i in range(1, 7)] + [f"T{i}" for i in range(1, 9)]
plots = zip(ids, [*regular[:6], *clustered, *regular[6:]])

here = Path(__file__).parent
points = [(name, *xy) for name, pattern in plots for xy in pattern.xy.round(2)]
pd.DataFrame(points, columns=["plot", "x", "y"]).to_csv(
    here / "points.csv", index=False
)
rows = [(name, "control" if "C" in name else "treated", *PLOT) for name in ids]
columns = ["plot", "group", "xmin", "xmax", "ymin", "ymax"]
pd.DataFrame(rows, columns=columns).to_csv(here / "windows.csv", index=False)
