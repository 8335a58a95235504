"""Keeping a large result small, by dropping the null curves of most samples."""

from __future__ import annotations

from cmmc_r.analysis.samples import NullSample, Regenerate
from cmmc_r.validation import MAX_CELLS

# A result keeps all its null curves up to this many values, which take 200 MB.
ALL_KEPT_VALUES = 25_000_000

# Beyond that, only its first samples keep theirs, up to this many values.
FIRST_KEPT_VALUES = 1_500_000


class KeptSamples:
    """Collects the samples of a test, and drops null curves once they are too many.

    `regenerate` makes a sample's null curves again. Where nothing can, or with
    `keep_all`, they stay for as long as a large machine could hold them.
    """

    def __init__(self, regenerate: Regenerate | None, keep_all: bool) -> None:
        self.samples: list[NullSample] = []
        self._regenerate = regenerate
        self._most = MAX_CELLS if keep_all or regenerate is None else ALL_KEPT_VALUES
        self._values = 0
        self._first_to_drop = 0

    def add(self, sample: NullSample) -> None:
        """Add a sample that has its null curves."""
        self.samples.append(sample)
        self._values += sample.null_curves.size
        if self._values <= max(FIRST_KEPT_VALUES, self.samples[0].null_curves.size):
            self._first_to_drop = len(self.samples)
        if self._values > self._most:
            for i in range(self._first_to_drop, len(self.samples)):
                self.samples[i] = self.samples[i].without_null_curves(self._regenerate)
            self._first_to_drop = len(self.samples)
