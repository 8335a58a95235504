"""How each of a set of patterns was recorded: exactly, or on which lattice."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cmmc_r import notices
from cmmc_r.aliases import Resolution
from cmmc_r.patterns.lattice import Lattice, Pair
from cmmc_r.patterns.pattern import PointPattern
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.steps import MOST_MISFIT, common_step, distinct, placement
from cmmc_r.validation import Array, listing

# For each `Lattice.margins`, the points on the lower and the upper edge of the window,
# as shares of those on the next line in.
EDGE_SHARES = {
    (0.0, 0.0): (0.5, 0.5),
    (0.5, -0.5): (1, 0.01),
    (-0.5, 0.5): (0.01, 1),
    (0.5, 0.5): (1, 1),
}

# Other margins than plain rounding's need this much more log likelihood.
EDGE_EVIDENCE = 3


@dataclass(frozen=True, eq=False)
class Recording:
    """Patterns with their points exactly on their `lattices`; None stands for exact.

    `unexplained` has the ids of those that look rounded, more coarsely than that.
    """

    patterns: PatternSet
    lattices: list[Lattice | None]
    unexplained: list[str]

    def items(self) -> Iterator[tuple[str, PointPattern, Lattice | None]]:
        """The id, the pattern and the lattice of each."""
        return zip(self.patterns.ids, self.patterns, self.lattices)

    def keeping_noise(self, originals: PatternSet) -> Recording:
        """Restore the `originals` of the patterns that lay only near their sites.

        Where no position is simulated, nothing needs them moved, and R would not.
        """
        patterns = []
        for original, snapped, lattice in zip(originals, self.patterns, self.lattices):
            is_on_sites = lattice and placement(original, lattice.step)[1] < 1e-6
            patterns.append(snapped if is_on_sites else original)
        return replace(self, patterns=originals.replaced(patterns))

    def take(self, positions: Sequence[int]) -> Recording:
        """The recording of the patterns at these positions."""
        lattices = [self.lattices[i] for i in positions]
        return replace(self, patterns=self.patterns.take(positions), lattices=lattices)

    @property
    def steps(self) -> list[str]:
        """The distinct steps, as text."""
        return list(dict.fromkeys(str(each) for each in self.lattices if each))


def recording_of(
    patterns: PatternSet,
    resolution: Resolution = "auto",
    known: Sequence[Lattice | None] = (),
) -> Recording:
    """Find the lattice of each pattern, none of which may be empty.

    `resolution` is the step, "auto" to find it, or "none" for exact coordinates.
    A step that is found to be that of a `known` lattice gets its very value. Curves are
    computed in steps, so a last bit would set two groups' equal curves apart.
    """
    unexplained = []
    steps: list[Pair | None]
    if resolution == "none":
        steps = [None] * len(patterns)
    elif resolution == "auto":
        known_steps = list(dict.fromkeys(each.step for each in known if each))
        found = [_as_known(step, known_steps) for step in _steps(list(patterns))]
        unexplained = [
            name
            for (name, pattern), step in zip(patterns.items(), found)
            if _looks_coarser(pattern, step)
        ]
        steps = _without_regular_grids(patterns, found)
    else:
        steps = [(float(resolution), float(resolution))] * len(patterns)
    lattices = _lattices(list(patterns), steps)
    snapped = [
        pattern if lattice is None else lattice.snapped(pattern)
        for pattern, lattice in zip(patterns, lattices)
    ]
    rounded = [(p, lattice) for p, lattice in zip(snapped, lattices) if lattice]
    margins = _margins(rounded)
    for i, (pattern, lattice) in enumerate(zip(snapped, lattices)):
        if lattice is not None:
            own = margins if _lines(pattern, lattice) is not None else (0.0, 0.0)
            lattices[i] = replace(lattice, margins=own)
    return Recording(patterns.replaced(snapped), lattices, unexplained)


def _steps(patterns: Sequence[PointPattern]) -> list[Pair | None]:
    """Each pattern's step. Small ones borrow that of the set, or of a larger one."""
    shared = common_step(patterns)
    known = [] if shared is None else [shared]
    steps = [shared] * len(patterns)
    for i in sorted(range(len(patterns)), key=lambda i: -len(patterns[i])):
        own = common_step([patterns[i]])
        if shared is not None and (own is None or min(own) < 1.2 * min(shared)):
            continue
        alike = [
            step
            for step in known
            if (own is None or np.allclose(step, own, rtol=0.01, atol=0))
            and _fits(patterns[i], step)
        ]
        steps[i] = alike[0] if alike else own
        if own is not None and not alike:
            known.append(own)
    return steps


