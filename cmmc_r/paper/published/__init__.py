"""Figures from Biscio, Mazoyer and Vejling, to compare with.

power.csv and global_null.csv are rates computed from the p-values that the authors
published, 2000 repetitions each. s3_fitted_models.csv has the models that their
scenario S3 simulated from, s3_naive_fitted_models.csv a second set that is stored with
their naive runs, and sweat_gland_p_values.csv their sweat gland p-values.
Source: github.com/Martin497/Conformal-novelty-detection-for-replicate-point-patterns
"""

from pathlib import Path

import pandas as pd

REPETITIONS = 2000


def published(name: str) -> pd.DataFrame:
    """One of the tables, by the stem of its file."""
    return pd.read_csv(Path(__file__).with_name(f"{name}.csv"))
