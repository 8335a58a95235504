"""A point process model as the null."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from cmmc_r import notices
from cmmc_r.checks.recording import require_one_unit
from cmmc_r.compute.seeds import stream
from cmmc_r.errors import InputError
from cmmc_r.models.base import NullModel
from cmmc_r.models.custom import RModel, is_homogeneous_poisson, warn_of_one_fit
from cmmc_r.models.gibbs import HardCore, Strauss
from cmmc_r.models.given_boundary import given_boundary, is_uniform
from cmmc_r.models.simulation import Batch, batches, expected_count
from cmmc_r.notices.base import Assumption
from cmmc_r.nulls.base import OF_SIMULATION, Hypotheses, Null, NullRecord, PreparedNull
from cmmc_r.nulls.estimator import Estimator
from cmmc_r.nulls.simulated import Simulation
from cmmc_r.patterns.cohort import Subject
from cmmc_r.patterns.estimated import WindowEstimate, interior
from cmmc_r.patterns.lattice import Lattice
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.window import group_windows
from cmmc_r.validation import listing

# A model is taken to be in the wrong units if it expects more points than this, and
# more than this many times those of the largest test pattern.
SUSPECT_COUNT = 10_000
SUSPECT_RATIO = 100

# The count is taken to be fixed if so many null patterns have the same.
PILOT_PATTERNS = 8

# A gain in density is harmless under this many standard errors of a Poisson count.
HARMLESS_GAIN = 0.25

# For each of a subject's patterns, the model to draw from and the lattice to round to.
Sources = Iterable[tuple[NullModel, Lattice | None]]


class ModelNull(Null):
    """A point process model as the null.

    Subjects share a simulated sample if they have the same windows and lattices and,
    where counts are fixed, the same counts.
    """

    places_points = True

    def __init__(self, model: NullModel) -> None:
        self.model = model
        self.assumes = OF_SIMULATION
        if is_uniform(model):
            self.assumes |= Assumption.NO_HARD_CORE
        # A cluster model's own patterns are uneven.
        if is_uniform(model) or isinstance(model, (HardCore, Strauss)):
            self.assumes |= Assumption.EVEN_DENSITY

    def prepare(self, hypotheses: Hypotheses, estimator: Estimator) -> PreparedNull:
        plans = self.simulations(hypotheses, estimator)
        return PreparedNull(plans, self.record(hypotheses))

    def simulations(
        self, hypotheses: Hypotheses, estimator: Estimator
    ) -> list[Simulation]:
        """One plan for each group of subjects that can share a sample."""
        require_one_unit(hypotheses.tested.patterns, others=self.model.units)
        self.require_types(hypotheses.types)
        is_cacheable = self.model.cacheable and hypotheses.summary.built_in
        if estimator.runner.cache and not is_cacheable:
            notices.NotCached(
                "Nothing is cached, since your function's results may change unseen."
            ).issue()
        groups = self.groups(hypotheses, hypotheses.subjects)
        return [
            simulation(hypotheses, group, self.sources(hypotheses, group[0]), "null", k)
            for k, group in enumerate(groups)
        ]

    def require_types(self, types: tuple[str, ...]) -> None:
        """Refuse a summary that needs types which the model cannot give."""
        if len(types) == 2 and not self.model.may_have_types:
            raise InputError(
                f"A cross-type summary needs a null with types, and {self.model} has "
                "none. Use 'random-labelling', 'random-shift', 'csr', controls, or a "
                "marked model."
            )

    def record(self, hypotheses: Hypotheses) -> NullRecord:
        """Describe the model, and say why it is only approximate for these patterns."""
        label = str(self.model)
        recording = hypotheses.tested.recording
        if hypotheses.settings.condition_on_count:
            label += ", with each test pattern's own count"
        if recording.steps:
            label += f", rounded to {listing(recording.steps, 3)}"
        self._check_fixed_count(hypotheses)
        caveats = [
            self.model_for(hypotheses, pattern).caveat(pattern.window)
            for pattern in recording.patterns
        ]
        if self.model.fitted:
            fitted = "the null is a fitted model, and the test is only as good as it"
            caveats.insert(0, fitted)
        for caveat in filter(None, caveats):
            notices.Approximate.since(caveat).issue()
        is_own = self._fitted_to(hypotheses)
        if not all(is_own):
            warn_of_one_fit(self.model)
        return NullRecord(
            "fitted" if self.model.fitted else "known",
            label,
            self.model.describe(),
            exact=not any(caveats),
            is_conservative=any(is_own) and not is_homogeneous_poisson(self.model),
        )

    def _fitted_to(self, hypotheses: Hypotheses) -> list[bool]:
        """For each tested pattern, whether R fitted the model to it; if R fitted it."""
        model = self.model
        if not (isinstance(model, RModel) and model.fitted):
            return []
        return [
            model.is_fitted_to(pattern)
            or model.is_fitted_to(pattern.of_types(hypotheses.types))
            for pattern in hypotheses.tested.patterns
        ]

    def _check_fixed_count(self, hypotheses: Hypotheses) -> None:
        """Try the null in the estimated window of the smallest test pattern.

        That is smaller than the real one, and each null pattern's own estimate is
        smaller again. A fixed number of points is then denser, which spacings show.
        """
        summary = hypotheses.summary
        pattern = min(hypotheses.tested.patterns, key=len)
        if not (summary.kind.is_of_spacings and hypotheses.has_own_window(pattern)):
            return
        model = self.model_for(hypotheses, pattern)
        estimate = WindowEstimate.of(pattern, hypotheses.types)
        if estimate is None or is_uniform(model):
            return
        pilot = model.draw(pattern.window, PILOT_PATTERNS, stream(0, "pilot"))
        if len({len(each) for each in pilot}) > 1:
            return
        area = np.mean([estimate.applied(each).window.area for each in pilot])
        gain = pattern.window.area / area - 1
        if gain * math.sqrt(len(pilot[0])) >= HARMLESS_GAIN:
            notices.FixedCount(
                "The null puts a fixed number of points in each estimated window, "
                f"which makes its patterns about {gain:.0%} denser than in the real "
                f"one. {summary.name} follows the density, so that alone can cause a "
                "rejection. Give the real windows, or use L (--summary L)."
            ).issue()

    def groups(
        self, hypotheses: Hypotheses, subjects: Sequence[Subject]
    ) -> list[list[Subject]]:
        """The subjects that can share a sample, in the order of their windows."""
        windows = [p.window for subject in subjects for p in subject.patterns]
        shapes = np.empty(len(windows), int)
        same_shape = group_windows(windows, self.model.stationary)
        for number, positions in enumerate(same_shape):
            shapes[positions] = number
        groups: dict[tuple[tuple[int, ...], Hashable], list[Subject]] = {}
        ends = np.cumsum([len(subject.patterns) for subject in subjects])
        for subject, own in zip(subjects, np.split(shapes, ends[:-1])):
            counts = tuple(self.fixed_counts(hypotheses, p) for p in subject.patterns)
            alone = any(map(hypotheses.has_own_window, subject.patterns))
            likeness = subject if alone else (subject.lattices, counts)
            groups.setdefault((tuple(own), likeness), []).append(subject)
        return [groups[key] for key in sorted(groups, key=lambda key: key[0])]

    def sources(self, hypotheses: Hypotheses, subject: Subject) -> Sources:
        """What to draw, for null patterns like each of a subject's."""
        sources = []
        for pattern, lattice in zip(subject.patterns, subject.lattices):
            model = self.model_for(hypotheses, pattern)
            if hypotheses.has_own_window(pattern) and is_uniform(model):
                imitated = pattern
                if not model.may_have_types:
                    imitated = pattern.of_types(hypotheses.types).with_types(None)
                model = given_boundary(model, imitated, interior(pattern), lattice)
                lattice = None  # that model draws on the sites itself
            sources.append((model, lattice))
        return sources

    def model_for(self, hypotheses: Hypotheses, pattern: PointPattern) -> NullModel:
        """The model to simulate for one pattern."""
        if hypotheses.settings.condition_on_count:
            return self.model.given_count(hypotheses.summary.count(pattern))
        return self.model

    def fixed_counts(self, hypotheses: Hypotheses, pattern: PointPattern) -> Hashable:
        """The counts that `model_for` takes from the pattern; None if it takes none."""
        is_fixed = hypotheses.settings.condition_on_count
        return hypotheses.summary.count(pattern) if is_fixed else None


