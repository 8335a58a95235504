"""Nulls that ask only how a pattern's types relate, and keep where its points are."""

from __future__ import annotations

from dataclasses import replace

from cmmc_r.errors import InputError
from cmmc_r.models.rearranged import Relabelled, Shifted
from cmmc_r.nulls import pitfalls, unmet
from cmmc_r.nulls.base import Job, Null, NullRecord, Plan
from cmmc_r.nulls.cohort import Subject
from cmmc_r.nulls.model import image_batches, simulation
from cmmc_r.patterns.pattern_set import require_types


class RandomLabelling(Null):
    """Keep each pattern's positions, and permute its types.

    Holes, cell size and uneven density then cannot cause a rejection. It is exact in
    any window, and each pattern has a null sample of its own.
    """

    relabels = True

    def plans(self, job: Job) -> list[Plan]:
        require_types(job.tested.patterns, job.summary.types)
        if job.summary.built_in and not job.summary.types:
            raise InputError(
                "Random labelling cannot change a curve of all points together. Choose "
                "one type or two with types= (--types)."
            )
        return [self._plan(job, subject) for subject in job.tested.subjects]

    def record(self, job: Job) -> NullRecord:
        label = "random labelling: each pattern's own points, with their types permuted"
        model, caveats = {"family": "random-labelling"}, unmet.for_labelling(job)
        return NullRecord("known", label, model, caveats=caveats)

    def _plan(self, job: Job, subject: Subject) -> Plan:
        models, size = [Relabelled(p) for p in subject.patterns], job.null_size(
            [subject]
        )
        unmoved = [None] * len(models)
        images = image_batches(
            job, subject, models, unmoved, size, "labels", subject.row
        )
        return simulation(job, [subject], size, images)

    def __repr__(self) -> str:
        return "RandomLabelling()"


class RandomShift(Null):
    """Shift the second type against the first, to test whether they are independent.

    Each type keeps its own arrangement, but for the seams where the shift wraps round.
    So the test is approximate.
    """

    places_points = True

    def plans(self, job: Job) -> list[Plan]:
        if len(job.summary.types) != 2:
            raise InputError(
                "A random shift tests two types against each other. Name them with "
                "types= (--types A,B)."
            )
        return [self._plan(job, subject) for subject in job.tested.subjects]

    def record(self, job: Job) -> NullRecord:
        fixed, moving = job.summary.types
        caveats = [
            "a random shift cuts clusters where it wraps round, and takes both types "
            "to be spread evenly over the window",
            *pitfalls.estimated_windows(job.tested.patterns),
            *unmet.for_shift(job),
        ]
        label = f"random shifts of the {moving} points against the {fixed} points"
        return NullRecord("known", label, {"family": "random-shift"}, caveats=caveats)

    def _plan(self, job: Job, subject: Subject) -> Plan:
        models = [
            Shifted(pattern, job.summary.types[1]) for pattern in subject.patterns
        ]
        # Shifted sites are still evenly spaced, so they go to the nearest ones.
        lattices = [
            None if lattice is None else replace(lattice, margins=(0.0, 0.0))
            for lattice in subject.lattices
        ]
        size = job.null_size([subject])
        images = image_batches(
            job, subject, models, lattices, size, "shift", subject.row
        )
        return simulation(job, [subject], size, images)

    def __repr__(self) -> str:
        return "RandomShift()"
