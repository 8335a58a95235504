"""The grid of type by type, as the page and the figure both show it."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex
from scipy.cluster.hierarchy import leaves_list, linkage

from cmmc_r.analysis.comparing.scores import Scorer
from cmmc_r.analysis.comparing.subject_curves import ratios_of_pairs
from cmmc_r.analysis.phrases import group_label
from cmmc_r.analysis.ratios import contradicts
from cmmc_r.analysis.screening.groups import comparable
from cmmc_r.analysis.screening.numbers import (
    DIRECTIONS,
    commonest_side,
    ratios_of,
    shows,
)
from cmmc_r.analysis.screening.result import Screen
from cmmc_r.report.text import number
from cmmc_r.validation import Array

TOO_RARE = "#cfcfcf"

# Without a finding, a square has a colour only if so many close pairs are expected.
LEAST_EXPECTED = 10

# Each two groups get a panel, up to this many. Those with the most findings are kept.
MOST_PANELS = 6

# For its logarithm, a smaller ratio counts as this.
LEAST_RATIO = 1e-3


@dataclass(frozen=True)
class Square:
    """One pair of types: its effect as a ratio, that in words, and its dot.

    `dot` is the area of the dot, from 0 for no finding to 1.
    """

    ratio: float = math.nan
    text: str = "Too rare for a colour."
    dot: float = 0


@dataclass(frozen=True, eq=False)
class Grid:
    """By its title, each panel's square for each pair, and what colour and dot mean."""

    result: Screen
    panels: dict[str, list[Square]]
    colour_text: str
    dot_text: str
    remark: str

    @cached_property
    def doublings(self) -> Array:
        """The logarithm of the ratio, by panel and pair."""
        ratios = [[each.ratio for each in panel] for panel in self.panels.values()]
        return np.log2(np.maximum(ratios, LEAST_RATIO))

    @cached_property
    def reach(self) -> int:
        """The doublings, from 1 to 3, at which the scale ends. It holds most pairs."""
        sizes = np.abs(self.doublings[~np.isnan(self.doublings)])
        return int(np.clip(np.ceil(np.quantile([0, *sizes], 0.75)), 1, 3))

    @cached_property
    def layout(self) -> tuple[list[str], Array]:
        """The types, like beside like and the rare ones last, and each place's pair."""
        types = self.result.types
        first, second = self.result.type_table.pairs.T
        pairs = np.empty((len(types), len(types)), int)
        pairs[first, second] = pairs[second, first] = np.arange(len(first))
        shades = np.nan_to_num(self.doublings).clip(-self.reach, self.reach)
        order = [0]
        if len(types) > 1:
            rows = np.hstack(list(shades[:, pairs]))
            order = leaves_list(linkage(rows, "ward", optimal_ordering=True))
        is_rare = np.isnan(self.doublings)[:, pairs].mean(axis=(0, 1)) > 0.8
        order = sorted(order, key=is_rare.__getitem__)
        return [types[i] for i in order], pairs[np.ix_(order, order)]

    @property
    def key(self) -> dict[str, str]:
        """The colours at even steps along the scale, by their ratio."""
        powers = np.linspace(-self.reach, self.reach, 7 if self.reach == 3 else 5)
        return {f"{2**power:.2g}": self.colour(2**power) for power in powers}

    def colour(self, ratio: float) -> str:
        """Blue under 1 and red over it, which colour-blind readers can tell apart."""
        if math.isnan(ratio):
            return TOO_RARE
        shade = np.clip(math.log2(max(ratio, LEAST_RATIO)) / self.reach, -1, 1)
        return str(to_hex(colormaps["RdBu"](0.5 - 0.4 * shade)))


def grids(result: Screen) -> list[Grid]:
    """The grid of the subjects' comparison and that of the patterns' tests, if any."""
    of_subjects = [] if result.comparisons is None else [_subject_grid(result)]
    return of_subjects + ([] if result.subjects_only else [_pattern_grid(result)])


