"""What all nulls with reference patterns share: one grid, and what to beware of."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from cmmc_r.errors import InputError, warn
from cmmc_r.nulls.cautions import data_faults, duplicates
from cmmc_r.nulls.cautions.counts import other_counts
from cmmc_r.nulls.cautions.subjects import (
    joined_subjects,
    unpooled_subjects,
    warn_of_subjects_in_both,
)
from cmmc_r.nulls.cohort import Cohort
from cmmc_r.nulls.hypotheses import Hypotheses
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.rounding import Recording
from cmmc_r.validation import Array, listing

# The groups' windows differ systematically if their median sizes differ by this ratio,
# and a rank test at this level, or the lack of any overlap, says it is no accident.
WINDOW_RATIO = 1.25
WINDOW_LEVEL = 0.01


def overlap(tested: PatternSet, reference: PatternSet) -> str | None:
    """A sentence that names the patterns which are in both sets, if any are."""
    known = set(data_faults.digests(reference).tolist())
    found = zip(tested.ids, data_faults.digests(tested).tolist())
    twice = [repr(name) for name, digest in found if digest in known]
    if not twice:
        return None
    return f"These patterns are both tested and in the reference: {listing(twice)}."


def reference_rows(
    reference: Cohort, models: Mapping[str, str]
) -> list[dict[str, Any]]:
    """The `reference` of a NullRecord, with the `models` of those that have one."""
    return [
        {"id": name, "n_points": len(pattern), "model": models.get(name)}
        for name, pattern in reference.patterns.items()
    ]


def common_grid(hypotheses: Hypotheses, reference: PatternSet) -> Array:
    """One grid for controls and test patterns, which treats the two alike."""
    tested = hypotheses.tested.patterns
    summary = hypotheses.summary
    data_faults.require_one_unit(tested, reference)
    data_faults.check_distinct(data_faults.digests(reference), "the reference")
    if fault := overlap(tested, reference):
        raise InputError(f"{fault} Select other patterns to test (--select).")
    patterns = [*tested, *reference]
    intensity = np.mean([summary.targets(p) / p.window.area for p in patterns])
    windows = [pattern.window for pattern in patterns]
    return hypotheses.settings.distances(summary, windows, intensity)


def comparison_caveats(
    hypotheses: Hypotheses, reference: Cohort, *, allows_for_count: bool = True
) -> list[str]:
    """All that may set test patterns apart from controls, but for their arrangement.

    `allows_for_count` says whether the null widens for a curve of few points.
    """
    tested = hypotheses.tested
    pool_by = hypotheses.settings.pool_by
    caveats = [
        *data_faults.estimated_windows(tested.patterns, reference.patterns),
        *unpooled_subjects(reference.patterns, pool_by),
        *joined_subjects(reference.patterns, pool_by),
        *_other_windows(tested.patterns, reference.patterns),
        *_other_rounding(tested.recording, reference.recording),
        *other_counts(hypotheses, reference, allows_for_count=allows_for_count),
        *duplicates.for_controls(
            tested.recording, reference.recording, hypotheses.types
        ),
    ]
    warn_of_subjects_in_both(tested.patterns, reference.patterns, pool_by)
    return caveats


def _other_windows(tested: PatternSet, reference: PatternSet) -> list[str]:
    """Warn if the groups' windows differ in area or perimeter; return the caveat."""
    for name, measure in (
        ("area", lambda window: window.area),
        ("perimeter", lambda window: window.geometry.length),
    ):
        ours = [measure(pattern.window) for pattern in tested]
        theirs = [measure(pattern.window) for pattern in reference]
        if _systematic(ours, theirs):
            warn(
                "The groups' windows differ systematically: the median "
                f"{name} is {np.median(ours):.4g} for the test patterns and "
                f"{np.median(theirs):.4g} for the controls. A smaller window gives a "
                "noisier curve, which alone can cause a rejection. Crop them alike."
            )
            return ["the test patterns' windows differ from the controls'"]
    return []


def _systematic(ours: list[float], theirs: list[float]) -> bool:
    """Whether two groups' sizes differ by WINDOW_RATIO, and not by chance."""
    smaller, larger = sorted((ours, theirs), key=np.median)
    if np.median(larger) < WINDOW_RATIO * np.median(smaller):
        return False
    if WINDOW_RATIO * max(smaller) < min(larger):
        return True
    from scipy.stats import mannwhitneyu

    return bool(mannwhitneyu(ours, theirs).pvalue < WINDOW_LEVEL)


def _other_rounding(tested: Recording, reference: Recording) -> list[str]:
    """Warn of a test pattern's step that no control has; return the caveat."""
    ours = {str(lattice or "none") for lattice in tested.lattices}
    theirs = {str(lattice or "none") for lattice in reference.lattices}
    if ours <= theirs:
        return []
    warn(
        f"The test patterns are rounded to other steps ({listing(sorted(ours))}) than "
        f"the reference patterns ({listing(sorted(theirs))}), and that alone can cause "
        "a rejection. Give the coarsest as resolution= (--resolution), to round all."
    )
    return ["the test and reference patterns are rounded differently"]
