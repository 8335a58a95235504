"""What every null model provides."""

from __future__ import annotations

import dataclasses
import math
import numbers
from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np

from cmmc_r.bridge.calls import SLICE_SECONDS, call, r_stream
from cmmc_r.bridge.geometry import patterns_from_plain, plain_points, plain_window
from cmmc_r.compute.runner import Runner, Task
from cmmc_r.errors import CmmcError, InputError
from cmmc_r.notices.base import collect_notices
from cmmc_r.patterns.local_coordinates import local_coordinates
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.window import Window
from cmmc_r.validation import MAX_POINTS, Array


class NullModel(ABC):
    """A way to draw independent point patterns in any window."""

    # How many patterns come from one seed, and make one task.
    batch_size: ClassVar[int] = 50

    # Whether its patterns can be marked.
    may_have_types = False

    # Whether shifting the window leaves the law of the pattern as it is.
    stationary = True

    # Whether `describe` holds all that affects a simulation.
    cacheable = True

    # Whether the model is known to have been estimated from data.
    fitted = False

    # Whether it gives a fixed number of independent uniform points.
    uniform = False

    # Whether its patterns give the same estimated window as the test pattern.
    keeps_estimated_window = False

    # The names of its unit of length, where R gave any.
    units: frozenset[str] = frozenset()

    def caveat(self, window: Window) -> str | None:
        """Say how `draw` only approximates the model, or None if it is exact."""
        return None

    @abstractmethod
    def draw(
        self, window: Window, n: int, rng: np.random.Generator
    ) -> list[PointPattern]:
        """Draw n independent patterns. A larger n extends the same sequence."""

    def sample(self, window: Window, n: int, rng: np.random.Generator) -> list[Array]:
        """The coordinates of n patterns from `draw`."""
        return [pattern.xy for pattern in self.draw(window, n, rng)]

    @abstractmethod
    def describe(self) -> dict[str, Any]:
        """The model as plain data."""

    def expected_count(self, window: Window) -> float | None:
        """Roughly how many points to expect, if that is known without simulating."""
        return None

    def check(self, window: Window) -> None:
        """Refuse, at once, a window in which simulation would not finish."""
        count = self.expected_count(window)
        if count is not None and count > MAX_POINTS:
            raise InputError(
                f"{self} would put about {count:.3g} points in the {window}, above "
                f"the limit of {MAX_POINTS:,}. Parameters are in the units of the "
                "coordinates: 200 points here is an intensity of "
                f"{200 / window.area:.3g}."
            )

    def given_count(self, count: int) -> NullModel:
        """The same model with exactly `count` points."""
        raise InputError(
            f"{self} cannot be simulated with a given count. Leave out "
            "condition_on_count (--condition-on-count), or use poisson, strauss, "
            "hardcore or sequential."
        )

    def draw_in_r(
        self, window: Window, n: int, plain: bool = True
    ) -> list[PointPattern]:
        """Draw from R's generator as it stands; if `plain`, one call for a pattern."""
        raise InputError(f"{self} is not simulated by R. Use seed instead of r_seed.")

    def sample_in_r(self, window: Window, n: int, plain: bool = True) -> list[Array]:
        """The coordinates of n patterns from `draw_in_r`."""
        return [pattern.xy for pattern in self.draw_in_r(window, n, plain)]


class RModelBase(NullModel):
    """A model that simulate.R draws from."""

    # How many patterns to ask of spatstat in one call, where that is quicker.
    together: ClassVar[int] = 1

    # Whether a call for fewer patterns gives the first of those of a call for more.
    prefix_is_stable: ClassVar[bool] = False

    @property
    def same_in_any_lot(self) -> bool:
        """The released name of `prefix_is_stable`."""
        return self.prefix_is_stable

    @abstractmethod
    def generator(self, window: Window) -> tuple[str, dict[str, Any]]:
        """The family and the parameters for cmmc_generate."""

    def draw(
        self, window: Window, n: int, rng: np.random.Generator
    ) -> list[PointPattern]:
        frame = local_coordinates(window)
        with r_stream(int(rng.integers(2**31 - 1))):
            drawn = self.in_unit(frame.unit).draw_in_r(frame.window, n, plain=False)
        return [frame.outward(pattern) for pattern in drawn]

    def in_unit(self, unit: float) -> NullModel:
        """The same model for coordinates in which the length `unit` is 1."""
        raise NotImplementedError

    def plain_generator(self, window: Window) -> tuple[str, dict[str, Any]]:
        """`generator` for r_seed, which must be the call that an R user would make."""
        return self.generator(window)

    def draw_in_r(
        self, window: Window, n: int, plain: bool = True
    ) -> list[PointPattern]:
        generator = self.plain_generator if plain else self.generator
        family, parameters = generator(window)
        few = (self.expected_count(window) or math.inf) < 2000
        per_call = self.together if few and not plain else 1
        if self.prefix_is_stable:
            per_call = min(per_call, n)
        patterns: list[PointPattern] = []
        while len(patterns) < n:
            drawn = call(
                "cmmc_draw",
                family,
                parameters,
                plain_window(window),
                n - len(patterns),
                per_call,
                SLICE_SECONDS,
                about=f"simulating {self}",
            )
            patterns += patterns_from_plain(drawn, window)
        return patterns


