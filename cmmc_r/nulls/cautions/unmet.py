"""Nulls that the data cannot meet, for a reason that the user did not ask about.

Each function gives one warning for each such reason, which lists the patterns and says
what to use instead. It returns the caveats for the guarantee.
"""

from __future__ import annotations

import shlex
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from cmmc_r.curves.summary import Summary
from cmmc_r.errors import warn
from cmmc_r.models.base import NullModel
from cmmc_r.models.gibbs import HardCore, Strauss
from cmmc_r.models.given_boundary import is_uniform
from cmmc_r.nulls.cautions.segregation import Neighbourhood, neighbourhoods
from cmmc_r.nulls.cautions.spacing import (
    Spacing,
    close_neighbours,
    grid_spacing,
    hard_cores,
    points_of,
)
from cmmc_r.nulls.cautions.trends import Waves, shared_trends, uneven, waves_of
from cmmc_r.nulls.hypotheses import Hypotheses
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.rounding import Recording
from cmmc_r.validation import listing

# Each check warns needlessly in at most about this share of runs, of any size.
LEVEL = 0.004

_RELABEL = "random labelling (--null random-labelling)"
_CONTROLS = "compare with controls (--reference)"


def for_model(hypotheses: Hypotheses, model: NullModel) -> list[str]:
    """Warn of what keeps the test patterns from meeting a model of even density."""
    caveats = []
    if is_uniform(model):
        caveats += _spacing(hypotheses, "uniform points")
    # A cluster model is left alone, since its own patterns are uneven.
    is_even = is_uniform(model) or isinstance(model, (HardCore, Strauss))
    if is_even and hypotheses.summary.built_in in ("Linhom", "Kinhom"):
        caveats += _uneven_density(hypotheses.tested.recording, hypotheses.summary)
    return caveats


def for_shift(hypotheses: Hypotheses) -> list[str]:
    """Warn of what ties two types together, and a shift of one would undo."""
    caveats = _spacing(hypotheses, "shifted points")
    return caveats + _shared_gradient(hypotheses.tested.recording, hypotheses.types)


def for_labelling(patterns: PatternSet, types: tuple[str, ...]) -> list[str]:
    """Warn of types that are not tested and are segregated, yet are permuted too."""
    if not types:
        return []
    measured = [
        (name, each)
        for name, pattern in patterns.items()
        for each in neighbourhoods(pattern, types)
    ]
    found = [
        (name, each)
        for name, each in measured
        if each.is_segregated and each.chance <= LEVEL / len(measured)
    ]
    if not found:
        return []
    tally = Counter(each.name for _, each in found)
    others = listing((repr(name) for name, _ in tally.most_common()), 4)
    keep = " ".join(f"--keep {shlex.quote(f'COL={name}')}" for name in types)
    rows = f"{types[0]!r} and {types[-1]!r} ({keep}"
    if len(types) == 1:
        rows = f"{types[0]!r} and of the types that share its places ({keep} and so on"
    warn(
        "A type that is not tested has a place of its own in "
        f"{_patterns(patterns, dict(found))}: {others}. {_example(found)} "
        f"Random labelling deals {' and '.join(map(repr, types))} into those places "
        f"too, and that alone can cause a rejection. Read only the rows of {rows}, "
        "where COL is the column of types; keep= in Python), or subset them in R."
    )
    return ["a type that is not tested has a place of its own, which the null ignores"]


def _example(found: list[tuple[str, Neighbourhood]]) -> str:
    name, clearest = max(found, key=lambda item: item[1].own - item[1].mixed)
    return (
        f"In {name!r}, {clearest.own:.0%} of the neighbours of {clearest.name!r} are "
        f"of that type, against {clearest.mixed:.0%} by chance."
    )


def _patterns(tested: PatternSet, names: Iterable[str]) -> str:
    """How many of the test patterns these are, and the first few by name."""
    distinct = list(dict.fromkeys(names))
    total = len(tested)
    named = listing(map(repr, distinct), 6)
    return named if total == 1 else f"{len(distinct)} of {total} patterns ({named})"


def _spacing(hypotheses: Hypotheses, null_points: str) -> list[str]:
    """Warn of grids of spots, and of hard cores in the other patterns."""
    recording = hypotheses.tested.recording
    grids = {}
    rest = {}
    for name, pattern, lattice in recording.items():
        spacing = grid_spacing(pattern, lattice)
        if spacing is None:
            rest[name] = close_neighbours(pattern, lattice, hypotheses.types)
        else:
            grids[name] = spacing
    caveats = []
    if grids:
        advice = f"Use {_RELABEL}, which keeps the spots and permutes their types, or"
        if not recording.patterns.types:
            advice = f"Give the spots their types (--mark) and use {_RELABEL}, or"
        where = _patterns(recording.patterns, grids)
        warn(
            f"The points lie on a grid of spots in {where}: "
            f"nearly all are {np.median(list(grids.values())):.3g} from their nearest "
            f"neighbour. The null's {null_points} leave that grid, and this alone "
            f"causes a rejection. {advice} {_CONTROLS}."
        )
        caveats.append("the points lie on a grid of spots, and the null's do not")
    if rest:
        caveats += _hard_core(hypotheses, rest, null_points)
    return caveats


