"""The options of `read_patterns`, checked."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from cmmc_r.errors import InputError
from cmmc_r.patterns.conditions import as_texts
from cmmc_r.reading.cleaning import Cleaning


@dataclass(frozen=True)
class Options:
    """The keyword arguments of `read_patterns`, which describes each.

    `subject_columns` are those that the caller will pool the patterns by.
    """

    window: Any = None
    windows: Any = None
    id: Any = None
    x: str | None = None
    y: str | None = None
    mark: Any = None
    keep: Any = None
    pixel_size: float | None = None
    feature: Any = None
    missing: str = "error"
    outside: str = "error"
    duplicates: str = "warn"
    planar: bool = False
    decimal: str | None = None
    sheet: str | None = None
    column: str | None = None
    flip_y: bool = False
    obsm: str | None = None
    attributes: Any = None
    compartment: str | None = None
    subject_columns: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.pixel_size is not None and not 0 < self.pixel_size < math.inf:
            raise InputError(
                f"pixel_size must be a positive length, not {self.pixel_size!r}."
            )

    @property
    def cleaning(self) -> Cleaning:
        """What to do about faulty points."""
        return Cleaning(self.missing, self.outside, self.duplicates)

    @property
    def ids(self) -> list[str]:
        """The names of the id columns, if any were given."""
        return list(as_texts(self.id))

    @property
    def features(self) -> list[str]:
        """The names or classes of the GeoJSON features to use, if any were given."""
        return list(as_texts(self.feature))

    @property
    def marks(self) -> list[str]:
        """The names of the columns that give the types, if any were given."""
        return list(as_texts(self.mark))
