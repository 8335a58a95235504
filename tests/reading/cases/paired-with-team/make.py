"""10 players, two halves each; the players belong to 5 clubs.

The design is paired within player.
"""
import numpy as np
import pandas as pd

rng = np.random.default_rng(10)
rows = [
    (f"pl{p}", 900 + p // 2, half, *rng.uniform(0, 100, 2).round(2))
    for p in range(10)
    for half in ("first", "second")
    for _ in range(80)
]
pd.DataFrame(rows, columns=["player", "team_id", "half", "x", "y"]).to_csv(
    "touches.csv", index=False
)
