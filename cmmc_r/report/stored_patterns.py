"""A PatternSet as a record for run.json and arrays for curves.npz, and back."""

from __future__ import annotations

import json
from typing import Any

import numpy as np

from cmmc_r import notices
from cmmc_r.patterns.compartments import has_compartments
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.window import Window
from cmmc_r.report.run_files import json_value, stored_notice
from cmmc_r.validation import Array


def pattern_record(patterns: PatternSet | None) -> dict[str, Any] | None:
    """All but the points and their types. Each distinct window is stored once."""
    if patterns is None:
        return None
    texts = [json.dumps(pattern.window.to_dict()) for pattern in patterns]
    distinct = {text: i for i, text in enumerate(dict.fromkeys(texts))}
    return {
        "ids": patterns.ids,
        "origin": patterns.origin,
        "notices": [notices.as_record(notice) for notice in patterns.notices],
        "filters": patterns.filters,
        "levels": [pattern.levels for pattern in patterns],
        "counts": patterns.counts.tolist(),
        "window": [distinct[text] for text in texts],
        "windows": [json.loads(text) for text in distinct],
        "attributes": {
            str(name): [json_value(value) for value in values.tolist()]
            for name, values in patterns.attributes.items()
        },
    }


def pattern_arrays(patterns: PatternSet | None) -> dict[str, Array | None]:
    """The coordinates of all the points, and the type codes of those that have one."""
    if patterns is None:
        return {}
    codes = [pattern.codes for pattern in patterns if pattern.levels]
    compartments = [
        np.zeros(len(p), int) if p.compartments is None else p.compartments
        for p in patterns
    ]
    return {
        "compartments": np.concatenate(compartments)
        if has_compartments(patterns)
        else None,
        "points": np.vstack([pattern.xy for pattern in patterns]),
        "types": np.concatenate(codes) if codes else None,
    }


def stored_patterns(
    record: dict[str, Any] | None, arrays: dict[str, Array]
) -> PatternSet | None:
    """The patterns that gave this `pattern_record` and these `pattern_arrays`."""
    if record is None:
        return None
    windows = [Window.from_dict(window) for window in record["windows"]]
    ends = np.cumsum(record["counts"])[:-1]
    points = np.split(arrays["points"], ends)
    patterns = []
    start = 0
    for xy, window, levels in zip(points, record["window"], record["levels"]):
        pattern = PointPattern.trusted(xy, windows[window])
        if levels:
            codes = arrays["types"][start : start + len(xy)]
            pattern = pattern.with_types(codes, levels)
            start += len(xy)
        patterns.append(pattern)
    if "compartments" in arrays:
        compartments = np.split(arrays["compartments"], ends)
        patterns = list(map(PointPattern.with_compartments, patterns, compartments))
    fields = {name: record[name] for name in ("ids", "attributes", "origin")}
    fields["notes"] = map(stored_notice, record["notices"])
    return PatternSet(patterns, **fields, filters=record.get("filters", ()))