def _as_known(step: Pair | None, known: Sequence[Pair]) -> Pair | None:
    """The `known` step that equals this one but for rounding, or else this one."""
    if step is None:
        return None
    same = (each for each in known if np.allclose(step, each, rtol=1e-6, atol=0))
    return next(same, step)


def _fits(pattern: PointPattern, step: Pair) -> bool:
    """Whether a pattern lies too close to a lattice of this step for chance."""
    misfit = placement(pattern, step)[1]
    return misfit <= MOST_MISFIT and (2 * misfit) ** (2 * len(pattern) - 2) < 1e-3


def _looks_coarser(pattern: PointPattern, step: Pair | None) -> bool:
    """Whether more points share an x or a y than the step, or exactness, explains."""
    xy = pattern.xy[~pattern.repeats()]
    if step is None:
        shared = len(xy) - min(len(distinct(xy[:, axis])) for axis in (0, 1))
        return shared > max(5, 0.1 * len(xy))
    on_one_line = on_adjacent_lines = 0
    for sites in np.rint((xy - xy[0]) / step).T:
        lines, counts = np.unique(sites, return_counts=True)
        on_one_line += counts @ (counts - 1)
        on_adjacent_lines += (counts[:-1] * counts[1:]) @ (np.diff(lines) == 1)
    # On the true lattice, these two numbers of pairs are about equal.
    return bool(on_one_line > 3 * on_adjacent_lines + 40)


def _without_regular_grids(
    patterns: PatternSet, steps: list[Pair | None]
) -> list[Pair | None]:
    """Drop the step of a pattern with one point on most sites, and never two.

    That is how its points are arranged, and not a rounding.
    """
    regular = [
        name
        for (name, pattern), step in zip(patterns.items(), steps)
        if step is not None
        and pattern.intensity * math.prod(step) > 0.5
        and not pattern.repeats().any()
    ]
    if regular:
        notices.RegularGrid(
            f"The points of {listing(map(repr, regular))} fill most of a regular grid, "
            "which is taken to be how they lie. If they were only rounded to it, give "
            "its step as resolution= (--resolution)."
        ).issue()
    return [None if name in regular else s for name, s in zip(patterns.ids, steps)]


def _lattices(
    patterns: Sequence[PointPattern], steps: Sequence[Pair | None]
) -> list[Lattice | None]:
    """The lattice of each pattern with a step.

    Phases that agree within their error are made equal, to share a null sample.
    """
    known = [0.0, 0.5]

    def usual(phase: float, error: float) -> float:
        for other in known:
            if abs((phase - other + 0.5) % 1 - 0.5) <= error:
                return other
        known.append(round(phase, 6))
        return known[-1]

    lattices: list[Lattice | None] = []
    for pattern, step in zip(patterns, steps):
        if step is None:
            lattices.append(None)
            continue
        (x, y), misfit = placement(pattern, step)
        error = misfit + 1e-6 if misfit <= MOST_MISFIT else 0.5
        lattices.append(Lattice(step, (usual(x, error), usual(y, error))))
    return lattices


def _lines(pattern: PointPattern, lattice: Lattice) -> Array | None:
    """The steps across a rectangle whose four edges lie on the lattice; else None."""
    window = pattern.window
    across = np.array([window.width, window.height]) / lattice.step
    is_integral = np.abs(across - np.rint(across)).max() <= MOST_MISFIT
    if window.is_rectangle and is_integral and lattice.phase == (0, 0):
        return np.rint(across)
    return None


def _margins(rounded: Sequence[tuple[PointPattern, Lattice]]) -> Pair:
    """Choose the margins that best explain how many points lie on the edges."""
    on_edge = np.zeros(2)
    per_line = np.zeros(2)
    for pattern, lattice in rounded:
        across = _lines(pattern, lattice)
        if across is None:
            continue
        sites = np.rint((pattern.xy - pattern.window.corner) / lattice.step)
        for side, depth in enumerate((sites, across - sites)):
            on_edge[side] += (depth == 0).sum()
            per_line[side] += ((depth >= 1) & (depth <= 3)).sum() / 3

    def log_likelihood(margins: Pair) -> float:
        expected = np.multiply(EDGE_SHARES[margins], per_line) + 0.01
        bonus = EDGE_EVIDENCE if margins == (0, 0) else 0
        return float((on_edge * np.log(expected) - expected).sum()) + bonus

    return max(EDGE_SHARES, key=log_likelihood)
