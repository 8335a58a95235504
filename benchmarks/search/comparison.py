"""A scenario that calls `compare` on groups whose points are arranged alike."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from search.causes import named_causes
from search.judging import ALPHA, Round
from search.null_test import Group
from search.patterns import Imaging

import cmmc_r as cm

# The share of p-values at or under ALPHA that groups with unlike counts are allowed.
ALLOWANCE = 0.09

# The studies of one round, each of which gives one p-value, and their dealings.
STUDIES, N_SIM = 4, 99


@dataclass(frozen=True)
class GroupComparison:
    """A study of two or three groups. `options` go to `compare`.

    Attributes:
        sizes: the subjects of each group.
        paired: whether every donor is seen in each group, and compared with itself.
            If not, donors are numbered within their groups.
        first, others: how the first group's subjects come about, and all others.
    """

    options: dict[str, Any]
    engine: str
    sizes: tuple[int, ...]
    paired: bool
    imaging: Imaging
    first: Group
    others: Group

    @property
    def allowed_rate(self) -> float:
        """ALPHA if the subjects are exchangeable, and otherwise ALLOWANCE."""
        return ALPHA if self.first == self.others else ALLOWANCE

    @property
    def causes(self) -> list[str]:
        """What really sets the groups apart, but for arrangement."""
        return [] if self.first == self.others else ["counts differ"]

    def run(self, rng: np.random.Generator, engine: str, brief: bool) -> Round:
        """Compare the groups of new studies. A `brief` round has one small study."""
        sizes = (3,) * len(self.sizes) if brief else self.sizes
        design: dict[str, Any] = {"pool_by": ["group", "donor"]}
        if self.paired:
            design = {"pool_by": "donor", "within": "donor"}
        results = [
            cm.compare(
                self._study(sizes, rng),
                "group",
                n_sim=N_SIM,
                small="skip",
                seed=int(rng.integers(2**31)),
                engine=engine,
                progress=False,
                **design,
                **self.options,
            )
            for _ in range(1 if brief else STUDIES)
        ]
        # A warning excuses its whole round, so every rejected study must have one.
        rejected = [result for result in results if result.p_value <= ALPHA]
        notices = min((each.notices for each in rejected), key=self._fit, default=())
        return Round(np.array([result.p_value for result in results]), notices)

    def _fit(self, notices: tuple[cm.Notice, ...]) -> int:
        return len(named_causes(self.causes, notices))

    def _study(self, sizes: tuple[int, ...], rng: np.random.Generator) -> cm.PatternSet:
        patterns: list[cm.PointPattern] = []
        groups: list[str] = []
        donors: list[str] = []
        for name, size in zip("xyz", sizes):
            group = self.first if name == "x" else self.others
            images = group.subjects(self.imaging, size, "donor", rng)
            patterns += images
            groups += [name] * len(images)
            donors += images.attribute("donor")
        return cm.PatternSet(patterns, attributes={"group": groups, "donor": donors})
