"""Our rates beside the published ones."""

from __future__ import annotations

import numpy as np
import pandas as pd

from cmmc_r.paper.published import REPETITIONS, published

_POWER_KEYS = "scenario method ranking summary measure null alternative m0".split()
_POWER_KEYS += ["procedure", "alpha"]
_GLOBAL_KEYS = ["null", "alternative", "test", "alpha"]


def published_power() -> pd.DataFrame:
    """The published TDR, FDR and FWER, under this package's names."""
    table = published("power")
    return table.assign(
        procedure=table["procedure"].str.replace("_", "-"),
        ranking=table["ranking"].where(table["method"] != "naive", "naive"),
        fwer_se=_binomial_se(table["fwer"]),
    )


def compare_power(ours: pd.DataFrame, repetitions: int = REPETITIONS) -> pd.DataFrame:
    """One row for each published rate that `ours`, of so many repetitions, also has."""
    both = ours.drop_duplicates(_POWER_KEYS).merge(
        published_power(), on=_POWER_KEYS, suffixes=("", "_published")
    )
    parts = [
        _side_by_side(both, _POWER_KEYS, rate, repetitions)
        for rate in ("tdr", "fdr", "fwer")
    ]
    table = pd.concat(parts, ignore_index=True)
    # With every hypothesis true there is no power, and the FDR is the FWER.
    return table[(table["m0"] < 10) | (table["rate"] == "fwer")]


def compare_global(ours: pd.DataFrame, repetitions: int) -> pd.DataFrame:
    """One row for each published rate of a global test that `ours` also has."""
    theirs = published("global_null")
    theirs = theirs.assign(rejection_rate_se=_binomial_se(theirs["rejection_rate"]))
    both = ours.merge(theirs, on=_GLOBAL_KEYS, suffixes=("", "_published"))
    return _side_by_side(both, _GLOBAL_KEYS, "rejection_rate", repetitions)


def agreement(comparison: pd.DataFrame) -> str:
    """How well a comparison agrees, in a sentence."""
    size = comparison["difference_in_se"].abs()
    return (
        f"Of {len(size)} rates, {(size <= 2).sum()} are within 2 standard errors of "
        f"the published value and {(size <= 3).sum()} within 3. The largest difference "
        f"is {(comparison['ours'] - comparison['published']).abs().max():.3f}."
    )


def _side_by_side(
    both: pd.DataFrame, keys: list[str], rate: str, repetitions: int
) -> pd.DataFrame:
    """Our value of a rate, the published one, and their difference in errors."""
    ours = both[rate]
    theirs = both[f"{rate}_published"]
    se = np.hypot(both[f"{rate}_se"], both[f"{rate}_se_published"])
    # A rate of 0 or 1 has an estimated error of 0; one repetition is the least.
    least = 1 / min(repetitions, REPETITIONS)
    return both[keys].assign(
        rate=rate,
        ours=ours,
        ours_se=both[f"{rate}_se"],
        published=theirs,
        difference_in_se=(ours - theirs) / np.maximum(se, least),
    )


def _binomial_se(rate: pd.Series) -> pd.Series:
    return np.sqrt(rate * (1 - rate) / REPETITIONS)