class Parametric(NullModel):
    """A frozen dataclass of numbers, with a name by which it is typed and fitted."""

    family: ClassVar[str]

    # The power of length in each parameter that has a unit: -2 for an intensity.
    powers: ClassVar[dict[str, int]] = {}

    @property
    def parameters(self) -> dict[str, Any]:
        """The parameters by name, in spatstat's order."""
        fields = dataclasses.fields(self)  # type: ignore
        return {field.name: getattr(self, field.name) for field in fields}

    def describe(self) -> dict[str, Any]:
        return {"family": self.family, **self.parameters}

    def in_unit(self, unit: float) -> NullModel:
        """The same model for coordinates in which the length `unit` is 1."""
        return type(self)(**self._converted(self.parameters, unit))

    @classmethod
    def _converted(cls, parameters: dict[str, Any], unit: float) -> dict[str, Any]:
        """Express parameters in coordinates in which the length `unit` is 1."""
        changed = {n: parameters[n] / unit**power for n, power in cls.powers.items()}
        return {**parameters, **changed}

    @classmethod
    def fit(cls, pattern: PointPattern) -> NullModel:
        """Estimate the model from one pattern."""
        raise NotImplementedError

    @classmethod
    def fit_each(
        cls, patterns: PatternSet, runner: Runner, seed: int, **options: Any
    ) -> list[NullModel]:
        """One fit for each pattern."""
        tasks = [Task(_fit_one, (cls, *item, options)) for item in patterns.items()]
        return runner.map(tasks, f"Fitting {cls.family}")

    @classmethod
    def _fit_in_r(
        cls, pattern: PointPattern, radii: Array | None = None
    ) -> dict[str, float]:
        """Estimate the parameters with spatstat, profiling over any `radii`."""
        frame = local_coordinates(pattern.window)
        estimate = call(
            "cmmc_fit",
            cls.family,
            plain_points([frame.inward(pattern)]),
            plain_window(frame.window),
            None if radii is None else frame.distances(radii),
        )
        found = {name: float(value[0]) for name, value in estimate.items()}
        return cls._converted(found, 1 / frame.unit)

    def _require(
        self, name: str, low: float = 0, high: float = math.inf, closed: bool = False
    ) -> None:
        """Make a parameter a float above `low` (or at it, if `closed`) up to `high`."""
        value = getattr(self, name)
        is_number = isinstance(value, numbers.Real) and math.isfinite(value)
        if not (is_number and low <= value <= high and (closed or value > low)):
            opening = "[" if closed else "("
            closing = "]" if high < math.inf else ")"
            ends = f"{opening}{low:g}, {high:g}{closing}"
            raise InputError(
                f"In {self.family}({', '.join(self.parameters)}), {name} must be a "
                f"number in {ends}, not {value!r}."
            )
        object.__setattr__(self, name, float(value))

    def __str__(self) -> str:
        values = (f"{v:.6g}" for v in self.parameters.values() if v is not None)
        return f"{self.family}({', '.join(values)})"


class SpatstatModel(Parametric, RModelBase):
    """A parametric model that one of spatstat's simulators draws from."""

    def generator(self, window: Window) -> tuple[str, dict[str, Any]]:
        return self.family, self.parameters


def _fit_one(
    family: type[Parametric], name: str, pattern: PointPattern, options: dict[str, Any]
) -> NullModel:
    """Fit a family to one pattern, and name the pattern in any warning or error."""
    about = f"Fitting {family.family} to pattern {name!r}"
    try:
        with collect_notices(silent=True) as notes:
            model = family.fit(pattern, **options)
    except CmmcError as error:
        raise type(error)(
            f"{about} ({len(pattern)} points): {str(error).rstrip('.')}. Leave it out "
            "(--exclude), or fit another model."
        ) from error
    for note in notes:
        type(note)(f"{about}: {note}").issue()
    return model
