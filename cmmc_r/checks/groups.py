"""What else goes with the predictor of a comparison, among all that is known of it.

Any of these may move the curves, and so pass for an effect of the predictor.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from cmmc_r import notices
from cmmc_r.checks.study import Study, checks
from cmmc_r.notices.base import Assumption, Notice
from cmmc_r.patterns.estimated import DRAWN_THROUGH_POINTS
from cmmc_r.patterns.subjects import is_nested
from cmmc_r.validation import Array, listing


# A trait differs if a rank test finds that at this level.
DIFFERS_LEVEL = 0.05

# The chance of a needless caution, which the kinds of caution share equally.
CAUTION_LEVEL = 0.03

# To matter, the groups' medians must differ by this ratio, or by a slighter one if the
# trait itself sets the curves' scale.
LEAST_RATIO = 1.25
SLIGHT_RATIO = 1.1

# Groups that do not overlap in how they fill their fields need only this ratio.
RATIO_IF_APART = 1.02

# A mix of round and square fields moves the curves well before a rank test shows it.
LENIENT_LEVEL = 0.25

# A column explains nothing if the effect keeps this share once it is adjusted for it.
KEPT_EFFECT = 0.85

SPAN = "the share of a field that its points span"
REACH = "how far the points reach into a field's corners"
HOLES = "the holes among the points"

UNLIKE_ESTIMATES = "the windows are estimated from unequal numbers of points"

# A caution gives the medians of so many traits, and only names the others.
MOST_DESCRIBED = 3

_CAVEATS: dict[type[Notice], str] = {
    notices.UnequalCounts: "the subjects differ in their numbers of points",
    notices.UnequalShares: "the subjects differ in their shares of a type",
    notices.UnequalImages: "the subjects differ in their numbers of images",
    notices.UnequalWindows: "the subjects differ in their windows",
    notices.UnequalBaseline: "the subjects differ in what random labelling gives",
}


@dataclass(frozen=True)
class Trait:
    """One value for each subject: numbers, or the texts of a factor.

    Attributes:
        name: a phrase for it, such as "the number of images".
        caution: for a trait of the imaging, which is positive, its class of caution.
        least_ratio: for such a trait, smaller differences than this do no harm.
        of_type: the type of point that it counts, if any.
        is_of_filling: whether the arrangement itself can change it. It then gets no
            caution of its own, and a finding is only tested against it.
        level: that at which it differs.
    """

    name: str
    values: Sequence[Any]
    caution: type[Notice] | None = None
    least_ratio: float = LEAST_RATIO
    of_type: str | None = None
    is_of_filling: bool = False
    level: float = DIFFERS_LEVEL

    def of(self, rows: Array) -> list[Any]:
        """Its values as a covariate of some subjects. Amounts become logarithms."""
        values = [self.values[row] for row in rows]
        if self.caution is None:
            return values
        floor = min((value for value in values if value > 0), default=1) / 2
        return np.log(np.maximum(values, floor)).tolist()


@dataclass(frozen=True)
class Difference:
    """How one trait goes with the predictor.

    Attributes:
        description: its median, or its commonest level, in each group.
        p_value: for the hypothesis that it does not go with the predictor.
        differs: whether that is small, and the difference large enough to matter.
        is_nested: whether each of its levels has one value of the predictor.
        p_adjusted: the comparison's p-value once it is adjusted for the trait or, if
            that is nested, pooled by it. It is 1 if nothing is left to test, and None
            if the comparison was not run again.
        effect_kept: for a user's column, the share of the effect that is left then.
    """

    name: str
    description: str
    p_value: float
    differs: bool
    is_nested: bool = False
    p_adjusted: float | None = None
    effect_kept: float | None = None

    def leaves_standing(self, level: float) -> bool:
        """Whether a finding stands against it: by its p-value, or by its size."""
        return (self.p_adjusted or 1) <= level or (self.effect_kept or 0) >= KEPT_EFFECT


@checks(Assumption.LIKE_GROUPS)
def unlike_imaging(study: Study) -> Iterator[Notice]:
    """Counts, images and windows that go with the predictor."""
    return cautions(study, imaging_traits(study))


def cautions(study: Study, traits: Sequence[Trait]) -> Iterator[Notice]:
    """A caution for each kind of trait that plainly differs."""
    by_kind = defaultdict(list)
    for trait in plainly_different(study, traits):
        by_kind[trait.caution].append(trait)
    for kind, own in by_kind.items():
        assert kind is not None
        described = (f"{t.name} ({_described(study, t)})" for t in own[:MOST_DESCRIBED])
        found = listing([*described, *(t.name for t in own[MOST_DESCRIBED:])], 8, "; ")
        advice = "That alone can move the curves, so a finding is checked against it."
        if kind is notices.UnequalCounts and not study.summary.kind.is_free_of_density:
            advice = (
                f"{study.summary.name} can change with the density however the points "
                "are arranged. L does not (--summary L)."
            )
        elif not study.allows_for_count and kind is not notices.UnequalWindows:
            advice += " The default weights allow for its noise (--weights)."
        yield kind(f"The groups differ in {found}. {advice}", _CAVEATS[kind])


def unlike_estimates(study: Study) -> Notice | None:
    """A caution if boxes or hulls are drawn around counts that plainly differ.

    A window is drawn around the points of all types. A pooled curve rests mostly on the
    fullest images, so each image's count is weighted by itself. Random labelling has
    the same outer points, so a relative curve is not affected.
    """
    side = study.tested
    estimates = {pattern.window.estimated for pattern in side.patterns}
    if study.is_relative or not estimates & DRAWN_THROUGH_POINTS:
        return None
    counts = side.patterns.counts.astype(float)
    typical = side.subjects.total(counts**2) / np.maximum(side.totals, 1)
    trait = Trait("the points in a window", typical, notices.UnequalCounts)
    if not plainly_different(study, [trait]):
        return None
    return notices.UnequalCounts(
        "The windows are estimated from unequal numbers of points "
        f"({_described(study, trait)}), and fall shorter around fewer. So a curve "
        "leaves out the points through which its window was drawn, unless too few "
        "would remain. For tiny patterns, and for points that do not fill their "
        "field, that can still cause a finding. Give the true windows if you can.",
        UNLIKE_ESTIMATES,
    )


def plainly_different(study: Study, traits: Sequence[Trait]) -> list[Trait]:
    """Those traits of the imaging that differ beyond what so many would by chance."""
    rows = study.compared
    varying = [t for t in traits if not t.is_of_filling and np.ptp(t.of(rows)) > 1e-9]
    of_kind = Counter(trait.caution for trait in varying)
    found = []
    for trait in varying:
        level = CAUTION_LEVEL / len(of_kind) / of_kind[trait.caution]
        lowest, highest = _extreme_groups(study, trait)
        lie_apart = min(map(len, (lowest, highest))) > 2
        lie_apart &= highest.min() > 2 * lowest.max()
        is_rare = study.regression.association(trait.of(rows)) <= level
        if _is_large(study, trait) and (lie_apart or is_rare):
            found.append(trait)
    return found


def difference_in(study: Study, trait: Trait, rows: Array) -> Difference:
    """How a trait goes with the predictor among the subjects in `rows`."""
    design = study.design
    values = trait.of(rows)
    p_value = design.regression(rows).association(values)
    differs = p_value <= trait.level
    nested = False
    if isinstance(values[0], str):
        predictor = [(design.numbers or design.groups)[row] for row in rows]
        blocks = [design.blocks[row] for row in rows]
        nested = is_nested(values, list(zip(predictor, blocks)))
        differs = len(set(values)) > 1 and (differs or nested)
    elif trait.caution is not None:
        differs = (differs and _is_large(study, trait)) or _has_gap(study, trait)
    return Difference(trait.name, _described(study, trait), p_value, differs, nested)


def imaging_traits(study: Study) -> list[Trait]:
    """What the patterns themselves tell of each subject, but for the arrangement."""
    side = study.tested
    images = side.subjects.images
    least = LEAST_RATIO if study.summary.kind.is_free_of_density else 1
    traits = []
    for name, counts in zip(study.types or (None,), side.counts.T):
        points = "points" if name is None else f"{name!r} points"
        amount = partial(Trait, of_type=name)
        number = f"the number of {points} in an image"
        traits.append(amount(number, counts / images, notices.UnequalCounts, least))
        if study.is_relative:
            share = f"the share of {points} among all"
            shares = counts / np.maximum(side.totals, 1)
            traits.append(amount(share, shares, notices.UnequalShares))
    traits.append(Trait("the number of images", images, notices.UnequalImages))
    areas = side.areas / images
    traits.append(Trait("the area of a field", areas, notices.UnequalWindows))
    if len(side.patterns):
        spanned, reach, gaps = side.filling.T
        filling = partial(Trait, caution=notices.UnequalWindows, is_of_filling=True)
        traits += [
            filling(SPAN, spanned, least_ratio=SLIGHT_RATIO),
            filling(REACH, reach, least_ratio=SLIGHT_RATIO, level=LENIENT_LEVEL),
        ]
        if not study.is_relative:
            traits.append(filling(HOLES, gaps))
    return traits


def _by_group(study: Study, values: Sequence[Any]) -> dict[str, list[Any]]:
    design, rows = study.design, study.compared
    return {
        name: [values[row] for row in rows if design.groups[row] == name]
        for name in design.groups_among(rows)
    }


def _extreme_groups(study: Study, trait: Trait) -> tuple[Array, Array]:
    """The amounts, over their block's, in the lowest group and in the highest."""
    logarithms = np.array(trait.of(study.compared))[:, None]
    relative = np.ones(len(study.design.ids))
    relative[study.compared] = np.exp(study.regression.residuals(logarithms)[:, 0])
    by_median = sorted(_by_group(study, relative).values(), key=np.median)
    return np.array(by_median[0]), np.array(by_median[-1])


