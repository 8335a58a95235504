"""A scenario that calls `cmmc_test` on patterns that follow its null."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, get_args, get_type_hints

import numpy as np
from search import patterns
from search.judging import ALPHA, Round
from search.patterns import CLUSTER_SCALE, PARENTS, Imaging

import cmmc_r as cm

KNOWN_MODELS = ("poisson", "thomas", "matclust", "strauss")
NAMED = {"csr": "csr", "labelling": "random-labelling", "shift": "random-shift"}
RANKINGS = get_args(get_type_hints(cm.cmmc_test)["ranking"])

# The share of p-values at or under ALPHA that an approximate null is allowed.
ALLOWANCE = 0.07

# The subjects that one round tests, and the controls of each fitted null.
SUBJECTS = 8
FITTED_CONTROLS = {"curves": 12, "fitted": 6}

# The ids of subjects that do not follow the null begin with this.
DEPARTING = "odd"

# A brief round has so many subjects, and so many null curves for each.
BRIEF_SUBJECTS, BRIEF_N_SIM = 2, 5


@dataclass(frozen=True)
class Group:
    """How the subjects of one group come about.

    Attributes:
        process: "binomial", or one of KNOWN_MODELS.
        count: the points of an image: exactly if binomial, and otherwise roughly.
        spread: the standard deviation of the logarithm of that count between images.
        share: that of type A, as a number or "all but one"; None for no types.
        mixed: whether half of the images, at random, have a share of 0.5 instead.
        images: the fewest and the most images of a subject.
        structure: None, or what a null of its own must allow for. Under "compartments",
            type A is rarer in the left half. Under "among", type C lies furthest left.
            Under "habitat", the points follow the map `habitat`.
    """

    process: str
    count: int
    spread: float
    share: float | str | None
    mixed: bool
    images: tuple[int, int]
    structure: str | None = None

    def model(self, unit: float) -> Any:
        """The process as cmmc_r names it."""
        intensity = self.count / unit**2
        if self.process == "strauss":
            return cm.Strauss(intensity, 0.5, 0.4 / math.sqrt(intensity))
        if self.process in ("thomas", "matclust"):
            family = cm.Thomas if self.process == "thomas" else cm.MatClust
            size = self.count / PARENTS
            return family(PARENTS / unit**2, CLUSTER_SCALE * unit, size)
        return cm.Poisson(intensity)

    def places(
        self, window: cm.Window, unit: float, rng: np.random.Generator
    ) -> np.ndarray:
        """The exact points of one image."""
        count = self.count * math.exp(rng.normal(0, self.spread))
        if self.process == "binomial":
            return patterns.uniform(window, round(count), rng)
        if self.process == "poisson":
            expected = count * window.area / unit**2
            return patterns.uniform(window, rng.poisson(expected), rng)
        if self.process == "strauss":  # the one process that numpy does not make here
            seed = int(rng.integers(2**31))
            return cm.simulate(self.model(unit), 1, window, seed=seed)[0].xy
        return patterns.clustered(window, count, unit, self.process == "matclust", rng)

    def marks(self, count: int, rng: np.random.Generator) -> np.ndarray | None:
        """The types of one image's points, which have nothing to do with places."""
        if self.share is None:
            return None
        share = 0.5 if self.mixed and rng.random() < 0.5 else self.share
        of_a = max(count - 1, 0) if isinstance(share, str) else round(share * count)
        return patterns.random_types(count, of_a, rng)

    def subjects(
        self,
        imaging: Imaging,
        size: int,
        prefix: str,
        rng: np.random.Generator,
        stray: bool = False,
        departing: int = 0,
    ) -> cm.PatternSet:
        """The images of `size` subjects. With `stray`, the first has a row twice.

        So many `departing` subjects follow, whose points and types are clustered.
        """
        window = imaging.window()
        found, donors = {}, []
        for subject in range(size + departing):
            departs = subject >= size
            donor = f"{DEPARTING if departs else prefix}{subject}"
            for image in range(rng.integers(*self.images, endpoint=True)):
                exact = self.places(window, imaging.unit, rng)
                if self.structure == "habitat":
                    exact = patterns.in_habitat(exact, window, rng)
                if departs:
                    exact = patterns.nested(exact, 0.4, window, imaging.unit, rng)
                xy, _ = imaging.recorded(exact, window, rng)
                marks = self.marks(len(xy), rng)
                is_left = xy[:, 0] < window.corner[0] + window.width / 2
                if self.structure == "compartments":
                    marks[is_left & (rng.random(len(xy)) < 0.7)] = "C"
                elif self.structure == "among":
                    marks = _c_furthest_left(marks, xy)
                if departs and marks is not None:
                    marks = np.sort(marks)[np.argsort(np.argsort(xy[:, 0]))]
                if stray and not found:
                    xy = np.vstack([xy, xy[:1]])
                    marks = None if marks is None else np.append(marks, marks[:1])
                pattern = imaging.pattern(xy, window, marks)
                if pattern is not None and self.structure == "compartments":
                    is_left = pattern.xy[:, 0] < window.corner[0] + window.width / 2
                    pattern = cm.PointPattern(xy, pattern.window, marks, is_left)
                if pattern is not None:
                    found[f"{donor}.{image}"] = pattern
                    donors.append(donor)
        return cm.PatternSet(found, attributes={"donor": donors})