def image_batches(
    hypotheses: Hypotheses,
    subject: Subject,
    sources: Sources,
    size: int,
    *path: str | int,
) -> list[list[Batch]]:
    """For each of a subject's patterns, batches of `size` null patterns in all."""
    images = []
    seed = hypotheses.settings.seed or 0
    types = hypotheses.types
    for i, (model, lattice) in enumerate(sources):
        window = subject.patterns[i].window
        place = path if i == 0 else (*path, "image", i)
        work = batches(model, window, size, seed, *place, lattice=lattice, types=types)
        images.append(work)
    return images


def simulation(
    hypotheses: Hypotheses,
    members: list[Subject],
    sources: Sources,
    *path: str | int,
    size: int | None = None,
) -> Simulation:
    """Plan a sample for subjects that are alike, from the stream at `path`.

    Its distances suit the models and windows, and by default its size suits the test.
    """
    size = size or hypotheses.null_size(len(members))
    images = image_batches(hypotheses, members[0], sources, size, *path)
    largest = max(len(pattern) for subject in members for pattern in subject.patterns)
    firsts = [work[0] for work in images]
    expected = [expected_count(batch) for batch in firsts]
    for batch, count in zip(firsts, expected):
        _check_units(batch, count, largest)
    windows = [batch.window for batch in firsts]
    intensity = sum(expected) / sum(window.area for window in windows)
    r = hypotheses.settings.distances(hypotheses.summary, windows, intensity)
    estimates = [
        WindowEstimate.of(p, hypotheses.types) if hypotheses.has_own_window(p) else None
        for p in members[0].patterns
    ]
    return Simulation(members, r, size, images, estimates)


def _check_units(batch: Batch, expected: float, largest: int) -> None:
    """Refuse a model that expects far more points than the `largest` test pattern."""
    if expected > max(SUSPECT_COUNT, SUSPECT_RATIO * largest):
        raise InputError(
            f"{batch.model} would put about {expected:,.0f} points in the "
            f"{batch.window}, where the test patterns have at most {largest:,}. "
            "Parameters are in the units of the coordinates: that count is an "
            f"intensity of {largest / batch.window.area:.3g}."
        )
