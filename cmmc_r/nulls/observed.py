"""Reference patterns, as they are, as the null sample."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cmmc_r.checks import listing
from cmmc_r.errors import InputError, warn
from cmmc_r.nulls import pitfalls
from cmmc_r.nulls.base import (
    Job,
    Null,
    NullRecord,
    Plan,
    SampleCurves,
    overlap,
    reference_rows,
)
from cmmc_r.patterns.pattern_set import PatternSet, large_enough
from cmmc_r.patterns.rounding import Recording, recording_of
from cmmc_r.patterns.window import Window, group_windows

PREMISE = "the reference patterns are exchangeable with the true nulls"


class ObservedNull(Null):
    """One sample, which all test patterns share."""

    def __init__(self, reference: PatternSet) -> None:
        self.reference, self.notes = reference, reference.notes

    def plans(self, job: Job) -> list[Plan]:
        reference = self._usable(job).patterns
        pitfalls.require_one_unit(job.tested, reference)
        pitfalls.repeated_patterns(pitfalls.digests(reference), "the reference")
        if fault := overlap(job.tested, reference):
            raise InputError(f"{fault} Select other patterns to test (--select).")
        if job.settings.condition_on_count:
            raise InputError(
                "Observed patterns cannot be given other counts. Fit a model to them "
                "(--fit), or leave out condition_on_count (--condition-on-count)."
            )
        intensity = np.mean([p.intensity for p in (*job.tested, *reference)])
        r = job.grid(_common_window(job.tested, reference), intensity)
        return [_Observed(np.arange(len(job.tested)), r, len(reference), reference)]

    def record(self, job: Job) -> NullRecord:
        recording = self._usable(job)
        reference = recording.patterns
        caveats = pitfalls.estimated_windows(job.tested, reference)
        caveats += _other_rounding(job.recording, recording)
        if not any(pattern.repeats().any() for pattern in reference):
            caveats += pitfalls.excess_duplicates(job.recording)
        return NullRecord(
            "observed",
            f"{len(reference)} observed reference patterns",
            reference=reference_rows(reference, [None] * len(reference)),
            caveats=caveats,
            premise=PREMISE,
            drawn=False,
        )

    def _usable(self, job: Job) -> Recording:
        rows = large_enough(self.reference, job.settings.small, "Reference")
        return recording_of(self.reference.take(rows), job.settings.resolution)


@dataclass(frozen=True, eq=False)
class _Observed(Plan):
    reference: PatternSet

    def curves(self, job: Job) -> SampleCurves:
        null, test = job.curves(self.reference, self.r), job.curves(job.tested, self.r)
        return SampleCurves(null, test, self.reference.counts)


def _other_rounding(tested: Recording, reference: Recording) -> list[str]:
    ours, theirs = (
        {str(each or "none") for each in r.lattices} for r in (tested, reference)
    )
    if ours <= theirs:
        return []
    warn(
        f"The test patterns are rounded to other steps ({listing(sorted(ours))}) than "
        f"the reference patterns ({listing(sorted(theirs))}), and that alone can cause "
        "a rejection. Give the coarsest as resolution= (--resolution), to round all."
    )
    return ["the test and reference patterns are rounded differently"]


def _common_window(tested: PatternSet, reference: PatternSet) -> Window:
    both = [*tested.items(), *reference.items()]
    groups = group_windows([pattern.window for _, pattern in both])
    usual, *others = sorted(groups, key=len, reverse=True)
    window = both[usual[0]][1].window
    if others:
        odd = (f"{both[i][0]!r} ({both[i][1].window})" for g in others for i in g)
        raise InputError(
            "Observed null patterns are only comparable with test patterns in a "
            f"window of the same shape. Most are in the {window}, but not "
            f"{listing(odd)}. Fit a model with fit_null (--fit), or leave those "
            "out (--exclude)."
        )
    return window
