"""The tables of a test's result by group."""

from __future__ import annotations

import numpy as np

from cmmc_r.analysis.testing.effects import ratio_text
from cmmc_r.analysis.testing.groups import groupings, groups_of
from cmmc_r.analysis.testing.numbers import DIRECTIONS
from cmmc_r.analysis.testing.result import Result


def group_tables(result: Result) -> list[list[list[object]]]:
    """For each grouping, a header and a row for each group."""
    types = result.settings.types or ("points",)
    has_aside = np.isnan(result.p_values).any()
    tables = []
    for name, values in groupings(result).items():
        header: list[object] = [name, "tested", "rejected", *DIRECTIONS, "median ratio"]
        header.append(f"median {', '.join(types)}")
        if has_aside:
            header.append("set aside")
        rows = [header]
        for group in groups_of(result, values):
            sides = group.directions.values()
            counts = np.median(result.type_counts[group.rows], axis=0)
            row: list[object] = [group.name, group.tested, sum(sides), *sides]
            row.append(ratio_text(group.median_ratio))
            row.append(", ".join(f"{count:g}" for count in counts))
            if has_aside:
                row.append(len(group.rows) - group.tested)
            rows.append(row)
        tables.append(rows)
    return tables
