"""Empty margins and corners of a window, judged by how unlikely they are."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import betainc, chdtrc, gammaincc
from shapely.geometry import box

from cmmc_r import notices
from cmmc_r.patterns.neighbours import sampled
from cmmc_r.patterns.window import Window
from cmmc_r.reading.cleaning import XYAndWindows
from cmmc_r.validation import Array, listing

UNITS = (
    "If the windows are in pixels and the points are not, give the size of a pixel as "
    "pixel_size= (--pixel-size)."
)
UNSCALED = (
    "The points fit the unscaled window, as it was before pixel_size (--pixel-size) "
    "multiplied it. If both were in the same unit already, leave that option out."
)
PIXELS = (
    "The points are in pixels, so pixel_size (--pixel-size) scales them and the "
    "windows alike and cannot make them fit. Give the windows in the pixels of the "
    "points: if a mask or an outline comes from a downsampled image, enlarge it to the "
    "full resolution."
)
ROUND = (
    "For a round plot or core, give window='circle:X,Y,RADIUS' (--window), or a table "
    "of id, x, y and radius as windows= (--windows). If the centres are not known, "
    "give the window 'convex-hull'."
)

# A margin is reported if its chance is under this, and it has this share of the area.
CHANCE = 1e-5
LEAST_SHARE = 0.04

# The first of these shares of the points may stray beyond a round plot or core or,
# failing that, the second. It is only round if the others reach no further than this,
# where its inscribed circle has 1.
STRAY_SHARES = (0.01, 0.05)
ROUND_REACH = 1.05

# A pattern fills its window if it spans this share.
FULL_SHARE = 0.9

# So many points should span half of their window.
MANY_POINTS = 30

# Clustering is judged from at most so many points, in so many quadrats to a side.
SAMPLE = 2000
QUADRATS = 4


@dataclass(frozen=True, eq=False)
class _Spread:
    """How a pattern's points lie in their window."""

    xy: Array
    window: Window

    @cached_property
    def span(self) -> Array:
        """The lower and the upper corner of the points' bounding box."""
        x, y = self.xy.T
        return np.array([[x.min(), y.min()], [x.max(), y.max()]])

    @cached_property
    def tolerance(self) -> Array:
        """The margin along x and y that rounding or a hard core can explain."""
        sample = sampled(self.xy, SAMPLE)
        gaps = [np.diff(np.unique(values)) for values in sample.T]
        steps = [gap.min() if len(gap) else 0 for gap in gaps]
        hard_core = cKDTree(sample).query(sample, 2)[0][:, 1].min()
        return np.maximum(steps, hard_core)

    @cached_property
    def effective_n(self) -> float:
        """The effective number of independent points: fewer, if they are clustered.

        That is their number over twice the index of dispersion of quadrat counts
        within their span, if these counts vary more than uniform points' would.
        """
        sample = sampled(self.xy, SAMPLE)
        low, high = self.span
        if (low == high).any():
            return 1
        limits = self.span.T.tolist()
        counts = np.histogram2d(*sample.T, QUADRATS, limits)[0]
        areas = np.ones_like(counts)
        if not self.window.is_rectangle:
            areas += np.histogram2d(*self.window.midpoints(64).T, QUADRATS, limits)[0]
        expected = len(sample) * areas / areas.sum()
        statistic, freedom = ((counts - expected) ** 2 / expected).sum(), areas.size - 1
        if chdtrc(freedom, statistic) > 0.01:
            return len(sample) - 1
        return len(sample) / (2 * statistic / freedom)

    def furthest(self, slack: Array | float = 0) -> Array:
        """How far the outermost points reach from the centre, with some `slack`.

        The ellipse that touches the sides of the rectangle has 1, and a corner 1.41.
        They are in rising order, and all but the first are taken for strays.
        """
        sides = np.array([self.window.width, self.window.height])
        offsets = np.abs(self.xy - self.window.corner - sides / 2) + slack
        reaches = np.sort(np.sqrt(((2 * offsets / sides) ** 2).sum(axis=1)))
        for share in STRAY_SHARES:
            outermost = reaches[-1 - int(share * len(reaches)) :]
            if outermost[0] <= ROUND_REACH:
                return outermost
        return reaches[-1:]

    @cached_property
    def round_n(self) -> float:
        """`effective_n`, with no regard to the corners that the points leave empty."""
        oval = Window.circle(0.5, 0.5, max(self.furthest()[0], 0.1) / 2)
        xy = self.relative(self.xy)
        return _Spread(xy[oval.contains(xy)], oval).effective_n

    def share(self, span: Array) -> float:
        """The share of the window's area that lies within `span`."""
        if self.window.is_rectangle:
            area = np.diff(self.relative(span).clip(0, 1), axis=0).prod()
        elif (span[0] < span[1]).all():
            part = box(*span.ravel()).intersection(self.window.geometry)
            area = part.area / self.window.area
        else:
            area = 0
        return max(float(area), 1e-9)

    def relative(self, span: Array) -> Array:
        """`span` on a scale on which the window's bounding box is the unit square."""
        return (span - self.window.corner) / (self.window.width, self.window.height)

    def absolute(self, span: Array) -> Array:
        """The inverse of `relative`."""
        return span * (self.window.width, self.window.height) + self.window.corner


