"""Many labellings of the same points, held as one array."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.validation import Array


class Labellings(Sequence[PointPattern]):
    """Patterns that have the points of `pattern`, and its types in some order.

    Each row of `codes` has the type codes of one. A PointPattern is made only for a
    row that is asked for.
    """

    def __init__(self, pattern: PointPattern, codes: Array) -> None:
        self.pattern = pattern
        self.codes = codes

    @classmethod
    def of(cls, pattern: PointPattern) -> Labellings:
        """The one labelling that a marked pattern has, in the smallest integers."""
        smallest = np.min_scalar_type(len(pattern.levels))
        return cls(pattern, np.array([pattern.codes], smallest))

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, slice):
            return Labellings(self.pattern, self.codes[key])
        return self.pattern.reordered_types(self.codes[key].astype(np.int32))
