"""Nulls that users bring: fitted spatstat models, R functions, Python callables."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from cmmc_r.bridge.calls import RObject, call
from cmmc_r.bridge.files import load_r, r_label
from cmmc_r.errors import InputError
from cmmc_r.models.base import NullModel, RModelBase
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.window import Window

_CLASSES = ["ppm", "kppm", "function"]


class RModel(RModelBase):
    """A fitted `ppm` or `kppm`, or an R function from an `owin` to a `ppp`.

    `source` is an rpy2 object, an .rds or .RData file, or an .R file whose last value
    is the object. Marks are dropped.
    """

    def __init__(self, source: Any) -> None:
        self.object = RObject.pack(load_r(source, _CLASSES))
        kind = "function" if self.object.is_function else self.object.classes[0]
        if not (self.object.is_function or set(self.object.classes) & set(_CLASSES)):
            raise InputError(
                f"An R null is a ppm, a kppm or a function; this is a {kind}. Read "
                "observed patterns with read_patterns or from_r (--reference)."
            )
        self.label = f"the R {kind} {r_label(source, '')}".strip()
        self._stationary = bool(call("cmmc_is_stationary", self.object)[0])
        self._intensity = None
        if self.fitted:
            self._intensity = float(call("cmmc_fitted_intensity", self.object)[0])

    @property
    def stationary(self) -> bool:
        return self._stationary

    @property
    def fitted(self) -> bool:
        return not self.object.is_function

    @property
    def cacheable(self) -> bool:
        # Functions, and the covariates of a trend, may depend on anything.
        return self._stationary

    def generator(self, window: Window) -> tuple[str, dict[str, Any]]:
        return "object", {"object": self.object}

    def expected_count(self, window: Window) -> float | None:
        return None if self._intensity is None else self._intensity * window.area

    def describe(self) -> dict[str, Any]:
        return {"family": "R", "label": self.label, "sha256": self.object.digest}

    def __repr__(self) -> str:
        return self.label


class PythonModel(NullModel):
    """A callable `(window, rng)` that returns a PointPattern or (x, y) rows."""

    def __init__(self, function: Callable[[Window, np.random.Generator], Any]) -> None:
        self.function = function
        self.label = f"the Python function {getattr(function, '__name__', '')}".strip()
        try:
            inspect.signature(function).bind(None, None)
        except TypeError:
            raise InputError(
                "A Python null takes two arguments, (window, rng), and returns the "
                "points of one pattern. For a built-in model, give its parameters, "
                "as in Poisson(200)."
            ) from None

    @property
    def stationary(self) -> bool:
        return False

    @property
    def cacheable(self) -> bool:
        return False

    def draw(
        self, window: Window, n: int, rng: np.random.Generator
    ) -> list[PointPattern]:
        return [self._pattern(self.function(window, rng), window) for _ in range(n)]

    def _pattern(self, drawn: Any, window: Window) -> PointPattern:
        try:
            if not isinstance(drawn, PointPattern):
                return PointPattern(drawn, window)
            if drawn.window.same_as(window):
                return drawn
            raise InputError(f"It lies in the {drawn.window}, not the {window}.")
        except InputError as error:
            raise InputError(f"A pattern from {self} is unusable. {error}") from None

    def describe(self) -> dict[str, Any]:
        return {"family": "Python", "label": self.label}

    def __repr__(self) -> str:
        return self.label