def _c_furthest_left(marks: np.ndarray, xy: np.ndarray) -> np.ndarray:
    """The same types, with C on the leftmost points and the others in their order."""
    moved = np.full(len(marks), "C")
    others = marks[marks != "C"]
    moved[np.sort(np.argsort(-xy[:, 0], kind="stable")[: len(others)])] = others
    return moved


@dataclass(frozen=True)
class NullTest:
    """`options` go to `cmmc_test`, and `n_sim` is the null curves for each p-value.

    So many `departing` subjects are tested too, for the adaptive measure to learn from.
    Their p-values are not counted.
    """

    null: str
    options: dict[str, Any]
    engine: str
    n_sim: int
    imaging: Imaging
    cases: Group
    controls: Group | None
    departing: int = 0

    @property
    def allowed_rate(self) -> float:
        """ALPHA, or ALLOWANCE where no exact test exists."""
        is_simulated = self.null not in ("labelling", "observed")
        is_estimated = is_simulated and self.imaging.estimate is not None
        is_approximate = is_estimated or self.null in (
            "curves",
            "shift",
            "fitted",
            "own fit",
        )
        return ALLOWANCE if is_approximate else ALPHA

    @property
    def causes(self) -> list[str]:
        """What really sets the patterns apart from the null, but for arrangement."""
        cases, controls, imaging = self.cases, self.controls, self.imaging
        found = []
        if controls is not None and controls != cases:
            found.append("counts differ")
            if controls.images != cases.images:
                found.append("images differ")
            if controls.count != cases.count and imaging.estimate is not None:
                found.append("estimated windows differ")
        if self.null not in ("labelling", "observed", "curves"):
            if imaging.duplicates == "natural":
                found.append("duplicates on exact coordinates")
            if imaging.rounding != "none":
                found.append("rounding not found")
        has_fixed_count = self.null == "function" and cases.process == "binomial"
        if has_fixed_count and imaging.estimate is not None:
            found.append("a fixed count in a smaller window")
        if self.null == "curves" and self.options["summary"].endswith("inhom"):
            found.append("a sparse type")
        if self.null == "shift" and imaging.rounding == "pixels":
            found.append("types never share a pixel")
        return found

    def run(self, rng: np.random.Generator, engine: str, brief: bool) -> Round:
        """Make new patterns and test them. A `brief` round is small enough for R."""
        subjects = BRIEF_SUBJECTS if brief else SUBJECTS
        n_sim = BRIEF_N_SIM if brief else self.n_sim
        options = dict(self.options)
        if options["ranking"] == "naive":
            subjects = min(subjects, 4)
            n_sim *= subjects  # naive ranking deals the null curves out
        if options["ranking"] not in RANKINGS:
            options["ranking"] = "parallel"
        groups = [self.cases, self.controls or self.cases]
        if any(group.images != (1, 1) for group in groups):
            options["pool_by"] = "donor"

        has_stray = self.imaging.duplicates == "stray"
        cases = self.cases.subjects(
            self.imaging,
            subjects,
            "case",
            rng,
            has_stray,
            min(self.departing, subjects),
        )
        result = cm.cmmc_test(
            cases,
            self._null(n_sim, rng),
            n_sim=n_sim,
            small="skip",
            seed=int(rng.integers(2**31)),
            engine=engine,
            progress=False,
            **options,
        )
        p_values = np.array(result.p_values, float)
        p_values = p_values[[not name.startswith(DEPARTING) for name in result.ids]]
        if has_stray and not brief:
            p_values = p_values[1:]  # the subject with the stray row is no true null
        return Round(p_values, result.notices)

    def _null(self, n_sim: int, rng: np.random.Generator) -> Any:
        if self.cases.structure == "among":
            return cm.RandomLabelling(["A", "B"])
        if self.null == "own fit":
            family = "thomas" if self.cases.process == "thomas" else "poisson"
            return cm.FittedToEach(family, patterns.habitat(self.imaging.window()))
        if self.null in NAMED:
            return NAMED[self.null]
        if self.null in KNOWN_MODELS:
            return self.cases.model(self.imaging.unit)
        if self.controls is None:
            return self._exact_pattern
        if self.null == "observed":
            # Split ranking needs as many again, and some may be too small to use.
            size = n_sim * (2 if self.options["ranking"] == "split" else 1)
            return self.controls.subjects(
                self.imaging, size + size // 4, "control", rng
            )
        size = min(FITTED_CONTROLS[self.null], n_sim)
        controls = self.controls.subjects(self.imaging, size, "control", rng)
        family = "curves" if self.null == "curves" else "poisson"
        return cm.fit_null(controls, family, small="skip")

    def _exact_pattern(
        self, window: cm.Window, rng: np.random.Generator
    ) -> cm.PointPattern:
        """The cases' own process, as a user's Python function."""
        xy = self.cases.places(window, self.imaging.unit, rng)
        return cm.PointPattern(xy, window, self.cases.marks(len(xy), rng))
