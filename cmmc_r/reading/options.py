"""The options of `read_patterns`, checked."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from cmmc_r.checks import cell_text
from cmmc_r.errors import InputError
from cmmc_r.reading.cleaning import Cleaning


@dataclass(frozen=True)
class Options:
    """`read_patterns` describes each."""

    window: Any = None
    windows: Any = None
    id: Any = None
    x: str | None = None
    y: str | None = None
    mark: str | None = None
    keep: Mapping[str, Any] | None = None
    pixel_size: float | None = None
    feature: Any = None
    missing: str = "error"
    outside: str = "error"
    duplicates: str = "warn"
    planar: bool = False
    decimal: str | None = None
    sheet: str | None = None
    column: str | None = None

    def __post_init__(self) -> None:
        if self.pixel_size is not None and not 0 < self.pixel_size < math.inf:
            raise InputError(
                f"pixel_size must be a positive length, not {self.pixel_size!r}."
            )
        if self.keep is not None and not isinstance(self.keep, Mapping):
            raise InputError(
                "keep takes columns and values, as in {'Parent': 'Tumor'}."
            )

    @property
    def cleaning(self) -> Cleaning:
        """What to do about faulty points."""
        return Cleaning(self.missing, self.outside, self.duplicates)

    @property
    def ids(self) -> list[str]:
        """The names of the id columns, if any were given."""
        return _texts(self.id)

    @property
    def features(self) -> list[str]:
        """The names or classes of the GeoJSON features to use, if any were given."""
        return _texts(self.feature)

    @property
    def kept(self) -> dict[str, list[str]]:
        """For each column that filters the rows, the values to keep."""
        return {name: _texts(values) for name, values in (self.keep or {}).items()}


def _texts(values: Any) -> list[str]:
    if values is None:
        return []
    several = isinstance(values, Iterable) and not isinstance(values, str)
    return [cell_text(value) for value in (values if several else [values])]
