"""Counts of rejections for each group of patterns."""

from __future__ import annotations

import pandas as pd

from cmmc_r.analysis.testing.result import Result

MOST_GROUPS = 12
MOST_TABLES = 2


def groupings(result: Result) -> dict[str, list[str]]:
    """The attributes that sort the patterns into a few groups, the coarsest first."""
    found = {name: list(map(str, values)) for name, values in result.attributes.items()}
    most = min(MOST_GROUPS, len(result.ids) // 2)
    few = [name for name, values in found.items() if 2 <= len(set(values)) <= most]
    few.sort(key=lambda name: len(set(found[name])))
    return {name: found[name] for name in few[:MOST_TABLES]}


def group_tables(result: Result) -> list[list[list[object]]]:
    """For each grouping, a header and a row for each group."""
    table = result.table
    types = result.settings.types or ("points",)
    tables = []
    for name, values in groupings(result).items():
        header = [name, "tested", "rejected", "set aside"]
        header += [f"median {each}" for each in types]
        rows: list[list[object]] = [list(header)]
        for value in dict.fromkeys(values):
            own = (pd.Series(values) == value).to_numpy()
            tested = int(table["p_value"][own].notna().sum())
            medians = pd.DataFrame(result.type_counts[own]).median()
            rejected = int(table["rejected"][own].sum())
            counts = [tested, rejected, int(own.sum()) - tested]
            rows.append([value, *counts, *(f"{median:g}" for median in medians)])
        tables.append(rows)
    return tables
