"""What a test asks of every kind of null."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from cmmc_r.nulls.cohort import Cohort, Subject
from cmmc_r.nulls.estimator import Estimator
from cmmc_r.nulls.hypotheses import Hypotheses
from cmmc_r.nulls.leave_one_out import Check
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.validation import Array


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
        caveats: the reasons for which a guarantee is only approximate.
        premise: what the guarantee rests on, if that is more than the null itself.
        drawn: whether the null curves come from the seed, `n_sim` at a time.
        independent: whether the p-values of different samples are independent.
        filters: the conditions that chose the reference, with what each left.
    """

    kind: str
    label: str
    model: dict[str, Any] | None = None
    reference: list[dict[str, Any]] = field(default_factory=list)
    caveats: list[str] = field(default_factory=list)
    premise: str = ""
    drawn: bool = True
    independent: bool = True
    filters: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class PreparedNull:
    """A null that is ready to test some subjects.

    Attributes:
        plans: one for each null sample.
        record: describes the null, with its premise and its caveats.
        check: tests the null on its own controls, given the p-values that the samples
            have found for some of them, by id.
        reference_curves: computes the curves of the patterns that the null was fitted
            to, at some distances, for the picture.
    """

    plans: Sequence[SamplePlan]
    record: NullRecord
    check: Callable[[dict[str, float]], Check | None] | None = None
    reference_curves: Callable[[Array], Array | None] | None = None


class Null:
    """A null hypothesis, which plans the null samples for some test subjects."""

    # The warnings already given while it was read or fitted.
    notes: tuple[str, ...] = ()

    # Whether it gives points new places, which are then rounded as the data were.
    places_points = False

    # Whether its patterns keep the test pattern's points, and only permute their types.
    relabels = False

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
        """Describe this null, with its premise and its caveats."""
        raise NotImplementedError

    def check(self, hypotheses: Hypotheses, known: dict[str, float]) -> Check | None:
        """Test its own controls, of which the samples gave the `known` p-values."""
        return None

    def reference_curves(self, hypotheses: Hypotheses, r: Array) -> Array | None:
        """The curves of the patterns that it was fitted to, for the picture."""
        return None

    def controls(self, patterns: PatternSet, hypotheses: Hypotheses) -> Cohort:
        """Reference patterns, made ready just as the test patterns were."""
        summary = hypotheses.summary
        settings = hypotheses.settings
        snap = self.places_points
        lattices = hypotheses.tested.recording.lattices
        return Cohort.of(patterns, summary, settings, "Reference", snap, lattices)
