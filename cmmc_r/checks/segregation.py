"""Types that keep to places of their own, and so are not labelled at random."""

from __future__ import annotations

import shlex
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import betainc

from cmmc_r import notices
from cmmc_r.checks.study import LEVEL, Study, checks
from cmmc_r.notices.base import Assumption, Notice
from cmmc_r.patterns.compartments import has_compartments
from cmmc_r.patterns.neighbours import sampled, tree_of
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.validation import listing

# A type's place is judged by so many neighbours each, of between so many of its points.
NEIGHBOURS = 10
FEWEST_POINTS = 10
MOST_POINTS = 400

# Neighbours are shared and mutual, so that this many count as one independent draw.
DEPENDENCE = 3

# A type has a place of its own if it is this share of the way from mixed to pure, and
# that crowds the other points together by this share.
LEAST_SEGREGATION = 0.1
LEAST_CROWDING = 0.01


@dataclass(frozen=True)
class Neighbourhood:
    """How far the points of the type `name` keep to one another.

    Attributes:
        own: the share of their neighbours that are of their type.
        mixed: what that share is on average under random labelling.
        chance: roughly, the chance of so high a share under random labelling.
    """

    name: str
    own: float
    mixed: float
    chance: float

    @property
    def is_segregated(self) -> bool:
        """Whether the share is high enough to matter, if it is no accident."""
        segregation = (self.own - self.mixed) / (1 - self.mixed)
        crowding = segregation * self.mixed / (1 - self.mixed)
        return segregation >= LEAST_SEGREGATION and crowding >= LEAST_CROWDING


@checks(Assumption.MIXED_TYPES)
def segregated_types(study: Study) -> Iterator[Notice]:
    """Types that have a place of their own, and are permuted in other types' tests."""
    if not study.types or has_compartments(study.tested.patterns):
        return
    # Among three or more, each type is a third one to some pair.
    tested = study.types if len(study.types) <= 2 else ()
    measured = [
        (name, each)
        for name, pattern in study.tested.patterns.items()
        for each in neighbourhoods(pattern, tested)
    ]
    found = [
        (name, each)
        for name, each in measured
        if each.is_segregated and each.chance <= LEVEL / len(measured)
    ]
    if not found:
        return
    tally = Counter(each.name for _, each in found)
    segregated = listing((repr(name) for name, _ in tally.most_common()), 4)
    name, clearest = max(found, key=lambda item: item[1].own - item[1].mixed)
    permuted = " and ".join(map(repr, tested)) or "the other types"
    among = shlex.quote(",".join([*tested, "TYPE", "TYPE"][:2]))
    yield notices.SegregatedType(
        f"A third type has a place of its own in {study.where(dict(found))}: "
        f"{segregated}. In {name!r}, {clearest.own:.0%} of the neighbours of "
        f"{clearest.name!r} are of that type, against {clearest.mixed:.0%} by chance. "
        f"Random labelling permutes {permuted} into those places too, and that alone "
        "can cause a rejection. If a column names each point's region, give it as "
        "compartment= (--compartment). Or permute only the types that share their "
        f"places, with among= (--among {among})."
    )


def neighbourhoods(pattern: PointPattern, tested: Sequence[str]) -> list[Neighbourhood]:
    """Measure the neighbours of each type that is not `tested`, and has enough points.

    If one type is tested, its points are left out. That it keeps apart from the rest
    is what the test asks, and the question here is whether the rest are mixed.
    """
    if len(pattern) < 2 * FEWEST_POINTS:
        return []
    if len(tested) == 1:
        pattern = pattern.subset(~pattern.is_type(*tested))
    counts = {
        name: count
        for name, count in pattern.type_counts.items()
        if name not in tested and FEWEST_POINTS <= count <= len(pattern) - FEWEST_POINTS
    }
    if not counts:
        return []
    # Equal distances must not be ordered by row, since the rows may follow the type.
    nudges = np.random.default_rng(0).random(pattern.xy.shape) * pattern.window.width
    xy = pattern.xy - pattern.window.corner + 1e-9 * nudges
    tree = tree_of(xy)
    found = []
    for name, count in counts.items():
        is_own = pattern.is_type(name)
        _, nearest = tree.query(sampled(xy[is_own], MOST_POINTS), NEIGHBOURS + 1)
        alike = is_own[nearest[:, 1:]]
        own = float(alike.mean())
        mixed = (count - 1) / (len(xy) - 1)
        draws = alike.size / DEPENDENCE
        chance = betainc(own * draws, (1 - own) * draws + 1, mixed) if own else 1.0
        found.append(Neighbourhood(name, own, mixed, float(chance)))
    return found
