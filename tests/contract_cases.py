"""The cases of the contract suite: every model, kind of null and summary.

A case works in windows of area 100 or so, times a `unit` of length.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

import cmmc_r as cm
from cmmc_r.curves.kinds import SUMMARIES

WINDOWS = {
    "square": cm.Window.rectangle(0, 10, 0, 10),
    "strip": cm.Window.rectangle(0, 40, 0, 2.5),
    "holed": cm.Window.polygon(
        [(0, 0), (12, 0), (12, 8), (9, 11), (0, 10)], [[(3, 3), (7, 3), (6, 7)]]
    ),
}
STEP = 0.25

MODELS = {
    "poisson": lambda u: cm.Poisson(0.6 / u**2),
    "strauss": lambda u: cm.Strauss(0.8 / u**2, 0.4, 0.6 * u),
    "hardcore": lambda u: cm.HardCore(0.8 / u**2, 0.5 * u),
    "lgcp": lambda u: cm.LGCP(math.log(0.5 / u**2), 0.5, 0.8 * u),
    "thomas": lambda u: cm.Thomas(0.2 / u**2, 0.4 * u, 3),
    "matclust": lambda u: cm.MatClust(0.2 / u**2, 0.7 * u, 3),
    "sequential": lambda u: cm.Sequential(0.6 * u, 0.3, 0.1, 50),
    "generative": lambda u: cm.Generative(u, 0.2 * u, 0.8),
}


def scattered(window, rng):
    xy = window.corner + rng.random((200, 2)) * (window.width, window.height)
    return xy[window.contains(xy)][:50]


def typed(window, rng):
    marks = ["a"] * 15 + ["b"] * 25 + ["c"] * 10
    return cm.PointPattern(scattered(window, rng), window, marks)


def labelled_clusters(window, rng):
    """Far from uniform, but with types that are permuted at random."""
    near = np.repeat(scattered(window, rng)[:20], 3, axis=0) + rng.normal(
        0, 0.3, (60, 2)
    )
    xy = near[window.contains(near)]
    return cm.PointPattern(xy, window, rng.choice(list("abc"), len(xy)))


def in_compartments(window, rng):
    """Types whose shares differ between the lower and the upper half of the window."""
    xy = scattered(window, rng)
    is_low = xy[:, 1] < window.height / 2
    low = rng.choice(list("abc"), len(xy), p=[0.7, 0.2, 0.1])
    marks = np.where(is_low, low, rng.choice(list("abc"), len(xy), p=[0.1, 0.7, 0.2]))
    return cm.PointPattern(xy, window, marks, is_low)


def c_apart(window, rng):
    """The type c lies at the bottom, and a and b are random among the rest."""
    xy = scattered(window, rng)
    marks = np.where(xy[:, 1] < window.height / 3, "c", rng.choice(list("ab"), len(xy)))
    return cm.PointPattern(xy, window, marks)


def habitat(unit=1, shift=(0, 0)):
    """A map of whole squares that covers every window."""
    x, y = np.repeat(np.arange(40.0), 11), np.tile(np.arange(11.0), 40)
    places = {"x": (x + 0.5) * unit + shift[0], "y": (y + 0.5) * unit + shift[1]}
    return pd.DataFrame({**places, "wet": np.sin(x / 2)})


def in_habitat(window, rng):
    xy = window.corner + rng.random((600, 2)) * (window.width, window.height)
    is_kept = rng.random(600) < np.exp(np.sin(np.floor(xy[:, 0]) / 2) - 1)
    return xy[window.contains(xy) & is_kept][:50]


@dataclass(frozen=True)
class Case:
    """`null` is a function of the unit, and of `controls` patterns from `truth`.

    If it `has_maps`, it takes the shift of the patterns in place of the controls.
    """

    null: Callable
    truth: object = MODELS["poisson"](1)
    controls: int = 0
    settings: dict = field(default_factory=dict)
    has_maps: bool = False

    def patterns(self, count, window, rounded, seed):
        """True nulls, rounded here and not by the code under test."""
        if self.truth is in_compartments:  # which `simulate` would not keep
            rng = np.random.default_rng(seed)
            found = [in_compartments(window, rng) for _ in range(count)]
        else:
            found = list(cm.simulate(self.truth, count, window, seed))
        if not rounded:
            return found
        on_sites = (p.with_points(np.round(p.xy / STEP) * STEP) for p in found)
        return [pattern.subset(window.contains(pattern.xy)) for pattern in on_sites]


def poisson(unit, controls):
    return MODELS["poisson"](unit)


CASES = {
    name: Case(lambda unit, controls, make=make: make(unit), make(1))
    for name, make in MODELS.items()
}
CASES |= {
    name: Case(poisson, settings={"summary": name}) for name in SUMMARIES if name != "L"
}
CASES |= {
    "observed": Case(lambda unit, controls: controls, controls=29),
    "fitted": Case(
        lambda unit, controls: cm.fit_null(controls, "poisson"), controls=15
    ),
    "curves": Case(lambda unit, controls: cm.fit_null(controls, "curves"), controls=29),
    "function": Case(lambda unit, controls: scattered, scattered),
    "counted": Case(poisson, scattered, settings={"condition_on_count": True}),
}
CROSS = {"types": ("a", "b")}
CASES |= {
    "csr": Case(lambda unit, controls: "csr", scattered),
    "csr with types": Case(lambda unit, controls: "csr", typed, settings=CROSS),
    "labelling": Case(
        lambda unit, controls: cm.RandomLabelling(), labelled_clusters, settings=CROSS
    ),
    "labelling of one type": Case(
        lambda unit, controls: cm.RandomLabelling(),
        labelled_clusters,
        settings={"types": "a", "correction": "isotropic"},
    ),
    "compartments": Case(
        lambda unit, controls: cm.RandomLabelling(), in_compartments, settings=CROSS
    ),
    "among": Case(
        lambda unit, controls: cm.RandomLabelling(["a", "b"]), c_apart, settings=CROSS
    ),
    "own fit": Case(
        lambda unit, shift: cm.FittedToEach("poisson", habitat(unit, shift)),
        in_habitat,
        has_maps=True,
    ),
    "shift": Case(lambda unit, controls: cm.RandomShift(), typed, settings=CROSS),
}
CASES |= {
    f"cross {name}": Case(
        lambda unit, controls: typed, typed, settings={"summary": name, **CROSS}
    )
    for name, kind in SUMMARIES.items()
    # The cases of L and Linhom stand for those of K and Kinhom, and L has some above.
    if kind.has_cross_type and name not in ("L", "K", "Kinhom")
}

# The settings of each comparison of groups. Its patterns are `labelled_clusters`.
COMPARISONS = {
    "all points": {},
    "relative": {**CROSS, "relative": True},
    "among": {**CROSS, "relative": True, "among": ("a", "b")},
    "equal weights": {"types": "a", "weights": "equal", "correction": "isotropic"},
    "paired": {"summary": "G", "within": "pair"},
}

# The settings of each screen. Its patterns are `labelled_clusters` too.
SCREENS = {
    "all types": {},
    "two types, one side": {"types": ("a", "b"), "alternative": "greater"},
    "among": {"among": ("a", "b")},
    "groups": {"by": "group"},
    "paired groups": {"by": "group", "within": "pair"},
}