def warn_of_margins(
    pairs: XYAndWindows, pixel_size: float | None, in_pixels: bool, fix: str | None
) -> None:
    """Warn once of margins that all patterns share, or that single ones have.

    A `fix` comes before the advice on units.
    """
    known = {name: (xy, w) for name, (xy, w) in pairs.items() if not w.estimated}
    is_unscaled = _fill_unscaled_windows(known, pixel_size)
    where = unlikely_margins(known, is_unscaled)
    are_round = empty_corners(pairs)
    if where:
        found = f"fill only a corner or a part of their window in {where}"
        units = PIXELS if in_pixels else UNSCALED if is_unscaled else UNITS
    elif are_round:
        found = f"leave all four corners of their window empty in {are_round}"
        units = None
    elif have_rim := empty_rims(pairs):
        found = f"leave the rim of their round window empty in {have_rim}"
        units = "Check the radius, and its unit."
    else:
        return
    advice = " ".join(filter(None, [fix, are_round and ROUND, units]))
    notices.EmptyMargin(
        f"The points {found}. So many "
        "points hardly ever leave such an empty margin by chance. If points could not "
        "occur there, the window is too large, and that alone can cause a rejection: "
        f"give the outline of what was observed. {advice}"
    ).issue()


def _spreads(pairs: XYAndWindows) -> dict[str, _Spread]:
    return {name: _Spread(xy, w) for name, (xy, w) in pairs.items() if len(xy) > 1}


def unlikely_margins(pairs: XYAndWindows, is_shared: bool = False) -> str | None:
    """Name the patterns with a margin. `is_shared` says that all are known to."""
    spreads = _spreads(pairs)
    if not spreads:
        return None
    everything = list(spreads.values())
    if is_shared or _share_a_margin(everything, CHANCE):
        spans = _common_spans(everything, [each.span for each in everything])
        shares = [each.share(span) for each, span in zip(everything, spans)]
        where = "every pattern" if len(spreads) > 1 else repr(next(iter(spreads)))
        return f"{where} (at most {max(shares):.0%} of its area)"
    return listing(_single_margins(spreads)) or None


def _single_margins(spreads: Mapping[str, _Spread]) -> list[str]:
    """The patterns with an unlikely margin of their own, and the share they span.

    A single cluster looks uniform within its own span, so each pattern is taken to be
    at least as clustered as the median of the first twenty. Where most patterns fill
    their windows, clustering does not explain one that leaves half of it empty.
    """
    first = list(spreads.values())[:20]
    ratios = [each.effective_n / min(len(each.xy), SAMPLE) for each in first]
    efficiency = float(np.median(ratios))
    shares = {name: each.share(each.span) for name, each in spreads.items()}
    most_are_full = np.median(list(shares.values())) > FULL_SHARE
    return [
        f"{name!r} ({shares[name]:.0%})"
        for name, each in spreads.items()
        if (most_are_full and shares[name] < 0.5 and len(each.xy) >= MANY_POINTS)
        or _share_a_margin([each], CHANCE / len(spreads), efficiency)
    ]


def _share_a_margin(
    spreads: list[_Spread], level: float, efficiency: float = 1
) -> bool:
    """Whether the margin that none of these patterns enters has a chance under `level`.

    The quick first look takes the points as uniform, which overstates the evidence.
    After it, a point counts for at most `efficiency` independent ones.
    """
    spans = [each.span for each in spreads]
    if _chance(spreads, spans, [len(each.xy) for each in spreads]) >= level:
        return False
    tolerance = np.min([each.tolerance for each in spreads], axis=0)
    spans = [span + [-tolerance, tolerance] for span in spans]
    counts = [min(each.effective_n, efficiency * len(each.xy)) for each in spreads]
    return _chance(spreads, spans, counts) < level