def _pattern_grid(result: Screen) -> Grid:
    """The ratio of all patterns together, and the share that are found on its side.

    If that ratio does not show the side on which most are found, it is taken at the
    distance that shows it most clearly. If none does, the patterns disagree: the square
    is white, and its dot counts the findings on either side.
    """
    squares, has_white = [], False
    for pair, row in enumerate(result.pairs.to_dict("records")):
        _, *counts = result.tests.by_subject(pair, result.subject_of)
        observed, expected = (each.sum(axis=0) for each in counts)
        side = commonest_side(row)
        column = np.abs(result.r - result.at).argmin()
        distance, ratio = result.at, ratios_of(observed, expected)[column]
        if not shows(side, ratio):
            clearest = result.clearest(observed[None], expected[None], np.array([side]))
            if not contradicts(side, clearest[1][0]):
                (distance,), (ratio,) = clearest
        found = row["both"] + row["above" if ratio > 1 else "below"]
        text = f"The ratio within {distance:.3g} is {number(ratio)}."
        if contradicts(side, ratio):
            ratio, found, has_white = 1, sum(row[name] for name in DIRECTIONS), True
            text += " The patterns disagree on the side."
        square = Square(ratio, text, found / max(row["tested"], 1))
        is_shown = found or expected[column] >= LEAST_EXPECTED
        squares.append(square if is_shown else Square())
    dot_text = "found on that side"
    if len(result.ids) > 1:
        dot_text += "; larger if in more patterns"
    if has_white:
        dot_text += "\n(on white: found, but the patterns disagree on the side)"
    colour_text = "close pairs, over those of random labelling"
    remark = (
        "If that does not show the side on which a pair is mostly found, it is shown "
        "at the distance that does so most clearly. If none does, it is white."
    )
    return Grid(result, {"": squares}, colour_text, dot_text, remark)


def _subject_grid(result: Screen) -> Grid:
    """A panel for each two groups. A pair that is found is shown at its `distance`."""
    assert result.comparisons is not None
    rows = result.pairs.to_dict("records")
    by = result.comparisons.by
    labels = {name: group_label(name, by) for name in result.design.group_names}
    contrasts = list(itertools.combinations(labels, 2))
    dot_text = "the groups differ"
    if len(contrasts) > 1:
        dot_text += ", and these two most clearly"
    if result.design.kind != "groups":
        dot_text = "a link is found"
    remark = (
        "A pair with a dot is shown at the distance where its finding is clearest. "
        "All are fitted with the test's weights, blocks and covariates."
    )
    if len(contrasts) > MOST_PANELS:
        remark += f" These are the {MOST_PANELS} panels with the most findings."
        findings = Counter(frozenset((row["higher"], row["lower"])) for row in rows)
        contrasts.sort(key=lambda names: -findings[frozenset(names)])
    panels: dict[tuple[str, str], list[Square]] = {
        names: [Square()] * len(rows) for names in contrasts[:MOST_PANELS]
    }
    for pair, row in enumerate(rows):
        if not row["subjects"]:
            continue
        distance = row["distance"] if row["rejected"] else result.at
        column = int(np.abs(result.r - distance).argmin())
        ratios, expected = _group_ratios(result, pair, column)
        for names in filter(set(ratios).issuperset, panels):
            first, second = (max(ratios[name], LEAST_RATIO) for name in names)
            ranked = names if first > second else names[::-1]
            is_found = ranked == (row["higher"], row["lower"])
            if is_found or min(expected[name] for name in names) >= LEAST_EXPECTED:
                each = (f"{number(ratios[name])} in {labels[name]}" for name in names)
                text = f"The ratio within {distance:.3g} is {' and '.join(each)}."
                panels[names][pair] = Square(first / second, text, float(is_found))
    titled = {f"“{labels[a]}” over “{labels[b]}”": panels[a, b] for a, b in panels}
    return Grid(result, titled, "one group's ratio, over the other's", dot_text, remark)


def _group_ratios(
    result: Screen, pair: int, column: int
) -> tuple[dict[str, float], dict[str, float]]:
    """Each group's ratio at one distance, and the close pairs that it expects.

    The ratios are fitted as in the test, with its weights, blocks and covariates. Plain
    means could lie the other way round than its finding.
    """
    design = result.design
    by_subject = result.tests.by_subject(pair, result.subject_of)
    rows, *counts = comparable(design, *by_subject)
    observed, expected = (each[:, [column]] for each in counts)
    curves = ratios_of_pairs(result.r[[column]], observed, expected)
    regression = design.regression(rows)
    weights = Scorer(curves, np.arange(1), regression, is_plain=False).weights[:, 0]
    if not weights.any():
        return {}, {}
    values, predictors = curves.values[:, 0], regression.predictors
    roots = np.sqrt(weights)
    slopes = regression.weighted_fit(roots)[1][: predictors.shape[1]] @ (roots * values)
    fitted = predictors @ slopes
    fitted += np.average(values - fitted, weights=weights)
    groups = np.array(design.groups, dtype=object)[rows]
    members = {name: groups == name for name in design.groups_among(rows)}
    return (
        {name: max(round(fitted[own].mean(), 6), 0) for name, own in members.items()},
        {name: expected[own].sum() for name, own in members.items()},
    )
