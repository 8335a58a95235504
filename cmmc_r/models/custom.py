"""Nulls that users bring: fitted spatstat models, R functions, Python callables."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from cmmc_r import notices
from cmmc_r.bridge.calls import RObject, call, r_stream
from cmmc_r.bridge.files import load_r, r_label
from cmmc_r.bridge.geometry import plain_window
from cmmc_r.errors import InputError
from cmmc_r.models.base import NullModel, RModelBase
from cmmc_r.models.cox import LGCP
from cmmc_r.models.poisson import Poisson
from cmmc_r.patterns.local_coordinates import is_far, local_coordinates
from cmmc_r.patterns.neighbours import tree_of
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.steps import negligible_step
from cmmc_r.patterns.window import Window

CLASSES = ["ppm", "kppm", "function"]


class RModel(RModelBase):
    """A fitted `ppm` or `kppm`, or an R function from an `owin` to a `ppp`.

    `source` is an rpy2 object, an .rds or .RData file, or an .R file whose last value
    is the object. The types of a multitype pattern are kept. `loaded` is that object,
    if it was read already.
    """

    may_have_types = True

    def __init__(self, source: Any, loaded: Any = None) -> None:
        live = load_r(source, CLASSES) if loaded is None else loaded
        self.object = RObject.pack(live)
        kind = "function" if self.object.is_function else self.object.classes[0]
        if not (self.object.is_function or set(self.object.classes) & set(CLASSES)):
            raise InputError(
                "An R null is a ppm, a kppm, an mppm, a list of fits or a function; "
                f"this is a {kind}. Read observed patterns with read_patterns or "
                "from_r (--reference)."
            )
        self.label = f"the R {kind} {r_label(source, '')}".strip()
        self.fitted = not self.object.is_function
        self.stationary = bool(call("cmmc_is_stationary", self.object)[0])
        # Functions, and the covariates of a trend, may depend on anything.
        self.cacheable = self.stationary
        self._intensity: float | None = None
        # The Gaussian field of an LGCP fit, and whether that is the whole model.
        self._field: LGCP | None = None
        self._is_field = False
        self.is_poisson = self.is_gam = False
        self._data = np.empty((0, 2))
        if self.fitted:
            self._read_fit()

    def _read_fit(self) -> None:
        """Refuse an invalid fit, and record its intensity, unit and any field."""
        facts = call("cmmc_fit_facts", self.object)
        if not facts["valid"][0]:
            raise InputError(
                f"The coefficients of {self} define no point process, as with a "
                "Strauss gamma above 1, and spatstat would simulate another model in "
                "its place. Fit a cluster model, or choose that other model yourself "
                "with emend()."
            )
        self._intensity = float(facts["intensity"][0])
        self.units = frozenset(facts["unit"]) - {""}
        if facts["field"] is not None:
            self._field = LGCP(*facts["field"])
        self._is_field = bool(facts["is_field"][0])
        self.is_poisson = bool(facts["is_poisson"][0])
        self.is_gam = bool(facts["is_gam"][0])
        self._data = np.column_stack([facts["x"], facts["y"]])

    def is_fitted_to(self, pattern: PointPattern) -> bool:
        """Whether it was fitted to this pattern, but for any merged points."""
        if not len(pattern) <= len(self._data) <= 1.1 * len(pattern):
            return False
        distances, _ = tree_of(self._data).query(pattern.xy)
        return bool(
            distances.max() <= 1e-6 * pattern.window.width + (pattern.step or 0)
        )

    def check(self, window: Window) -> None:
        super().check(window)
        if not self.fitted or self.stationary:
            return
        sites, margins = window.sites
        inner = sites[margins > max(window.width, window.height) / 100]
        sites = inner if len(inner) else sites
        plain = {"x": sites[:, 0], "y": sites[:, 1]}
        defined = call("cmmc_has_trend", self.object, plain, plain_window(window))
        if not all(defined):
            raise InputError(
                f"The trend of {self} is undefined in about {1 - np.mean(defined):.1%} "
                f"of the {window}, which would be left without points. Extend its "
                "covariates over the whole window, or cut the window down to them."
            )

    def caveat(self, window: Window) -> str | None:
        if self._field is None or self._field.suits_default_grid(window):
            return None
        if self._is_field:
            return self._field.caveat(window)
        return (
            "spatstat simulates this LGCP on 128 x 128 pixels, which only approximate "
            "its scale or its window"
        )

    def draw(
        self, window: Window, n: int, rng: np.random.Generator
    ) -> list[PointPattern]:
        field = self._field
        if field and self._is_field and not field.suits_default_grid(window):
            return field.draw(window, n, rng)
        frame = local_coordinates(window, rescale=False) if self.stationary else None
        with r_stream(int(rng.integers(2**31 - 1))):
            if frame is not None:
                return list(map(frame.outward, self.draw_in_r(frame.window, n)))
            drawn = self.draw_in_r(window, n)
        if is_far(window):
            self._refuse_float32(drawn[0])
        return drawn

    def _refuse_float32(self, pattern: PointPattern) -> None:
        """Refuse points that single precision has put on a coarse lattice."""
        single = pattern.xy.astype(np.float32)
        if len(pattern) < 5 or not np.array_equal(single, pattern.xy):
            return
        step = float(np.spacing(np.abs(single).max()))
        if step > negligible_step(pattern):
            raise InputError(
                f"The points from {self} are 32-bit floats, as those of rStrauss and "
                f"rHardcore are, and this far from the origin they fall {step:g} "
                "apart. In the function, simulate in shift(W, origin = 'bottomleft'), "
                "and shift the pattern back."
            )

    def generator(self, window: Window) -> tuple[str, dict[str, Any]]:
        return "object", {"object": self.object}

    def expected_count(self, window: Window) -> float | None:
        return None if self._intensity is None else self._intensity * window.area

    def describe(self) -> dict[str, Any]:
        return {"family": "R", "label": self.label, "sha256": self.object.digest}

    def __repr__(self) -> str:
        return self.label


def is_homogeneous_poisson(model: NullModel) -> bool:
    """Whether the model has no parameter but its intensity."""
    if isinstance(model, RModel):
        return model.is_poisson and model.stationary
    return isinstance(model, Poisson)


def warn_of_one_fit(model: NullModel) -> None:
    """Caution against a model that rests on one other pattern, unless it is uniform."""
    if is_homogeneous_poisson(model):
        return
    notices.FittedToOne(
        "The null was fitted to one other pattern, and the test takes that fit's error "
        "for the truth. With a cluster model, about half of such studies reject a true "
        "null. Use three or more controls (--reference with --fit curves), or ask "
        "whether each pattern follows its own fit (--fit-each)."
    ).issue()


class PythonModel(NullModel):
    """A callable `(window, rng)` that returns a PointPattern or (x, y) rows."""

    may_have_types = True
    stationary = False
    cacheable = False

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

    def draw(
        self, window: Window, n: int, rng: np.random.Generator
    ) -> list[PointPattern]:
        return [self._as_pattern(self.function(window, rng), window) for _ in range(n)]

    def _as_pattern(self, drawn: Any, window: Window) -> PointPattern:
        """Check what the function returned, and make it a pattern in the window."""
        try:
            if not isinstance(drawn, PointPattern):
                return PointPattern(drawn, window)
            if Window(drawn.window.geometry).same_as(Window(window.geometry)):
                return drawn.with_points(drawn.xy, window)  # in the window's frame
            raise InputError(f"It lies in the {drawn.window}, not the {window}.")
        except InputError as error:
            raise InputError(f"A pattern from {self} is unusable. {error}") from None

    def describe(self) -> dict[str, Any]:
        return {"family": "Python", "label": self.label}

    def __repr__(self) -> str:
        return self.label