def _chance(spreads: list[_Spread], spans: list[Array], counts: list[float]) -> float:
    """The chance that so many uniform points leave the margin around all `spans`.

    For n points that span a share s of the window, -n log(s) is close to a sum of four
    standard exponential variables, one for each side.
    """
    common = _common_spans(spreads, spans)
    shares = np.array([each.share(span) for each, span in zip(spreads, common)])
    if shares.mean() > 1 - LEAST_SHARE:
        return 1
    return float(gammaincc(4, max(0, -np.dot(counts, np.log(shares)))))


def _common_spans(spreads: list[_Spread], spans: list[Array]) -> list[Array]:
    """The box around all `spans`, each relative to its window, in each window."""
    if len(spreads) == 1:
        return spans
    corners = np.vstack([each.relative(span) for each, span in zip(spreads, spans)])
    common = np.array([corners.min(axis=0), corners.max(axis=0)])
    return [each.absolute(common) for each in spreads]


def empty_corners(pairs: XYAndWindows) -> str | None:
    """Name the patterns that keep out of all four corners of their rectangle."""
    rectangles = {
        name: each
        for name, each in _spreads(pairs).items()
        if each.window.is_rectangle and each.window.estimated in (None, "bbox")
    }
    return _kept_near_the_centre(rectangles, _share_within)


def empty_rims(pairs: XYAndWindows) -> str | None:
    """Name the patterns that keep away from the edge of their given disc."""
    discs = {name: s for name, s in _spreads(pairs).items() if _is_disc(s.window)}
    return _kept_near_the_centre(discs, _share_of_disc)


def _share_of_disc(reach: float) -> float:
    """The share within this `reach`, and no less than that of a disc in its square.

    That limit is for a few tight clusters, which can reach little by chance.
    """
    return min(max(reach**2, math.pi / 4), 1)


def _is_disc(window: Window) -> bool:
    if window.estimated or window.is_rectangle:
        return False
    edge = np.vstack(window.rings) - window.corner
    radii = np.hypot(*(2 * edge / (window.width, window.height) - 1).T)
    return bool(len(radii) > 12 and np.abs(radii - 1).max() < 0.02)


def _kept_near_the_centre(
    spreads: Mapping[str, _Spread], share_within: Callable[[float], float]
) -> str | None:
    """Name those whose small reach is unlikely, given the area within one."""
    everything = list(spreads.values())
    if len(spreads) > 1 and _reach_is_unlikely(everything, share_within, CHANCE):
        return "every pattern"
    level = CHANCE / max(len(spreads), 1)
    alone = (
        n for n, s in spreads.items() if _reach_is_unlikely([s], share_within, level)
    )
    return listing(map(repr, alone)) or None


def _reach_is_unlikely(
    spreads: list[_Spread], share_within: Callable[[float], float], level: float
) -> bool:
    """Whether all these patterns reach so little with a chance under `level`.

    As for a margin, the quick first look takes the points as uniform and exact.
    """

    def is_unlikely(slack: Array | float, count: float) -> bool:
        furthest = [each.furthest(slack) for each in spreads]
        share = share_within(max(own[0] for own in furthest))
        # Each stray counts in full, since it may stand for a cluster.
        strays = sum(share_within(reach) > share for reach in np.concatenate(furthest))
        # Four points of a bounding box lie on its sides, and so are not free.
        within = count - strays - sum(4 for each in spreads if each.window.estimated)
        if share >= 1 - LEAST_SHARE or within <= 0:
            return False
        # The binomial chance of no more points beyond that share than the strays.
        return bool(betainc(within, strays + 1, share) < level)

    if not is_unlikely(0, sum(len(each.xy) for each in spreads)):
        return False
    slack = np.min([each.tolerance for each in spreads], axis=0) / 2
    return is_unlikely(slack, sum(each.round_n for each in spreads))


def _share_within(reach: float) -> float:
    """The share of a rectangle within this `reach`, which counts as 1 at least."""
    radius = min(max(reach, 1), math.sqrt(2))
    sectors = radius**2 * (math.pi / 4 - math.acos(1 / radius))
    return sectors + math.sqrt(radius**2 - 1)


def _fill_unscaled_windows(pairs: XYAndWindows, size: float | None) -> bool:
    """Whether the points all lie in the windows as given, and not by chance."""
    if size is None or size == 1:
        return False
    spreads = _spreads(pairs).values()
    if not all(each.window.contains(each.xy * size).all() for each in spreads):
        return False
    log_chance = 0.0
    for each in spreads:
        unscaled = each.window.mapped(lambda xy: xy / size).geometry
        share = unscaled.intersection(each.window.geometry).area / each.window.area
        log_chance += each.effective_n * np.log(max(share, 1e-9))
    return bool(log_chance < np.log(CHANCE))
