"""One point pattern, and many labellings of its points."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from cmmc_r.errors import InputError
from cmmc_r.patterns.window import Window, WindowLike, as_window
from cmmc_r.validation import MAX_POINTS, Array, cell_text, float_array, listing

# The fewest points that have a summary curve.
MIN_POINTS = 2

# The type of a point whose mark is missing.
NO_TYPE = "NA"


class PointPattern:
    """Points in a window. `xy` has one row for each point, in the order given.

    `marks` gives each point a type, such as a cell type or a species. Types are text.
    `compartments` names each point's region, such as tumour or stroma. Random labelling
    then permutes the types only within each.
    """

    xy: Array
    window: Window

    # The names of the types, and each point's place among them; None if it has none.
    levels: tuple[str, ...] = ()
    codes: Array | None = None
    _type_counts: dict[str, int] | None = None

    # Each point's compartment as a number; None if the pattern is all one.
    compartments: Array | None = None

    # The step to which a test has found the coordinates rounded, if it has.
    step: float | None = None

    # The component of a mixture that drew it.
    component: int = 0

    def __init__(
        self, xy: Any, window: WindowLike, marks: Any = None, compartments: Any = None
    ) -> None:
        points = np.array(float_array(xy, "Coordinates"), order="C")
        if points.size == 0:
            points = points.reshape(0, 2)
        if points.ndim != 2 or points.shape[1] != 2:
            raise InputError(
                f"Coordinates need the shape (points, 2), not {points.shape}."
            )
        if len(points) > MAX_POINTS:
            raise InputError(
                f"{len(points):,} points are above the limit of {MAX_POINTS:,} in one "
                "pattern. Split it into smaller windows."
            )
        self.xy = points
        self.window = as_window(window)
        self._require(np.isfinite(points).all(axis=1), "a missing coordinate")
        self._require(self.window.contains(points), f"no place in the {self.window}")
        points.flags.writeable = False
        if marks is not None:
            self.codes, self.levels = _coded(marks, "marks", len(points))
        if compartments is not None:
            self.compartments, _ = _coded(compartments, "compartments", len(points))

    @classmethod
    def trusted(cls, xy: Array, window: Window) -> PointPattern:
        """A pattern of points that are known to lie in the window, unchecked."""
        pattern = cls.__new__(cls)
        pattern.xy = xy
        pattern.window = window
        return pattern

    def with_points(self, xy: Array, window: Window | None = None) -> PointPattern:
        """The same points at other coordinates, unchecked."""
        pattern = self._copy()
        pattern.xy = xy
        pattern.window = window or self.window
        return pattern

    def subset(self, chosen: Array) -> PointPattern:
        """The points that a mask or an array of positions chooses."""
        pattern = self.with_points(self.xy[chosen])
        if self.codes is not None:
            pattern.codes = self.codes[chosen]
            pattern._type_counts = None
        if self.compartments is not None:
            pattern.compartments = self.compartments[chosen]
        return pattern

    def with_compartments(self, numbers: Array | None) -> PointPattern:
        """The same points in the compartments of these numbers, or in none."""
        pattern = self._copy()
        pattern.compartments = numbers
        return pattern

    @property
    def marks(self) -> Array | None:
        """Each point's type, or None for an unmarked pattern."""
        if self.codes is None:
            return None
        return np.array(self.levels, dtype=object)[self.codes]

    @property
    def type_counts(self) -> dict[str, int]:
        """The number of points of each type."""
        if self._type_counts is None:
            codes = np.zeros(0, int) if self.codes is None else self.codes
            counts = np.bincount(codes, minlength=len(self.levels))
            self._type_counts = dict(zip(self.levels, counts.tolist()))
        return self._type_counts

    def counts_of(self, types: Sequence[str]) -> list[int]:
        """The counts of these types. With no types, or no marks, just the total."""
        if not types or self.codes is None:
            return [len(self)]
        return [self.type_counts.get(name, 0) for name in types]

    def is_type(self, *types: str) -> Array:
        """Which points are of any of these types."""
        return np.array([level in types for level in self.levels], bool)[self.codes]

    def of_types(self, types: Sequence[str]) -> PointPattern:
        """The points of these types. With no types, or no marks, all of them."""
        return self.subset(self.is_type(*types)) if types and self.levels else self

    def with_types(
        self, codes: Array | None, levels: Sequence[str] = ()
    ) -> PointPattern:
        """The same points with other marks, or with none."""
        pattern = self._copy()
        pattern.codes = codes
        pattern.levels = tuple(levels)
        pattern._type_counts = None
        return pattern

    def reordered_types(self, codes: Array) -> PointPattern:
        """The same points with their own marks in another order."""
        pattern = self._copy()
        pattern.codes = codes
        pattern._type_counts = self.type_counts
        return pattern

    def _copy(self) -> PointPattern:
        # copy.copy takes five times as long, and a test makes millions of these.
        pattern = PointPattern.__new__(PointPattern)
        pattern.__dict__.update(self.__dict__)
        return pattern

    def repeats(self) -> Array:
        """Which points lie exactly on an earlier one."""
        repeated = np.ones(len(self), dtype=bool)
        places = self.xy[:, 0] + 1j * self.xy[:, 1]
        repeated[np.unique(places, return_index=True)[1]] = False
        return repeated

    def _require(self, fine: Array, fault: str) -> None:
        """Refuse the first point that is not `fine`, as having this `fault`."""
        if not fine.all():
            bad = np.flatnonzero(~fine)
            x, y = self.xy[bad[0]]
            raise InputError(
                f"The point at index {bad[0]}, ({x:g}, {y:g}), has {fault} "
                f"({len(bad)} in all). Remove such points, or correct the window."
            )

    @property
    def intensity(self) -> float:
        """Points per unit area."""
        return len(self) / self.window.area

    def __len__(self) -> int:
        return len(self.xy)

    def __repr__(self) -> str:
        tally = listing(f"{n} {name}" for name, n in self.type_counts.items() if n)
        types = f" ({tally})" if tally else ""
        return f"PointPattern: {len(self)} points{types} in {self.window}"


def _coded(marks: Any, noun: str, n_points: int) -> tuple[Array, tuple[str, ...]]:
    """Marks as places among their distinct names, which are in alphabetical order."""
    values = np.asarray(marks, dtype=object)
    if values.ndim != 1:
        raise InputError("marks must be one type for each point. Choose one column.")
    if len(values) != n_points:
        raise InputError(f"{n_points} points came with {len(values)} {noun}.")
    first_seen, distinct = pd.factorize(values)
    # factorize gives -1 to missing values, which so come last.
    names = [cell_text(value) or NO_TYPE for value in distinct] + [NO_TYPE]
    levels = sorted({names[code] for code in np.unique(first_seen)})
    places = {name: i for i, name in enumerate(levels)}
    codes = np.array([places.get(name, 0) for name in names], np.int32)[first_seen]
    return codes, tuple(levels)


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
