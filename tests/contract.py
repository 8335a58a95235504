"""Running a case of the contract suite."""

from functools import cache

import numpy as np
from contract_cases import CASES, COMPARISONS, SCREENS, WINDOWS, Case, labelled_clusters

import cmmc_r as cm
from cmmc_r.curves.kinds import kind_of


def moved(patterns, unit, shift):
    window = patterns[0].window.mapped(lambda xy: xy * unit + shift)
    return [
        cm.PointPattern(p.xy * unit + shift, window, p.marks, p.compartments)
        for p in patterns
    ]


@cache
def drawn(name, window, rounded, count, seed):
    """A case's true nulls, which the runs in other units and places share."""
    return CASES[name].patterns(count, WINDOWS[window], rounded, seed)


def run(name, window, rounded, count, n_sim, unit=1, shift=(0, 0), **settings):
    case = CASES[name]
    seed = 2 * list(WINDOWS).index(window) + rounded
    unmoved = drawn(name, window, rounded, count + case.controls, seed)
    patterns = moved(unmoved, unit, np.array(shift))
    null = case.null(unit, shift if case.has_maps else patterns[count:])
    settings = {"engine": "native", "seed": seed, **case.settings, **settings}
    # Only p-values are looked at. At this level n_sim suffices, so no forecast is run.
    settings |= {"alpha": 0.9, "procedure": "bh"}
    if not kind_of(settings.get("summary")).uses_pixels:
        settings["n_r"] = 41
    return cm.cmmc_test(patterns[:count], null, n_sim=n_sim, progress=False, **settings)


def subjects(window, rounded, count):
    """Patterns of one process, for a comparison of groups."""
    seed = 2 * list(WINDOWS).index(window) + rounded
    return Case(None, labelled_clusters).patterns(count, WINDOWS[window], rounded, seed)


def compare(name, patterns, unit=1, shift=(0, 0), **settings):
    """Compare every second pattern with the others."""
    rows = np.arange(len(patterns))
    attributes = {"group": rows % 2, "pair": rows // 2}
    settings = {"engine": "native", "seed": 1, **COMPARISONS[name], **settings}
    return cm.compare(
        moved(patterns, unit, np.array(shift)),
        "group",
        attributes=attributes,
        n_r=41,
        progress=False,
        **settings,
    )


def screen(name, patterns, unit=1, shift=(0, 0), **settings):
    """Screen the patterns, of which every second one is in the first group."""
    rows = np.arange(len(patterns))
    attributes = {"group": rows % 2, "pair": rows // 2}
    data = cm.PatternSet(moved(patterns, unit, np.array(shift)), attributes=attributes)
    settings = {"engine": "native", "seed": 1, **SCREENS[name], **settings}
    # No pair of rounded points lies exactly at one of these distances.
    return cm.screen(data, r_max=1.83 * unit, n_r=7, progress=False, **settings)
