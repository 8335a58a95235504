"""Where a study's patterns depart, as the adaptive measure found it."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np
import pandas as pd

from cmmc_r.ranking.teachers import Teachers

SIDES = ("below", "above")

# A curve is counted as outlying at a distance if it is in this tail of its null curves.
TAIL = 0.025

# The patterns are said to depart alike if the chance of that is at least this.
LEAST_CHANCE = 0.5

# The range that is named has at least this share of the greatest weight.
NAMED_WEIGHT = 0.01


def departure_table(teachers: Teachers) -> pd.DataFrame:
    """The table of `Result.departures`."""
    quantiles = teachers.quantiles
    reaching = np.isfinite(quantiles).sum(axis=0)
    tail = outlying_tail(teachers)
    weights, chance = teachers.learned_from_all()
    if chance < LEAST_CHANCE:
        weights[:] = 0
    columns = {"r": teachers.distances}
    for side, depths in zip(SIDES, (quantiles, 1 - quantiles)):
        columns[side] = (depths <= tail).sum(axis=0) / np.maximum(reaching, 1)
    for side, own in zip(SIDES, weights):
        columns[f"weight_{side}"] = own
    return pd.DataFrame(columns)[reaching > 0].drop_duplicates("r", ignore_index=True)


def outlying_tail(teachers: Teachers) -> float:
    """TAIL or, with few null curves, the chance of lying beyond all of them."""
    return max(TAIL, 1 / (teachers.n_null + 1))


def departure_text(teachers: Teachers, directions: Collection[str]) -> str:
    """Where the patterns depart alike, in a sentence.

    It is empty if they do not seem to, or if no rejected one has that direction.
    """
    table = departure_table(teachers)
    side = max(SIDES, key=lambda side: table[f"weight_{side}"].max())
    weights = table[f"weight_{side}"]
    if not (weights.any() and {side, "both"} & set(directions)):
        return ""
    stretches = (weights < NAMED_WEIGHT).cumsum()[weights >= NAMED_WEIGHT]
    named = table["r"][stretches.index[stretches == stretches[weights.idxmax()]]]
    first, last = (f"{float(f'{r:.3g}'):g}" for r in (named.min(), named.max()))
    where = f"near r = {first}" if first == last else f"for r from {first} to {last}"
    return f"As a whole, the tested patterns most clearly lie {side} the null {where}."
