"""What a test asks of every kind of null."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from cmmc_r.curves.summary import Summary
from cmmc_r.notices.base import Assumption, Notice
from cmmc_r.nulls.estimator import Estimator
from cmmc_r.nulls.leave_one_out import Check
from cmmc_r.patterns.cohort import Cohort, Subject
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.window import ESTIMATES
from cmmc_r.settings import Settings
from cmmc_r.validation import Array


@dataclass(frozen=True, eq=False)
class Hypotheses:
    """One hypothesis for each `tested` subject: that its `summary` follows the null."""

    tested: Cohort
    summary: Summary
    settings: Settings

    @property
    def subjects(self) -> list[Subject]:
        """The test subjects that have a curve."""
        return self.tested.subjects

    @property
    def types(self) -> tuple[str, ...]:
        """The types of point that the summary is of; empty for all points."""
        return self.summary.types

    def has_own_window(self, pattern: PointPattern) -> bool:
        """Whether a pattern's window was estimated, as its null patterns' must be too.

        A window that is the same for all test patterns is no one pattern's own.
        """
        if self.settings.revision < 3 or pattern.window.estimated not in ESTIMATES:
            return False
        return not self.tested.shares_one_window

    def null_size(self, sharing: int) -> int:
        """How many null curves to draw for a sample that so many subjects share."""
        score = self.settings.score
        size = score.own_sample_size(self.settings.n_sim, len(self.tested))
        return size * sharing if score.ranking == "naive" else size


@dataclass(frozen=True, eq=False)
class SampleCurves:
    """The curves of one null sample and of its test subjects, one in each row.

    Attributes:
        counts, test_counts: the null and the test patterns' numbers of points, in a
            column for each type of a cross-type curve, or else in one.
        redrawn: how many were drawn again for having too few.
        components: for each null curve, the part of a mixture that it came from.
        central: the curve to draw as typical, if not the null curves' mean.
        control_p_values: by id, those of the controls that this sample could check.
        measured: if the null curves are made from controls' curves, those and the test
            curves as they were measured, at all distances. The ratios are of these.
    """

    r: Array
    null: Array
    test: Array
    counts: Array | None = None
    redrawn: int = 0
    components: Array | None = None
    central: Array | None = None
    control_p_values: dict[str, float] = field(default_factory=dict)
    test_counts: Array | None = None
    measured: SampleCurves | None = None


@dataclass(frozen=True, eq=False)
class SamplePlan(ABC):
    """One null sample before it is made.

    Attributes:
        members: the test subjects that share it.
        r: its distances, of which its curves may keep only some.
        size: its number of null curves.
    """

    members: list[Subject]
    r: Array
    size: int

    @abstractmethod
    def curves(self, estimator: Estimator) -> SampleCurves:
        """Make the sample. One seed always gives the same curves."""

    def seconds(self, estimator: Estimator, negligible: float) -> float:
        """Roughly how long `curves` takes: by default, the time of the members' curves.

        Any upper limit will do that is under `negligible` seconds.
        """
        return estimator.seconds_of_observed(self.members, self.r, negligible)


@dataclass(frozen=True)
class NullRecord:
    """The description of a null that a result stores.

    Attributes:
        kind: "known", "fitted", "observed", "curves" for a null that is fitted to
            curves or, for null curves made elsewhere, "supplied".
        label: a phrase that names it.
        model: its parameters in full.
        reference: for each reference pattern its `id`, `n_points` and fitted `model`.
        caveats: a copy of the result's own.
        premise: what the guarantee rests on, if that is more than the null itself.
        drawn: whether the null curves come from the seed, `n_sim` at a time.
        independent: whether the p-values of different samples are independent.
        exact: whether its p-values are exact on data that meet its assumptions. A null
            that does not say so gets only an approximate guarantee.
        filters: the conditions that chose the reference, with what each left.
        estimates: by id, the parameters of each pattern's own fit.
        set_aside: by id, why a subject has no null sample.
        is_conservative: whether a fit has absorbed much of what the curves measure.
    """

    kind: str
    label: str
    model: dict[str, Any] | None = None
    reference: list[dict[str, Any]] = field(default_factory=list)
    caveats: list[str] = field(default_factory=list)
    premise: str = ""
    drawn: bool = True
    independent: bool = True
    exact: bool = False
    filters: list[str] = field(default_factory=list)
    estimates: dict[str, dict[str, float | None]] = field(default_factory=dict)
    set_aside: dict[str, str] = field(default_factory=dict)
    is_conservative: bool = False


@dataclass(frozen=True, eq=False)
class PreparedNull:
    """A null that is ready to test some subjects.

    Attributes:
        plans: one for each null sample.
        record: describes the null.
        check: tests the null on its own controls, given the p-values that the samples
            have found for some of them, by id.
        reference_curves: computes the curves of the patterns that the null was fitted
            to, at some distances, for the picture.
        controls: those patterns, or the observed ones, for the checks.
        intensities: by id, a picture of each pattern's own fitted intensity.
    """

    plans: Sequence[SamplePlan]
    record: NullRecord
    check: Callable[[dict[str, float]], Check | None] | None = None
    reference_curves: Callable[[Array], Array | None] | None = None
    controls: Cohort | None = None
    intensities: dict[str, Array] = field(default_factory=dict)


# What any null assumes that gives the points new places.
OF_SIMULATION = (
    Assumption.GIVEN_WINDOWS
    | Assumption.FILLED_WINDOWS
    | Assumption.KNOWN_ROUNDING
    | Assumption.DISTINCT_POINTS
)

# What any null assumes that sets the test patterns' curves beside those of controls.
OF_CONTROLS = (
    Assumption.GIVEN_WINDOWS
    | Assumption.FILLED_WINDOWS
    | Assumption.LIKE_CONTROLS
    | Assumption.UNTESTED_CONTROLS
)


class Null:
    """A null hypothesis, which plans the null samples for some test subjects."""

    # What it takes for granted of the data. The checks follow from this.
    assumes = Assumption.NOTHING

    # Whether its samples widen for a curve of few points.
    allows_for_count = True

    # Those that were issued while it was read or fitted.
    notices: tuple[Notice, ...] = ()

    # Whether it gives points new places, which are then rounded as the data were.
    places_points = False

    # Whether its patterns keep the test pattern's points, and only permute their types.
    relabels = False

    # If it does, the only types that it permutes; empty for all.
    among: tuple[str, ...] = ()

    # Whether it sets aside the patterns that are too small, without being asked.
    skips_small = False

    @property
    def default_summary(self) -> str:
        """The summary to use if the user names none."""
        return "L"

    @property
    def notes(self) -> tuple[str, ...]:
        """The texts of the `notices`."""
        return tuple(notice.text for notice in self.notices)

    def prepare(self, hypotheses: Hypotheses, estimator: Estimator) -> PreparedNull:
        """Plan the null samples. Raises an InputError if the test cannot be done.

        This joins the four methods below. A null whose parts share some work, such as
        its controls' curves, overrides this in their place.
        """
        return PreparedNull(
            self.plans(hypotheses),
            self.record(hypotheses),
            partial(self.check, hypotheses),
            partial(self.reference_curves, hypotheses),
        )

    def plans(self, hypotheses: Hypotheses) -> Sequence[SamplePlan]:
        """One plan for each group of test subjects that share a null sample."""
        raise NotImplementedError

    def record(self, hypotheses: Hypotheses) -> NullRecord:
        """Describe this null, with its premise."""
        raise NotImplementedError

    def check(self, hypotheses: Hypotheses, known: dict[str, float]) -> Check | None:
        """Test its own controls, of which the samples gave the `known` p-values."""
        return None

    def reference_curves(self, hypotheses: Hypotheses, r: Array) -> Array | None:
        """The curves of the patterns that it was fitted to, for the picture."""
        return None

    def controls(self, patterns: PatternSet, hypotheses: Hypotheses) -> Cohort:
        """Reference patterns, made ready just as the test patterns were."""
        known = hypotheses.tested.recording.lattices
        snap = self.places_points
        return hypotheses.settings.cohort(patterns, "Reference", snap, known)
