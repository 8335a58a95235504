"""Nulls that ask only how a pattern's types relate, and keep where its points are."""

from __future__ import annotations

from dataclasses import replace

from cmmc_r import notices
from cmmc_r.aliases import Types
from cmmc_r.errors import InputError
from cmmc_r.models.rearranged import Relabelled, Shifted
from cmmc_r.notices.base import Assumption
from cmmc_r.nulls.base import OF_SIMULATION, Hypotheses, Null, NullRecord, SamplePlan
from cmmc_r.nulls.model import simulation
from cmmc_r.patterns.cohort import Subject
from cmmc_r.patterns.compartments import as_among
from cmmc_r.patterns.pattern_set import require_types


class RandomLabelling(Null):
    """Keep each pattern's positions, and permute its types.

    Holes, cell size and uneven density then cannot cause a rejection. It is exact in
    any window, and each pattern has a null sample of its own. If the points have
    compartments, types are permuted only within each.

    Args:
        among: permute only these types, and leave the others in place.
    """

    assumes = Assumption.MIXED_TYPES
    relabels = True

    def __init__(self, among: Types | None = None) -> None:
        self.among = as_among(among)

    def plans(self, hypotheses: Hypotheses) -> list[SamplePlan]:
        require_types(hypotheses.tested.patterns, hypotheses.types)
        if hypotheses.summary.built_in and not hypotheses.types:
            raise InputError(
                "Random labelling cannot change a curve of all points together. Choose "
                "one type or two with types= (--types)."
            )
        return [self._plan(hypotheses, subject) for subject in hypotheses.subjects]

    def record(self, hypotheses: Hypotheses) -> NullRecord:
        kind = hypotheses.settings.labelling
        label = f"{kind}: each pattern's own points, with their types permuted"
        return NullRecord("known", label, {"family": "random-labelling"}, exact=True)

    def _plan(self, hypotheses: Hypotheses, subject: Subject) -> SamplePlan:
        sources = [(Relabelled(pattern), None) for pattern in subject.patterns]
        return simulation(hypotheses, [subject], sources, "labels", subject.row)

    def __repr__(self) -> str:
        return f"RandomLabelling({f'among={list(self.among)}' if self.among else ''})"


class RandomShift(Null):
    """Shift the second type against the first, to test whether they are independent.

    Each type keeps its own arrangement, but for the lines where the shift wraps round.
    So the test is approximate.
    """

    assumes = OF_SIMULATION | Assumption.NO_HARD_CORE | Assumption.NO_SHARED_GRADIENT
    places_points = True

    def plans(self, hypotheses: Hypotheses) -> list[SamplePlan]:
        if len(hypotheses.types) != 2:
            raise InputError(
                "A random shift tests two types against each other. Name them with "
                "types= (--types A,B)."
            )
        return [self._plan(hypotheses, subject) for subject in hypotheses.subjects]

    def record(self, hypotheses: Hypotheses) -> NullRecord:
        fixed, moving = hypotheses.types
        notices.Approximate.since(
            "a random shift cuts clusters where it wraps round, and takes both types "
            "to be spread evenly over the window"
        ).issue()
        label = f"random shifts of the {moving} points against the {fixed} points"
        return NullRecord("known", label, {"family": "random-shift"})

    def _plan(self, hypotheses: Hypotheses, subject: Subject) -> SamplePlan:
        models = [Shifted(pattern, hypotheses.types[1]) for pattern in subject.patterns]
        # Shifted sites are still evenly spaced, so they go to the nearest ones.
        lattices = [
            None if lattice is None else replace(lattice, margins=(0.0, 0.0))
            for lattice in subject.lattices
        ]
        sources = zip(models, lattices)
        return simulation(hypotheses, [subject], sources, "shift", subject.row)

    def __repr__(self) -> str:
        return "RandomShift()"