def _is_large(study: Study, trait: Trait) -> bool:
    lowest, highest = _extreme_groups(study, trait)
    by_means = highest.mean() / lowest.mean()
    least = trait.least_ratio
    if trait.is_of_filling and min(map(len, (lowest, highest))) > 3:
        least = RATIO_IF_APART if highest.min() > lowest.max() else least
    return bool(max(np.median(highest) / np.median(lowest), by_means) > least)


def _has_gap(study: Study, trait: Trait) -> bool:
    """Whether all of one group's amounts lie well above all of another's.

    In a small study, or beside a covariate, a rank test can miss even that. A group of
    one or two counts only if each group has one amount, as if by design.
    """
    groups = list(_by_group(study, trait.values).values())
    if not all(math.isclose(min(own), max(own)) for own in groups):
        groups = [own for own in groups if len(own) > 2]
    least = max(trait.least_ratio, LEAST_RATIO)
    lows, highs = [min(own) for own in groups], [max(own) for own in groups]
    return len(groups) > 1 and max(lows) > least * min(highs)


def _described(study: Study, trait: Trait) -> str:
    parts = []
    for group, values in _by_group(study, trait.values).items():
        name = study.label(group)
        if isinstance(values[0], str):
            level, count = Counter(values).most_common(1)[0]
            parts.append(f"{count} of {len(values)} are {level} in {name}")
        else:
            known = [value for value in values if not math.isnan(value)] or [math.nan]
            parts.append(f"{np.median(known):,.4g} in {name}".replace("e+0", "e"))
    start = "" if isinstance(trait.values[0], str) else "a median of "
    return start + listing(parts)
