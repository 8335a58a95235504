"""A summary function: which one, on which grid, and by which engine."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from cmmc_r.aliases import RSource, SummaryName
from cmmc_r.bridge.calls import SLICE_SECONDS, RObject, call
from cmmc_r.bridge.files import is_r_source, load_r, r_label
from cmmc_r.bridge.geometry import plain_points, plain_window
from cmmc_r.checks import MAX_GRID, Array, float_array, one_of, whole_number
from cmmc_r.curves.native_k import k_function
from cmmc_r.errors import InputError
from cmmc_r.patterns.frame import frame_of, is_even_grid
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.window import Window

# The edge corrections of each summary, its default first.
CORRECTIONS = {
    "L": ("translate", "isotropic", "border", "none"),
    "K": ("translate", "isotropic", "border", "none"),
    "pcf": ("translate", "isotropic"),
    "G": ("km", "rs", "han", "none"),
    "F": ("km", "rs", "cs", "none"),
    "J": ("km", "rs", "han", "none"),
}

_LENGTH_POWERS = {"L": 1, "K": 2}

# The default grid ends where this share of a Poisson pattern's empty space is left.
_TAIL = {"G": 0.001, "F": 0.001, "J": 0.05}


# A name, a Python function of a pattern and the distances, or an R function.
SummaryLike: TypeAlias = SummaryName | Callable[[PointPattern, Array], Any] | RSource


@dataclass(frozen=True)
class Summary:
    """One of spatstat's summaries by `name`, or a user's R or Python `function`."""

    name: str
    correction: str | None = None
    function: Any = None

    @classmethod
    def of(cls, summary: Any, correction: str | None = None) -> Summary:
        """From a name, an R source or a Python callable."""
        if isinstance(summary, Summary):
            return summary
        if not (is_r_source(summary) or callable(summary)):
            if summary == "g":
                raise InputError("Write 'pcf' for the pair correlation, or 'G' for G.")
            name = one_of(summary, "summary", CORRECTIONS)
            options = CORRECTIONS[name]
            chosen = one_of(correction or options[0], f"correction for {name}", options)
            return cls(name, chosen)
        if correction is not None:
            raise InputError("Your own summary function chooses its own correction.")
        if not is_r_source(summary):
            return cls(getattr(summary, "__name__", "Python function"), None, summary)
        function = RObject.pack(load_r(summary, ["function"]))
        if not function.is_function:
            raise InputError("An R summary must be a function(X, r).")
        return cls(r_label(summary, "R function"), None, function)

    @property
    def built_in(self) -> str | None:
        """Its name, if it is one of spatstat's."""
        return self.name if self.function is None else None

    @property
    def label(self) -> str:
        """The text for a plot's axis."""
        if self.correction is None:  # the user's own function, or curves
            return self.name
        return {"L": "L(r) - r", "pcf": "g(r)"}.get(self.name, f"{self.name}(r)")

    def grid(
        self,
        windows: Sequence[Window],
        intensity: float,
        r_max: float | None = None,
        n_r: int | None = None,
    ) -> Array:
        """An even grid from 0, by default of 513 values. For K, L and the pair
        correlation it is spatstat's own for this intensity in the smallest window."""
        sides = [min(window.width, window.height) for window in windows]
        # One stray small window must not shorten every curve.
        short = max(min(sides), float(np.median(sides)) / 2)
        if r_max is None and self.built_in in _TAIL:
            r_max = math.sqrt(-math.log(_TAIL[self.name]) / (math.pi * intensity))
            r_max = min(r_max, short / 2)
        elif r_max is None:
            r_max = min(short / 4, math.sqrt(1000 / (math.pi * intensity)))
        elif not 0 < r_max < math.inf:
            raise InputError(f"r_max must be a positive distance, not {r_max!r}.")
        if n_r is None:
            n_r = max(513, math.ceil(r_max / self._widest_step(windows) - 1e-6) + 1)
        size = whole_number(n_r, "n_r", 3, MAX_GRID)
        return self.checked(np.linspace(0, r_max, size), windows)

    def checked(self, r: Any, windows: Sequence[Window]) -> Array:
        """A user's grid, as an array that this summary can be computed on."""
        grid = float_array(r, "r")
        fine = grid.ndim == 1 and len(grid) >= 2 and np.isfinite(grid).all()
        if not (fine and grid[0] >= 0 and (np.diff(grid) > 0).all()):
            raise InputError("r must be two or more increasing distances, from 0 up.")
        whole_number(len(grid), "The number of distances", most=MAX_GRID)
        step = self._widest_step(windows)
        if np.diff(grid, prepend=0).max() > 1.01 * step:
            raise InputError(
                f"spatstat needs steps of at most {step:.3g}, from 0, for {self.name} "
                "in this window. Raise n_r (--n-r), or leave the grid to its default."
            )
        return grid

    def count(self, pattern: PointPattern) -> int:
        """How many of a pattern's points its curve rests on."""
        return len(pattern)

    def pairs(self, pattern: PointPattern) -> int:
        """How many ordered pairs those points make."""
        count = self.count(pattern)
        return count * (count - 1)

    def weight(self, pattern: PointPattern) -> float:
        """A pattern's share in a pooled curve: its pairs, its area or its points."""
        if self.built_in in ("K", "L", "pcf"):
            return self.pairs(pattern)
        return pattern.window.area if self.built_in == "F" else self.count(pattern)

    def sizes(self, patterns: Sequence[PointPattern]) -> Array:
        """The total count, area and pairs per area of the patterns behind one curve."""
        areas = [pattern.window.area for pattern in patterns]
        density = sum(self.pairs(p) / area for p, area in zip(patterns, areas))
        return np.array([sum(map(self.count, patterns)), sum(areas), density])

    def pooled(self, parts: Iterable[tuple[Array, Array]], r: Array) -> Array:
        """The weighted mean of (curves, weights), row by row. L is pooled as K."""
        is_l = self.built_in == "L"
        total, weight = np.zeros(1), np.zeros(1)
        for curves, weights in parts:
            total = total + weights[:, None] * ((curves + r) ** 2 if is_l else curves)
            weight = weight + weights
        mean = total / weight[:, None]
        return np.sqrt(mean) - r if is_l else mean

    def is_native(self, window: Window, r: Array, engine: str) -> bool:
        """Whether numpy computes these curves."""
        covered = self.name in ("K", "L") and self.correction == "translate"
        return (
            engine == "native" and covered and window.is_rectangle and is_even_grid(r)
        )

    def of_patterns(
        self, patterns: Iterable[tuple[str, PointPattern]], r: Array, engine: str
    ) -> Array:
        """The curves of named patterns, each in its own window."""
        return np.vstack(
            [
                self.curves([pattern], r, engine, f"pattern {name!r}")
                for name, pattern in patterns
            ]
        )

    def curves(
        self,
        patterns: Sequence[PointPattern],
        r: Array,
        engine: str,
        about: str = "null patterns",
    ) -> Array:
        """The curves of patterns in one window, one in each row."""
        if self.function is not None:
            return self._as_they_lie(patterns, r, engine, about)
        frame = frame_of(patterns[0].window, patterns[0].step)
        moved = [frame.inward(pattern) for pattern in patterns]
        curves = self._as_they_lie(moved, frame.distances(r), engine, about)
        with np.errstate(invalid="ignore"):  # R's NA is a signalling NaN
            return curves * frame.unit ** _LENGTH_POWERS.get(self.name, 0)

    def _as_they_lie(
        self, patterns: Sequence[PointPattern], r: Array, engine: str, about: str
    ) -> Array:
        window = patterns[0].window
        if self.is_native(window, r, engine):
            k = np.array([k_function(pattern.xy, window, r) for pattern in patterns])
            return k if self.name == "K" else np.sqrt(k / np.pi) - r
        if self.function is not None and not isinstance(self.function, RObject):
            return np.array(
                [self._in_python(pattern, r, about) for pattern in patterns]
            )
        # spatstat's grids start at 0.
        full = r if r[0] == 0 else np.append(0, r)
        found = np.empty((0, len(full)))
        while len(found) < len(patterns):
            values = call(
                "cmmc_curves",
                plain_points(patterns[len(found) :]),
                plain_window(window),
                self.function or self.name,
                full,
                self.correction,
                SLICE_SECONDS,
                about=f"{self.name} of {about}",
            )
            found = np.vstack([found, values.reshape(-1, len(full))])
        return found[:, -len(r) :]

    def _in_python(self, pattern: PointPattern, r: Array, about: str) -> Array:
        own = PointPattern.trusted(pattern.xy.copy(), pattern.window)
        found = self.function(own, r.copy())
        values = float_array(found, f"The result of {self.name}")
        if values.shape != r.shape:
            raise InputError(
                f"The summary {self.name} must return one value for each of {len(r)} "
                f"distances; for {about} it returned the shape {values.shape}."
            )
        return values.copy()

    def _widest_step(self, windows: Sequence[Window]) -> float:
        """Fest wants steps of a quarter of its pixels, of which a side has 128."""
        if self.built_in in ("F", "J"):
            return min(min(window.width, window.height) for window in windows) / 512
        return math.inf
