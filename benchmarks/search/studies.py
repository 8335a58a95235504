"""The images of a study, whose curves follow anything but the predictor itself."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from search.designs import Design
from search.null_test import Group
from search.patterns import Imaging, nested

import cmmc_r as cm

# An effect of 1 puts so many of the pairs of tested points into nests. Up to three
# effects add up. They are linear in K, which rests on pairs.
PAIRS_IN_NESTS = 0.3

# Where subjects vary more, the others' effects span only this much of theirs.
NARROW = 0.2


@dataclass(frozen=True)
class Kind:
    """How some subjects' images come about.

    Attributes:
        group: their points, types and images.
        side: the side of a field, over the usual one.
        core: None if the points fill the field. Otherwise they lie in a round core,
            whose window is the square that it is "framed" by, or is "outlined".
        nested_c: the share of type C that lies in nests of its own.
    """

    group: Group
    side: float = 1.0
    core: str | None = None
    nested_c: float = 0.0

    def windows(self, imaging: Imaging) -> tuple[cm.Window, cm.Window]:
        """Where the points lie, and the window that is given for them."""
        field = imaging.window(self.side)
        if self.core is None:
            return field, field
        core = replace(imaging, shape="round").window(self.side)
        return core, core if self.core == "outlined" else field


@dataclass(frozen=True)
class Study:
    """Studies of one design, with at most one nuisance that goes with the predictor.

    Attributes:
        nuisance: None, or a key of `causes.TRAITS`.
        link: the chance that the nuisance affects a subject of the first part, and
            that it spares any other.
        affected, usual: the images of the affected subjects, and of all others.
    """

    design: Design
    imaging: Imaging
    nuisance: str | None
    link: float
    affected: Kind
    usual: Kind

    @property
    def hides_patients(self) -> bool:
        """Whether only the ids tell which images are of one patient."""
        return self.nuisance == "patients only in ids"

    def patterns(self, rng: np.random.Generator) -> cm.PatternSet:
        """The images of new subjects, with their attributes."""
        table, effects = self.design.subjects(rng)
        is_affected = (self.design.parts == 0) == (rng.random(len(table)) < self.link)
        columns, effect = self._nuisance_effect(is_affected, rng)
        table = table.assign(**columns)
        in_nests = np.sqrt(PAIRS_IN_NESTS * sum(effects, effect))

        kinds = (self.affected, self.usual)
        windows = {kind: kind.windows(self.imaging) for kind in kinds}
        found, rows = {}, []
        for row in range(len(table)):
            kind = self.affected if is_affected[row] else self.usual
            for image in range(rng.integers(*kind.group.images, endpoint=True)):
                pattern = self._image(kind, *windows[kind], in_nests[row], rng)
                if pattern is not None:
                    found[f"patient{row + 1}_roi{image + 1}"] = pattern
                    rows.append(row)
        if self.hides_patients:
            table = table.drop(columns="donor")
        attributes = table.iloc[rows].reset_index(drop=True)
        return cm.PatternSet(found, attributes=attributes)

    def _nuisance_effect(
        self, is_affected: np.ndarray, rng: np.random.Generator
    ) -> tuple[dict[str, list[str]], np.ndarray]:
        """The nuisance's column if it has one, and its effect on each subject."""
        count = len(is_affected)
        if self.nuisance == "two batches":
            names = ["new" if each else "old" for each in is_affected]
            return {"batch": names}, is_affected.astype(float)
        if self.nuisance == "several batches":
            batches = 3 * is_affected + rng.integers(3, size=count)
            return {"batch": [f"run{each}" for each in batches]}, rng.random(6)[batches]
        if self.nuisance == "a group that varies more":
            spans = np.where(is_affected, 1, NARROW)
            return {}, 0.5 + spans * rng.uniform(-0.5, 0.5, count)
        return {}, rng.random(count) if self.hides_patients else np.zeros(count)

    def _image(
        self,
        kind: Kind,
        tissue: cm.Window,
        window: cm.Window,
        in_nests: float,
        rng: np.random.Generator,
    ) -> cm.PointPattern | None:
        """One image. Of its points but type C, the share `in_nests` lies in nests."""
        group, unit = kind.group, self.imaging.unit
        if group.process == "binomial":  # the others follow the area by themselves
            group = replace(group, count=math.ceil(group.count * kind.side**2))
        xy = rng.permutation(group.places(tissue, unit, rng))
        marks = group.marks(len(xy), rng)
        is_c = np.zeros(len(xy), bool) if marks is None else marks == "C"
        xy[~is_c] = nested(xy[~is_c], in_nests, tissue, unit, rng)
        xy[is_c] = nested(xy[is_c], kind.nested_c, tissue, unit, rng)
        xy, rows = self.imaging.recorded(xy, tissue, rng)
        return self.imaging.pattern(xy, window, None if marks is None else marks[rows])