def _hard_core(
    hypotheses: Hypotheses, spacings: dict[str, Spacing], points: str
) -> list[str]:
    """Warn of hard cores, which the null's `points`, a phrase, do not have."""
    names = list(spacings)
    types = hypotheses.types
    counts = {name: each.tested for name, each in spacings.items()}
    by_position = hard_cores(list(spacings.values()), LEVEL)
    cores = {names[i]: last for i, last in by_position.items()}
    # The pair correlation looks at one distance at a time, and can start beyond a core.
    if hypotheses.summary.built_in == "pcf":
        first = max(hypotheses.settings.r_min or 0, (hypotheses.settings.r or [0])[0])
        cores = {name: k for name, k in cores.items() if counts[name].r[k] > first}
    if not cores:
        return []
    r = np.median([counts[name].r[k] for name, k in cores.items()])
    found = sum(counts[name].found[k] for name, k in cores.items())
    expected = sum(counts[name].expected[k] for name, k in cores.items())
    whose = " and ".join(map(repr, types)) + " " if types else ""
    if len(types) == 2:
        advice = f"use {_RELABEL}, or {_CONTROLS}"
    elif types:
        advice = f"use {_RELABEL} or a hardcore model, or {_CONTROLS}"
    else:
        advice = f"use a hardcore model, or {_CONTROLS}"
    warn(
        f"The {whose}points keep apart, as cells that cannot overlap do, in "
        f"{_patterns(hypotheses.tested.patterns, cores)}: within about {r:.2g} they "
        f"have {found / expected:.0%} of the close neighbours that {points} would "
        "have. That is a departure from this null, and alone can cause a rejection. "
        f"To ask about more than the cells' size, {advice}."
    )
    return ["the points cannot overlap, and the null's can"]


def _waves(recording: Recording, types: Sequence[str]) -> dict[str, list[Waves | None]]:
    """For each pattern, the waves of each tested type, or of all its points."""
    found = {}
    for name, pattern, lattice in recording.items():
        found[name] = waves_of(points_of(pattern, types), pattern.window, lattice)
    return found


def _uneven_density(recording: Recording, summary: Summary) -> list[str]:
    """Warn of patterns whose density changes across the window."""
    waves = _waves(recording, summary.types)
    measured = [(name, each) for name in waves for each in waves[name] if each]
    if not measured:
        return []
    is_uneven = uneven([each for _, each in measured], LEVEL)
    found = [item for item, chosen in zip(measured, is_uneven) if chosen]
    if not found:
        return []
    variation = np.median([each.variation for _, each in found])
    advice = f"use {_RELABEL}, " if summary.types else ""
    warn(
        f"The density is uneven in {_patterns(recording.patterns, dict(found))}: it "
        f"varies by about {variation:.0%} of its mean across the window. "
        f"{summary.name} corrects for that only in part, and this null's patterns "
        "are even, so the uneven density alone can cause a rejection. Instead, "
        f"{advice}give a null with the same trend, such as a ppm from R, or "
        f"{_CONTROLS}."
    )
    return ["the patterns' density is uneven, and the null's is not"]


def _shared_gradient(recording: Recording, types: Sequence[str]) -> list[str]:
    """Warn of two types whose densities follow one gradient."""
    waves = _waves(recording, types)
    pairs = {name: (a, b) for name, (a, b) in waves.items() if a and b}
    if not pairs:
        return []
    is_shared = shared_trends(list(pairs.values()), LEVEL)
    names = [name for name, chosen in zip(pairs, is_shared) if chosen]
    if not names:
        return []
    fixed, moving = types
    where = _patterns(recording.patterns, names)
    warn(
        f"The densities of {fixed!r} and {moving!r} follow one gradient across the "
        f"window, the same way or opposite ways, in {where}. A shift "
        "undoes that, and this alone can cause a rejection, though the types do not "
        f"interact. If they are dense in the same places, use {_RELABEL}. Otherwise "
        f"{_CONTROLS}, or test smaller windows in which the density is even."
    )
    return ["the two types follow one density gradient, which a shift undoes"]
