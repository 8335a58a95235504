"""How the patterns were recorded: their units, their windows and their rounding."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from operator import attrgetter

import numpy as np

from cmmc_r import notices
from cmmc_r.checks.study import Study, checks
from cmmc_r.errors import InputError
from cmmc_r.notices.base import Assumption, Notice
from cmmc_r.patterns.pattern_set import PatternSet
from cmmc_r.patterns.rounding import Recording
from cmmc_r.validation import listing

# The groups' windows differ systematically if their median sizes differ by this ratio,
# and a rank test at this level, or the lack of any overlap, says it is no accident.
WINDOW_RATIO = 1.25
WINDOW_LEVEL = 0.01

_ROUND_ALL = "Give the coarsest as resolution= (--resolution), to round all."

_UNIT_SPELLINGS = {
    "m": ("metre", "meter"),
    "km": ("kilometre", "kilometer"),
    "cm": ("centimetre", "centimeter"),
    "mm": ("millimetre", "millimeter"),
    "um": ("micron", "micrometre", "micrometer", "µm", "μm"),
    "nm": ("nanometre", "nanometer"),
    "ft": ("foot", "feet"),
    "px": ("pixel",),
}
_UNITS = {word: unit for unit, words in _UNIT_SPELLINGS.items() for word in words}


def require_one_unit(*sets: PatternSet, others: Iterable[str] = ()) -> None:
    """Refuse patterns and models whose units of length, as R names them, differ."""
    users = {unit: "the null model" for unit in others}
    for patterns in sets:
        for name, pattern in patterns.items():
            if pattern.window.unit is not None:
                users.setdefault(pattern.window.unit, f"pattern {name!r}")

    def plain(unit: str) -> list[str]:
        words = unit.lower().split()
        return [_UNITS.get(word.removesuffix("s"), word) for word in words]

    if len({tuple(plain(unit)) for unit in users}) > 1:
        found = listing(f"{unit!r} ({user})" for unit, user in users.items())
        raise InputError(
            f"The units of length differ: {found}. In R, bring them to one unit with "
            "rescale(), or correct their unitname()."
        )


@checks(Assumption.GIVEN_WINDOWS)
def estimated_windows(study: Study) -> Iterator[Notice]:
    """Windows that were estimated from their points."""
    patterns = [*study.tested.patterns]
    if study.controls is not None:
        patterns += study.controls.patterns
    if any(pattern.window.estimated for pattern in patterns):
        yield notices.Approximate.since("the windows were estimated from the points")


@checks(Assumption.KNOWN_ROUNDING)
def rounding(study: Study) -> Iterator[Notice]:
    """Rounding that is handled, and coordinates that repeat yet fit no lattice."""
    recording = study.tested.recording
    if recording.steps:
        yield notices.Rounded(
            f"The coordinates are rounded to steps of {listing(recording.steps)}, so "
            "the null patterns are rounded likewise. resolution= (--resolution) sets "
            "the step, or turns this off."
        )
    if recording.unexplained:
        yield notices.UnexplainedRounding(
            "Many points share an x or a y in "
            f"{listing(map(repr, recording.unexplained))}, but no one step fits them. "
            "Rounding alone can cause a rejection: give the coarsest step as "
            "resolution= (--resolution), or 'none' if they are exact."
        )


@checks(Assumption.LIKE_CONTROLS)
def rounded_unlike_controls(study: Study) -> Iterator[Notice]:
    """A test pattern's step that no control has."""
    assert study.controls is not None
    ours = _steps(study.tested.recording)
    theirs = _steps(study.controls.recording)
    if not ours <= theirs:
        yield notices.UnequalRounding(
            f"The test patterns are rounded to other steps ({listing(sorted(ours))}) "
            f"than the reference patterns ({listing(sorted(theirs))}), and that alone "
            f"can cause a rejection. {_ROUND_ALL}",
            "the test and reference patterns are rounded differently",
        )


@checks(Assumption.LIKE_GROUPS)
def groups_rounded_unlike(study: Study) -> Iterator[Notice]:
    """Groups that have no step in common."""
    steps = {name: _steps(own) for name, own in study.group_recordings.items()}
    if steps and not set.intersection(*steps.values()):
        each = (f"{listing(sorted(s))} in {study.label(g)}" for g, s in steps.items())
        advice = "Round all to the coarsest." if study.is_screen else _ROUND_ALL
        yield notices.UnequalRounding(
            f"The groups' coordinates are rounded to other steps: {listing(each)}. "
            f"That alone can make them differ. {advice}",
            "the groups are rounded differently",
        )


def _steps(recording: Recording) -> set[str]:
    return {str(lattice or "none") for lattice in recording.lattices}


@checks(Assumption.LIKE_CONTROLS)
def windows_unlike_controls(study: Study) -> Iterator[Notice]:
    """Test patterns whose windows differ from the controls' in area or perimeter."""
    assert study.controls is not None
    if not len(study.tested.patterns):
        return
    for name, member in (("area", "area"), ("perimeter", "geometry.length")):
        measure = attrgetter(member)
        ours = [measure(pattern.window) for pattern in study.tested.patterns]
        theirs = [measure(pattern.window) for pattern in study.controls.patterns]
        if _systematic(ours, theirs):
            yield notices.UnequalWindows(
                "The groups' windows differ systematically: the median "
                f"{name} is {np.median(ours):.4g} for the test patterns and "
                f"{np.median(theirs):.4g} for the controls. A smaller window gives a "
                "noisier curve, which alone can cause a rejection. Crop them alike.",
                "the test patterns' windows differ from the controls'",
            )
            return


def _systematic(ours: Sequence[float], theirs: Sequence[float]) -> bool:
    """Whether two groups' sizes differ by WINDOW_RATIO, and not by chance."""
    smaller, larger = sorted((ours, theirs), key=np.median)
    if np.median(larger) < WINDOW_RATIO * np.median(smaller):
        return False
    if WINDOW_RATIO * max(smaller) < min(larger):
        return True
    from scipy.stats import mannwhitneyu

    return bool(mannwhitneyu(ours, theirs).pvalue < WINDOW_LEVEL)
