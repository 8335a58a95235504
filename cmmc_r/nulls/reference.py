"""What all nulls with reference patterns share: one grid, and their record."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from cmmc_r.checks.copies import check_distinct, digests, overlap
from cmmc_r.checks.recording import require_one_unit
from cmmc_r.errors import InputError
from cmmc_r.nulls.base import Hypotheses, NullRecord
from cmmc_r.patterns.cohort import Cohort
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.validation import Array


def with_reference(
    record: NullRecord, controls: Cohort, models: Mapping[str, str]
) -> NullRecord:
    """The record with its reference patterns, and the `models` of any that have one."""
    rows = [
        {"id": name, "n_points": len(pattern), "model": models.get(name)}
        for name, pattern in controls.patterns.items()
    ]
    return replace(record, reference=rows, filters=list(controls.patterns.filters))


def common_grid(hypotheses: Hypotheses, reference: PatternSet) -> Array:
    """One grid for controls and test patterns, which treats the two alike."""
    tested = hypotheses.tested.patterns
    summary = hypotheses.summary
    require_one_unit(tested, reference)
    check_distinct(digests(reference), "the reference")
    if fault := overlap(tested, reference):
        raise InputError(f"{fault} Select other patterns to test (--select).")
    patterns = [*tested, *reference]
    intensity = np.mean([summary.targets(p) / p.window.area for p in patterns])
    windows = [pattern.window for pattern in patterns]
    return hypotheses.settings.distances(summary, windows, intensity)
